"""This version against a released one, each on two threads in a process of its own."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from common import Row, Setup, agree, apart, size, spent

Case = tuple[str, str, str, dict[str, Any]]
CASES: tuple[Case, ...] = (
    ("tanner-155.txt", "minimum distance", "minimum_distance", {}),
    ("mackay-1008.alist", "d ≥ 24", "minimum_distance", {"at_least": 24}),
    ("mackay-8000.alist", "fractional distance", "fractional_distance", {}),
)
QUICK: Case = ("mackay-96.mmx", "fractional distance", "fractional_distance", {})


def run(setup: Setup) -> Iterator[Row]:
    """Against the release, on two threads each. Certificates are written in runs of their own."""
    for case in [QUICK] if setup.quick else CASES:
        name = f"{Path(case[0]).stem}: {case[1]}"
        ours, proof = _measure(setup, None, case, setup.time_limit)
        cell, more = spent(ours.seconds, ours), {"certificate": proof}
        if setup.release is None:
            yield Row(name, cell, "skipped: no --release", more=more)
            continue
        theirs, proof = _measure(setup, setup.release, case, 3 * setup.time_limit)
        agree(name, ours, "the release", theirs.lower, theirs.upper)
        ratio = theirs.seconds / ours.seconds if ours.complete and theirs.complete else None
        more["the release's certificate"] = proof
        yield Row(name, cell, f"release: {spent(theirs.seconds, theirs)}", ratio, more=more)


def _measure(setup: Setup, python: Path | None, case: Case, limit: float) -> tuple[Any, str]:
    """The median report, and the size of a distance's certificate."""
    name, _, function, options = case

    def once(**more: str) -> Any:
        path = setup.shared / "codes" / name
        return SimpleNamespace(**apart(python, function, path, time_limit=limit, **options, **more))

    reports = [once()]
    reports += [once() for _ in range(4 if reports[0].seconds < 10 and not setup.quick else 0)]
    median = sorted(reports, key=lambda report: report.seconds)[len(reports) // 2]
    if function != "minimum_distance" or not median.complete:
        return median, ""
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof")
        is_whole = once(certificate=str(proof)).complete
        return median, size(proof.stat().st_size) if is_whole else "stopped"
