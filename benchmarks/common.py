"""What the benchmarks share: timing, and the rows of the report."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import tannerlp as tl

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    """One line of the report. A row with a `target` is met when `ratio` reaches it."""

    case: str
    ours: str
    peer: str = ""
    ratio: float | None = None
    target: float | None = None


def timed(job: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The median wall time of `repeats` calls, and the last result."""
    times = []
    for _ in range(repeats):
        begun = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - begun)
    return sorted(times)[len(times) // 2], result


def timed_on(path: Path, job: Callable[[tl.Code], T], repeats: int = 1) -> tuple[float, T]:
    """The same for a job on a code. Each call gets a new copy, which has nothing cached."""
    codes = [tl.Code.from_file(path) for _ in range(repeats)]
    return timed(lambda: job(codes.pop()), repeats)


def duration(seconds: float) -> str:
    """A time with three digits and a fitting unit."""
    for unit, size in (("h", 3600.0), ("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}" if seconds / size < 999 else f"{seconds:.0f} s"
    return f"{seconds * 1e6:.3g} µs"
