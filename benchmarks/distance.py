"""The minimum distance: against HiGHS's integer program, and of the standard codes."""

import json
from functools import partial
from pathlib import Path

import highs
from common import Row, duration, timed, timed_on

import tannerlp as tl

SETTLED = ("tanner-155.txt", "ccsds-128.alist", "wimax-576.alist", "wifi-648.alist")
STANDARD = (
    *SETTLED,
    *("mackay-96.mmx", "mackay-204.mmx", "gsm-4224.alist", "gldpc-70.json", "gf4-32.alist"),
    *("bch-127.alist", "ethernet-2048.alist", "mackay-8000.alist", "ar4ja-10240.qc"),
    *("dvbs2-64800.alist", "gf64-160.alist"),
)


def run(shared: Path, quick: bool) -> list[Row]:
    known = json.loads((shared / "reference" / "values.json").read_text())
    alone = partial(tl.minimum_distance, threads=1)

    def settle(name: str) -> float:
        seconds, result = timed_on(shared / "codes" / name, alone, 1 if quick else 5)
        if not result.lower == result.upper == known[name]["minimum_distance"]:
            raise AssertionError(f"{name}: {result!r}")
        return seconds

    name = "extended-hamming-8.txt" if quick else "mackay-204.mmx"
    theirs, distance = timed(
        lambda: highs.minimum_distance(tl.Code.from_file(shared / "codes" / name))
    )
    if distance != known[name]["minimum_distance"]:
        raise AssertionError(f"{name}: HiGHS has {distance}")
    one, four = settle(name), sum(map(settle, SETTLED))
    goal = 14 if quick else 24
    deep, result = timed_on(shared / "codes" / "mackay-1008.alist", partial(alone, at_least=goal))
    if result.lower < goal:
        raise AssertionError(f"mackay-1008: {result!r}")
    peer = f"HiGHS on {Path(name).stem} {duration(theirs)}"
    together = ", ".join(Path(name).stem for name in SETTLED)
    return [
        Row(f"{Path(name).stem}: d = {distance}", duration(one), peer, theirs / one, 1000),
        Row(f"{together} together", duration(four), peer, theirs / four, 10),
        Row(
            f"mackay-1008: d ≥ {goal}",
            f"{duration(deep)}, {result.nodes:,} nodes",
            peer,
            theirs / deep,
            1,
        ),
    ]


def standard(shared: Path, quick: bool) -> list[Row]:
    rows = []
    for name in STANDARD[1:3] if quick else STANDARD:
        seconds, result = timed_on(
            shared / "codes" / name, partial(tl.minimum_distance, time_limit=15)
        )
        span = f"d = {result.lower}" if result.complete else f"{result.lower} ≤ d ≤ {result.upper}"
        rows.append(
            Row(f"{Path(name).stem}: {span}", f"{duration(seconds)}, {result.nodes:,} nodes")
        )
    return rows
