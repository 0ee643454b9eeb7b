"""HiGHS as a peer, on one thread, with our symmetries and with our answer as its cutoff."""

import itertools
import math
import random
import time
from collections.abc import Iterator, Sequence
from typing import Any

import highspy
import numpy as np
from common import Bar, Row, Setup, Task, agree, duration, span, spent
from highs import solver
from matrices import Matrices, orbits

import tannerlp as tl

STATUS = highspy.HighsModelStatus
# A margin of 1.25 rules out the odd sets of five bits or more, and 1.5 all of them.
WAYS = ((1.0, False), (1.25, False), (1.5, False), (1.0, True))
# The checks on which the ways are compared.
PILOT = 8
# The program has no solution if we are right, so a search for one by heuristics would be wasted.
PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


def _add_row(highs: Any, low: float, high: float, columns: Sequence[int], a: Any) -> None:
    highs.addRow(low, high, len(columns), np.array(columns, np.int32), np.array(a, float))


def _odd_sets(degree: int, sizes: Sequence[int]) -> Iterator[list[int]]:
    """The coefficients: 1 inside the set, and -1 outside."""
    for size in sizes:
        for inside in itertools.combinations(range(degree), size):
            yield [1 if k in inside else -1 for k in range(degree)]


def _cone(matrices: Matrices, most: float) -> Any:
    highs, length = solver(), len(matrices.costs)
    highs.addVars(length, np.zeros(length), np.full(length, most))
    highs.changeColsCost(length, np.arange(length, dtype=np.int32), np.array(matrices.costs, float))
    for bits in matrices.checks:
        for a in _odd_sets(len(bits), [1]):
            _add_row(highs, -math.inf, 0, bits, a)
    return highs


def integer_program(task: Task, setup: Setup) -> Row:
    """HiGHS must show that no word is lighter than ours."""
    seconds, ours = task.solve(setup.time_limit)
    theirs, weight = lightest(Matrices.of(task), ours.upper, setup.peer_limit)
    case, peer = f"{task.name}: {span(ours)}", "HiGHS's integer program, 1 thread"
    if weight is None:
        return Row(case, spent(seconds, ours), f"{peer}: no answer in {duration(theirs)}")
    agree(task.name, ours, "HiGHS", weight, weight)
    bar = Bar(case, seconds, "HiGHS", theirs) if ours.complete else None
    ratio = theirs / seconds if bar else None
    return Row(case, spent(seconds, ours), f"{peer}: {duration(theirs)}", ratio, bar=bar)


