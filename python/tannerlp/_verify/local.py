"""Local codes: arithmetic, row reduction, and the trellis that ranges over their codewords."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitError
from .reader import Ints

BARRED = 1 << 61
"""The cost of a symbol that is ruled out. All real costs together stay below a quarter of it."""
MAX_BRANCHES = 1 << 22


class Alphabet:
    """The integers modulo q or, given a polynomial as a number in base p, the field GF(q)."""

    def __init__(self, q: int, polynomial: int | None) -> None:
        self.q = q
        p = q if polynomial is None else next(p for p in range(2, q + 1) if q % p == 0)
        places = np.array([p**k for k in range(8) if p**k < q])
        digits = np.arange(q)[:, None] // places % p
        self.add: Ints = (digits[:, None] + digits) % p @ places
        products, power = np.zeros((q, q, len(places)), np.int64), digits
        for k in range(len(places)):
            products += power[:, None] * digits[:, k, None]
            shifted = np.pad(power[:, :-1], ((0, 0), (1, 0)))
            power = (shifted - power[:, -1:] * ((polynomial or 0) // places % p)) % p
        self.mul: Ints = products % p @ places
        self.minus: Ints = self.add.argmin(axis=1)
        self.inverse = {int(a): int(b) for a, b in np.argwhere(self.mul == 1)}

    def reduce(self, rows: Iterable[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
        """Rows with the same span. Over a field: the unique ones that end in lone ones."""
        matrix = np.array(sorted(set(map(tuple, rows))), np.int64)
        used = np.zeros(len(matrix), bool)
        for column in reversed(range(matrix.shape[-1])):
            for pivot in np.flatnonzero(~used):
                if matrix[pivot, column] in self.inverse and not matrix[pivot, column + 1 :].any():
                    row = self.mul[self.inverse[matrix[pivot, column]], matrix[pivot]]
                    matrix = self.add[matrix, self.mul[self.minus[matrix[:, column, None]], row]]
                    matrix[pivot], used[pivot] = row, True
                    break
        return tuple(sorted(tuple(row) for row in matrix.tolist() if any(row)))


def minimal_sums(rows: Sequence[Sequence[int]]) -> list[frozenset[int]]:
    """The supports of the sums of binary rows that hold no other such support."""
    sums = {frozenset[int]()}
    for row in rows:
        sums |= {other ^ frozenset(itertools.compress(itertools.count(), row)) for other in sums}
    return [
        support
        for support in sums
        if support and not any(frozenset() < other < support for other in sums)
    ]


class Trellis:
    """A state is the syndrome of the symbols so far, so the paths are the codewords."""

    def __init__(self, alphabet: Alphabet, length: int, rows: Sequence[Sequence[int]]) -> None:
        matrix = np.array([*rows, [0] * length], np.int64)
        states = np.zeros((1, len(matrix)), np.int64)
        self.sections: list[tuple[Ints, Ints, Ints, int]] = []
        for position in range(length):
            if len(states) * alphabet.q > MAX_BRANCHES:
                raise LimitError(
                    f"a trellis has more than the limit of {MAX_BRANCHES} branches a symbol"
                )
            reached = alphabet.add[states[:, None], alphabet.mul[:, matrix[:, position]]]
            has_ended = ~matrix[:, position + 1 :].any(axis=1)
            before, symbol = np.nonzero(~reached[..., has_ended].any(axis=2))
            states, after = np.unique(reached[before, symbol], axis=0, return_inverse=True)
            self.sections.append((before, symbol, after.ravel(), len(states)))

    def least(self, costs: Ints) -> int:
        """The least sum of `costs[position, symbol]` over the codewords, or `BARRED`."""
        best = np.zeros(1, np.int64)
        for (before, symbol, after, states), cost in zip(self.sections, costs, strict=True):
            paths, best = best[before] + cost[symbol], np.full(states, BARRED)
            np.minimum.at(best, after, np.where(paths > BARRED // 2, BARRED, paths))
        return int(best[0])

    def usable(self, allowed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which of the allowed symbols lie on a codeword of allowed symbols."""
        reached, taken = np.ones(1, bool), []
        for (before, symbol, after, states), choices in zip(self.sections, allowed, strict=True):
            taken.append(reached[before] & choices[symbol])
            reached = np.bincount(after[taken[-1]], minlength=states) > 0
        usable, ends = np.zeros_like(allowed), np.zeros(1, np.int64)
        for position, (before, symbol, after, _) in reversed(list(enumerate(self.sections))):
            live = taken[position] & np.isin(after, ends, kind="table")
            usable[position, symbol[live]], ends = True, before[live]
        return usable

    def codewords(self, limit: int) -> Ints:
        words, states = np.zeros((1, 0), np.int64), np.zeros(1, np.int64)
        for before, symbol, after, _ in self.sections:
            word, branch = np.nonzero(states[:, None] == before)
            words, states = np.column_stack([words[word], symbol[branch]]), after[branch]
            if len(words) > limit:
                raise LimitError(f"a local code has more than the limit of {limit} codewords")
        return words
