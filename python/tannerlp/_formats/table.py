"""Rows of numbers, as spreadsheets, MATLAB, NumPy and people write them."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitError
from .body import CLOSING, LINE, NUMBER, OPENING, WORD, Body, labels_rows
from .text import LineError, quote

_MAX_CELLS = 1 << 24
_SPELLINGS = {"true": "1", "false": "0"}
_QUOTED_OR_PLAIN = re.compile(r'(?:^|,) *(?:"([^"]*)" *(?=,|$)|([^,]*))')
# These patterns begin with a literal and look behind, which makes a search many times faster.
_DECIMAL_COMMA = re.compile(r",(?<=[0-9],)(?=[0-9])")
_NOT_A_DECIMAL_COMMA = re.compile(
    r",(?:(?<=[0-9],)[-+]|[0-9]+(?:[eE][-+]?[0-9]+)?,[0-9]|,|(?<![^\n],))"
)
_BRACKET = re.compile(r"[\[\]{}]")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_closed: bool = False
    """Whether a bracket, a semicolon or a blank line marks the row's end."""
    group: int = 0
    """Which bracketed list of rows it is in."""
    names: tuple[str, ...] = ()
    """On the first row, the headings above its cells."""
    unfilled: str | None = None
    """On the first row, a heading that has only blank cells below it."""

    def numbers(self) -> NDArray[np.float64]:
        """The cells' values. Infinities and NaN are left for the caller to judge."""
        joined = "".join(self.cells)
        if joined.isascii() and "_" not in joined:
            if len(joined) == len(self.cells) and joined.isdigit():
                return np.frombuffer(joined.encode(), np.uint8) - np.float64(ord("0"))
            try:
                return np.array(self.cells, np.float64)
            except ValueError:
                pass
        for cell in self.cells:
            if not NUMBER.fullmatch(cell):
                hint = "; print the array in full" if cell == "..." else ""
                if "," in cell:
                    hint = "; use one decimal mark throughout, and no thousands separators"
                raise LineError(self.line, f"{quote(cell)} is not a number{hint}")
        words = (cell.lower() for cell in self.cells)
        return np.array([_SPELLINGS.get(w, w.replace("d", "e")) for w in words], np.float64)

    @property
    def is_counting(self) -> bool:
        """Whether the cells number the columns, from 0 or 1, as a heading would."""
        first = int(self.cells[0] == "1")
        return len(self.cells) > 2 and all(c == str(i) for i, c in enumerate(self.cells, first))


def is_bracketed(body: Body) -> bool:
    return OPENING.match(body.text) is not None


def may_have_decimal_commas(body: Body) -> bool:
    """Whether every comma between two digits could be a decimal mark."""
    if "," not in body.text or "." in body.text or is_bracketed(body):
        return False
    return not _NOT_A_DECIMAL_COMMA.search(body.text) and bool(_DECIMAL_COMMA.search(body.text))


def has_other_separator(body: Body) -> bool:
    """Whether something besides a bare comma parts the numbers of a line."""
    return re.search(r'[0-9][ \t;"][ \t;",]*[-+0-9]|[0-9], +[-+0-9]', body.text) is not None


def rows(body: Body, has_decimal_commas: bool) -> Iterator[Row]:
    """The rows that have cells. An empty cell between two others is an error."""
    if opening := OPENING.match(body.text):
        return _bracketed(body.text[opening.end() :], body.first_line)
    text = _DECIMAL_COMMA.sub(".", body.text) if has_decimal_commas else body.text
    return _statement(text, body.first_line) if _is_statement(text) else _delimited(text, body)


def of_one_matrix(rows: Iterable[Row], doubts: list[str]) -> Iterator[Row]:
    """The same rows, which must not be those of several matrices or lack a column."""
    runs, previous = [(0, 0)], None
    for row in rows:
        if previous and row.group != previous.group:
            raise LineError(row.line, "the file holds more than one matrix; keep only one")
        if row.unfilled:
            doubts.append(f"the column headed {quote(row.unfilled)} is blank, and was left out")
        if previous and previous.is_closed and row.line > previous.line + 1 and len(runs) < 4:
            runs.append((row.line, 0))
        runs[-1], previous = (runs[-1][0], runs[-1][1] + 1), row
        yield row
    if len(runs) == 2 and min(count for _, count in runs) > 1:
        doubts.append(
            f"the rows before and after the gap above line {runs[1][0]} were read as one matrix; "
            "close the gap to confirm it"
        )


def _is_statement(text: str) -> bool:
    """Whether the text is one line whose semicolons end rows, as in "1 0 1; 0 1 1"."""
    first, _, rest = text.strip().partition(";")
    is_one_line = bool(rest.strip(" ;")) and "\n" not in first and "\n" not in rest
    return is_one_line and len(WORD.findall(first[:4096])) > 1 + ("," in first)


