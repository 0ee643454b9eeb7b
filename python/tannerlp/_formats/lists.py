"""What the layouts that list indices have in common."""

import numpy as np

from .. import _core
from .._tanner.alphabet import Indices, Symbols
from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from .body import NUMBER, WORD, Body
from .text import LineError, quote
from .tokens import Tokens


def line_of_each(tokens: Tokens) -> Indices:
    """For each number, how many lines with numbers come before its own."""
    widths = np.diff(tokens.line_starts())
    return np.repeat(np.arange(len(widths)), widths)


def ascend(tokens: Tokens) -> bool:
    """Whether each line's numbers ascend strictly."""
    return bool(((np.diff(tokens.values) > 0) | (np.diff(tokens.lines) > 0)).all())


def first_missing(values: Indices, first: int, count: int) -> int | None:
    """The least of `count` indices from `first` that does not occur."""
    seen = np.zeros(min(count, len(values) + 1), bool)
    seen[values[(values >= first) & (values < first + len(seen))] - first] = True
    return None if seen.all() else first + int(np.argmin(seen))


def matrix_of(
    shape: tuple[int, int],
    alphabet: _core.Alphabet,
    rows: Indices,
    columns: Tokens,
    first: int,
    values: Symbols | None = None,
) -> Matrix:
    """The matrix with these entries. `rows` count from 0, and `columns` from `first`."""
    check_size(shape[1], shape[0], len(rows))
    columns.check_range("a column index", first, shape[1] - 1 + first)

    def refuse(at: int, cause: str) -> InputError:
        return columns.error(at, f"column {columns.values[at]} of this row {cause}")

    return Matrix.from_entries(shape, alphabet, rows, columns.values - first, values, refuse)


def check_titles(body: Body, widths: Indices) -> None:
    """Without a header, nothing would show that a damaged first list was taken for a title."""
    for line, title in body.titles:
        words = WORD.findall(title)
        others = [word for word in words if not NUMBER.fullmatch(word)]
        is_like_a_list = len(words) > 2 or words[:1] != others or len(others[0]) < 3
        if len(others) == 1 and max(widths.min(), 2) <= len(words) and is_like_a_list:
            advice = "if this line is a title, start it with #"
            raise LineError(line, f"{quote(others[0])} is not a number; {advice}")
