"""A bare table of circulant shifts, as the standards print it. --lift gives the circulant size."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._tanner.alphabet import Indices
from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from . import table
from .body import WORD, Body
from .reading import Reading
from .source import Found, NeedsOption, Source
from .text import LineError, at_line, quote

_DASH = re.compile(r'(?<![^\s,;"\[{])[-\u2014](?![^\s,;"\]}])')
_TUPLE = re.compile(r"(?<!\w)\( *([0-9]+(?: *, *[0-9]+)+) *\)")
_SPACED_PLUS = re.compile(r"(?<=[0-9]) \+ (?=[0-9])")
_SUM = re.compile(r"[0-9]{1,15}(?:[+&][0-9]{1,15})+")
_SIGN_OF_SHIFTS = re.compile(r"(?<![\w.])-1(?:\.0*)?(?![0-9.])|[0-9][+&][0-9]")
_SAMPLE = 1 << 14


@dataclass(frozen=True, eq=False)
class Cells:
    """A row of a table. A sum of circulants has its first shift here, and the rest in `more`."""

    shifts: Indices
    more: list[tuple[int, int]]
    """Pairs of a cell's place and a shift."""


def plain(text: str) -> str:
    """The text with -1 for each dash, and a+b for each (a,b)."""
    text = _TUPLE.sub(lambda match: match[1].replace(" ", "").replace(",", "+"), text)
    return _DASH.sub("-1", _SPACED_PLUS.sub("+", text))


def cells_of(row: table.Row) -> Cells:
    words, more = list(row.cells), list[tuple[int, int]]()
    joined = "".join(words)
    for place, word in enumerate(words if "+" in joined or "&" in joined else ()):
        if _SUM.fullmatch(word):
            words[place], *others = re.split("[+&]", word)
            more += [(place, int(shift)) for shift in others]
    values = replace(row, cells=words).numbers()
    if (bad := _first_fraction(values)) is not None:
        raise LineError(row.line, f"{quote(words[bad])} is not a shift")
    return Cells(values.astype(np.int64), more)


def _first_fraction(values: NDArray[Any]) -> int | None:
    is_whole = (np.abs(values) < 1e15) & (values == np.floor(values))
    return None if is_whole.all() else int(np.argmin(is_whole))


def is_likely(source: Source) -> bool:
    if source.reading.lift:
        return True
    if source.reading.coefficients != "integer":
        return False
    is_headless = len(source.head[0]) > 3 or table.is_bracketed(source.body)
    return is_headless and _SIGN_OF_SHIFTS.search(plain(source.body.text[:_SAMPLE])) is not None


def is_possible(source: Source) -> bool:
    """Whether the first lines are of one width, with more than symbols in them."""
    lines = plain(source.body.text[:_SAMPLE]).split("\n")
    head = [words for line in lines if (words := WORD.findall(line))][:3]
    is_grid = table.is_bracketed(source.body) or len({len(words) for words in head}) == 1
    cells = itertools.chain.from_iterable(head)
    return is_grid and any(re.fullmatch(r"-1|[2-9]|[1-9][0-9+&]+", cell) for cell in cells)


def read(source: Source) -> Found:
    reading = source.reading
    if reading.lift is None:
        raise NeedsOption("a table of shifts needs --lift Z, the size of its circulants")
    titles = tuple((line, plain(title)) for line, title in source.body.titles)
    body = Body(plain(source.body.text), source.body.first_line, titles)
    rows = table.of_one_matrix(table.rows(body, False), reading.warnings)
    head = list(itertools.islice(rows, 2))
    if not head:
        raise LineError(body.first_line, "the table has no entries")
    width = len(head[-1].cells)
    sizes = cells_of(head.pop(0)).shifts.tolist() if len(head[0].cells) == 2 < width else None
    # A first row of dashes has no digit, and so passed for a rule below a title.
    blank = [table.Row(line, ["-1"] * width) for line, t in titles if _is_blank_row(t, width)]
    body.check_titles(width)
    lines, parsed = _parsed(itertools.chain(blank, head, rows), reading.lift)
    if sizes and sorted(sizes) != sorted([len(parsed), width]):
        raise LineError(body.first_line, f"this row has 2 entries, but the next has {width}")
    is_list = width == 1 or (len(parsed) == 1 and table.is_bracketed(body))
    if is_list and all(len({place for place, _ in row.more}) == width for row in parsed):
        raise InputError("these may be rows or sums of circulants; put rows in square brackets")
    if reading.format is None and not table.is_bracketed(body):
        _doubt_first_row(head[0], parsed, "," in body.text or ";" in body.text, reading)
    if body.text[-1].isdigit() and 0 < 10 * parsed[-1].shifts[-1] < reading.lift:
        reading.doubt_last_number(lines[-1])
    return _found(parsed, lines, reading)


