"""Octave's text format, in which each variable stands below `# name:` and `# type:`."""

import math
import re
from typing import Any

import numpy as np

from .._tanner.limits import check_size
from ..errors import InputError
from . import table
from .text import LineError, at_line, decode, quote, strip_comments
from .variables import Unread

_FIRST = re.compile(rb"[#%][ \t]*name:[ \t]*\S+\s+[#%][ \t]*type:")
_VARIABLE = re.compile(r"^[ \t]*[#%][ \t]*name:[ \t]*(\S+)\s+[#%][ \t]*type:(.*)", re.M)
_SIZE = re.compile(r"[#%][ \t]*(rows|columns|ndims|nnz):[ \t]*([0-9]{1,18})")
_ARRAY = re.compile(r"(?:global )?(sparse )?(?:(?:bool|float|u?int[0-9]+) )?matrix")
_NO_ARRAY = re.compile(r"(?<!struct)(?:scalar|bool|string|range|struct|cell|handle|null_matrix)$")


def matches(data: bytes) -> bool:
    return _FIRST.search(data[:4096].replace(b"\0", b"")) is not None


def variables(data: bytes) -> dict[str, Any]:
    """The members of a struct or cell follow it as variables, and count as such here."""
    text, found = decode(data), dict[str, Any]()
    heads = list(_VARIABLE.finditer(text))
    line, position = 1, 0
    for head, end in zip(heads, [*(h.start() for h in heads[1:]), len(text)], strict=False):
        line, position = line + text.count("\n", position, head.end()), head.end()
        name, kind = head[1], " ".join(head[2].split())
        value: Any = Unread(f"of the type {quote(kind)}", not _NO_ARRAY.search(kind))
        if array := _ARRAY.fullmatch(kind):
            value = _array(text[position:end], line, bool(array[1]))
        elif kind.endswith(("scalar", "bool")) and "complex" not in kind:
            value = _numbers(text[position:end], line)[:1]
        found[name] = Unread("there more than once") if name in found else value
    return found


def _numbers(text: str, line: int) -> Any:
    lines = enumerate(strip_comments(text).replace("NA", "nan").split("\n"), line)
    rows = (table.Row(at, words) for at, content in lines if (words := content.split()))
    return np.concatenate([np.zeros(0), *(row.numbers() for row in rows)])


def _array(text: str, line: int, is_sparse: bool) -> Any:
    sizes = {key: int(value) for key, value in _SIZE.findall(text)}
    values, shape = _numbers(text, line), [sizes.get("rows", -1), sizes.get("columns", -1)]
    if "ndims" in sizes:  # The sizes come first, and the values run down the columns.
        stated, values = np.split(values, [min(sizes["ndims"], 32)])
        shape = [int(size) if 0 <= size < 1e18 else -1 for size in stated.tolist()]
    count = 3 * sizes.get("nnz", -1) if is_sparse else math.prod(shape)
    if min(shape, default=-1) < 0 or count != len(values):
        raise LineError(line, "this variable does not have as many numbers as its sizes say")
    if not is_sparse:
        return values.reshape(shape, order="F" if "ndims" in sizes else "C") if count else values
    with at_line(line):
        return sparse(values.reshape(-1, 3), shape)


def sparse(entries: Any, shape: list[int]) -> Any:
    """A sparse matrix from lines of row, column and value, which count from 1."""
    from scipy.sparse import coo_matrix

    places = entries[:, :2]
    if (
        len(shape) != 2
        or not ((places >= 1) & (places <= shape) & (places == places.round())).all()
    ):
        raise InputError("an entry of a sparse matrix lies outside it")
    check_size(max(shape[1], 1), shape[0])
    rows, columns = places.T.astype(np.int64) - 1
    return coo_matrix((entries[:, 2], (rows, columns)), (max(shape[0], 0), shape[1]))
