"""One piece of a sweep: the bounds or the distance of one code, as the cells of a row."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._code import Code
from .._proofs.bounds import bounds
from .._proofs.distance import minimum_distance
from .._runtime import run as _run
from ..errors import InputError, Interrupted, LimitError
from .journal import Row, one_line

OPTIONS: dict[str, dict[str, Any]] = {
    "bounds": {"only": None, "gap": 1e-3, "engine": "splitting"},
    "distance": {"method": "search", "at_least": None},
}


@dataclass(frozen=True)
class Job:
    """What a sweep does to each code."""

    name: str
    options: dict[str, Any]
    merge_cycles: int | None
    seed: int

    @classmethod
    def of(cls, name: str, given: Mapping[str, Any], merge_cycles: int | None, seed: int) -> "Job":
        options = dict(OPTIONS[_run.choice("the job", name, OPTIONS)])
        for key, value in given.items():
            if value is not None:
                if key not in options:
                    raise InputError(f"{key} does not apply to the job {name}")
                options[key] = value.item() if hasattr(value, "item") else value
        if merge_cycles is not None:
            merge_cycles = _run.integer("the cycle length", merge_cycles, 0, 2**31)
        job = cls(name, options, merge_cycles, _run.integer("the seed", seed, 0, 2**64 - 1))
        # A bad option is one error now, not an error row for every code.
        job.solve(Code([[1, 1, 1]]), threads=1)
        return job

    @property
    def settings(self) -> Row:
        return {
            "job": self.name,
            **self.options,
            "merge_cycles": self.merge_cycles,
            "seed": self.seed,
        }

    @property
    def intervals(self) -> list[str]:
        only = self.options.get("only")
        names = {"fractional": "fractional_distance", "check": "check_bound"}
        asked = [names[key] for key in names if self.name == "bounds" and only in (None, key)]
        return [*asked, "minimum_distance"]

    @property
    def columns(self) -> list[str]:
        """The columns of the results."""
        ends = [f"{name}_{end}" for name in self.intervals for end in ("lower", "upper")]
        if self.name == "distance":
            return ["dimension", "girth", *ends, "codeword", "nodes"]
        errors = ["guaranteed_errors"] if "fractional_distance" in self.intervals else []
        return ["dimension", "girth", *ends, *errors, "note"]

    def merit(self, row: Row) -> list[float]:
        return [row[f"{name}_{end}"] for end in ("lower", "upper") for name in self.intervals]

    def solve(self, code: Code, **run: Any) -> Any:
        solver: Any = bounds if self.name == "bounds" else minimum_distance
        options = {key: value for key, value in self.options.items() if value is not None}
        if self.merge_cycles is not None:
            code = code.merge_cycles(self.merge_cycles)
        return solver(code, **options, seed=self.seed, **run)


def measure(
    job: Job, code: Code, seconds: float, threads: int, progress: _run.Progress | None
) -> Row:
    """The results. `time_limit` is the time that the code was allowed before it was stopped."""
    begun = time.monotonic()
    limit = None if seconds == math.inf else seconds
    cells = _describe(code, limit, progress)
    try:
        result = job.solve(code, threads=threads, time_limit=limit, progress=progress)
    except Interrupted as stop:
        result, seconds = stop.result, min(seconds, time.monotonic() - begun)
    for name in job.intervals:
        interval = result if job.name == "distance" else getattr(result, name)
        lower, upper = (0, math.inf) if interval is None else (interval.lower, interval.upper)
        cells |= {f"{name}_lower": lower, f"{name}_upper": upper}
    if job.name == "distance":
        pairs = zip(result.codeword or (), result.values or (), strict=True)
        word = " ".join(str(i) if code.q == 2 else f"{i}:{value}" for i, value in pairs)
        cells |= {"codeword": word or None, "nodes": result.nodes}
    else:
        cells["note"] = result.note and one_line(result.note)
        if "guaranteed_errors" in job.columns:
            cells["guaranteed_errors"] = result.guaranteed_errors or 0
    spent = round(time.monotonic() - begun, 3)
    return cells | {"seconds": spent, "time_limit": seconds, "complete": bool(result.complete)}


def _describe(code: Code, limit: float | None, progress: _run.Progress | None) -> Row:
    """The girth and the dimension, or None for one that is out of reach in the time."""
    run = _run.start(1, limit, progress=progress)
    cells: Row = {}
    for name in ("girth", "dimension"):
        try:
            cells[name] = getattr(code._native, name)(run)
        except LimitError:
            cells[name] = None
    return cells