def _is_blank_row(title: str, width: int) -> bool:
    return WORD.findall(title) == ["-1"] * width


def _parsed(rows: Iterable[table.Row], size: int) -> tuple[list[int], list[Cells]]:
    lines, parsed, blocks = list[int](), list[Cells](), 0
    for row in rows:
        with at_line(row.line):
            check_size(len(row.cells) * size, (len(lines) + 1) * size, blocks * size)
        cells = cells_of(row)
        if parsed and len(row.cells) != len(parsed[0].shifts):
            raise LineError(
                row.line,
                f"--lift needs a table of shifts, but this row has {len(row.cells)} entries "
                f"and that of line {lines[0]} has {len(parsed[0].shifts)}",
            )
        blocks += int(np.count_nonzero(cells.shifts >= 0)) + len(cells.more)
        lines.append(row.line)
        parsed.append(cells)
    return lines, parsed


def _doubt_first_row(row: table.Row, parsed: list[Cells], is_csv: bool, reading: Reading) -> None:
    first, below = parsed[0].shifts.tolist(), len(parsed) - 1
    is_header = len(first) == 3 and (
        first[:2] in ([3, below], [below, 3]) or first[1:] == [below, 3]
    )
    if is_header or (row.is_counting and is_csv and below):
        reading.warnings.append(
            f"line {row.line} was read as shifts, which --format shifts confirms; "
            "if it is a heading, start it with #"
        )


def from_array(array: NDArray[Any], reading: Reading) -> Found:
    array = np.atleast_2d(array)
    if array.ndim != 2 or not array.size or _first_fraction(array.astype(np.float64)) is not None:
        raise InputError("--lift needs a table of whole numbers")
    check_size(array.shape[1] * (reading.lift or 1), array.shape[0] * (reading.lift or 1))
    return _found([Cells(row.astype(np.int64), []) for row in array], None, reading)


def _found(rows: list[Cells], lines: list[int] | None, reading: Reading) -> Found:
    size, shifts = reading.lift or 1, np.array([row.shifts for row in rows])
    more = [(at, *pair) for at, row in enumerate(rows) for pair in row.more]
    if shifts.min() < -1:
        reading.warnings.append(f"{shifts.min()} was read as a zero block, like -1")
    if shifts.min() == 0 and shifts.max() == 1 and size > 2 and not more and not reading.format:
        reading.warnings.append(
            "the table has only 0 and 1, and each 0 was read as an identity block, "
            "which --format shifts confirms; a zero block is -1"
        )
    matrix = lifted(shifts, more, lines, size, reading)
    largest = max([int(shifts.max()), *(shift for _, _, shift in more)])
    reduced = ", shifts taken modulo that" * (largest >= size)
    return Found(matrix, f"{len(rows)} by {shifts.shape[1]} blocks of size {size}{reduced}")


def lifted(
    shifts: Indices,
    more: list[tuple[int, int, int]],
    lines: list[int] | None,
    size: int,
    reading: Reading,
) -> Matrix:
    """The matrix of a table, and of `more` circulants, each as its row, column and shift."""
    seen: set[tuple[int, int, int]] = set()
    for row, column, shift in more:
        if (block := (row, column, shift % size)) in seen or block[2] == shifts[row, column] % size:
            cause = f"two shifts of cell {column + 1} are equal modulo {size}, and would cancel"
            raise LineError(lines[row], cause) if lines else InputError(cause)
        seen.add(block)
    blocks = np.column_stack([*np.nonzero(shifts >= 0), shifts[shifts >= 0]])
    blocks = np.concatenate([blocks, np.array(more, np.int64).reshape(-1, 3)])
    return Matrix.from_circulants(
        (len(shifts), shifts.shape[1]), size, reading.alphabet_of(), blocks
    )
