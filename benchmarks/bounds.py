"""The LP bounds: against HiGHS, by threads, SIMD path and engine, and on long codes."""

import os
import random
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import highs
import programs
from common import THREADS, Row, Setup, Task, agree, apart, duration, size, spent, timed_on

import tannerlp as tl

# Each file with its gap.
LARGE = {
    "wifi-648.alist": 1e-3,
    "ethernet-2048.alist": 1e-3,
    "ar4ja-10240.qc": 1e-3,
    "dvbs2-64800.alist": 1e-2,
}


def _fractional(path: Path, threads: int = THREADS, **options: Any) -> tuple[float, tl.Interval]:
    return timed_on(path, partial(tl.fractional_distance, threads=threads, **options))


def run(setup: Setup) -> Iterator[Row]:
    """The fractional distance, at a gap of 1e-3 unless a row says otherwise."""
    for name in (
        ["extended-hamming-8.txt"] if setup.quick else ["tanner-155.txt", "mackay-1008.alist"]
    ):
        path = setup.shared / "codes" / name
        two, interval = _fractional(path)
        yield programs.fractional_distance(Task(path.stem, path), setup, two, interval)
    one = _fractional(path, 1)[0]
    yield Row(f"{path.stem}, two threads", duration(two), f"one thread: {duration(one)}", one / two)
    times = {}
    for simd in reversed(tl.simd_paths()):
        with mock.patch.dict(os.environ, TANNERLP_SIMD=simd):
            times[simd] = _fractional(path)[0]
        if simd != "scalar":
            lane, ours = times["scalar"], times[simd]
            peer = f"one lane: {duration(lane)}"
            yield Row(f"{path.stem}, {simd}", duration(ours), peer, lane / ours)
    seconds, ascent = _fractional(path, gap=1e-2, engine="dual-ascent", time_limit=setup.time_limit)
    agree(path.stem, ascent, "the splitting engine", interval.lower, interval.upper)
    yield Row(f"{path.stem}, Algorithm 1, gap 1e-2: {ascent}", spent(seconds, ascent))


def generalized(setup: Setup) -> Iterator[Row]:
    """Generalized and nonbinary codes. HiGHS is given the facets, but no cutoff or symmetry."""
    for name in ("gldpc-70.json", "simplex-56.json", "gf4-32.alist")[: 1 if setup.quick else None]:
        path = setup.shared / "codes" / name
        ours, interval = _fractional(path)
        polytope = highs.Polytope(tl.Code.from_file(path))
        faces = polytope.faces()
        random.Random(1).shuffle(faces)
        begun, count = time.perf_counter(), 0
        for count, face in enumerate(faces, 1):  # noqa: B007
            agree(path.stem, interval, "HiGHS", 0, polytope.on_face(face) + 1e-6)
            if time.perf_counter() - begun > setup.short_limit:
                break
        total = (time.perf_counter() - begun) * len(faces) / count
        peer = f"HiGHS, 1 thread, a warm LP a face: {duration(total)}"
        peer += f", scaled from {count} of {len(faces)} faces" * (count < len(faces))
        yield Row(f"{path.stem}: {interval}", duration(ours), peer, total / ours)


def large(setup: Setup) -> Iterator[Row]:
    """Both LP bounds of long codes, with the peak memory of the whole process."""
    for name, gap in ({"tanner-155.txt": 1e-2} if setup.quick else LARGE).items():
        path = setup.shared / "codes" / name
        report = apart(None, "bounds", path, gap=gap, time_limit=5 * setup.time_limit)
        more = {
            key.replace("_", " "): "{lower:.5g} to {upper:.5g}".format(**report[key])
            for key in ("fractional_distance", "check_bound")
            if report[key]["lower"] is not None
        }
        more["memory"] = size(report["peak"]) if report["peak"] else ""
        ours = "stopped at " * (not report["complete"]) + duration(report["seconds"])
        yield Row(f"{path.stem}, gap {gap:g}", ours, more=more)
