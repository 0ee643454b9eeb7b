"""The options for reading a code, which supply what a file does not state."""

from dataclasses import dataclass, field

from .. import _core
from .._runtime.run import choice
from .._tanner.alphabet import get_alphabet
from ..errors import InputError

COEFFICIENTS = ("integer", "exponent", "exponent+1")


@dataclass(frozen=True)
class Reading:
    transpose: bool = False
    alphabet: str | int | None = None
    coefficients: str = "integer"
    polynomial: int | str | None = None
    warnings: list[str] = field(default_factory=list)
    """Doubts that arose, which are given once the file has been accepted."""

    def __post_init__(self) -> None:
        choice("transpose", self.transpose, (False, True))
        choice("coefficients", self.coefficients, COEFFICIENTS)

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
