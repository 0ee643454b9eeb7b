"""Frames of log-likelihood ratios, from text or from an array file."""

import itertools
import re

import numpy as np
from numpy.typing import NDArray

from .._alphabet import as_numbers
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
    array, width = as_numbers("the LLRs", stored).astype(np.float64), length * (q - 1)
    if q > 2 and array.shape[-2:] == (length, q - 1):
        array = array.reshape(-1, width)
    if array.ndim == 2 and array.shape[0] == width != array.shape[1]:
        array = array.T
    if array.ndim not in (1, 2) or array.shape[-1] != width or not array.size:
        raise InputError(f"a frame has {width} LLRs, but the array has shape {array.shape}")
    frames = array.reshape(-1, width)
    if np.isnan(frames).any():
        frame, position = np.argwhere(np.isnan(frames))[0]
        raise InputError(f"LLR {position} of frame {frame} is NaN (counting from 0)")
    return frames


def _from_text(body: Body, width: int, q: int, notes: list[str]) -> Floats:
    rows = table.rows(body, _has_decimal_commas(body, width, q))
    head = list(itertools.islice(rows, 2))
    if len(head) == 2 and head[0].is_counting and not head[1].is_counting:
        notes.append(f"line {head.pop(0).line} counts the columns, and was read as a heading")
    parts, lines, closed = [], [], []
    for row in itertools.chain(head, rows):
        values = row.numbers()
        if np.isnan(values).any():
            raise LineError(row.line, f"LLR {np.isnan(values).argmax() + 1} of this line is NaN")
        parts.append(values)
        lines.append(row.line)
        closed.append(row.is_closed)
    if not parts:
        raise LineError(body.first_line, "the list holds no LLRs")
    body.check_titles(width)
    sizes, values = np.array([len(part) for part in parts]), np.concatenate(parts)
    if (sizes == width).all():
        return values.reshape(-1, width)

    ends = np.cumsum(sizes)
    split = np.setdiff1d(np.arange(width, len(values) + width, width), ends)
    is_grid = bool((sizes == sizes[0]).all()) and sizes[0] > 1 and sizes[0] != q - 1
    is_marked = len(values) > width and np.array_equal(closed[:-1], ends[:-1] % width == 0)
    if is_grid and len(sizes) == width and not is_marked:
        if split.size:
            return values.reshape(width, -1).T
        raise InputError(
            f"these {width} lines of {sizes[0]} LLRs may be one frame a column, or frames wrapped "
            "over lines; put each frame on one line, or a blank line after each"
        )
    if split.size or (sizes == width).any():
        at = int(np.searchsorted(ends, split[0] - width, "right")) if split.size else 0
        if (sizes == width).any() or sizes[at] > width / 2 or at == len(sizes) - 1:
            at = int(np.argmax(sizes != width)) if (sizes == width).any() else at
            raise LineError(lines[at], f"a frame of this code has {width} LLRs, not {sizes[at]}")
        cause = f"a frame of this code has {width} LLRs, but the lines from here do not make one"
        raise LineError(lines[at], f"{cause}; the file has {len(values)} in all")
    if is_grid and not is_marked:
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
