"""Kaiserslautern's layout: `n m q`, all degrees, then each row's pairs of column and exponent."""

import numpy as np

from .._tanner.limits import check_size
from . import coefficients, lists
from .source import Found, Source
from .text import at_line


def is_likely(source: Source) -> bool:
    """Whether the two lines of degrees are there. If m = n, they could be a QC table's rows."""
    sizes = source.header[:2]
    if len(source.header) != 3 or len(set(sizes)) != 2 or source.widths[1:3].tolist() != sizes:
        return False
    of_columns, of_rows, pairs = np.split(source.tokens.values[3:], np.cumsum(sizes))
    return len({of_columns.sum(), of_rows.sum(), len(pairs) / 2}) < 3  # One may be damaged.


def is_possible(source: Source) -> bool:
    if len(source.header) != 3 or not len(source.widths):
        return False
    (length, checks, _), values = source.header, source.tokens.values[3:]
    return len(values) - length - checks == 2 * int(values[:length].sum()) > 0


def read(source: Source) -> Found:
    tokens, reading = source.tokens, source.reading
    if len(tokens) < 4:
        raise tokens.error(3, "the file ends before the degrees")
    n, m, q = tokens.values[:3].tolist()
    with at_line(int(tokens.lines[0])):
        check_size(n, m)
        alphabet = reading.alphabet_of(q)
    of_columns, of_rows, pairs = tokens[3 : 3 + n], tokens[3 + n : 3 + n + m], tokens[3 + n + m :]
    of_columns.check_range("a column degree", 0, m)
    of_rows.check_range("a row degree", 0, n)
    ends = 2 * np.cumsum(of_rows.values)
    if (split := np.flatnonzero((ends < len(pairs)) & ~np.isin(ends, pairs.line_starts()))).size:
        row = split[0]
        cause = f"row {row + 1} has degree {of_rows.values[row]}, but not that many pairs"
        raise pairs.error(ends[row] - 2 * of_rows.values[row], cause)
    if len(of_columns) + len(of_rows) < n + m or len(pairs) < 2 * of_rows.values.sum():
        raise tokens.error(len(tokens), f"the file ends before its {m} rows are complete")
    if len(pairs) > 2 * of_rows.values.sum():
        raise tokens.error(len(tokens), "there are more numbers after the last row")
    how = reading.coefficients_or("exponent")
    values = coefficients.nonzero(pairs[1::2], how, alphabet, q - 1 - (how == "exponent"))
    owners = np.repeat(np.arange(m), of_rows.values)
    matrix = lists.matrix_of((m, n), alphabet, owners, pairs[::2], 1, values)
    found = np.bincount(matrix.columns, minlength=n)
    if (odd := np.flatnonzero(found != of_columns.values)).size:
        at = odd[0]
        cause = f"column {at + 1} has degree {of_columns.values[at]}, but {found[at]} rows list it"
        raise of_columns.error(at, cause)
    if tokens.is_open and 0 < 10 * tokens.values[-1] < q:
        reading.doubt_last_number(int(tokens.lines[-1]))
    return Found(matrix, coefficients.meaning(how, alphabet))
