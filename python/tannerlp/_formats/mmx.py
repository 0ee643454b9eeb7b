"""Matrix Market, in coordinate and in array form."""

import re

import numpy as np

from .._tanner.alphabet import Indices
from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from .reading import Reading
from .text import LineError, at_line, quote, strip_comments
from .tokens import Tokens, lines_of

BANNER = re.compile(r"^[ \t]*%%?MatrixMarket(?=[ \t]+matrix)(.*)", re.I | re.M)
_FIELD = re.compile(r"^%[ \t]*Field:[ \t]*(GF\([0-9^]+\))", re.M)
_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("integer", "real", "double", "pattern", "unsigned-integer"),
    ("general", "symmetric"),
)


def read(text: str, banner: re.Match[str], reading: Reading) -> Matrix:
    line = text.count("\n", 0, banner.start()) + 1
    words = banner[1].lower().split()
    for word, allowed in zip([*words, "", "", ""], _WORDS, strict=False):
        if word not in allowed:
            cause = f"expected {' or '.join(allowed)} in the Matrix Market banner"
            raise LineError(line, f"{cause}, not {quote(word)}")
    if (field := _FIELD.search(text)) and field[1] != "GF(2)" and reading.alphabet is None:
        raise LineError(
            text.count("\n", 0, field.start()) + 1,
            f"a comment says {field[1]}; give --alphabet if the entries are its integers",
        )
    is_array, is_symmetric = words[1] == "array", words[3] == "symmetric"
    tokens = Tokens.parse(strip_comments(text[banner.end() :]), line)
    if not len(tokens):
        raise LineError(text.rstrip().count("\n") + 1, "the file ends before the matrix's size")
    size = 2 if is_array else 3
    if tokens.line_starts()[1] != size:
        raise tokens.error(0, f"expected rows, columns{'' if is_array else ' and entries'} here")
    height, width, *stated = tokens.values[:size].tolist()
    with at_line(int(tokens.lines[0])):
        check_size(width, height, *stated)
        if is_symmetric and height != width:
            raise InputError(f"a symmetric matrix cannot be {height} by {width}")
        alphabet = reading.alphabet_of()

    if is_array:
        count, stride = width * (width + 1) // 2 if is_symmetric else height * width, 1
    else:
        count, stride = stated[0], 2 if words[2] == "pattern" else 3
    body = _body(tokens, size, count, stride)
    if is_array:
        columns, rows = _array_places(height, width, is_symmetric)
    else:
        body[0::stride].check_range("a row index", 1, height)
        body[1::stride].check_range("a column index", 1, width)
        rows, columns = body.values[0::stride] - 1, body.values[1::stride] - 1
    values = np.ones(count, np.int64) if stride == 2 else body.values[stride - 1 :: stride]
    most = width if stride == 2 else alphabet.size - 1
    if count and body.is_open and 0 < 10 * body.values[-1] <= most:
        reading.doubt_last_number(int(body.lines[-1]))
    source = np.arange(count)
    if is_symmetric:
        mirrored = np.flatnonzero(rows != columns)
        source = np.r_[source, mirrored]
        rows, columns = np.r_[rows, columns[mirrored]], np.r_[columns, rows[mirrored]]

    def refuse(at: int, cause: str) -> InputError:
        place = f"the entry in row {rows[at] + 1}, column {columns[at] + 1}"
        return body.error(source[at] * stride, f"{place} {cause}")

    return Matrix.from_entries((height, width), alphabet, rows, columns, values[source], refuse)


def _body(tokens: Tokens, size: int, count: int, stride: int) -> Tokens:
    """What follows the size line: `count` entries of `stride` numbers, each on one line."""
    body = tokens[size:]
    starts = body.line_starts()
    if (bad := np.flatnonzero(np.diff(starts) % stride)).size:
        found = starts[bad[0] + 1] - starts[bad[0]]
        raise body.error(starts[bad[0]], f"an entry has {stride} numbers, not {found}")
    if len(body) < count * stride:
        cause = f"the file ends after {len(body) // stride} of its {count} entries"
        raise tokens.error(len(tokens), cause)
    if len(body) > count * stride:
        cause = f"there are more entries than the {count} that the header states"
        raise tokens.error(size + max(count, 0) * stride, cause)
    return body


def _array_places(height: int, width: int, is_symmetric: bool) -> tuple[Indices, Indices]:
    """The column and row of each value of the array form, which runs down the columns."""
    if is_symmetric:
        columns, rows = np.triu_indices(width)
        return columns.astype(np.int64), rows.astype(np.int64)
    return np.repeat(np.arange(width), height), np.tile(np.arange(height), width)


def write(matrix: Matrix) -> bytes:
    entries = np.column_stack([matrix.rows + 1, matrix.columns + 1, matrix.values])
    size = f"{matrix.height} {matrix.width} {len(entries)}"
    return f"%%MatrixMarket matrix coordinate integer general\n{size}\n{lines_of(entries)}".encode()
