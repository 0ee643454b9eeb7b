"""The numbers of the standards, read from tables/ on first use, and the choice among them.

A file has comments after "#", and tables that each begin with "[name]". A line of a table is a row
of entries. An entry is numbers joined by commas, or "." for none.
"""

import functools
import numbers
import re
from collections.abc import Sequence
from fractions import Fraction
from importlib import resources
from typing import Any, TypeVar

from .._formats.text import quote
from ..errors import InputError

T = TypeVar("T", bound=int | str)
Rate = str | float | Fraction
Member = tuple[dict[str, Any], int]
"""One code of a standard: the arguments that pick it, and its length."""


def table(standard: str, name: object) -> list[list[list[int]]]:
    """A new copy of a table, as rows of entries."""
    return [
        [[] if entry == "." else list(map(int, entry.split(","))) for entry in line.split()]
        for line in _texts(standard)[str(name)].splitlines()
    ]


def entries(standard: str, name: object) -> list[list[int]]:
    """The entries of a table whose line ends mean nothing."""
    return [entry for row in table(standard, name) for entry in row]


@functools.cache
def _texts(standard: str) -> dict[str, str]:
    text = (resources.files(__package__) / "tables" / f"{standard}.txt").read_text("ascii")
    parts = re.split(r"(?m)^\[(.*)\]\n", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def pick(name: str, value: object, choices: Sequence[T]) -> T:
    """The choice that `value` names, or an error that lists them. Text choices are rates."""
    for choice in choices:
        if _is_rate(value, choice) if isinstance(choice, str) else _is_whole(value, choice):
            return choice
    shown = value if isinstance(value, Fraction) else quote(value)
    raise InputError(f"{name} must be one of {listed(choices)}, not {shown}")


def listed(choices: Sequence[object]) -> str:
    return ", ".join(map(str, choices))


def _is_whole(value: object, choice: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool) and value == choice


def _is_rate(value: object, label: str) -> bool:
    """A number matches only a label without a letter, since 2/3A and 2/3B are different codes."""
    if isinstance(value, str):
        text = value.strip().upper()
        if not re.fullmatch(r"[0-9]?\.[0-9]{1,30}", text):
            return text == label
        value = float(text)
    if not isinstance(value, numbers.Real) or label[-1].isalpha():
        return False
    rate = Fraction(label)
    return value == rate if isinstance(value, numbers.Rational) else float(value) == float(rate)
