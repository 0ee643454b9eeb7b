"""A file of frames that have every position of a code, or only those that were sent."""

import warnings
from typing import NamedTuple

from .._code import Code
from .._formats.llr import read_llrs
from .._formats.text import FilePath, warn
from ..errors import InputError
from .frames import Floats, describe_marks, layout_lengths


class _Reading(NamedTuple):
    frames: Floats
    notes: list[warnings.WarningMessage]


def read_frames(path: FilePath, code: Code, layout: str | None) -> tuple[Floats, str]:
    """The frames and their layout. Unless that is given, it is the one that fits the file."""
    lengths = layout_lengths(code, layout)
    readings, errors = {}, []
    for name, length in lengths.items():
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            try:
                readings[name] = _Reading(read_llrs(path, length, code.q), notes)
            except InputError as error:
                errors.append(error)
    if not readings:
        if layout is None and len({str(error) for error in errors}) == 1 and len(errors) > 1:
            raise errors[0]  # The cause is not the width.
        marks = describe_marks(code)
        raise type(errors[0])(f"{errors[0]} ({marks})") if marks else errors[0]
    # The reader gives a note when it has to guess the shape of the frames.
    plain = {name: reading for name, reading in readings.items() if not reading.notes} or readings
    layout = next(iter(plain)) if len(plain) == 1 else _likelier(path, code, plain)
    for note in readings[layout].notes:
        warnings.warn(note.message, stacklevel=2)
    return readings[layout].frames, layout


def _likelier(path: FilePath, code: Code, readings: dict[str, _Reading]) -> str:
    full, sent = readings["full"].frames, readings["sent"].frames
    symbols = full.reshape(len(full), code.length, -1)
    if code.punctured and not symbols[:, list(code.punctured)].any():
        return "full"
    marks = describe_marks(code)
    if full.shape == sent.shape[::-1]:
        raise InputError(f"{path}: a frame may be a row or a column ({marks}); give --layout")
    warn(
        path,
        f"this was read as {len(sent)} frames of the symbols that are sent ({marks}); "
        f"--layout full reads it as {len(full)} of all positions",
    )
    return "sent"
