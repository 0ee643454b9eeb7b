"""Field elements as files write them: as integers, or as exponents of a primitive element."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._tanner.alphabet import Symbols, describe, first_outside, least_factor, products
from ..errors import InputError
from .tokens import Tokens

_MEANINGS = {
    "integer": "integers in the polynomial basis",
    "exponent": "exponents",
    "exponent+1": "exponents plus one",
}


def meaning(how: str, alphabet: _core.Alphabet) -> str:
    """How the coefficients were read, if the alphabet has any."""
    if alphabet.size == 2:
        return ""
    words = "integers" if (how, alphabet.polynomial) == ("integer", None) else _MEANINGS[how]
    return f"coefficients read as {words}, over {describe(alphabet)}"


def powers(alphabet: _core.Alphabet) -> Symbols:
    """The powers of x, or in a prime field those of the least primitive root."""
    table, q = products(alphabet), alphabet.size
    for base in range(1, q) if alphabet.polynomial is None else [least_factor(q)]:
        found = [1]
        for _ in range(q - 2):
            found.append(int(table[found[-1], base]))
        if len(set(found) - {0}) == q - 1:
            return np.array(found, np.uint8)
    raise InputError(
        f"exponents need a field with a primitive polynomial, which {describe(alphabet)} is not"
    )


def nonzero(written: Tokens, how: str, alphabet: _core.Alphabet, most: int) -> Symbols:
    """The coefficients of a list of entries, none of which is zero."""
    least = int(how != "exponent")
    try:
        written.check_range(f"a coefficient read as {how}", least, most)
    except InputError as error:
        raise InputError(f"{error}; --coefficients chooses the reading") from None
    if how == "integer":
        return written.values.astype(np.uint8)
    return powers(alphabet)[(written.values - least) % (alphabet.size - 1)]


def from_exponents(values: NDArray[Any], how: str, alphabet: _core.Alphabet) -> Symbols:
    """The entries of a matrix in which the number below the least exponent stands for zero."""
    offset = int(how == "exponent")
    places = values.astype(np.float64) + offset
    places[np.isneginf(places)] = 0
    if (bad := first_outside(places, alphabet.size)) is not None:
        raise InputError(
            f"an entry read as {how} must be from {-offset} (for zero) to "
            f"{alphabet.size - 1 - offset}, not {values.flat[bad]:g}; "
            "--coefficients chooses the reading"
        )
    return np.append(np.uint8(0), powers(alphabet))[places.astype(np.intp)]
