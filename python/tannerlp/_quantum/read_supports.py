"""The reader of a CSS code as JSON, whose `checks.X` and `checks.Z` are lists of supports."""

import re
from typing import Any

import numpy as np

from .._formats.generalized import FORMAT, _Document
from .._formats.text import quote, warn
from .._tanner.limits import check_size
from ..errors import InputError
from .base import code_of
from .css import CSSCode

_OBJECT = re.compile(r'\s*\{\s*"')
_CHECKS = re.compile(r'"checks"\s*:\s*\{')
_CLASSICAL = re.compile(rf'"format"\s*:\s*"{FORMAT}"')


def matches(text: str) -> bool:
    return bool(_OBJECT.match(text) and _CHECKS.search(text) and not _CLASSICAL.search(text))


def read(text: str) -> CSSCode:
    """The qubits run from 0 to the highest that a check names."""
    document = _Document(text)
    checks = document.root.get("checks") if isinstance(document.root, dict) else None
    if not isinstance(checks, dict):
        raise InputError('this JSON is not a CSS code: it has no object "checks" at its top')
    sides = [_supports(document, checks, side) for side in "XZ"]
    if others := [key for key in checks if key not in ("X", "Z") and checks[key]]:
        with document.at("checks", others[0]):
            raise InputError(f'"checks" has {quote(others[0])}, but a CSS code has only X and Z')
    named = {qubit for side in sides for support in side for qubit in support}
    if not named:
        raise InputError("checks.X and checks.Z name no qubit")
    check_size(length := max(named) + 1)
    hx, hz = (
        code_of(
            (len(side), length),
            np.repeat(np.arange(len(side)), [len(support) for support in side]),
            np.array([qubit for support in side for qubit in support], np.int64),
        )
        for side in sides
    )
    code = CSSCode(hx, hz)
    # A qubit in no check makes the distance 1, so neither doubt may pass in silence.
    if 0 not in named:
        warn("checks", "qubit 0 is in no check, so the distance is 1; supports count from 0")
    elif type(stated := document.root.get("n")) is int and stated != length:
        warn("checks", f'they span {length} qubits, and the file\'s "n", {stated}, is not used')
    return code


def _supports(document: _Document, checks: dict[str, Any], side: str) -> list[list[int]]:
    with document.at("checks", side):
        if side not in checks:
            raise InputError(f'"checks" lacks "{side}"; a side without checks is []')
        if not isinstance(supports := checks[side], list):
            raise InputError(f"checks.{side} must be a list of supports, not {quote(supports)}")
    for row, support in enumerate(supports):
        if cause := _fault_of(support):
            with document.at("checks", side, row):
                raise InputError(f"check {row} of checks.{side} {cause}")
    return supports


def _fault_of(support: object) -> str | None:
    if not isinstance(support, list):
        return f"must be a list of qubits, not {quote(support)}"
    seen = set()
    for qubit in support:
        if type(qubit) is not int or qubit < 0:
            return f"has {quote(qubit)}, but qubits are whole numbers from 0"
        if qubit in seen:
            return f"names qubit {qubit} twice; a support lists qubits, and is no row of a matrix"
        seen.add(qubit)
    return None
