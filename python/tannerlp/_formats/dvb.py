"""DVB's tables of parity addresses, with one line for each group of 360 message bits."""

import numpy as np

from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from . import lists
from .source import Found, NeedsOption, Source, whole

_GROUP = 360
# So many addresses would all lie in the lower half of their range once in a million tables.
_ENOUGH_ADDRESSES = 20


def is_likely(source: Source) -> bool:
    """Whether --length is given for a file that does not state it."""
    length, header = source.reading.length, source.header
    return length is not None and length not in header[:1] and max(header, default=2) > 1


def is_possible(source: Source) -> bool:
    second = [whole(word) or 0 for word in source.head[1]]
    numbers = second + source.header * (len(source.header) > 3)
    return min(len(source.header), len(second)) > 2 and max(numbers) >= _GROUP // 2


def read(source: Source) -> Found:
    tokens, reading = source.tokens, source.reading
    if reading.length is None:
        raise NeedsOption("a DVB table of addresses needs --length N")
    lists.check_titles(source.body, source.widths)
    k = _GROUP * len(source.widths)
    m = reading.length - k
    if m <= 0 or m % _GROUP:
        raise InputError(
            f"as a DVB table, these {len(source.widths)} lines need a --length that is a multiple "
            f"of {_GROUP} above {k}, not {reading.length}"
        )
    check_size(reading.length, m, _GROUP * len(tokens) + 2 * m - 1)
    tokens.check_range(f"with --length {reading.length}, an address", 0, m - 1)
    step = m // _GROUP
    check_size(1, degree=int(np.bincount(tokens.values % step).max()) + 2)
    if len(tokens) >= _ENOUGH_ADDRESSES and 2 * tokens.values.max() < m:
        reading.warnings.append(
            f"the addresses end at {tokens.values.max()}, far below the {m} checks; "
            "--length may be too large, or the table incomplete"
        )
    if tokens.is_open and len(source.widths) > 1 and source.widths[-1] < source.widths[:-1].min():
        reading.doubt_last_number(int(tokens.lines[-1]))
    offsets, parity = np.arange(_GROUP), np.arange(m)
    checks = (tokens.values[:, np.newaxis] + step * offsets) % m
    bits = _GROUP * lists.line_of_each(tokens)[:, np.newaxis] + offsets
    rows, columns = np.r_[checks.ravel(), parity, parity[1:]], np.r_[bits.ravel(), k + parity]

    def refuse(at: int, cause: str) -> InputError:
        return tokens.error(at // _GROUP, f"the address {tokens.values[at // _GROUP]} {cause}")

    shape, columns = (m, reading.length), np.r_[columns, k + parity[:-1]]
    matrix = Matrix.from_entries(shape, reading.alphabet_of(), rows, columns, None, refuse)
    return Found(matrix, f"for {k} message bits")
