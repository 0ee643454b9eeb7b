"""The rows of a polyhedron as exact integers, and the limits on them."""

import math
import numbers
import re
import reprlib
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from ..errors import InputError, LimitError

Row = tuple[int, ...]
Number = int | Fraction

# These three repeat the limits of the Rust crate.
MAX_COLUMNS = 1024
MAX_ROWS = 1_000_000
MAX_DIGITS = 4000
MAX_ENTRIES = 1 << 25

_TOO_LARGE = 10**MAX_DIGITS
_TOO_LONG = f"is past the limit of {MAX_DIGITS} digits"
_NUMBER = re.compile(
    r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?(?P<exponent>[0-9]+))?)"
)


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table of this size if it has no column or is past a limit."""
    if columns < 1:
        raise InputError("a polyhedron needs at least one column")
    for what, count, limit in (
        ("columns", columns, MAX_COLUMNS),
        ("rows", rows, MAX_ROWS),
        ("entries", rows * columns, MAX_ENTRIES),
    ):
        if count > limit:
            raise LimitError(f"{count} {what} are past the limit of {limit}")


def parse(word: str) -> Fraction:
    """The exact value of 3, -1/3 or 2.5e-1."""
    if any(len(part.lstrip("+-")) > MAX_DIGITS for part in word.split("/")):
        raise LimitError(f"{reprlib.repr(word)} {_TOO_LONG}")
    if not (match := _NUMBER.fullmatch(word)):
        raise InputError(f"{reprlib.repr(word)} is not a number")
    if int(match["exponent"] or 0) > MAX_DIGITS:
        raise LimitError(f"{reprlib.repr(word)} {_TOO_LONG}")
    try:
        return Fraction(word)
    except ZeroDivisionError:
        raise InputError(f"{reprlib.repr(word)} divides by zero") from None


def exact(value: object) -> Number:
    """A user's number. A float is the decimal that it prints as, so 0.1 is 1/10."""
    if type(value) is int:
        return value
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal | str):
        return parse(str(value).strip())
    if type(value).__name__ in ("bool", "bool_"):  # NumPy's, which is no number to Python.
        return int(bool(value))
    raise InputError(f"{reprlib.repr(value)} is not a number")


def whole(row: Sequence[Number]) -> Row:
    """The row times the least common multiple of its denominators."""
    scale = 1
    for denominator in {entry.denominator for entry in row}:
        scale = math.lcm(scale, denominator)
        if scale >= _TOO_LARGE:
            raise LimitError(f"the common denominator {_TOO_LONG}")
    scaled = tuple([entry.numerator * (scale // entry.denominator) for entry in row])
    if max(map(abs, scaled), default=0) >= _TOO_LARGE:
        raise LimitError(f"a number {_TOO_LONG}")
    return scaled


def check_generator(row: Row, is_linear: bool) -> None:
    """Refuse a row that means nothing in a V-representation."""
    if row[0] < 0:
        raise InputError("a point starts with 1 and a ray with 0, but this starts below 0")
    if is_linear and row[0]:
        raise InputError("a row of the linearity is a line, and must start with 0")
