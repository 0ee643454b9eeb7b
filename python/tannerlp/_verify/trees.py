"""The two checkers of a tree's leaves: a compiled one for plain checks, and one for trellises."""

import threading
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .. import _core
from . import reader
from .reader import Key, Rejected, require
from .relaxation import Relaxation

P = ParamSpec("P")
T = TypeVar("T")


def _judged(call: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    try:
        return call(*args, **kwargs)
    except ValueError as reason:
        raise Rejected(str(reason)) from None


class PlainTree:
    def __init__(self, statement: dict[str, Any], weight: int, covered: list[list[int]]) -> None:
        self._native = _judged(_core.Checker, statement, weight, covered)
        self.covered, self.cancel = self._native.covered, self._native.cancel

    def check(self, records: bytes) -> None:
        _judged(self._native.check, records)

    def check_cycles(self, form: Key, checks: list[int]) -> None:
        _judged(self._native.check_cycles, form, checks)


class TrellisTree:
    """It knows no rule but propagation, counting and duals."""

    def __init__(
        self, lp: Relaxation, roots: list[list[int]], weight: int, covered: Iterable[list[int]]
    ) -> None:
        self._lp, self._roots, self._weight = lp, roots, weight
        self._ranks = np.zeros(lp.size, np.int64)
        for rank, orbit in enumerate(roots):
            self._ranks[orbit] = rank
        self._covered = set(map(tuple, covered))
        self._lock, self._is_cancelled = threading.Lock(), False

    def covered(self) -> list[list[int]]:
        return sorted(map(list, self._covered))

    def cancel(self) -> None:
        self._is_cancelled = True

    def check(self, records: bytes) -> None:
        with self._lock:
            for kind, path, dual in reader.parse(records):
                require(kind == reader.LEAF and not self._is_cancelled, "a leaf names no rule")
                self._check_leaf(path, dual)
                # The two sides of a branching cover their parent.
                while len(path) > 1 and (sibling := (*path[:-1], path[-1] ^ 1)) in self._covered:
                    self._covered.remove(sibling)
                    path = path[:-1]
                self._covered.add(path)

    def _check_leaf(self, path: Key, dual: reader.Ints) -> None:
        zeros = np.array([step // 2 for step in path[1:] if step % 2 == 0], np.int64)
        ones = [self._roots[path[0]][0], *(step // 2 for step in path[1:] if step % 2)]
        fixings = self._lp.fix(np.append(np.flatnonzero(self._ranks < path[0]), zeros), ones)
        if fixings is not None:
            value = self._lp.value(dual, fixings) if len(dual) else self._lp.by_counting(fixings)
            reason = f"a leaf proves only {float(value):.6g}, and must pass {self._weight}"
            require(value > self._weight, reason)


Tree = PlainTree | TrellisTree