def lightest(matrices: Matrices, cutoff: float, limit: float) -> tuple[float, float | None]:
    """The solver's time, and the least of `cutoff` and the distance, or None if out of time.

    The program is Hx = 2z with the cone's inequalities, and all odd sets of short checks. It is
    solved for each orbit, with one of its bits 1 and all earlier orbits 0. The cutoff is a row,
    which HiGHS propagates, and so is faster than its own bound on the objective.
    """
    highs = _cone(matrices, 1)

    def integer(most: int) -> int:
        highs.addVar(0, most)
        return int(highs.getNumCol() - 1)

    for bits in matrices.checks:
        _add_row(highs, 0, 0, [*bits, integer(len(bits) // 2)], [1] * len(bits) + [-2])
        for a in _odd_sets(len(bits), (3, 5) if len(bits) <= 6 else ()):
            _add_row(highs, -math.inf, a.count(1) - 1, bits, a)
    flips = [integer(1) for _ in matrices.observables]
    for bits, flip in zip(matrices.observables, flips, strict=True):
        _add_row(highs, 0, 0, [*bits, flip, integer(len(bits) // 2)], [1] * len(bits) + [-1, -2])
    if flips:
        _add_row(highs, 1, math.inf, flips, [1] * len(flips))
    for name, value in PROVING.items():
        highs.setOptionValue(name, value)
    bound, count = highs.getNumRow(), highs.getNumCol()
    _add_row(highs, 0, math.inf, range(len(matrices.costs)), matrices.costs)
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))

    begun, step = time.perf_counter(), 1 + matrices.is_even
    for orbit in sorted(matrices.orbits, key=lambda orbit: matrices.costs[orbit[0]]):
        highs.changeColBounds(orbit[0], 1, 1)
        highs.changeRowBounds(bound, 0, cutoff - step)
        highs.setOptionValue("time_limit", max(0.0, begun + limit - time.perf_counter()))
        highs.run()
        if highs.getModelStatus() == STATUS.kTimeLimit:
            return time.perf_counter() - begun, None
        if _is_solved(highs):
            cutoff = min(cutoff, round(highs.getObjectiveValue()))
        for bit in orbit:
            highs.changeColBounds(bit, 0, 0)
    return time.perf_counter() - begun, cutoff


def least_cost(code: tl.Code, llr: Sequence[float], limit: float = math.inf) -> tuple[float, float]:
    """The bounds of the program Hx = 2z on the likeliest word's cost. They meet if it ends."""
    highs, length = solver(), code.length
    highs.addVars(length, np.zeros(length), np.ones(length))
    highs.changeColsCost(length, np.arange(length, dtype=np.int32), np.array(llr))
    for half, (_, bits) in enumerate(code.nodes, length):
        highs.addVar(0, len(bits) // 2)
        _add_row(highs, 0, 0, [*bits, half], [1] * len(bits) + [-2])
    count = highs.getNumCol()
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", limit)
    highs.run()
    info = highs.getInfo()
    return float(info.mip_dual_bound), float(info.objective_function_value)


def _is_solved(highs: Any) -> bool:
    """False if it has no solution within the cutoff."""
    status = highs.getModelStatus()
    if status not in (STATUS.kOptimal, STATUS.kInfeasible, STATUS.kObjectiveBound):
        raise RuntimeError(f"HiGHS ended with {status}")
    return bool(status == STATUS.kOptimal)


class Cone:
    """The lightest point of the fundamental cone beyond each face, by the dual simplex method.

    A bit's face is solved up to `margin` times the cutoff, so that our formula can rule out
    faces of checks. A `warm` solve starts from the last basis, and any other from that of zero.
    """

    def __init__(self, matrices: Matrices, cutoff: float, margin: float, warm: bool) -> None:
        self.highs, self.cutoff = _cone(matrices, math.inf), cutoff
        self.margin, self.warm = margin, warm
        self.highs.setOptionValue("presolve", "off")
        self.leaders = {bit: orbit[0] for orbit in matrices.orbits for bit in orbit}
        self.weights: dict[int, float] = {}
        self.seconds = {"bits": 0.0, "checks": 0.0}
        self.least, self.checks = cutoff, 0

    def _face(self, kind: str, bits: Sequence[int], a: list[int], level: int, most: float) -> float:
        begun, highs, row = time.perf_counter(), self.highs, self.highs.getNumRow()
        _add_row(highs, level, math.inf, bits, a)
        highs.setOptionValue("objective_bound", most)
        highs.run()
        value: float = highs.getObjectiveValue() if _is_solved(highs) else most
        if self.warm:
            highs.changeRowBounds(row, -math.inf, math.inf)
        else:
            highs.deleteRows(1, np.array([row], np.int32))
            highs.setBasis()
        self.least = min(self.least, value)
        self.seconds[kind] += time.perf_counter() - begun
        return value

    def settle(self, bits: Sequence[int]) -> None:
        """Every face of one check and of its bits."""
        leaders = [self.leaders[bit] for bit in bits]
        for bit in set(leaders) - set(self.weights):
            self.weights[bit] = self._face("bits", [bit], [1], 1, self.margin * self.cutoff)
        for a in _odd_sets(len(bits), range(3, len(bits) + 1, 2)):
            inside = [self.weights[bit] for bit, sign in zip(leaders, a, strict=True) if sign > 0]
            if (len(inside) - 1) / sum(1 / weight for weight in inside) < self.cutoff * (1 - 1e-9):
                self._face("checks", bits, a, len(inside) - 1, self.cutoff)
        self.checks += 1

    def total(self, checks: int) -> float:
        """The time, scaled to all orbits of bits and to this many checks."""
        share = len(self.weights) / len(set(self.leaders.values()))
        return self.seconds["bits"] / share + self.seconds["checks"] * checks / self.checks


def fractional_distance(task: Task, setup: Setup, seconds: float, ours: Any) -> Row:
    """HiGHS must prove our lower end. The fastest of four ways to run it is timed to the end."""
    matrices = Matrices.of(task)
    numbers = {frozenset(bits): k for k, bits in enumerate(matrices.checks)}
    moves = [
        [numbers[frozenset(images[bit] for bit in bits)] for bits in matrices.checks]
        for images in matrices.symmetries
    ]
    checks = [matrices.checks[orbit[0]] for orbit in orbits(len(matrices.checks), moves)]
    checks = list(filter(None, checks))
    random.Random(1).shuffle(checks)
    cones = [Cone(matrices, ours.lower, *way) for way in WAYS[: 1 if setup.quick else None]]
    for count, bits in enumerate(checks, 1):
        for cone in cones:
            cone.settle(bits)
        best = min(cones, key=lambda cone: cone.total(len(checks)))
        slack = 4 if count < PILOT else 1
        cones = [c for c in cones if c.total(len(checks)) <= slack * best.total(len(checks))]
        if sum(best.seconds.values()) > setup.peer_limit:
            break
    agree(task.name, ours, "HiGHS", 0, best.least * (1 + 1e-6))
    total, is_scaled = best.total(len(checks)), best.checks < len(checks)
    cell = f"HiGHS on the cone, 1 thread, {'warm' if best.warm else 'from zero'}: {duration(total)}"
    cell += f", scaled from {best.checks} of {len(checks)} checks" * is_scaled
    caveat = "scaled from a sample" * is_scaled
    bar = Bar(f"{task.name}: fractional distance", seconds, "HiGHS", total, caveat)
    return Row(f"{task.name}: {ours}", duration(seconds), cell, total / seconds, bar=bar)
