"""Linear algebra over GF(2), with a vector as the bits of an integer."""

import re
from collections.abc import Iterable, Sequence

Rows = Sequence[Sequence[int]]


def vector(bits: Iterable[int]) -> int:
    result = 0
    for bit in bits:
        result ^= 1 << bit
    return result


def support(vector: int) -> list[int]:
    return [one.start() for one in re.finditer("1", bin(vector)[::-1])]


class Span:
    """The sums of some vectors. No two of its basis have the same highest bit."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.basis: dict[int, int] = {}
        for each in vectors:
            self.add(each)

    def remainder(self, vector: int) -> int:
        while pivot := self.basis.get(vector.bit_length()):
            vector ^= pivot
        return vector

    def __contains__(self, vector: int) -> bool:
        return not self.remainder(vector)

    def add(self, vector: int) -> bool:
        """Whether the span grew."""
        if rest := self.remainder(vector):
            self.basis[rest.bit_length()] = rest
        return bool(rest)

    def copy(self) -> "Span":
        other = Span()
        other.basis = dict(self.basis)
        return other


def observables(checks: Span, stabilizers: Rows, length: int) -> list[int]:
    """With the checks, these span all parities that are even on every stabilizer.

    So a codeword is even on all of them exactly if it is a sum of stabilizers.
    """
    columns = [1 << bit for bit in range(length)]
    for number, row in enumerate(stabilizers, length):
        for bit in row:
            columns[bit] ^= 1 << number
    # A sum of columns keeps its members in its low bits, and these are left where the rest cancels.
    even = (parity for top, parity in Span(columns).basis.items() if top <= length)
    known = checks.copy()
    return [parity for parity in even if known.add(parity)]
