"""Alphabets by name, and the checks that turn a user's numbers into symbols and positions."""

import functools
import numbers
import re
import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._runtime.run import integer
from ..errors import InputError, LimitError

Symbols = NDArray[np.uint8]
Indices = NDArray[np.int64]

_MAX_SIZE = 256
_NAME = re.compile(r"(GF|F|Z)_?(\()?([0-9]{1,18})(?:(?:\^|\*\*)([0-9]{1,2}))?(?(2)\))", re.I)
_TERM = re.compile(r"([0-9]{0,3})\*?(x(?:\^?([0-9]{1,2}))?)?")


def get_alphabet(name: str | int | None, polynomial: int | str | None = None) -> _core.Alphabet:
    """The alphabet called "GF(q)" or "Z(q)". A number q is GF(q), and None is GF(2)."""
    text = f"GF({name})" if str(name).isdigit() else "GF(2)" if name is None else name
    match = _NAME.fullmatch(text.replace(" ", "")) if isinstance(text, str) else None
    if not match:
        raise InputError(f"the alphabet must be GF(q) or Z(q), not {reprlib.repr(name)}")
    size, is_field = int(match[3]) ** int(match[4] or 1), match[1].upper() != "Z"
    if size > _MAX_SIZE:
        raise LimitError(f"an alphabet of {size} symbols is past the limit of {_MAX_SIZE}")
    if polynomial is None:
        return _compiled(size, is_field, None)
    if not is_field:
        raise InputError(f"Z({size}) takes no polynomial")
    if isinstance(polynomial, str):
        polynomial = _parse_polynomial(polynomial, least_factor(size))
    return _compiled(size, is_field, integer("the polynomial", polynomial, 0))


@functools.lru_cache(maxsize=64)
def _compiled(size: int, is_field: bool, polynomial: int | None) -> _core.Alphabet:
    return _core.Alphabet(size, is_field, polynomial)


def identity(alphabet: _core.Alphabet) -> tuple[str, int | None]:
    """The arguments of `get_alphabet` that give this alphabet."""
    return alphabet.name, alphabet.polynomial


def describe(alphabet: _core.Alphabet) -> str:
    """The name, with the polynomial if there is one: "GF(4) modulo x^2+x+1"."""
    if alphabet.polynomial is None:
        return alphabet.name
    prime, terms = least_factor(alphabet.size), []
    for power in range(8, -1, -1):
        if digit := alphabet.polynomial // prime**power % prime:
            variable = {0: "", 1: "x"}.get(power, f"x^{power}")
            terms.append(variable if digit == 1 and variable else f"{digit}{variable}")
    return f"{alphabet.name} modulo {'+'.join(terms)}"


def least_factor(number: int) -> int:
    return next((d for d in range(2, number) if number % d == 0), number)


def _parse_polynomial(text: str, prime: int) -> int:
    """A polynomial written as 67, 0x43, x^6+x+1 or x^2-x-1."""
    compact = text.replace(" ", "").replace("**", "^").lower()
    try:
        return int(compact, 0)
    except ValueError:
        digits: dict[int, int] = {}
    for signed in re.split(r"\+|(?<=.)(?=-)", compact):
        term = signed.removeprefix("-")
        match = _TERM.fullmatch(term) if term else None
        power = int(match[3] or 1) if match and match[2] else 0
        if not match or power in digits or int(match[1] or 1) >= prime:
            raise InputError(
                f"the polynomial must be a number or a sum such as x^2+x+1 over GF({prime}), "
                f"not {reprlib.repr(text)}"
            )
        digits[power] = int(match[1] or 1) * (1 if term == signed else -1) % prime
    return int(sum(digit * prime**power for power, digit in digits.items()))


def products(alphabet: _core.Alphabet) -> Symbols:
    """The multiplication table."""
    return np.frombuffer(alphabet.products, np.uint8).reshape(alphabet.size, alphabet.size)


def alphabet_of(
    array: object, name: str | int | None, polynomial: int | str | None
) -> _core.Alphabet:
    """The alphabet that was asked for, which for a `galois` array is the array's own field."""
    field: Any = type(array)
    if not (isinstance(array, np.ndarray) and hasattr(field, "irreducible_poly")):
        return get_alphabet(name, polynomial)
    own = get_alphabet(field.order, int(field.irreducible_poly) if field.degree > 1 else None)
    asked = get_alphabet(
        own.name if name is None else name,
        own.polynomial if polynomial is None else polynomial,
    )
    if identity(asked) != identity(own):
        raise InputError(f"the array is over {describe(own)}, not {describe(asked)}")
    return own


def as_numbers(what: str, values: object) -> NDArray[Any]:
    """`values` as an array of real numbers, of any shape."""
    if np.ma.is_masked(values) if type(values).__name__ == "MaskedArray" else False:
        raise InputError(f"{what} has masked entries")
    try:
        array = np.asarray(values)
        if array.dtype == object and all(isinstance(x, numbers.Real) for x in array.flat):
            array = array.astype(np.float64)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    except OverflowError:
        raise InputError(f"{what} holds a number that is too large") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {reprlib.repr(values)}")
    return array


def first_outside(values: NDArray[Any], count: int) -> int | None:
    """The flat index of the first value that is not a whole number from 0 to `count - 1`."""
    good = (values >= 0) & (values < np.int64(count))
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            good &= values == np.floor(values)
    return None if good.all() else int(np.argmin(good))


def not_a_symbol(value: Any, alphabet: _core.Alphabet) -> str:
    """The end of a sentence that refuses `value`."""
    shown = int(value) if abs(value) < 1e15 and value == int(value) else value
    if alphabet.size == 2:
        return f"is {shown}, not 0 or 1"
    return f"is {shown}, not a symbol of {alphabet.name} (0 to {alphabet.size - 1})"


def as_symbols(what: str, values: object, alphabet: _core.Alphabet) -> Symbols:
    """A copy of `values` as symbols of `alphabet`."""
    alphabet_of(values, *identity(alphabet))
    array = as_numbers(what, values)
    if (bad := first_outside(array, alphabet.size)) is not None:
        place = ", ".join(map(str, np.unravel_index(bad, array.shape)))
        raise InputError(f"entry [{place}] of {what} {not_a_symbol(array.flat[bad], alphabet)}")
    return array.astype(np.uint8, order="C")


def as_indices(what: str, values: object, count: int) -> Indices:
    """`values`, any iterable, as a list of indices below `count`."""
    if isinstance(values, str):
        raise InputError(f"{what} must be a list or a range, not the text {reprlib.repr(values)}")
    if isinstance(values, Iterable) and not isinstance(values, np.ndarray | bytes):
        values = list(values)
    array = as_numbers(what, values)
    if array.ndim != 1 or (array.dtype == bool and array.size):
        raise InputError(f"{what} must be a list of indices, not {reprlib.repr(values)}")
    if (bad := first_outside(array, count)) is not None:
        raise InputError(f"{what} must be from 0 to {count - 1}, not {array[bad]}")
    return array.astype(np.int64)


def as_index_lists(what: str, lists: object, count: int) -> tuple[tuple[int, ...], ...]:
    """`lists` as a tuple of tuples of indices below `count`."""
    if not isinstance(lists, Iterable):
        raise InputError(f"expected lists of {what}, not {reprlib.repr(lists)}")
    return tuple(tuple(as_indices(what, items, count).tolist()) for items in lists)
