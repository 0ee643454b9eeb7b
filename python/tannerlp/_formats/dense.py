"""A matrix written out in full, as text or CSV, or in an array file."""

import itertools
import re
import string
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._tanner.alphabet import Symbols, as_numbers, first_outside, not_a_symbol
from .._tanner.limits import MAX_LENGTH, check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from . import arrays, coefficients, shifts, table
from .body import HEAD_WORDS, Body
from .reading import Reading
from .source import Found, Source, whole
from .text import LineError, at_line, check_bytes, quote
from .tokens import lines_of

_LEAST_WRAP = 8
_BIT = re.compile(r"[01]([.,]0*)?(e[-+]?0+)?|true|false", re.I)


def is_likely(source: Source) -> bool:
    """A matrix starts with symbols, where a header starts with sizes."""
    (first, second), q = source.head, source.q
    bits = sum(_BIT.fullmatch(word) is not None for word in first)
    if 2 * bits > len(first) or not first or first[0].startswith(("0", "-")):
        return len(first) != 3 or len(second) != 1 or min(source.header, default=0) == 0
    if table.is_bracketed(source.body) or _is_sized(source):
        return True
    if len(first) > 3:  # A header that is wrapped like the lists begins with descending sizes.
        length, checks, *degrees = (whole(word) or 0 for word in first[:4])
        return not length > checks >= max(degrees) > 1 or _are_symbols(first, q)
    if len(first) == 1 or len(first[0]) > 7:
        return _are_symbols(list("".join(first)), q)
    if len(first) != len(second):
        return False
    is_grouped_bits = _are_symbols(list("".join(first + second)), 2) and len(second[0]) > 3
    is_heading = first == ["1", "2", "3"] and _are_symbols(second, 2)
    return is_grouped_bits or is_heading or (len(first) == 3 and _are_symbols(first + second, q))


def is_possible(source: Source) -> bool:
    return _are_symbols(source.head[0], source.q)


def _are_symbols(words: list[str], q: int) -> bool:
    return all(whole(word) in range(q) for word in words)


def _is_sized(source: Source) -> bool:
    """Whether the first line is two sizes, and the second as many bits as one of them says."""
    sizes, words = source.head
    if len(sizes) != 2 or _are_symbols(sizes, 2) or table.is_bracketed(source.body):
        return False
    bits = words[0] if len(words) == 1 else words
    counts = {min(whole(size) or 0, HEAD_WORDS) for size in sizes}
    return 2 < min(len(bits), HEAD_WORDS) in counts and all(map(_BIT.fullmatch, bits))


def read(source: Source) -> Found:
    body, sizes = source.body, source.head[0]
    if not _is_sized(source):
        return _read(body, source.reading)
    found = _read(Body(body.text.partition("\n")[2], body.first_line + 1, ()), source.reading)
    height, width = found.matrix.height, found.matrix.width
    if {height, width} != set(map(whole, sizes)):
        cause = f"the size is given as {' by '.join(sizes)}, but is {height} by {width}"
        raise LineError(body.first_line, cause)
    return found


def read_array_file(source: Source) -> Found:
    (name, array), reading = arrays.read_named(source.data, "H"), source.reading
    is_sparse, alphabet = hasattr(array, "tocoo"), reading.alphabet_of()
    how = reading.coefficients if alphabet.size > 2 else "integer"
    if is_sparse and (reading.lift or how == "exponent"):
        raise InputError("a sparse matrix cannot tell a shift or exponent of 0 from a zero")
    if name and name.lower() in ("g", "gen", "generator"):
        reading.warnings.append(
            f"{quote(name)} was read as H, though its name suggests a generator"
        )
    if reading.lift:
        found = shifts.from_array(as_numbers("the table", array), reading)
    else:
        if how != "integer" and is_sparse:
            array = array.tocoo()
            array.data = coefficients.from_exponents(as_numbers("H", array.data), how, alphabet)
        elif how != "integer":
            array = coefficients.from_exponents(
                np.atleast_1d(as_numbers("H", array)), how, alphabet
            )
        found = Found(Matrix.from_array(array, alphabet), coefficients.meaning(how, alphabet))
    parts = [f"the variable {quote(name)}" * bool(name), found.details]
    return replace(found, details=", ".join(filter(None, parts)))


def _read(body: Body, reading: Reading) -> Found:
    alphabet = reading.alphabet_of()
    how = reading.coefficients if alphabet.size > 2 else "integer"
    has_decimal_commas = table.may_have_decimal_commas(body) and _has_fractions_only(body)
    rows = table.of_one_matrix(table.rows(body, has_decimal_commas), reading.warnings)
    first, heading = next(rows, None), None
    if first and first.is_counting and int(first.cells[-1]) >= alphabet.size:
        heading, first = first, next(rows, None)
        first = first or heading
    if first is None:
        raise LineError(body.first_line, "the matrix has no entries")
    is_packed = _is_packed(first.cells, alphabet.size)
    lines: list[int] = []
    parts: list[Symbols] = []
    for row in _unpacked(first, rows) if is_packed else itertools.chain([first], rows):
        values: NDArray[Any] = row.numbers()
        if how != "integer":
            with at_line(row.line):
                values = coefficients.from_exponents(values, how, alphabet)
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
    matrix = Matrix.from_array(np.concatenate(parts).reshape(-1, width), alphabet)
    is_csv = re.search("[,;\t]", body.text.partition("\n")[0].strip()) is not None
    if heading:
        _check_heading(heading, matrix, is_csv and not table.is_bracketed(body), reading)
    elif first.is_counting and first.cells[0] == "0" and is_csv and not table.is_bracketed(body):
        reading.warnings.append(
            f"line {first.line} was read as a check; if it is a heading, start it with #"
        )
    skipped = f"line {heading.line} taken for a heading" if heading else ""
    return Found(matrix, ", ".join(filter(None, [skipped, coefficients.meaning(how, alphabet)])))


def _check_heading(heading: table.Row, matrix: Matrix, is_csv: bool, reading: Reading) -> None:
    """A row that counts the columns may be a check over a larger alphabet, as in Reed-Solomon."""
    if len(heading.cells) != matrix.width:
        cause = (
            f"this heading counts {len(heading.cells)} columns, but the rows fill {matrix.width}"
        )
        raise LineError(heading.line, cause)
    if reading.alphabet is not None and matrix.alphabet.size == 2:
        return
    advice = "give --alphabet if it is a check, or start it with # if it is a heading"
    if matrix.height == 1 and not is_csv:
        raise LineError(heading.line, f"this row counts the columns; {advice}")
    if matrix.height == 1 or not is_csv:
        reading.warnings.append(
            f"line {heading.line} counts the columns and was left out; {advice}"
        )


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
