"""dist-m4ri (QEC-pages/dist-m4ri) as a peer: its exact cluster search, and its random one."""

import math
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from common import THREADS, Bar, Row, Setup, Task, agree, duration, span, spent, timed
from matrices import Matrices

import tannerlp as tl

MISSING = "skipped: no --dist-m4ri"


@dataclass(frozen=True)
class Level:
    """A weight that has been searched, with the time for it and all lighter ones."""

    weight: int
    seconds: float
    found: bool


def clusters(task: Task, setup: Setup, limit: float, extrapolate: bool = False) -> Iterator[Row]:
    """Its deepest level within `limit`, beside our time for that level.

    If that is short of the distance, `extrapolate` adds a row for the whole proof, from the
    growth between its last two levels. It is then not charged for finding a lightest word.
    """
    if setup.dist_m4ri is None:
        yield Row(task.name, "", f"dist-m4ri {MISSING}")
        return
    matrices = Matrices.of(task)
    # One start runs on one thread, so a small group is worth less than the second thread.
    is_symmetric = len(matrices.costs) > THREADS * len(matrices.orbits)
    starts = len(matrices.orbits)
    peer = "dist-m4ri, " + (
        f"1 thread, {starts} start{'s' * (starts > 1)}" if is_symmetric else f"{THREADS} threads"
    )
    levels = list(_levels(setup.dist_m4ri, matrices, is_symmetric, limit))
    if not levels:
        yield Row(task.name, "", f"{peer}: no level in {duration(limit)}")
        return
    last, step = levels[-1], 1 + matrices.is_even
    lower = last.weight + step * (not last.found)
    seconds, ours = task.solve(setup.time_limit, at_least=None if last.found else lower)
    agree(task.name, ours, "dist-m4ri", lower, lower if last.found else math.inf)
    case = f"{task.name}: d {'=' if last.found else '≥'} {lower}"
    bar = Bar(case, seconds, "dist-m4ri", last.seconds) if ours.complete else None
    ratio = last.seconds / seconds if bar else None
    cell = f"{peer}: {duration(last.seconds)}"
    cell += "" if last.found else f", and no deeper in {duration(limit)}"
    yield Row(case, spent(seconds, ours), cell, ratio, bar=bar)

    if extrapolate and not last.found and len(levels) > 1 and levels[-2].seconds:
        seconds, ours = task.solve(setup.time_limit)
        if ours.complete and ours.lower > lower:
            growth, case = last.seconds / levels[-2].seconds, f"{task.name}: {span(ours)}"
            total = last.seconds * growth ** ((ours.lower - lower) / step)
            cell = f"{peer}: {duration(total)}, extrapolated at {growth:.3g} times a level"
            bar = Bar(case, seconds, "dist-m4ri", total, "extrapolated")
            yield Row(case, duration(seconds), cell, total / seconds, bar=bar)


def _levels(program: Path, matrices: Matrices, is_symmetric: bool, limit: float) -> Iterator[Level]:
    """A search from one column takes only later ones, so each orbit starts at its first.

    Odd weights are skipped where no word has one. A level's time is what the program reports,
    which leaves out its reading. It reports whole milliseconds, and none for the start that finds
    a word.
    """
    starts, column = [], 0
    for orbit in matrices.orbits:
        starts.append({"start": column, "threads": 1})
        column += len(orbit)
    step, total = 1 + matrices.is_even, 0.0
    with tempfile.TemporaryDirectory() as folder:
        run = partial(_run, program, **_files(matrices, Path(folder)), method=2, noscan=1)
        reading = timed(lambda: run(wmax=1, threads=1), 3)[0]
        for weight in range(step, min(len(matrices.costs) + 1, 99), step):
            for start in starts if is_symmetric else [{"threads": THREADS}]:
                if (left := limit - total) <= 0:
                    return
                seconds, (lower, upper, log) = timed(
                    partial(run, wmax=weight, timeout=left, **start)
                )
                if upper:
                    yield Level(upper, total + max(seconds - reading, 1e-3), True)
                    return
                reported = re.search(r"completed in ([0-9.]+)s", log)
                if lower <= weight or not reported:
                    return
                total += float(reported[1])
            yield Level(weight, total, False)


def random_search(task: Task, setup: Setup, ours: tl.MinimumDistance) -> str:
    """Its lightest word from random information sets, in the short limit."""
    if setup.dist_m4ri is None:
        return f"dist-m4ri {MISSING}"
    with tempfile.TemporaryDirectory() as folder:
        files = _files(Matrices.of(task), Path(folder))
        limits = {"steps": 2**30, "timeout": setup.short_limit, "threads": THREADS}
        upper = _run(setup.dist_m4ri, method=1, seed=1, **files, **limits)[1] or math.inf
    agree(task.name, ours, "dist-m4ri", 0, upper)
    return f"dist-m4ri's random search, {THREADS} threads: {upper} in {duration(setup.short_limit)}"


def _files(matrices: Matrices, folder: Path) -> dict[str, Path]:
    """Matrix Market files whose columns come orbit by orbit."""
    order = [bit for orbit in matrices.orbits for bit in orbit]
    columns = {bit: column for column, bit in enumerate(order, 1)}
    files = {}
    for key, rows in (("finH", matrices.checks), ("finL", matrices.observables)):
        if rows := tuple(filter(None, rows)):
            lines = [f"{k} {columns[bit]} 1\n" for k, row in enumerate(rows, 1) for bit in row]
            header = "%%MatrixMarket matrix coordinate integer general\n"
            files[key] = folder / f"{key}.mtx"
            files[key].write_text(
                f"{header}{len(rows)} {len(order)} {len(lines)}\n{''.join(lines)}"
            )
    return files


def _run(program: Path, **options: object) -> tuple[int, int, str]:
    """Its lower end, its upper end or 0, and its log."""
    command = [str(program), "smax=0", *(f"{key}={value}" for key, value in options.items())]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"dist-m4ri ended with status {done.returncode}: {done.stderr}")
    lower, upper, _ = map(int, done.stdout.split()[-3:])
    return lower, upper, done.stderr