def _lines(text: str, line: int) -> Iterator[tuple[int, str]]:
    position = 0
    for match in LINE.finditer(text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        if match[0].strip(' \t,;"'):
            yield line, match[0]


def _split(line: int, text: str, separator: str | None) -> list[str]:
    if separator == "," and '"' in text:
        matches = itertools.islice(_QUOTED_OR_PLAIN.finditer(text), _MAX_CELLS + 1)
        cells = [(match[1] or match[2] or "").strip() for match in matches]
    else:
        cells = text.replace('"', " ").split(separator, _MAX_CELLS)
        if separator and any(blank in text for blank in ' \t"' if blank != separator):
            cells = [cell.strip() for cell in cells]
    if len(cells) > _MAX_CELLS:
        raise LimitError(f"line {line}: a row is past the limit of {_MAX_CELLS} numbers")
    return cells


def _separator(text: str) -> str | None:
    """What parts the cells. None is any run of blanks."""
    if ";" in text and re.search(r';[ "]*[^\s;"]', text):
        return ";"
    if "," in text and not ("\t" in text and re.search(r",[0-9][0-9.]*\t[-+0-9]", text)):
        return ","
    if "\t" not in text:
        return None
    # One tab a cell can leave a cell empty. Tabs that only align numbers are blanks.
    gaps = {match[0] for match in re.finditer(r"(?<=\S)\t+(?=\S)", text)}
    if not gaps or re.search(r"\S +\S", text):
        return None
    margins = {match[0] for match in re.finditer(r"^\t*(?=\S)", text, re.M)}
    return None if len(gaps) == len(margins) == 1 and "\t" not in gaps else "\t"


def _delimited(text: str, body: Body) -> Iterator[Row]:
    separator, lines = _separator(text), _lines(text, body.first_line)
    head = list(itertools.islice(lines, 2))
    is_labelled = bool(body.titles) and labels_rows(body.titles[-1][1], head[0][1])
    heading = body.titles[-1][1] if body.titles else ""
    if len(head) == 2 and labels_rows(head[0][1], head[1][1]):
        names = WORD.findall(head[0][1])
        if names == [str(i) for i in range(len(names))] or Row(0, names or [""]).is_counting:
            is_labelled, heading, head = True, head[0][1], head[1:]
    margin = 1 if is_labelled else None
    pairs = itertools.pairwise(itertools.chain(head, lines, [(0, "")]))
    for (line, content), (following, _) in pairs:
        cells = _split(line, content.rstrip(" \t,;"), separator)
        while cells and not cells[-1]:
            cells.pop()
        if margin is None:
            margin = next(i for i, cell in enumerate([*cells, "end"]) if cell)
        if not is_labelled and any(cells[:margin]):
            raise LineError(head[0][0], "cell 1 is empty")
        if "" in cells[margin:] or len(cells) <= margin:
            raise LineError(
                line, f"cell {[*cells, ''].index('', min(margin, len(cells))) + 1} is empty"
            )
        row = Row(line, cells[margin:], following != line + 1)
        if heading and line == head[0][0]:
            names, raw = _split(line, heading, separator), _split(line, content, separator)
            blank = [name for name, cell in zip(names, raw, strict=False) if name and not cell]
            if all(names[margin : len(cells)]) and len(cells) <= len(names) <= len(raw):
                row = replace(row, names=tuple(names[margin : len(cells)]))
                row = replace(row, unfilled=blank[-1] if blank else None)
        yield row


def _listed(line: int, text: str, is_closed: bool) -> Iterator[Row]:
    """A row within brackets, where commas and blanks both part the numbers."""
    if re.search(r",\s*,", text):
        raise LineError(line, "a number is missing between two commas")
    if cells := _split(line, text.replace(",", " "), None):
        yield Row(line, cells, is_closed)


def _statement(text: str, first_line: int) -> Iterator[Row]:
    """MATLAB's rows, which end at a semicolon, or at a line end that no ... precedes."""
    begun: list[str] = []
    for line, content in _lines(text, first_line):
        if content.rstrip().endswith("..."):
            begun.append(content.rstrip()[:-3])
            continue
        for piece in re.finditer("([^;]+)(;?)", " ".join([*begun, content])):
            yield from _listed(line, piece[1], bool(piece[2]))
        begun = []
    for piece in re.finditer("[^;]+", " ".join(begun)):
        yield from _listed(first_line + text.rstrip().count("\n"), piece[0], True)


def _bracketed(text: str, first_line: int) -> Iterator[Row]:
    """One list of MATLAB's rows, or else one row to each innermost pair of brackets."""
    text = CLOSING.sub("", text)
    is_single = text.count("[") + text.count("{") == 1
    line, position, depth, is_inside, group = first_line, 0, 0, False, 0
    for bracket in _BRACKET.finditer(text):
        between, opens = text[position : bracket.start()], bracket[0] in "[{"
        if is_inside and not opens:
            is_matrix = is_single or (depth == 1 and _has_rows(between))
            rows = _statement(between, line) if is_matrix else _listed(line, between, True)
            yield from (replace(row, group=group) for row in rows)
            group += is_matrix
        else:
            if opens and position and not depth and OPENING.match(between.lstrip(" ,;)\n") + "["):
                between, group = re.sub(".", "", between), group + ("=" in between)
            group += not opens
            _check_blank(between, line)
        line, position = line + between.count("\n"), bracket.end()
        depth, is_inside = depth + (1 if opens else -1), opens
        if not 0 <= depth <= 3:
            raise LineError(line, "the brackets do not pair up as those of a table do")
    if depth:
        last = line + text[position:].rstrip().count("\n")
        raise LineError(last, "the file ends before the closing bracket")
    _check_blank(text[position:], line)


def _has_rows(text: str) -> bool:
    """Whether one pair of brackets holds MATLAB's rows, and not one row that may be wrapped."""
    widths = [count for line in text.split("\n") if (count := len(WORD.findall(line)))]
    return ";" in text or (len(widths) > 1 and len(set(widths)) == 1 and "," not in text)


def _check_blank(text: str, line: int) -> None:
    if word := WORD.search(text):
        hint = "; print the array in full" if word[0] == "..." else ""
        line += text.count("\n", 0, word.start())
        raise LineError(line, f"{quote(word[0])} stands outside the rows' brackets{hint}")
