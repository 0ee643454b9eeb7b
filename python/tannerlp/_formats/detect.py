"""Telling an alist, a QC table and a dense matrix apart, since none of them names itself."""

import contextlib
from dataclasses import dataclass

import numpy as np

from .._matrix import Matrix
from ..errors import InputError, LimitError
from . import alist, dense, qc, table
from .body import Body
from .reading import Reading
from .tokens import Tokens


@dataclass(frozen=True)
class Found:
    matrix: Matrix
    punctured: tuple[int, ...] = ()
    meaning: str | None = None
    """How the coefficients of a nonbinary alist were read."""


def read(body: Body, reading: Reading) -> Found:
    """A header starts with sizes, where a matrix starts with symbols."""
    words = body.first_words()
    is_sized = all(word.replace(".", "").isdigit() for word in words[:2])
    is_sized = is_sized and not words[0].startswith("0") if words else False
    is_row = len(words) > 2 and all(
        word.rstrip("0").rstrip(".") in ("", "0", "1") for word in words
    )
    if (
        table.is_bracketed(body)
        or is_row
        or _is_digit_run(words)
        or not (is_sized or len(words) < 4)
    ):
        return Found(dense.read(body, reading))
    try:
        tokens = Tokens.parse(body.text, body.first_line)
    except InputError:
        with contextlib.suppress(InputError):
            return Found(dense.read(body, reading))
        if len(words) > 3 or words[0] in ("0", "1"):
            return Found(dense.read(body, reading))
        raise
    widths = np.diff(tokens.line_starts())
    is_grid = bool((widths == widths[0]).all())
    is_symbol = (tokens.values >= 0) & (tokens.values < _size(reading))
    if is_grid and is_symbol.all() and (widths[0] != 2 or _size(reading) == 2):
        return Found(dense.read(body, reading))
    try:
        return _with_header(tokens, widths.tolist()[:2], reading)
    except InputError as error:
        if is_grid and widths[0] > 3 and len(widths) > 1:
            return Found(dense.read(body, reading))
        if is_symbol[: widths[0]].all() or (is_grid and is_symbol.mean() > 0.6):
            if is_grid or tokens.values[0] < 2:
                return Found(dense.read(body, reading))
        if widths[0] > 3 and tokens.values[:2].min() < 2:
            return Found(dense.read(body, reading))
        if body.titles and not isinstance(error, LimitError):
            raise InputError(f"{error} (line {body.titles[-1][0]} was read as a title)") from None
        raise


def _size(reading: Reading) -> int:
    return 2 if reading.alphabet is None else reading.alphabet_of().size


def _is_digit_run(words: list[str]) -> bool:
    """Whether a line is unseparated bits. "1000 100" is left to be an alist's header."""
    digits = "".join(words)
    if len(words) == 1:
        return len(digits) > 7 or not digits.strip("01")
    return not digits.strip("01") and (digits[0] == "0" or len(words[0]) > 7 or len(words) > 3)


def _with_header(tokens: Tokens, widths: list[int], reading: Reading) -> Found:
    """`widths` counts the numbers on the first two lines."""
    if widths[0] == 3 and (widths[1:] != [2] or _is_two_column_table(tokens)):
        return Found(*qc.read(tokens, reading))
    if widths[0] not in (2, 3):  # The header is wrapped like the rest, so only a fit tells.
        with contextlib.suppress(InputError):
            matrix, meaning = alist.read(tokens, True, reading)
            return Found(matrix, meaning=meaning)
    matrix, meaning = alist.read(tokens, widths[0] == 3, reading)
    return Found(matrix, meaning=meaning)


def _is_two_column_table(tokens: Tokens) -> bool:
    columns, rows = tokens.values[:2].tolist()
    return columns == 2 and len(tokens) - 3 in (2 * rows, 2 * rows + 2)
