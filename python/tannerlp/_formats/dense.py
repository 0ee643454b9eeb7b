"""A matrix written out in full, as text or CSV."""

import itertools
import string
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._tanner.alphabet import Symbols, first_outside, not_a_symbol
from .._tanner.limits import MAX_LENGTH, check_size
from .._tanner.matrix import Matrix
from . import table
from .body import Body
from .reading import Reading
from .text import LineError, at_line, check_bytes
from .tokens import lines_of

_LEAST_WRAP = 8


def read(body: Body, reading: Reading) -> Matrix:
    alphabet = reading.alphabet_of()
    has_decimal_commas = table.may_have_decimal_commas(body) and _has_fractions_only(body)
    rows = table.rows(body, has_decimal_commas)
    first = next(rows, None)
    if first and first.is_counting and int(first.cells[-1]) >= alphabet.size:
        heading, first = first, next(rows, None)
        first = first or heading
    if first is None:
        raise LineError(body.first_line, "the matrix has no entries")
    is_packed = _is_packed(first.cells, alphabet.size)
    lines: list[int] = []
    parts: list[Symbols] = []
    for row in _unpacked(first, rows) if is_packed else itertools.chain([first], rows):
        values = row.numbers()
        if (bad := first_outside(values, alphabet.size)) is not None:
            hint = "; a nonbinary matrix needs --alphabet" if values[bad] in range(2, 256) else ""
            cause = f"entry {bad + 1} {not_a_symbol(values[bad], alphabet)}"
            raise LineError(row.line, cause + (hint if reading.alphabet is None else ""))
        if len(parts) == MAX_LENGTH:
            with at_line(row.line):
                check_size(1, len(parts) + 1)
        lines.append(row.line)
        parts.append(values.astype(np.uint8))
    width = _width([len(part) for part in parts], lines, reading)
    body.check_titles(width, string.digits[: alphabet.size] if is_packed else None)
    return Matrix.from_array(np.concatenate(parts).reshape(-1, width), alphabet)


def _has_fractions_only(body: Body) -> bool:
    """Whether the commas are those of 1,0 and 0,00, on lines that something else divides."""
    is_one_line = "\n" not in body.text.strip()
    return table.has_other_separator(body) and not (is_one_line and ";" in body.text)


def _is_packed(cells: list[str], q: int) -> bool:
    """Whether a row is a run of digits, perhaps in groups."""
    is_run = len(cells[0]) >= (2 if len(cells) == 1 else 4)
    return q <= 10 and is_run and all(cell.isascii() and cell.isdigit() for cell in cells)


def _unpacked(first: table.Row, rows: Iterator[table.Row]) -> Iterator[table.Row]:
    for row in itertools.chain([first], rows):
        digits = "".join(row.cells)
        with at_line(row.line):
            check_size(len(digits))
        yield replace(row, cells=list(digits))


def _width(sizes: list[int], lines: list[int], reading: Reading) -> int:
    """The length of a row. Wrapped rows show as full lines and then a short one, repeatedly."""
    odd = next((at for at, size in enumerate(sizes) if size != sizes[0]), None)
    if odd is None:
        return sizes[0]
    pattern, count = sizes[: odd + 1], len(sizes) // (odd + 1)
    if sizes[odd] < sizes[0] >= _LEAST_WRAP and count > 1 and sizes == pattern * count:
        reading.warnings.append(f"each {odd + 1} lines were read as one row of {sum(pattern)}")
        return sum(pattern)
    at, other = (0, 1) if odd == 1 and sizes[1:2] == sizes[2:3] else (odd, 0)
    cause = f"this row has {sizes[at]} entries, but that of line {lines[other]} has {sizes[other]}"
    raise LineError(lines[at], cause)


def write(matrix: Matrix, separator: str) -> bytes:
    check_bytes(2 * matrix.height * matrix.width)
    if matrix.alphabet.size <= 10:
        characters = np.full((matrix.height, 2 * matrix.width), ord(separator), np.uint8)
        characters[:, ::2], characters[:, -1] = matrix.to_dense() + ord("0"), ord("\n")
        return characters.tobytes()
    return "".join(lines_of(row[np.newaxis], separator) for row in matrix.to_dense()).encode()
