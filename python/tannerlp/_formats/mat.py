"""The variables of MATLAB's .mat files, of versions 4 and 5. MATLAB's -v6 and -v7 write 5."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._tanner.limits import check_size
from ..errors import InputError
from . import octave
from .text import MAX_BYTES, check_bytes
from .variables import Unread

# Bytes 124 to 127 hold the version and the byte order. The text before them is free.
_VERSION_5 = {b"\0\1IM": "<", b"\1\0MI": ">"}
_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")
_TEXT = re.compile(rb"MATLAB [0-9.]+ MAT-file")
_OTHER_FORMATS = (b"\x89HDF", b"Octave-1-")
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_TEXT_CLASS, _SPARSE, _NUMBER_CLASSES, _OPAQUE = 4, 5, range(5, 16), 17
_CONTAINERS = {1: "a cell array", 2: "a struct", 3: "an object"}
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")


def matches(data: bytes) -> bool:
    is_marked = data[124:128] in (*_VERSION_5, *_VERSION_7_3) or data.startswith(_OTHER_FORMATS)
    return is_marked or _TEXT.match(data) is not None or _version_4_order(data, 0) is not None


def variables(data: bytes) -> dict[str, Any]:
    if order := _VERSION_5.get(data[124:128]):
        return _version_5(data, order)
    if data[124:128] in _VERSION_7_3 or data.startswith((b"MATLAB 7.3", *_OTHER_FORMATS)):
        raise InputError("MATLAB's -v7.3, HDF5 and Octave's -binary are not read; save with -v7")
    return _version_4(data)


def _version_4_order(data: bytes, at: int) -> str | None:
    """The byte order, if a variable's header begins here."""
    for order, machine in (("<", 0), (">", 1000)) if len(data) >= at + 22 else ():
        kind, height, width, is_complex, size = struct.unpack_from(f"{order}5I", data, at)
        is_known = 0 <= kind - machine < 60 and kind % 10 < 3 and is_complex < 2
        if is_known and size < 256 and re.fullmatch(rb"\w+\0+", data[at + 20 : at + 20 + size]):
            return order if max(height, width) < 2**31 else None
    return None


def _version_4(data: bytes) -> dict[str, Any]:
    found: dict[str, Any] = {}
    at = 0
    while at < len(data):
        if (order := _version_4_order(data, at)) is None:
            raise ValueError("a header is damaged")
        kind, height, width, is_complex, size = struct.unpack_from(f"{order}5I", data, at)
        name = data[at + 20 : at + 20 + size].rstrip(b"\0").decode()
        dtype, count = np.dtype(order + _VERSION_4_TYPES[kind // 10 % 10]), height * width
        values = np.frombuffer(data, dtype, count * (1 + is_complex), at + 20 + size)
        at += 20 + size + values.nbytes
        array = values[:count].reshape(width, height).T
        if kind % 10 == 1:
            found[name] = Unread("text", False)
        elif is_complex or (kind % 10 == 2 and width == 4):
            found[name] = Unread("complex", count > 1)
        elif kind % 10 == 2:  # The last of the rows of a sparse matrix's entries has its shape.
            found[name] = octave.sparse(array[:-1].astype(float), [int(n) for n in array[-1, :2]])
        else:
            found[name] = array
    return found


def _version_5(data: bytes, order: str) -> dict[str, Any]:
    """Hand SciPy the well-formed arrays of numbers only: it can crash on a damaged one."""
    from scipy.io import loadmat

    kept, total = [b"MATLAB 5.0 MAT-file".ljust(124) + data[124:128]], 0
    found: dict[str, Any] = {}
    for kind, content in _elements(memoryview(data)[128:], order):
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            unpacked = inflater.decompress(content, MAX_BYTES + 1 - total)
            check_bytes(total := total + len(unpacked))
            kind, content = next(_elements(memoryview(unpacked), order))
        if kind == _MATRIX and _holds_numbers(content, order):
            kept += [struct.pack(f"{order}II", kind, len(content)), bytes(content)]
        elif kind == _MATRIX and len(content):
            name, found[name] = _unread(content, order)
    stream: Any = io.BytesIO(b"".join(kept))
    return found | {key: array for key, array in loadmat(stream).items() if key[:2] != "__"}


def _unread(content: memoryview, order: str) -> tuple[str, Unread]:
    """The name of a variable that is not real numbers, and what it is."""
    kind, parts = _flags(content, order) & 0xFF, _elements(content, order)
    name = [next(parts) for _ in range(2 if kind == _OPAQUE else 3)][-1][1]
    what = {_TEXT_CLASS: "text", **_CONTAINERS}.get(kind, "an object")
    what = "complex" if kind in _NUMBER_CLASSES else what
    return bytes(name).decode("latin-1"), Unread(what, _may_hold_array(content, order))


def _may_hold_array(content: memoryview, order: str, depth: int = 0) -> bool:
    """Whether there is more than a single number somewhere within a variable."""
    kind, parts = _flags(content, order) & 0xFF, _elements(content, order)
    if kind in _NUMBER_CLASSES:
        sizes = [next(parts) for _ in range(2)][1][1]
        return math.prod(np.frombuffer(sizes[:256], f"{order}i4").tolist()) > 1
    members = (part for tag, part in parts if tag == _MATRIX)
    return kind in _CONTAINERS and (
        depth > 32 or any(_may_hold_array(member, order, depth + 1) for member in members)
    )


def _flags(content: memoryview, order: str) -> int:
    return int(struct.unpack_from(f"{order}I", content, 8)[0]) if len(content) else 0


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each data element of a MAT-file, version 5."""
    while len(data):
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:  # Up to four bytes share the tag.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        else:
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]
        data = data[end:]


def _holds_numbers(content: memoryview, order: str) -> bool:
    """Whether a variable is a real array, dense or sparse, with the parts that its class has."""
    flags = _flags(content, order)
    if flags & 0xFF not in _NUMBER_CLASSES or flags & 0x800:
        return False
    parts = list(_elements(content, order))
    is_sparse = flags & 0xFF == _SPARSE
    if len(parts) != (6 if is_sparse else 4) or len(parts[0][1]) != 8:
        raise ValueError("parts are missing")
    if any(kind not in _NUMBER_TYPES for kind, _ in parts[3:]):
        raise ValueError("a part has an unknown type")
    if is_sparse:
        height, width = struct.unpack(f"{order}ii", parts[1][1])
        check_size(max(width, 1), height)
    return True
