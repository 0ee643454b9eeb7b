"""AFF3CT's table of circulant shifts, with its optional line of punctured block columns."""

import math

import numpy as np

from .._tanner.alphabet import Indices
from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from .reading import Reading
from .text import at_line, check_bytes
from .tokens import Tokens, lines_of


def read(tokens: Tokens, reading: Reading) -> tuple[Matrix, tuple[int, ...]]:
    """The matrix and the punctured positions."""
    columns, rows, size = tokens.values[:3].tolist()
    if min(columns, rows, size) < 1:
        raise tokens.error(0, "the columns, rows and circulant size of a QC table must be positive")
    with at_line(int(tokens.lines[0])):
        check_size(columns * size, rows * size)
        alphabet = reading.alphabet_of()
    body, count = tokens[3:], rows * columns
    starts = body.line_starts()
    ends = np.arange(columns, len(body), columns)
    if (split := ends[~np.isin(ends, starts)]).size:
        first = split[0] - columns
        found = starts[np.searchsorted(starts, first, "right")] - first
        raise body.error(first, f"the QC table has {columns} columns, but this line has {found}")
    if len(body) < count:
        cause = f"the QC table ends after {len(body) // columns} of its {rows} rows"
        raise tokens.error(len(tokens), cause)
    if len(body) not in (count, count + columns):
        cause = f"only one line of {columns} puncturing flags may follow the {rows} rows of shifts"
        raise body.error(count, cause)
    shifts, flags = body[:count], body[count:]
    if (bad := np.flatnonzero(shifts.values < -1)).size:
        cause = f"a shift is 0 or more, or -1 for a zero block, not {shifts.values[bad[0]]}"
        raise shifts.error(bad[0], cause)
    flags.check_range(f"after the {rows} rows of shifts, a puncturing flag", 0, 1)
    if body.is_open and not len(flags) and 0 < 10 * body.values[-1] < size:
        reading.doubt_last_number(int(body.lines[-1]))
    with at_line(int(tokens.lines[0])):
        blocks = _blocks(shifts.values.reshape(rows, columns))
        matrix = Matrix.from_circulants((rows, columns), size, alphabet, blocks)
    return matrix, tuple(np.flatnonzero(np.repeat(flags.values == 0, size)).tolist())


def _blocks(table: Indices) -> Indices:
    return np.column_stack([*np.nonzero(table >= 0), table[table >= 0]])


def write(matrix: Matrix, punctured: tuple[int, ...]) -> bytes:
    """The table with the largest circulants that give this matrix and this puncturing."""
    if matrix.alphabet.size != 2:
        raise InputError(f"a QC table cannot hold a code over {matrix.alphabet.name}")
    sent = np.ones(matrix.width, np.int64)
    sent[list(punctured)] = 0
    common = math.gcd(matrix.width, matrix.height) if matrix.height else 1
    for size in (size for size in range(common, 1, -1) if common % size == 0):
        flags = sent.reshape(-1, size)
        if (flags == flags[:, :1]).all() and (table := _table(matrix, size)) is not None:
            text = f"{table.shape[1]} {table.shape[0]} {size}\n\n{lines_of(table)}"
            return (f"{text}\n{lines_of(flags[:, :1].T)}" if punctured else text).encode()
    whole = ", with whole blocks punctured" if punctured else ""
    raise InputError(
        f"a QC table needs blocks that are each zero or one shifted identity{whole}, "
        "and this code has none; write alist or json"
    )


def _table(matrix: Matrix, size: int) -> Indices | None:
    """The shifts, if each block of this size is zero or a shifted identity."""
    shape = (matrix.height // size, matrix.width // size)
    blocks = matrix.rows // size * shape[1] + matrix.columns // size
    shifts = (matrix.columns - matrix.rows) % size
    used, first, which, counts = np.unique(blocks, True, True, True)
    if (counts != size).any() or (shifts != shifts[first][which]).any():
        return None
    check_bytes(3 * shape[0] * shape[1])
    table = np.full(shape, -1, np.int64)
    table.flat[used] = shifts[first]
    return table
