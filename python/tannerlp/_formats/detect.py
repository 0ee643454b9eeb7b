"""Telling an alist, a QC table and a dense matrix apart, since none of them names itself."""

import contextlib
import re
from dataclasses import dataclass

import numpy as np

from .._tanner.matrix import Matrix
from ..errors import InputError, LimitError
from . import alist, dense, qc, table
from .body import HEAD_WORDS, Body
from .reading import Reading
from .text import LineError
from .tokens import Tokens

_BIT = re.compile(r"[01]([.,]0*)?(e[-+]?0+)?|true|false", re.I)
_WHOLE = re.compile(r"([0-9]{1,18})(\.0*)?")


@dataclass(frozen=True)
class Found:
    matrix: Matrix
    punctured: tuple[int, ...] = ()
    meaning: str | None = None
    """How the coefficients of a nonbinary alist were read."""


def read(body: Body, reading: Reading) -> Found:
    """A header starts with sizes, where a matrix starts with symbols.

    The first lines choose the likely reader, whose error is the one reported. The other reader
    gets its turn wherever the first line leaves room for doubt.
    """
    first, second = body.head()
    if table.is_bracketed(body) or (len(first) > 2 and all(map(_BIT.fullmatch, first))):
        return _dense(body, reading)
    q = 2 if reading.alphabet is None else reading.alphabet_of().size
    if len(first) == 2 and _is_row_of(first, second) and not _are_symbols(first, 2):
        with contextlib.suppress(InputError):
            return _with_header(body, reading)
        return _sized(body, first, reading)
    is_dense = _looks_dense(first, second, q)
    likely, other = (_dense, _with_header) if is_dense else (_with_header, _dense)
    try:
        return likely(body, reading)
    except LimitError:
        raise
    except InputError as error:
        if is_dense or _are_symbols(first, q):
            with contextlib.suppress(InputError):
                return other(body, reading)
        if body.titles and not is_dense:
            raise InputError(f"{error} (line {body.titles[-1][0]} was read as a title)") from None
        raise


def _whole(word: str) -> int | None:
    match = _WHOLE.fullmatch(word)
    return int(match[1]) if match else None


def _are_symbols(words: list[str], q: int) -> bool:
    return all(_whole(word) in range(q) for word in words)


def _looks_dense(first: list[str], second: list[str], q: int) -> bool:
    bits = sum(_BIT.fullmatch(word) is not None for word in first)
    if 2 * bits > len(first) or not first or first[0].startswith("0"):
        return True
    if len(first) > 3:  # A header that is wrapped like the lists begins with descending sizes.
        length, checks, *degrees = (_whole(word) or 0 for word in first[:4])
        return not length > checks >= max(degrees) > 1 or _are_symbols(first, q)
    if len(first) == 1 or len(first[0]) > 7:
        return _are_symbols(list("".join(first)), q)
    if len(first) != len(second):
        return False
    is_grouped_bits = _are_symbols(list("".join(first + second)), 2) and len(second[0]) > 3
    is_heading = first == ["1", "2", "3"] and _are_symbols(second, 2)
    return is_grouped_bits or is_heading or (len(first) == 3 and _are_symbols(first + second, q))


def _is_row_of(sizes: list[str], words: list[str]) -> bool:
    """Whether a line is as many bits as one of two sizes says."""
    bits = words[0] if len(words) == 1 else words
    counts = {min(_whole(size) or 0, HEAD_WORDS) for size in sizes}
    return 2 < min(len(bits), HEAD_WORDS) in counts and all(map(_BIT.fullmatch, bits))


def _sized(body: Body, sizes: list[str], reading: Reading) -> Found:
    """A dense matrix below a line with its two sizes."""
    matrix = dense.read(Body(body.text.partition("\n")[2], body.first_line + 1, ()), reading)
    if {matrix.height, matrix.width} != set(map(_whole, sizes)):
        cause = (
            f"the size is given as {' by '.join(sizes)}, but is {matrix.height} by {matrix.width}"
        )
        raise LineError(body.first_line, cause)
    return Found(matrix)


def _dense(body: Body, reading: Reading) -> Found:
    return Found(dense.read(body, reading))


def _with_header(body: Body, reading: Reading) -> Found:
    tokens = Tokens.parse(body.text, body.first_line)
    if not len(tokens):
        raise InputError("the file holds no numbers")
    first, *second = np.diff(tokens.line_starts()[:3]).tolist()
    if first == 3 and (second != [2] or _is_two_column_table(tokens)):
        return Found(*qc.read(tokens, reading))
    if first not in (2, 3):  # The header is wrapped like the rest, so only a fit tells.
        with contextlib.suppress(InputError):
            matrix, meaning = alist.read(tokens, True, reading)
            return Found(matrix, meaning=meaning)
    matrix, meaning = alist.read(tokens, first == 3, reading)
    return Found(matrix, meaning=meaning)


def _is_two_column_table(tokens: Tokens) -> bool:
    columns, rows = tokens.values[:2].tolist()
    return columns == 2 and len(tokens) - 3 in (2 * rows, 2 * rows + 2)
