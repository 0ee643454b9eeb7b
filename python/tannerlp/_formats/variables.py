"""Choosing the array to read among the named variables of a file."""

import math
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .text import quote


@dataclass(frozen=True)
class Unread:
    """A variable that is no array of real numbers."""

    what: str
    may_hold_array: bool = True


def choose(found: dict[str, Any], name: str) -> tuple[str, Any]:
    """The variable called `name`, or else the only one that could be meant, with its own name."""
    found = {key: _judged(value) for key, value in found.items()}
    if name == "H":  # A code of one bit is saved as a sparse matrix.
        found = {k: v for k, v in found.items() if hasattr(v, "tocoo") or not _is_scalar(v)}
    named = [key for key in found if key == name]
    named = named or [key for key in found if key.lower() == name.lower()]
    possible = [key for key, value in found.items() if getattr(value, "may_hold_array", True)]
    keys = named or [key for key in possible if not _is_scalar(found[key])] or possible
    if not keys:
        raise InputError(f"the file holds no {'matrix' if name == 'H' else 'array'} of numbers")
    if len(keys) > 1:
        raise InputError(f"the file holds the arrays {quote(keys)}; call the one to read {name}")
    if isinstance(chosen := found[keys[0]], Unread):
        raise InputError(
            f"the variable {quote(keys[0])} is {chosen.what}; "
            f"save an array of real numbers as a variable of its own, called {name}"
        )
    return keys[0], chosen


def _judged(value: Any) -> Any:
    if isinstance(value, Unread) or value.dtype.kind in "biuf":
        return value
    if value.dtype.kind == "c":
        return Unread("complex", not _is_scalar(value))
    return Unread("text" if value.dtype.kind in "SU" else "not numbers", value.dtype.kind == "V")


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, Unread) and math.prod(value.shape) <= 1
