"""What progressive edge growth programs write: n, m and the largest degree, then padded rows."""

import numpy as np

from .._tanner.limits import check_size
from ..errors import InputError
from . import lists
from .source import Found, Source
from .text import at_line


def matches(source: Source) -> bool:
    header = source.header
    is_padded = len(header) > 3 and header[2] == len(header) and not any(header[3:])
    if not (is_padded or len(header) in (1, 3)) or not source.may_list_indices:
        return False
    widths, values = source.widths, source.tokens.values
    if len(header) == 1:
        return len(widths) > 3 and bool((widths[:3] == 1).all() and widths[3] > 1)
    if is_padded:
        return header[1] > 0 and header[0] >= values.max()
    # A QC table headed `Z rows columns` has this shape too, but no shift of Z.
    is_shaped = len(widths) == header[1] + 1 > 1 and bool((widths[1:] == header[2]).all())
    body = source.tokens[3:]
    return (
        is_shaped
        and lists.first_missing(body.values, 1, header[0]) is None
        and lists.ascend(body.where(body.values > 0))
    )


def read(source: Source) -> Found:
    tokens = source.tokens
    size = max(int(source.widths[0]), 3)
    if len(tokens) <= size or tokens.values[3:size].any():
        raise InputError("expected n, m and the largest row degree, and then the rows")
    length, checks, degree = tokens.values[:3].tolist()
    with at_line(int(tokens.lines[0])):
        check_size(length, checks, degree=degree)
    body = tokens[size:]
    starts = body.line_starts()
    widths = np.diff(starts)
    if (odd := np.flatnonzero(widths != degree)).size:
        cause = f"a row has {degree} numbers with its padding, but this one has {widths[odd[0]]}"
        raise body.error(starts[odd[0]], cause)
    if len(widths) != checks:
        raise tokens.error(1, f"the header states {checks} checks, but {len(widths)} rows follow")
    is_used = body.values != 0
    if (late := np.argwhere(np.diff(is_used.reshape(checks, degree).astype(np.int8)) > 0)).size:
        raise body.error(
            starts[late[0, 0]], "columns count from 1, and 0 only pads the end of a row"
        )
    if body.is_open and 0 < 10 * body.values[-1] <= length:
        source.reading.doubt_last_number(int(body.lines[-1]))
    owners, alphabet = lists.line_of_each(body)[is_used], source.reading.alphabet_of()
    return Found(lists.matrix_of((checks, length), alphabet, owners, body.where(is_used), 1))
