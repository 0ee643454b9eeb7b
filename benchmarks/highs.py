"""The fundamental polytope in HiGHS: the oracle of the tests, and the peer on generalized codes.

A plain check is written with its odd-set inequalities, and any other node as a mixture of its
codewords, which are found by brute force. Each solve starts from the basis of the last.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

import tannerlp as tl

Face = tuple[list[int], list[int], int]
"""The bits, coefficients and level of `a·c = level`."""


def solver() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def codewords(code: tl.Code) -> NDArray[np.uint8]:
    """Every codeword of a short code, zero first."""
    words = np.indices([code.q] * code.length, np.uint8).reshape(code.length, -1).T
    return np.compress(~code.syndrome(words).any(axis=1), words, axis=0)


def embed(words: NDArray[np.uint8], q: int) -> NDArray[np.int64]:
    """The indicators of each nonzero value of each symbol."""
    return np.array(words[..., None] == np.arange(1, q), np.int64).reshape(*words.shape[:-1], -1)


@cache
def _facets(points: tuple[tuple[int, ...], ...]) -> list[tuple[int, ...]]:
    hull = tl.Polyhedron.from_points(points).convert(threads=1)
    return [tuple(map(int, row)) for row in hull.inequalities if row[0] > 0]


class Polytope:
    def __init__(self, code: tl.Code) -> None:
        self.code, self.size = code, code.length * (code.q - 1)
        self.highs = solver()
        self.highs.addVars(self.size, np.zeros(self.size), np.ones(self.size))
        self.set_costs(np.ones(self.size))
        self._checks: list[list[int]] = []
        self._mixtures: list[tuple[list[int], NDArray[np.int64]]] = []
        for group in [*((node,) for node in range(code.checks)), *code.merged]:
            local, symbols = code.nodes[group[0]]
            if code.q == 2 and len(group) == len(local.parity_check) == 1:
                self._checks.append(list(itertools.compress(symbols, local.parity_check[0])))
            else:
                self._add_mixture(*self._local(group))
        for bits, a, level in self._odd_sets(1):
            self._add_row(-math.inf, level, bits, a)
        for first in range(0, self.size, code.q - 1) if code.q > 2 else ():
            self._add_row(0, 1, range(first, first + code.q - 1), [1] * (code.q - 1))

    def _add_row(self, low: float, high: float, columns: Sequence[int], a: Sequence[int]) -> None:
        self.highs.addRow(low, high, len(a), np.array(columns, np.int32), np.array(a, float))

    def _local(self, group: Sequence[int]) -> tuple[list[int], NDArray[np.int64]]:
        """The bits of some nodes, and the words on them that all those nodes allow."""
        code, members = self.code, [self.code.nodes[node] for node in group]
        symbols = sorted({symbol for _, variables in members for symbol in variables})
        if not symbols:
            return [], np.zeros((1, 0), np.int64)
        nodes = [(local, [symbols.index(i) for i in variables]) for local, variables in members]
        joint = tl.Code.generalized(len(symbols), nodes, code.alphabet, polynomial=code.polynomial)
        bits = [i * (code.q - 1) + k for i in symbols for k in range(code.q - 1)]
        return bits, embed(codewords(joint), code.q)

    def _add_mixture(self, bits: list[int], points: NDArray[np.int64]) -> None:
        self._mixtures.append((bits, points))
        first, count = self.highs.getNumCol(), len(points)
        self.highs.addVars(count, np.zeros(count), np.ones(count))
        self._add_row(1, 1, range(first, first + count), [1] * count)
        for bit, column in zip(bits, points.T, strict=True):
            words = (first + np.flatnonzero(column)).tolist()
            self._add_row(0, 0, [bit, *words], [-1] + [1] * len(words))

    def _odd_sets(self, least: int) -> Iterator[Face]:
        for bits in self._checks:
            for signs in itertools.product((1, -1), repeat=len(bits)):
                if (size := signs.count(1)) % 2 and size >= least:
                    yield bits, list(signs), size - 1

    def faces(self) -> list[Face]:
        """The faces that miss zero."""
        faces: list[Face] = [([bit], [1], 1) for bit in range(self.size)]
        for bits, points in self._mixtures:
            rows = _facets(tuple(map(tuple, points.tolist()))) if bits else []
            faces += [(bits, [-a for a in row[1:]], row[0]) for row in rows]
        return [*faces, *self._odd_sets(3)]

    def set_costs(self, costs: NDArray[np.float64]) -> None:
        self.highs.changeColsCost(self.size, np.arange(self.size, dtype=np.int32), costs)

    def minimum(self) -> float:
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with {status}")
        return float(self.highs.getObjectiveValue())

    def on_face(self, face: Face) -> float:
        bits, a, level = face
        self._add_row(level, level, bits, a)
        value, row = self.minimum(), self.highs.getNumRow() - 1
        # A free row keeps the basis valid, where deleting the row would lose it.
        self.highs.changeRowBounds(row, -math.inf, math.inf)
        return value

    def with_bits(self, bits: Sequence[int], low: Any, high: Any) -> float:
        columns, count = np.array(bits, np.int32), len(bits)
        self.highs.changeColsBounds(count, columns, np.array(low, float), np.array(high, float))
        value = self.minimum()
        self.highs.changeColsBounds(count, columns, np.zeros(count), np.ones(count))
        return value

    def fractional_distance(self) -> float:
        return min(map(self.on_face, self.faces()))

    def check_bounds(self) -> list[float]:
        """Algorithm 2's value on each node."""
        nodes = map(self._local, ([node] for node in range(self.code.checks)))
        return [
            min((self.with_bits(bits, word, word) for word in words[1:]), default=math.inf)
            for bits, words in nodes
        ]
