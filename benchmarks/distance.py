"""The distance of classical codes: beside peers, of standard and 5G codes, and counts of words."""

import contextlib
import re
import time
from collections.abc import Iterator
from functools import partial

import m4ri
import programs
from common import THREADS, Row, Setup, Task, agree, duration, proved, span, spent, timed_on

import tannerlp as tl

STANDARD = (
    *("wimax-576.alist", "wifi-648.alist", "tanner-155.txt", "ccsds-128.alist"),
    *("mackay-96.mmx", "mackay-204.mmx", "gsm-4224.alist", "gldpc-70.json", "gf4-32.alist"),
    *("bch-127.alist", "ethernet-2048.alist", "mackay-8000.alist", "ar4ja-10240.qc"),
    *("dvbs2-64800.alist", "gf64-160.alist"),
)
# The published ends for base graph 1 at Z = 384, as sent, by block rows.
PUBLISHED_5G = {4: (10, 10), 6: (11, 13), 46: (22, 57)}
# A file, whether it is stopping sets that are counted, and the numbers by weight.
QUICK_COUNTS = (("extended-hamming-8.txt", False, {4: 14, 8: 1}),)
COUNTS = (
    ("ccsds-128.alist", False, {14: 16, 16: 492}),
    ("tanner-155.txt", False, {20: 1023, 22: 6200}),
    ("tanner-155.txt", True, {18: 465}),
)


def _file(setup: Setup, name: str, **options: object) -> Task:
    return Task(name.rpartition(".")[0], setup.shared / "codes" / name, options)


def peers(setup: Setup) -> Iterator[Row]:
    """The exact distance beside dist-m4ri and HiGHS, and the search for light words."""
    small = _file(setup, "extended-hamming-8.txt" if setup.quick else "mackay-204.mmx")
    yield programs.integer_program(small, setup)
    yield from m4ri.clusters(small, setup, setup.short_limit)
    for name in () if setup.quick else ("tanner-155.txt", "wimax-576.alist", "mackay-1008.alist"):
        yield from m4ri.clusters(_file(setup, name), setup, setup.short_limit)
    name, goal = ("mackay-96.mmx", 6) if setup.quick else ("mackay-1008.alist", 30)
    yield _upper_end(_file(setup, name), setup, goal)


def _upper_end(task: Task, setup: Setup, goal: int) -> Row:
    """When a plain search, which is not told the goal, first reports a word that light."""

    def watch(line: str) -> None:
        if (upper := re.search(r"distance ≤ (\d+)", line)) and int(upper[1]) <= goal:
            raise TimeoutError

    times = []
    for seed in range(1 if setup.quick else 3):
        code, begun, result = tl.codes.load(task.source), time.perf_counter(), None
        with contextlib.suppress(TimeoutError):
            result = tl.minimum_distance(
                code, threads=THREADS, time_limit=setup.time_limit, seed=seed, progress=watch
            )
        missed = f" (only {result.upper})" if result and result.upper > goal else ""
        times.append(duration(time.perf_counter() - begun) + missed)
    peer = m4ri.random_search(task, setup, task.solve(setup.short_limit, at_least=14)[1])
    return Row(f"{task.name}: a word of weight ≤ {goal}, by seed", ", ".join(times), peer)


def standard(setup: Setup) -> Iterator[Row]:
    """What the short limit proves of standard codes."""
    for name in STANDARD[:1] if setup.quick else STANDARD:
        task = _file(setup, name)
        seconds, result = task.solve(setup.short_limit)
        yield Row(f"{task.name}: {span(result)}", spent(seconds, result))


def nr(setup: Setup) -> Iterator[Row]:
    """5G codes as sent."""

    def matrix(z: int, rows: int) -> Task:
        name = f"5G graph 1, Z = {z}, {rows} rows"
        return Task(name, f"nr:bg=1,z={z},rows={rows}", {"as_sent": True})

    if setup.quick:
        yield proved(matrix(10, 4), setup)[0]
        yield programs.integer_program(matrix(2, 4), setup)
        return
    for rows, goal in ((4, None), (6, None), (46, 49), (46, None)):
        task = matrix(384, rows)
        seconds, result = task.solve(setup.time_limit, at_least=goal)
        agree(task.name, result, "the literature", *PUBLISHED_5G[rows])
        published = " to ".join(map(str, dict.fromkeys(PUBLISHED_5G[rows])))
        case = f"{task.name}{f', asked for d ≥ {goal}' if goal else ''}: {span(result)}"
        yield Row(case, spent(seconds, result), more={"published": published})
    yield programs.integer_program(matrix(20, 4), setup)
    for k in (32, 64):
        sent = Task(f"5G, k = {k}, n = {2 * k}", f"nr:k={k},n={2 * k}")
        yield programs.integer_program(sent, setup)


def spectrum(setup: Setup) -> Iterator[Row]:
    """The numbers of light codewords and of small stopping sets."""
    for name, stopping, known in QUICK_COUNTS if setup.quick else COUNTS:
        task = _file(setup, name, stopping=stopping)
        if stopping:
            seconds, least = task.solve(setup.time_limit)
            agree(task.name, least, "the literature", min(known), min(known))
            yield Row(f"{task.name}, stopping sets: {span(least)}", spent(seconds, least))
        count = partial(tl.spectrum, up_to=max(known), stopping=stopping, threads=THREADS)
        seconds, result = timed_on(task.source, partial(count, time_limit=setup.time_limit))
        if dict(result.counts) != {w: n for w, n in known.items() if w <= result.exact_up_to}:
            raise AssertionError(f"{task.name}: we count {result.counts}, not {known}")
        counts = ", ".join(f"{count:,} of weight {weight}" for weight, count in result.counts)
        kind = "stopping sets" if stopping else "codewords"
        case = f"{task.name}, {kind} up to {result.exact_up_to}: {counts or 'none'}"
        yield Row(case, spent(seconds, result))
