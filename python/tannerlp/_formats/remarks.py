"""Taking columns of text out of a table of numbers."""

import csv
import re

from .body import FENCE, NUMBER, OPENING, WORD
from .text import LineError, quote, strip_comments

_WORD = re.compile(r"[^\W\d_]{2}|[^\W\da-zA-Z_]")
_NOT_A_REMARK = re.compile(r"n/?a|null|none", re.I)
_NUMBER_LINE = re.compile(r'^[ \t"]*[-+]?\.?[0-9]', re.M)


def without_remarks(text: str) -> str | None:
    """The text without the columns that hold words and never a number, if there are any."""
    start = _NUMBER_LINE.search(text)
    if not _WORD.search(strip_comments(text[start.start() if start else 0 :])):
        return None
    lines = strip_comments(FENCE.sub("", text)).split("\n")
    if any(map(OPENING.match, lines)):
        return None
    errors = []
    for separator in "\t;, ":
        try:
            if separator in text and (kept := _numbers_only(lines, separator)) is not None:
                return kept
        except LineError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return None


def _numbers_only(lines: list[str], separator: str) -> str | None:
    """From the first line with numbers on, every line must have them in the same columns."""
    try:
        rows = [_cells(line, separator) for line in lines]
    except csv.Error:
        return None
    filled = [at for at, row in enumerate(rows) if any(row)]
    if not filled or not (columns := _numeric(rows[filled[-1]])):
        return None
    data = filled[next(n for n, at in enumerate(filled) if {*_numeric(rows[at])} & {*columns}) :]
    kept, odd = set(columns), [at for at in data if _numeric(rows[at]) != columns]
    if 2 * len(odd) >= len(data) or any(set(_numeric(rows[at])) - kept for at in odd):
        return None
    whole = set(data) - set(odd)
    others = [(i, cell) for at in whole for i, cell in enumerate(rows[at]) if i not in kept]
    worded = {i for i, cell in others if _is_remark(cell)}
    # A gap between numbers may be a damaged column of them.
    if not worded or not set(range(columns[0], columns[-1])) <= kept | worded:
        return None
    for at in odd:
        lost = min(kept - set(_numeric(rows[at])))
        cell = "".join(rows[at][lost : lost + 1])
        raise LineError(at + 1, f"{quote(cell)} is not a number" if cell else "a number is missing")
    heading = [at for at in filled if at < data[0] and len(rows[at]) > columns[-1]][-1:]
    result = [""] * len(lines)
    for at in heading + data:
        result[at] = ";".join(rows[at][i] for i in columns)
    return "\n".join(result)


def _is_remark(cell: str) -> bool:
    """Whether a cell has a word that is neither a number, as `inf` is, nor a missing one."""
    words = (word for word in WORD.findall(cell) if not NUMBER.fullmatch(word))
    return any(_WORD.search(word) and not _NOT_A_REMARK.fullmatch(word) for word in words)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _numeric(cells: list[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if NUMBER.fullmatch(cell.replace(",", ".", 1))]
