"""Radford Neal's binary .pchk files, which are little-endian 32-bit words."""

import numpy as np

from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from .source import Found, Source


def matches(source: Source) -> bool:
    return source.data.startswith(b"\x80\x50\0\0")


def read(source: Source) -> Found:
    """After the sizes, -(row + 1) opens a row, column + 1 is an entry, and 0 ends the file."""
    words = np.frombuffer(source.data, "<i4", len(source.data) // 4)
    if len(words) < 4 or words[-1] or len(source.data) % 4:
        raise InputError("the pchk file is truncated: it does not end with the word 0")
    height, width = words[1:3].tolist()
    check_size(width, height, int(np.count_nonzero(words[3:] > 0)))
    body = words[3:-1].astype(np.int64)
    is_bad = (body == 0) | (body > width) | (body < -height)
    is_bad[:1] |= body[:1] > 0
    if is_bad.any():
        at = int(np.argmax(is_bad))
        raise InputError(
            f"the pchk file is damaged: {body[at]}, at byte {12 + 4 * at}, has no place "
            f"in a matrix of {height} by {width}"
        )
    is_entry = body > 0
    rows = (-body[~is_entry] - 1)[np.cumsum(~is_entry)[is_entry] - 1]
    alphabet = source.reading.alphabet_of()
    return Found(Matrix.from_entries((height, width), alphabet, rows, body[is_entry] - 1))
