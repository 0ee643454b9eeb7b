"""Frames of log-likelihood ratios, from text or from an array file."""

import array
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._tanner.alphabet import Indices, as_numbers
from ..errors import InputError
from . import arrays, table
from .body import Body
from .remarks import without_remarks
from .text import FilePath, LineError, decode, naming, quote, read_bytes, warn

Floats = NDArray[np.float64]

_LLR_HEADING = re.compile(r"(?:channel[ _])?llrs?", re.I)


@dataclass(frozen=True, eq=False)
class _Framing:
    """One way to cut a file into frames."""

    frames: Floats
    notes: list[str]
    is_marked: bool = False
    """Whether each frame is a line or a row of its own, or ends at a blank line."""


def read_llrs(path: FilePath, length: int, q: int = 2, sent: int | None = None) -> Floats:
    """The frames of a file, shaped `(frames, symbols * (q - 1))` and free of NaN.

    A frame has `length` symbols, or else the `sent` ones that are transmitted.
    """
    data, notes = read_bytes(path), list[str]()
    widths = [count * (q - 1) for count in dict.fromkeys([length, sent or length])]
    with naming(path):
        if arrays.is_array_file(data):
            cut = partial(_from_array, _stored(arrays.read(data, "llr")))
        else:
            cut = partial(_as_frames, *_from_text(decode(data), widths, q, notes))
        frames = _choose(cut, widths, q, notes)
    for note in notes:
        warn(path, note)
    return np.require(frames, np.float64, ["C", "A", "W"])


def _choose(
    cut: Callable[[int, int], _Framing], widths: list[int], q: int, notes: list[str]
) -> Floats:
    """The frames of the whole length, or of the symbols that are sent."""
    fits, errors = list[_Framing](), list[InputError]()
    for width in widths:
        try:
            fits.append(cut(width, q))
        except InputError as error:
            errors.append(error)
    sent = "without the punctured and shortened positions, and with any repeats"
    if not fits:
        other = f"; as sent, {sent}, a frame has {widths[-1]}" * (len(widths) > 1)
        raise InputError(f"{errors[0]}{other}")
    chosen = fits[0]
    if len(fits) == 2:
        whole, as_sent = fits
        if whole.is_marked != as_sent.is_marked:
            is_whole = whole.is_marked
        else:  # Whole frames show their punctured positions as zeros, and known ones as infinite.
            is_fixed = (whole.frames == 0).all(axis=0) | (whole.frames == np.inf).all(axis=0)
            is_whole = bool(is_fixed.sum() >= max(widths[0] - widths[1], 1))
        chosen, other_way = (whole, as_sent) if is_whole else (as_sent, whole)
        if not chosen.is_marked or (not is_whole and len(chosen.frames) == widths[0]):
            notes.append(
                f"the LLRs were read as {len(chosen.frames)} frames of {chosen.frames.shape[1]}, "
                f"but could be {len(other_way.frames)} of {other_way.frames.shape[1]}: as sent, "
                f"{sent}, a frame has {widths[1]}; one frame a line, in text, settles it"
            )
    notes += chosen.notes
    return chosen.frames


def _stored(array: object) -> Floats:
    if hasattr(array, "tocoo"):
        raise InputError("the file holds a sparse matrix, not LLRs")
    return as_numbers("the LLRs", array).astype(np.float64)


