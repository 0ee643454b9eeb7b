"""Constructions of quantum codes."""

import os
import re
import warnings
from typing import Any

import numpy as np

from .._code import Code
from .._formats.text import quote
from .._quantum.base import code_of
from .._quantum.css import CSSCode
from .._runtime.run import integer
from .._tanner.limits import check_size
from ..errors import InputError, InputWarning

# Bravyi, Cross, Gambetta, Maslov, Rall and Yoder (2024): l, m, A and B by length.
PUBLISHED = {
    72: (6, 6, "x3+y+y2", "y3+x+x2"),
    90: (15, 3, "x9+y+y2", "1+x2+x7"),
    108: (9, 6, "x3+y+y2", "y3+x+x2"),
    144: (12, 6, "x3+y+y2", "y3+x+x2"),
    288: (12, 12, "x3+y2+y7", "y3+x+x2"),
    360: (30, 6, "x9+y+y2", "y3+x25+x26"),
    756: (21, 18, "x3+y10+y17", "y5+x3+x19"),
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FACTOR = re.compile(r"([xy])(?:\s*(?:\^\s*)?(-?[0-9]{1,18}))?")
_TERM = re.compile(rf"1|{_FACTOR.pattern}(?:\s*(?:\*\s*)?{_FACTOR.pattern})*")


def bb(
    n: int | None = None,
    l: int | None = None,  # noqa: E741
    m: int | None = None,
    a: str | None = None,
    b: str | None = None,
) -> CSSCode:
    """A bivariate bicycle code: the published one of length `n`, or that of `l`, `m`, `a`, `b`.

    H_X = [A | B] and H_Z = [Bᵀ | Aᵀ], where `a` and `b` are polynomials such as "x3+y+y2" or
    "1+x^2*y". Row i·m + j of x^p y^q has its one in column (i + p mod l)·m + (j + q mod m).
    """
    missing = [key for key, value in {"l": l, "m": m, "a": a, "b": b}.items() if value is None]
    if n is not None and len(missing) == 4:
        if (n := integer("n", n, 1)) not in PUBLISHED:
            raise InputError(
                f"the published codes have n = {', '.join(map(str, PUBLISHED))}, not {n}; "
                "for another, give l, m, a and b"
            )
        return bb(n, *PUBLISHED[n])
    if missing:
        raise InputError(f"give n alone, or all of l, m, a and b; {missing[0]} is missing")
    orders = integer("l", l, 1), integer("m", m, 1)
    half = orders[0] * orders[1]
    if n is not None and integer("n", n, 1) != 2 * half:
        raise InputError(f"n is {n}, but 2·l·m is {2 * half}")
    check_size(2 * half)
    left, right = _monomials("a", a, orders), _monomials("b", b, orders)
    degree = len(left) + len(right)
    check_size(2 * half, half, half * degree, degree)
    p, q = np.array([*left, *right], np.int64).reshape(-1, 2).T
    block = np.arange(degree) >= len(left)
    i, j = np.divmod(np.arange(half)[:, np.newaxis], orders[1])

    def side(sign: int, blocks: Any) -> Code:
        inside = (i + sign * p) % orders[0] * orders[1] + (j + sign * q) % orders[1]
        rows = np.repeat(np.arange(half), degree)
        return code_of((half, 2 * half), rows, (blocks * half + inside).ravel())

    return CSSCode(side(1, block), side(-1, ~block))


def _monomials(name: str, polynomial: object, orders: tuple[int, int]) -> list[tuple[int, int]]:
    """The powers of x and y in each term. Equal terms cancel, as the field is GF(2)."""
    terms: set[tuple[int, int]] = set()
    for term in str(polynomial).lower().translate(_SUPERSCRIPTS).replace("**", "^").split("+"):
        if not _TERM.fullmatch(term := term.strip()):
            raise InputError(
                f"{name} must be a polynomial like 1+x3+x2y, but has the term {quote(term)}"
            )
        powers = {"x": 0, "y": 0}
        for letter, power in _FACTOR.findall(term):
            powers[letter] += int(power or 1)
        terms ^= {(powers["x"] % orders[0], powers["y"] % orders[1])}
    return sorted(terms)


def css(x: str | os.PathLike[str], z: str | os.PathLike[str], **reading: Any) -> CSSCode:
    """The CSS code with H_X and H_Z in two files. `reading` holds `Code.from_file`'s options."""
    with warnings.catch_warnings():  # Redundant rows are usual here.
        warnings.filterwarnings("ignore", "(?s).*: there are more checks ", InputWarning)
        hx, hz = Code.from_file(x, **reading), Code.from_file(z, **reading)
    try:
        return CSSCode(hx, hz)
    except InputError as error:
        if all(side.checks <= side.length for side in (hx, hz)):
            raise
        advice = "leave out --transpose" if reading.get("transpose") else "try --transpose"
        raise type(error)(f"{error}; there are more checks than qubits, so {advice}") from None
