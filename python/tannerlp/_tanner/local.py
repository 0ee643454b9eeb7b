"""Local codes: what one node of a Tanner graph imposes on its symbols."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from ..errors import InputError
from .alphabet import Symbols, alphabet_of, as_symbols, get_alphabet, identity
from .limits import check_local_size, check_size


@dataclass(frozen=True, init=False, repr=False)
class LocalCode:
    """A short linear code, given by a parity-check matrix or by the list of all its codewords.

    The alphabet is "GF(q)" or "Z(q)". It defaults to GF(2), or to the field of a `galois` array.

    >>> LocalCode(codewords=[[0, 0, 0], [1, 1, 1]]).length
    3
    """

    length: int
    """The number of symbols."""
    alphabet: str
    """The name of the alphabet."""
    polynomial: int | None
    """The field polynomial as a number, or None where the arithmetic is modulo q."""
    _height: int
    _entries: bytes

    def __init__(
        self,
        parity_check: Any = None,
        *,
        codewords: Any = None,
        alphabet: str | int | None = None,
        polynomial: int | str | None = None,
    ) -> None:
        if (parity_check is None) == (codewords is None):
            raise InputError("a local code needs either parity_check or codewords")
        what, given = (
            ("parity_check", parity_check) if codewords is None else ("codewords", codewords)
        )
        field = alphabet_of(given, alphabet, polynomial)
        if hasattr(given, "toarray"):
            check_local_size(given.shape[0] if given.ndim == 2 else 1, given.shape[-1])
            given = given.toarray()
        rows = as_symbols(what, given, field)
        if rows.ndim == 1 and rows.size and codewords is None:
            rows = rows[np.newaxis]
        if rows.ndim != 2:
            raise InputError(f"{what} must be a list of one or more rows")
        if codewords is not None:
            check_size(1, degree=rows.shape[1])
            check_local_size(max(rows.shape[1] - len(rows).bit_length(), 0), rows.shape[1])
            checks = [list(row) for row in _core.parity_check_of(field, rows.tolist())]
            rows = np.array(checks, np.uint8).reshape(len(checks), rows.shape[1])
        check_local_size(*rows.shape)
        self._set(field, rows.shape[0], rows.shape[1], rows.tobytes())

    def _set(self, alphabet: _core.Alphabet, height: int, length: int, entries: bytes) -> None:
        name, polynomial = identity(alphabet)
        vars(self).update(
            length=length, alphabet=name, polynomial=polynomial, _height=height, _entries=entries
        )

    @classmethod
    def _check(cls, alphabet: _core.Alphabet, coefficients: bytes) -> "LocalCode":
        """One check, whose coefficients are known to be symbols."""
        local = cls.__new__(cls)
        local._set(alphabet, 1, len(coefficients), coefficients)
        return local

    @property
    def parity_check(self) -> Symbols:
        """The parity-check matrix, read-only."""
        return np.frombuffer(self._entries, np.uint8).reshape(self._height, self.length)

    @property
    def q(self) -> int:
        """The number of symbols in the alphabet."""
        return self._alphabet.size

    @property
    def _alphabet(self) -> _core.Alphabet:
        return get_alphabet(self.alphabet, self.polynomial)

    @property
    def _is_check(self) -> bool:
        """Whether this is one row without a zero, so that a row of a matrix can stand for it."""
        return self._height == 1 and 0 not in self._entries

    def __repr__(self) -> str:
        rows = f"{self._height} row{'s' * (self._height != 1)}"
        return f"<LocalCode of length {self.length} over {self.alphabet}, {rows}>"
