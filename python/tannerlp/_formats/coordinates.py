"""One `row column` a line, perhaps below libldpc's header of sizes and marked positions."""

import re

import numpy as np

from .._tanner.limits import check_size
from ..errors import InputError
from . import lists
from .body import Body
from .source import Found, NeedsOption, Source
from .text import LineError, at_line, strip_comments
from .tokens import Tokens

_FIELD = re.compile(
    r'^[ \t"]*(nct?|mct?|nnz|puncture|shorten)[ \t]*(?:\[ *([0-9]{1,18}) *\][ \t]*)?:(.*)', re.M
)
_MARKS = ("puncture", "shorten")


def has_header(source: Source) -> bool:
    keys = {match[1] for match in _FIELD.finditer(source.text)} if ":" in source.text else set()
    return {"nc", "mc"} <= keys


def is_likely(source: Source) -> bool:
    """Whether all lines are pairs, and the first is not the `n m` of a short alist."""
    if len(source.header) != 2 or not source.may_list_indices or (source.widths != 2).any():
        return False
    length, checks = source.header
    return len(source.widths) > 2 and not length > checks >= source.tokens.values[4:].max()


def read(source: Source) -> Found:
    reading, text = source.reading, strip_comments(source.text)
    fields = _fields(text)
    if reading.format is None and not {"nc", "mc"} <= fields.keys():
        raise NeedsOption(
            "lines of two numbers need --format coordinates if each is a row and a column, "
            "--format rows if each is a check of degree 2, or --lift Z if they are shifts"
        )
    body = Body.of(_FIELD.sub("", text)) if fields else source.body
    tokens = Tokens.parse(body.text, body.first_line) if fields else source.tokens
    starts = tokens.line_starts()
    if not len(tokens):
        raise InputError("the file lists no entries")
    if (odd := np.flatnonzero(np.diff(starts) != 2)).size:
        raise tokens.error(starts[odd[0]], "expected a row and a column on this line")
    rows, columns = tokens[::2], tokens[1::2]
    first = int(not fields and tokens.values.min() != 0)
    sizes = {"mc": int(rows.values.max()) + 1 - first, "nc": int(columns.values.max()) + 1 - first}
    if reading.length:
        sizes["mc" if reading.transpose else "nc"] = reading.length
    sizes |= {key: int(value.values[0]) for key, value in fields.items() if key not in _MARKS}
    if "nnz" not in sizes:
        lists.check_titles(body, np.diff(starts))
    elif sizes["nnz"] != len(rows):
        raise fields["nnz"].error(0, f"nnz is {sizes['nnz']}, but {len(rows)} entries follow")
    check_size(sizes["nc"], sizes["mc"])
    rows.check_range("a row index", first, sizes["mc"] - 1 + first)
    if tokens.is_open and 0 < 10 * tokens.values[-1] < sizes["nc"] + first:
        reading.doubt_last_number(int(tokens.lines[-1]))
    shape, alphabet = (sizes["mc"], sizes["nc"]), reading.alphabet_of()
    matrix = lists.matrix_of(shape, alphabet, rows.values - first, columns, first)
    marks = [fields.get(key, tokens[:0]) for key in _MARKS]
    for positions in marks:
        positions.check_range("a position", 0, matrix.width - 1)
    punctured, shortened = (tuple(positions.values.tolist()) for positions in marks)
    return Found(matrix, f"counted from {first}", punctured, shortened)


def _fields(text: str) -> dict[str, Tokens]:
    """The header's numbers. The sizes as sent follow from the rest, and files get them wrong."""
    fields: dict[str, Tokens] = {}
    for match in _FIELD.finditer(text):
        key, line = match[1], text.count("\n", 0, match.start()) + 1
        if key in fields:
            raise LineError(line, f"{key} is given twice")
        fields[key] = Tokens.parse(match[3], line)
        count = int(match[2] or len(fields[key])) if key in _MARKS else 1
        with at_line(line):
            if len(fields[key]) != count:
                raise InputError(f"{key} should list {count}, but lists {len(fields[key])} numbers")
    return fields
