"""Encoding with the message in the first positions, as the standards have it."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from ..errors import InputError
from .alphabet import Indices, Symbols
from .graph import TannerGraph
from .matrix import Matrix


@dataclass(frozen=True, eq=False)
class MessageFirst:
    """A split of the positions that are not shortened into the message's and the parity's.

    The parity's columns are independent, and as many as the rank. So they span every syndrome,
    redundant rows or not, and each message has exactly one parity.
    """

    positions: Indices
    others: Indices
    parity: _core.Code | None
    """The code of the columns `others`, if there are any."""

    @staticmethod
    def of(run: _core.Run, graph: TannerGraph, dimension: int) -> "MessageFirst":
        free = np.delete(np.arange(graph.length), graph.shortened)
        positions, others = free[:dimension], free[dimension:]
        if not len(others):
            return MessageFirst(positions, others, None)
        matrix = graph.to_matrix()
        kept = np.isin(matrix.columns, others)
        entries = matrix.rows[kept], np.searchsorted(others, matrix.columns[kept])
        shape = (matrix.height, len(others))
        part = Matrix.from_entries(shape, matrix.alphabet, *entries, matrix.values[kept])
        parity = TannerGraph.from_matrix(part).compile()
        if lacking := parity.dimension(run):
            raise InputError(
                f"the message cannot come first: the {len(others)} columns after it have rank "
                f"{len(others) - lacking}; leave out message_first, and see message_positions"
            )
        return MessageFirst(positions, others, parity)

    def encode(
        self, run: _core.Run, graph: TannerGraph, native: _core.Code, messages: Symbols
    ) -> Symbols:
        words = np.zeros((len(messages), graph.length), np.uint8)
        words[:, self.positions] = messages
        if self.parity is not None:
            syndromes = native.syndromes(words)[:, : graph.row_counts().sum()]
            sums = np.frombuffer(graph.alphabet.sums, np.uint8).reshape(graph.alphabet.size, -1)
            negatives = sums.argmin(axis=1).astype(np.uint8)
            words[:, self.others] = self.parity.solve_syndromes(run, negatives[syndromes])
        return words
