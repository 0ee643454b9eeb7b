"""NumPy's .npy and .npz, SciPy's sparse .npz and MATLAB's .mat. Nothing is ever unpickled.

The libraries trust a file's header, so each size is checked against the content before they see it.
"""

import contextlib
import io
import math
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._tanner.limits import check_size
from .._tanner.matrix import Matrix
from ..errors import InputError
from .text import MAX_BYTES, check_bytes, quote

_NPY, _ZIP = b"\x93NUMPY", (b"PK\x03\x04", b"PK\x05\x06")
_MAT = re.compile(rb"MATLAB ([0-9.]+) MAT-file")
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15
_MAT_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_MAT_SPARSE, _MAT_NUMBER_CLASSES = 5, range(5, 16)


def is_array_file(data: bytes) -> bool:
    return data.startswith((_NPY, *_ZIP)) or _MAT.match(data) is not None


def read(data: bytes, name: str) -> Any:
    """The file's NumPy or SciPy array: its only one, or else the one called `name`."""
    if data.startswith(_NPY):
        with _reading(".npy"):
            return _npy(data)
    if data.startswith(_ZIP):
        with _reading(".npz"):
            return _npz(data, name)
    with _reading(".mat"):
        return _mat(data, name)


@contextlib.contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception:  # The libraries raise a dozen unrelated types for a damaged file.
        raise InputError(f"the {kind} file is truncated or damaged") from None


def _npy(data: bytes) -> NDArray[Any]:
    stream, formats = io.BytesIO(data), np.lib.format
    is_old = formats.read_magic(stream) == (1, 0)
    header = formats.read_array_header_1_0 if is_old else formats.read_array_header_2_0
    shape, is_fortran, dtype = header(stream)
    if dtype.hasobject:
        raise InputError(
            "the array holds pickled objects, which are never loaded; "
            "save numbers, or a sparse matrix with scipy.sparse.save_npz"
        )
    check_bytes(math.prod(shape) * dtype.itemsize)
    array = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return array.reshape(shape, order="F" if is_fortran else "C")


def _npz(data: bytes, name: str) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError("this zip file holds no array; unpack it, or save a workbook as CSV")
        check_bytes(sum(member.file_size for member in members))
        contents = {m.filename[:-4]: archive.open(m).read(m.file_size) for m in members}
    if not {"format", "shape", "data"} <= contents.keys():
        if name in contents:
            return _npy(contents[name])
        return _choose({key: _npy(content) for key, content in contents.items()}, name)
    from scipy.sparse import load_npz

    shape = {key: _npy(content) for key, content in contents.items()}["shape"].tolist()
    check_size(shape[-1], shape[0])
    return _checked(load_npz(io.BytesIO(data)))


def _checked(array: Any) -> Any:
    """SciPy's compiled code follows the pointers of a sparse matrix without looking."""
    if hasattr(array, "indptr"):
        array.check_format(full_check=True)
        if (array.indptr[1:] < array.indptr[:-1]).any():
            raise ValueError("the pointers descend")
    return array


def _choose(found: dict[str, Any], name: str) -> Any:
    numeric = {key: array for key, array in found.items() if array.dtype.kind in "biufc"}
    named = [key for key in numeric if key == name]
    named = named or [key for key in numeric if key.lower() == name.lower()]
    keys = named or [key for key in numeric if math.prod(numeric[key].shape) > 1] or list(numeric)
    if not keys:
        raise InputError("the file holds no array of numbers")
    if len(keys) > 1:
        raise InputError(f"the file holds the arrays {quote(keys)}; call the one to read {name}")
    return numeric[keys[0]]


def _mat(data: bytes, name: str) -> Any:
    """Hand SciPy the well-formed arrays of numbers only: it can crash on a damaged one."""
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's -v7.3 files are not read; save with -v7")
    order = {b"IM": "<", b"MI": ">"}[data[126:128]]
    kept, total = [data[:128]], 0
    for kind, content in _elements(memoryview(data)[128:], order):
        if kind == _MAT_COMPRESSED:
            inflater = zlib.decompressobj()
            unpacked = inflater.decompress(content, MAX_BYTES + 1 - total)
            check_bytes(total := total + len(unpacked))
            kind, content = next(_elements(memoryview(unpacked), order))
        if kind == _MAT_MATRIX and _holds_numbers(content, order):
            kept += [struct.pack(f"{order}II", kind, len(content)), bytes(content)]
    stream: Any = io.BytesIO(b"".join(kept))
    loaded = loadmat(stream)
    found = {key: array for key, array in loaded.items() if not key.startswith("__")}
    return _checked(_choose(found, name))


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each data element of a MAT-file, version 5."""
    while len(data):
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:  # Up to four bytes share the tag.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        else:
            start, end = 8, 8 + size + (0 if kind == _MAT_COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]
        data = data[end:]


def _holds_numbers(content: memoryview, order: str) -> bool:
    """Whether a variable is a real array, dense or sparse, with the parts that its class has."""
    flags = struct.unpack_from(f"{order}I", content, 8)[0] if len(content) else 0
    if flags & 0xFF not in _MAT_NUMBER_CLASSES or flags & 0x800:
        return False
    parts = list(_elements(content, order))
    is_sparse = flags & 0xFF == _MAT_SPARSE
    if len(parts) != (6 if is_sparse else 4) or len(parts[0][1]) != 8:
        raise ValueError("parts are missing")
    if any(kind not in _MAT_NUMBER_TYPES for kind, _ in parts[3:]):
        raise ValueError("a part has an unknown type")
    if is_sparse:
        height, width = struct.unpack(f"{order}ii", parts[1][1])
        check_size(max(width, 1), height)
    return True


def write_npy(matrix: Matrix) -> bytes:
    check_bytes(matrix.height * matrix.width + 128)
    np.save(stream := io.BytesIO(), matrix.to_dense())
    return stream.getvalue()


def write_npz(matrix: Matrix) -> bytes:
    from scipy.sparse import save_npz

    save_npz(stream := io.BytesIO(), matrix.to_scipy())
    return stream.getvalue()


def write_mat(matrix: Matrix) -> bytes:
    """The variable H, sparse and double as MATLAB's decoders take it."""
    from scipy.io import savemat

    stream: Any = io.BytesIO()
    savemat(stream, {"H": matrix.to_scipy().astype(float)}, do_compression=True)
    return bytes(stream.getvalue())
