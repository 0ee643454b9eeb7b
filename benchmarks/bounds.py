"""The fractional distance: against HiGHS, by threads, SIMD path, engine and length."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path
from unittest import mock

import highs
from common import Row, duration, timed, timed_on

import tannerlp as tl

LARGE = (
    "wifi-648.alist",
    "ethernet-2048.alist",
    "bch-127.alist",
    "ar4ja-10240.qc",
    "dvbs2-64800.alist",
    "gf64-160.alist",
)


def run(shared: Path, quick: bool) -> list[Row]:
    path = shared / "codes" / ("mackay-96.mmx" if quick else "mackay-1008.alist")
    name, repeats = path.stem, 1 if quick else 7

    def fractional(file: Path, repeats: int, threads: int = 1) -> tuple[float, tl.Interval]:
        return timed_on(file, lambda code: tl.fractional_distance(code, threads=threads), repeats)

    one, interval = fractional(path, repeats)
    two = fractional(path, repeats, threads=2)[0]
    rows = [
        against_highs(path, one, interval, 10_000, sample=4 if quick else 20),
        Row(f"{name}, two threads", duration(two), f"one thread {duration(one)}", one / two, 1.7),
    ]
    times = {}
    for simd in reversed(tl.simd_paths()):
        with mock.patch.dict(os.environ, TANNERLP_SIMD=simd):
            times[simd] = fractional(path, min(repeats, 3))[0]
        if simd != "scalar":
            target = 4 if simd == tl.simd_paths()[0] else None
            lane = times["scalar"]
            rows.append(
                Row(
                    f"{name}, {simd}",
                    duration(times[simd]),
                    f"one lane {duration(lane)}",
                    lane / times[simd],
                    target,
                )
            )
    rows += _algorithm_1(shared / "codes" / "gallager-60.alist", 0.5 if quick else 20)
    if quick:
        return rows
    rows += _algorithm_1(shared / "codes" / "tanner-155.txt", 20) + _algorithm_1(path, 20)
    longer, interval = fractional(shared / "codes" / "mackay-8000.alist", 1)
    growth = f"{longer / one:.0f} times as long as {name}"
    return [*rows, Row(f"mackay-8000: {interval}", f"{duration(longer)}, {growth}")]


def against_highs(
    path: Path, ours: float, interval: tl.Interval, target: float, sample: int
) -> Row:
    """HiGHS solves a random sample of the faces, each from the basis of the one before."""
    polytope = highs.Polytope(tl.Code.from_file(path))
    faces = polytope.faces()
    first, *chosen = random.Random(1).sample(faces, min(sample + 1, len(faces)))
    polytope.on_face(first)
    seconds, values = timed(lambda: [polytope.on_face(face) for face in chosen])
    if not interval.complete or min(values) < interval.lower - 1e-6:
        raise AssertionError(f"{path.name}: HiGHS has {min(values)}, against {interval}")
    total = seconds / len(chosen) * len(faces)
    peer = f"HiGHS {duration(total)} ({len(chosen):,} of {len(faces):,} faces timed)"
    return Row(f"{path.stem}: {interval}", duration(ours), peer, total / ours, target)


def _algorithm_1(path: Path, limit: float) -> list[Row]:
    splitting = timed_on(path, lambda code: tl.fractional_distance(code, gap=1e-2, threads=1))[0]
    rows = []
    for schedule in ("annealed", "paper"):
        seconds, interval = timed_on(
            path,
            lambda code, schedule=schedule: tl.fractional_distance(  # type: ignore[misc]
                code, gap=1e-2, engine="dual-ascent", schedule=schedule, threads=1, time_limit=limit
            ),
        )
        case = f"{path.stem}, Algorithm 1, {schedule} schedule, gap 1e-2: {interval}"
        rows.append(Row(case, duration(seconds), f"splitting {duration(splitting)}"))
    return rows


def generalized(shared: Path, quick: bool) -> list[Row]:
    rows = []
    for name, target in (("gldpc-70.json", 50), ("simplex-56.json", 5), ("gf4-32.alist", 5)):
        path = shared / "codes" / name
        seconds, interval = timed_on(
            path, lambda code: tl.fractional_distance(code, threads=1), 1 if quick else 5
        )
        rows.append(against_highs(path, seconds, interval, target, sample=5 if quick else 400))
    return rows


def large(shared: Path, quick: bool) -> list[Row]:
    """The whole command in a process of its own, for its peak memory."""
    rows = []
    for name in LARGE[:1] if quick else LARGE:
        command = [
            sys.executable,
            "-m",
            "tannerlp",
            "bounds",
            str(shared / "codes" / name),
            "--time-limit",
            "20",
            "--json",
        ]
        seconds, (output, megabytes) = timed(lambda command=command: _measured(command))  # type: ignore[misc]
        result = json.loads(output)
        ends = [
            f"{key.replace('_', ' ')} {result[key]['lower']} to {result[key]['upper']}"
            for key in ("fractional_distance", "check_bound")
            if result[key]["lower"] is not None
        ]
        state = "complete" if result["complete"] else "stopped"
        rows.append(
            Row(
                f"{Path(name).stem}: {'; '.join(ends)}",
                f"{state}, {duration(seconds)}, {megabytes:.0f} MB",
            )
        )
    return rows


def _measured(command: list[str]) -> tuple[bytes, float]:
    # A child's peak includes that of the process that it was forked from, so a small one forks it.
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run([sys.executable, "-c", parent, *command], capture_output=True, check=True)
    output, peak = done.stdout.splitlines()
    return output, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)
