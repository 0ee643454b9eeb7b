"""5G's base graphs: a line for each nonzero block, with its shift in each of eight lifting sets."""

import re

import numpy as np

from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from .body import FENCE
from .source import Found, NeedsOption, Source, whole
from .text import LineError, at_line, quote, strip_comments

# The odd part of a set's sizes.
_SETS = (1, 3, 5, 7, 9, 11, 13, 15)
_GAP = r'[ "]{0,40}'
_HEADING = re.compile(
    rf"^{_GAP}([;,\t]){_GAP}"
    + "".join(rf"\1{_GAP}{index}(?:\.0*)?{_GAP}" for index in range(8))
    + rf'[;,\t "]*\n(?=(?:[;,\t "]*\n|#.*\n)*{_GAP}[^\s;,"#])',
    re.M,
)
_MOST_BEFORE_HEADING = 1 << 13


def matches(source: Source) -> bool:
    return _HEADING.search(source.text, 0, _MOST_BEFORE_HEADING) is not None


def read(source: Source) -> Found:
    size, text = source.reading.lift, source.text
    if size is None:
        raise NeedsOption("a table of lifting sets needs --lift Z, the size of its circulants")
    if size == 1 or (odd := size // (size & -size)) not in _SETS:
        raise InputError(
            f"no lifting set has the size {size}; --lift must be 2, 3, 5, 7, 9, 11, 13 or 15 "
            "times a power of 2"
        )
    heading, index = _HEADING.search(text), _SETS.index(odd)
    assert heading
    blocks: dict[tuple[int, int], int] = {}
    body = strip_comments(FENCE.sub("", text[heading.end() :]))
    row, lines = 0, body.replace('"', " ").split("\n")
    for line, content in enumerate(lines, text.count("\n", 0, heading.end()) + 1):
        if not (content := content.rstrip(" \t;,")):
            continue
        with at_line(line):
            cells = [cell.strip() for cell in content.split(heading[1])]
            row, column, *shifts = _numbers([cells[0] or str(row), *cells[1:]])
            check_size((column + 1) * size, (row + 1) * size, (len(blocks) + 1) * size)
        if (row, column) in blocks:
            raise LineError(line, f"the block in row {row}, column {column} is given twice")
        blocks[row, column] = shifts[index]
    if not blocks:
        raise InputError("the table of lifting sets lists no blocks")
    if index == len(_SETS) - 1 and lines[-1][-1:].isdigit() and shifts[index] < 100:
        source.reading.doubt_last_number(line)
    table = np.array([(*place, shift) for place, shift in blocks.items()], np.int64)
    height, width = (table[:, :2].max(axis=0) + 1).tolist()
    matrix = Matrix.from_circulants((height, width), size, source.reading.alphabet_of(), table)
    return Found(matrix, f"{height} by {width} blocks of size {size}, from set {index}")


def _numbers(cells: list[str]) -> list[int]:
    if len(cells) != 2 + len(_SETS):
        raise InputError(f"expected a row, a column and 8 shifts, not {len(cells)} cells")
    numbers = [whole(cell) for cell in cells]
    if None in numbers:
        at = numbers.index(None)
        raise InputError(f"cell {at + 1} must be a whole number, not {quote(cells[at])}")
    return [number or 0 for number in numbers]