def _from_array(llrs: Floats, width: int, q: int) -> _Framing:
    if q > 2 and llrs.shape[-2:] == (width // (q - 1), q - 1):
        llrs = llrs.reshape(-1, width)
    if llrs.ndim == 2 and llrs.shape[0] == width != llrs.shape[1]:
        llrs = llrs.T
    if llrs.ndim not in (1, 2) or llrs.shape[-1] != width or not llrs.size:
        raise InputError(f"a frame has {width} LLRs, but the array has shape {llrs.shape}")
    frames = llrs.reshape(-1, width)
    if np.isnan(frames).any():
        frame, position = np.argwhere(np.isnan(frames))[0]
        raise InputError(f"LLR {position} of frame {frame} is NaN (counting from 0)")
    return _Framing(frames, [])


def _from_text(text: str, widths: list[int], q: int, notes: list[str]) -> tuple[Floats, Indices]:
    """All LLRs, and for each row its size, its line and whether it is closed."""
    plain = without_remarks(text)
    body = Body.of(text if plain is None else plain)
    if plain is not None and not body.titles:
        notes.append("a column of text was left out")
    rows = table.rows(body, _has_decimal_commas(body, widths, q))
    head = list(itertools.islice(rows, 2))
    if len(head) == 2 and _is_heading(*head):
        notes.append(f"line {head.pop(0).line} counts the columns, and was read as a heading")
    numbers, sizes = bytearray(), array.array("i")
    for row in itertools.chain(head, rows):
        values = row.numbers()
        if np.isnan(values).any():
            raise LineError(row.line, f"LLR {np.isnan(values).argmax() + 1} of this line is NaN")
        numbers += values.tobytes()
        sizes.extend((len(values), row.line, row.is_closed))
    if not numbers:
        raise LineError(body.first_line, "the list holds no LLRs")
    body.check_titles(min(widths))
    values, layout = np.frombuffer(numbers), np.reshape(sizes, (-1, 3))
    if (layout[:, 0] != layout[0, 0]).any():
        return values, layout
    grid = values.reshape(len(layout), -1)
    if head[0].cells in (["0"], ["0", "1"]) and _is_short_heading(grid, head[-1], widths):
        notes.append(f"line {head[0].line} counts the columns, and was read as a heading")
        grid, layout = grid[1:], layout[1:]
    grid = _llr_columns(grid, head[0].names, widths, notes)
    layout[:, 0] = grid.shape[1]
    return grid.ravel(), layout


def _is_heading(first: table.Row, second: table.Row) -> bool:
    is_unlike = first.cells[0] == "0" or any("." in cell for cell in second.cells)
    return first.is_counting and not second.is_counting and is_unlike


def _is_short_heading(grid: Floats, second: table.Row, widths: list[int]) -> bool:
    """Whether a first line `0` or `0,1` is the heading that pandas writes, and not LLRs."""
    with_it, without = ([rows % w == 0 for w in widths] for rows in (len(grid), len(grid) - 1))
    is_unlike = "." in second.cells[0]
    is_frame = grid.shape[1] in widths
    return len(grid) > 1 and not is_frame and any(without) and (is_unlike or not any(with_it))


def _llr_columns(
    grid: Floats, names: tuple[str, ...], widths: list[int], notes: list[str]
) -> Floats:
    """The column headed llr, or else all but the first ones that number the lines."""
    named = [at for at, name in enumerate(names) if _LLR_HEADING.fullmatch(name)]
    if len(named) == 1 and grid.shape[1] > 1:
        for name, column in zip(names, grid.T, strict=True):
            is_shuffled = _counts(np.sort(column), []) and not _counts(column, [])
            if is_shuffled and len(grid) > 2 and name != names[named[0]]:
                raise InputError(f"the lines are not in the order of the column {quote(name)}")
        return grid[:, named]
    is_labelled = bool(names) and not set(names[0]) & set("0123456789")
    count = 0
    while count < grid.shape[1] - 1 and grid.shape[1] - count not in widths:
        is_enough = len(grid) > 2 or grid.shape[1] - count - 1 in widths
        if not (is_enough and (len(grid) > 1 or is_labelled) and _counts(grid[:, count], widths)):
            break
        count += 1
    if count:
        notes.append(f"the numbering of the lines, up to column {count}, was left out")
    return grid[:, count:]


def _counts(column: Floats, widths: list[int]) -> bool:
    """Whether a column numbers the lines, the bits of each frame or the frames, from 0 or 1."""
    steps, lines = column - int(column[0] == 1), np.arange(len(column))
    within = [way for w in widths if len(column) > w for way in (lines % w, lines // w)]
    return any(np.array_equal(steps, way) for way in [lines, *within])


def _as_frames(values: Floats, layout: Indices, width: int, q: int) -> _Framing:
    """One frame a row, or a column, or frames that are wrapped and each end with a row.

    `layout` has each row's size, its line and whether it is closed.
    """
    sizes, lines, closed = layout.T
    if (is_frame := sizes == width).all():
        return _Framing(values.reshape(-1, width), [], is_marked=True)
    notes: list[str] = []
    ends = np.cumsum(sizes)
    unmet = np.setdiff1d(np.arange(width, len(values) + width, width), ends)
    # Equal rows may be something else than wrapped frames, unless the frames' ends are marked.
    is_marked = len(values) > width and np.array_equal(closed[:-1], ends[:-1] % width == 0)
    is_grid = (sizes == sizes[0]).all() and sizes[0] not in (1, q - 1)
    if is_grid and len(sizes) == width and unmet.size:
        notes.append(f"each column of these {width} lines was read as one frame")
        return _Framing(values.reshape(width, -1).T, notes)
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
    return _Framing(values.reshape(-1, width), notes, is_marked)


def _has_decimal_commas(body: Body, widths: list[int], q: int) -> bool:
    if not table.may_have_decimal_commas(body):
        return False
    if body.titles and re.fullmatch(r'"?\w*"?,"?\w+"?', body.titles[-1][1].strip()):
        return False  # Two headings stand above two columns.
    if table.has_other_separator(body) or re.search(",0[0-9]", body.text):
        return True
    if 2 in widths or q == 3:
        raise LineError(
            body.first_line,
            "the comma may be a decimal mark or part two LLRs; write decimal points, as in 1.0",
        )
    return True
