"""Frames of log-likelihood ratios, from text or from an array file."""

import array
import itertools
import re

import numpy as np
from numpy.typing import NDArray

from .._tanner.alphabet import Indices, as_numbers
from ..errors import InputError
from . import arrays, table
from .body import Body
from .text import FilePath, LineError, decode, naming, read_bytes, warn

Floats = NDArray[np.float64]


def read_llrs(path: FilePath, length: int, q: int = 2) -> Floats:
    """The frames of a file, shaped `(frames, length * (q - 1))` and free of NaN."""
    data, notes = read_bytes(path), list[str]()
    with naming(path):
        if arrays.is_array_file(data):
            frames = _from_array(arrays.read(data, "llr"), length, q)
        else:
            frames = _from_text(Body.of(decode(data)), length * (q - 1), q, notes)
    for note in notes:
        warn(path, note)
    return np.require(frames, np.float64, ["C", "A", "W"])


def _from_array(stored: object, length: int, q: int) -> Floats:
    if hasattr(stored, "tocoo"):
        raise InputError("the file holds a sparse matrix, not LLRs")
    llrs, width = as_numbers("the LLRs", stored).astype(np.float64), length * (q - 1)
    if q > 2 and llrs.shape[-2:] == (length, q - 1):
        llrs = llrs.reshape(-1, width)
    if llrs.ndim == 2 and llrs.shape[0] == width != llrs.shape[1]:
        llrs = llrs.T
    if llrs.ndim not in (1, 2) or llrs.shape[-1] != width or not llrs.size:
        raise InputError(f"a frame has {width} LLRs, but the array has shape {llrs.shape}")
    frames = llrs.reshape(-1, width)
    if np.isnan(frames).any():
        frame, position = np.argwhere(np.isnan(frames))[0]
        raise InputError(f"LLR {position} of frame {frame} is NaN (counting from 0)")
    return frames


def _from_text(body: Body, width: int, q: int, notes: list[str]) -> Floats:
    rows = table.rows(body, _has_decimal_commas(body, width, q))
    head = list(itertools.islice(rows, 2))
    if len(head) == 2 and _is_heading(*head):
        notes.append(f"line {head.pop(0).line} counts the columns, and was read as a heading")
    numbers, layout = bytearray(), array.array("i")
    for row in itertools.chain(head, rows):
        values = row.numbers()
        if np.isnan(values).any():
            raise LineError(row.line, f"LLR {np.isnan(values).argmax() + 1} of this line is NaN")
        numbers += values.tobytes()
        layout.extend((len(values), row.line, row.is_closed))
    if not numbers:
        raise LineError(body.first_line, "the list holds no LLRs")
    body.check_titles(width)
    return _as_frames(np.frombuffer(numbers), np.reshape(layout, (-1, 3)), width, q, notes)


def _is_heading(first: table.Row, second: table.Row) -> bool:
    is_unlike = first.cells[0] == "0" or any("." in cell for cell in second.cells)
    return first.is_counting and not second.is_counting and is_unlike


def _as_frames(values: Floats, layout: Indices, width: int, q: int, notes: list[str]) -> Floats:
    """One frame a row, or a column, or frames that are wrapped and each end with a row.

    `layout` has each row's size, its line and whether it is closed.
    """
    sizes, lines, closed = layout.T
    if (is_frame := sizes == width).all():
        return values.reshape(-1, width)
    ends = np.cumsum(sizes)
    unmet = np.setdiff1d(np.arange(width, len(values) + width, width), ends)
    # Equal rows may be something else than wrapped frames, unless the frames' ends are marked.
    is_marked = len(values) > width and np.array_equal(closed[:-1], ends[:-1] % width == 0)
    is_grid = (sizes == sizes[0]).all() and sizes[0] not in (1, q - 1)
    if is_grid and len(sizes) == width and unmet.size:
        notes.append(f"each column of these {width} lines was read as one frame")
        return values.reshape(width, -1).T
    if is_frame.any() or unmet.size:
        start = 0 if is_frame.any() else np.searchsorted(ends, unmet[0] - width, "right")
        at = int(start + np.argmin(is_frame[start:]))
        cause = f"a frame of this code has {width} LLRs, not {sizes[at]}"
        is_wrapped = 2 * sizes[at] <= width and len(sizes) > 1 and not is_frame.any()
        raise LineError(lines[at], f"{cause}; the file has {len(values)}" if is_wrapped else cause)
    if is_grid and not is_marked:
        if len(sizes) == width:
            raise InputError(
                f"these {width} lines of {sizes[0]} LLRs may be one frame a column, or frames "
                "wrapped over lines; put each frame on one line, or a blank line after each"
            )
        notes.append(f"each {width // sizes[0]} lines of {sizes[0]} LLRs were read as one frame")
    return values.reshape(-1, width)


def _has_decimal_commas(body: Body, width: int, q: int) -> bool:
    if not table.may_have_decimal_commas(body):
        return False
    if table.has_other_separator(body) or re.search(",0[0-9]", body.text):
        return True
    if width == 2 or q == 3:
        raise LineError(
            body.first_line,
            "the comma may be a decimal mark or part two LLRs; write decimal points, as in 1.0",
        )
    return True
