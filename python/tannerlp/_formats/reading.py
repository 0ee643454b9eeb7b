"""The options for reading a code, which supply what a file does not state."""

from dataclasses import dataclass, field

from .. import _core
from .._runtime.run import choice, integer
from .._tanner.alphabet import get_alphabet
from ..errors import InputError

COEFFICIENTS = ("integer", "exponent", "exponent+1")


class _Unstated(str):
    """The default for coefficients, which a layout with a rule of its own overrides."""


UNSTATED: str = _Unstated("integer")


@dataclass(frozen=True)
class Reading:
    transpose: bool = False
    alphabet: str | int | None = None
    coefficients: str = UNSTATED
    polynomial: int | str | None = None
    lift: int | None = None
    length: int | None = None
    format: str | None = None
    warnings: list[str] = field(default_factory=list)
    """Doubts that arose, which are given once the file has been accepted."""

    def __post_init__(self) -> None:
        choice("transpose", self.transpose, (False, True))
        choice("coefficients", self.coefficients, COEFFICIENTS)
        for name, what in (("lift", "the circulant size (--lift)"), ("length", "the length")):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, integer(what, value, 1))

    def coefficients_or(self, rule: str) -> str:
        """How to read coefficients in a layout that has a rule for them."""
        if isinstance(self.coefficients, _Unstated):
            return rule
        if self.coefficients != rule:
            self.warnings.append(
                f"the file's layout says {rule}, but --coefficients {self.coefficients} was obeyed"
            )
        return self.coefficients

    def alphabet_of(self, size: int | None = None) -> _core.Alphabet:
        """The alphabet of a file that states its `size`, or nothing."""
        alphabet = get_alphabet(size if self.alphabet is None else self.alphabet, self.polynomial)
        if size not in (None, alphabet.size):
            raise InputError(f"the file has {size} symbols, so it is not over {alphabet.name}")
        return alphabet

    def doubt_last_number(self, line: int) -> None:
        self.warnings.append(
            f"line {line} has no line end, and nothing else in this format shows that it is "
            "complete; end the line to confirm it"
        )
