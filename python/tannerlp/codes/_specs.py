"""Constructions by name, such as "gallager:n=200,dv=3,dc=4,seed=1"."""

import inspect
import os
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from .._code import Code
from .._formats.reading import Reading
from .._formats.text import checked_path, naming, quote
from .._tanner.limits import check_local_size
from .._tanner.local import LocalCode
from ..errors import InputError
from . import _algebraic, _random

T = TypeVar("T")

CODES: dict[str, Callable[..., Code]] = {
    "tanner155": _algebraic.tanner155,
    "gallager": _random.gallager,
    "quasi-cyclic": _algebraic.quasi_cyclic,
    "random-quasi-cyclic": _random.random_quasi_cyclic,
    "array": _algebraic.array,
    "hamming": _algebraic.hamming,
    "gldpc": _random.gldpc,
}
LOCAL_CODES: dict[str, Callable[..., LocalCode]] = {
    "hamming": _algebraic.local_hamming,
    "extended-hamming": _algebraic.local_extended_hamming,
    "simplex": _algebraic.local_simplex,
    "spc": _algebraic.local_spc,
    "repetition": _algebraic.local_repetition,
}

# A name, then its arguments after a colon or, as inside another construction, in parentheses.
_SPEC = re.compile(r"\s*([A-Za-z][\w-]+)\s*(?::(.*)|\((.*)\)\s*)?", re.S)


def load(source: str | os.PathLike[str], **reading: Any) -> Code:
    """The code in a file, or a construction such as "gallager:n=200,dv=3,dc=4,seed=1".

    A file that exists wins over a construction of the same name. `reading` holds the options of
    `Code.from_file`, which a construction does not take.
    """
    if _is_file(source, CODES):
        return Code.from_file(source, **reading)
    if Reading(**reading) != Reading():
        raise InputError(f"{source}: the options for reading a file do not apply to a construction")
    return _build(str(source), CODES)


def local(source: str | os.PathLike[str], **reading: Any) -> LocalCode:
    """A local code by name, or the one whose parity-check matrix is in a file.

    The names are "hamming:r=3", "extended-hamming:r=3", "simplex:r=3", "spc:n=4,alphabet=GF(4)"
    and "repetition:n=3". `reading` holds the options of `Code.from_file`.
    """
    if not _is_file(source, LOCAL_CODES):
        if Reading(**reading) != Reading():
            raise InputError(f"{source}: the options for reading a file do not apply to a name")
        return _build(str(source), LOCAL_CODES)
    code = Code.from_file(source, **reading)
    with naming(source):
        matrix = code._graph.to_matrix()
        check_local_size(matrix.height, matrix.width)
    return LocalCode(matrix.to_dense(), alphabet=code.alphabet, polynomial=code.polynomial)


def _is_file(source: str | os.PathLike[str], known: Mapping[str, object]) -> bool:
    """Whether to open `source`. A bare word that is no file is taken for a misspelt name."""
    path = checked_path(source)
    match = _SPEC.fullmatch(path) if isinstance(source, str) else None
    if match and _name(match) in known:
        return os.path.isfile(path)
    if match and not os.path.exists(path):
        raise InputError(
            f"{' '.join(path.split())}: no such file, and not one of {', '.join(known)}"
        )
    return True


def _name(match: re.Match[str]) -> str:
    return match[1].lower().replace("_", "-")


def _build(spec: str, known: Mapping[str, Callable[..., T]]) -> T:
    match = _SPEC.fullmatch(spec)
    assert match
    name = _name(match)
    parameters = inspect.signature(known[name]).parameters
    takes = f"{name} takes {', '.join(parameters) or 'no arguments'}"
    arguments: dict[str, Any] = {}
    with naming(" ".join(spec.split())):
        for item in _split(match[2] or match[3] or ""):
            key, equals, value = (part.strip() for part in item.partition("="))
            if not equals:
                raise InputError(f"expected key=value, not {quote(item)}; {takes}")
            if key not in parameters or key in arguments:
                fault = "is given twice" if key in arguments else "is unknown"
                raise InputError(f"{quote(key)} {fault}; {takes}")
            arguments[key] = _value(key, value)
        for key, parameter in parameters.items():
            if parameter.default is parameter.empty and key not in arguments:
                raise InputError(f"{key} is missing; {takes}")
        return known[name](**arguments)


def _split(text: str) -> list[str]:
    """Split at the commas outside parentheses."""
    items: list[str] = []
    for piece in text.split(","):
        if items and items[-1].count("(") > items[-1].count(")"):
            items[-1] += f",{piece}"
        elif piece.strip():
            items.append(piece)
    return items


def _value(key: str, text: str) -> Any:
    if key in ("alphabet", "polynomial"):
        return text
    if key == "local":
        return local(text)
    if key == "shifts":
        return [
            [[_whole("a shift", shift) for shift in entry.split("+")] for entry in row.split()]
            for row in re.split("[/;]", text)
        ]
    return _whole(key, text)


def _whole(what: str, text: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,30}", text):
        raise InputError(f"{what} must be a whole number, not {quote(text)}")
    return int(text)
