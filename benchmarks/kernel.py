"""The splitting kernel's time for one edge, lane and iteration, beside the core's limits."""

from pathlib import Path

from common import Row

import tannerlp as tl
from tannerlp import _core
from tannerlp._runtime import run as _run

# Counted in the AVX-512 code for checks of degree 6 and bits of degree 3, for each edge.
OPERATIONS = {"cone": 16.0, "polytope": 19.3}
# Cache lines read and written back; a line that is only read counts half.
LINES = 3.3
GOALS = {"cone": 0.7, "polytope": 0.8}


def run(shared: Path, quick: bool) -> list[Row]:
    rows = []
    for name in ("mackay-1008",) if quick else ("mackay-1008", "mackay-8000", "wifi-648"):
        code = tl.Code.from_file(shared / "codes" / f"{name}.alist")
        trials = [_core.profile(_run.start(), code._native) for _ in range(1 if quick else 5)]
        best = {key: min(trial[key] for trial in trials) for key in trials[0]}
        for domain, count in OPERATIONS.items():
            case, ours = f"{name}, {domain}", f"{best[domain]:.2f} ns"
            arithmetic, cache = count * best["operation"], LINES * best["stream"]
            limits = f"arithmetic {arithmetic:.2f} ns, cache {cache:.2f} ns"
            if name == "mackay-1008":
                goal = GOALS[domain]
                rows.append(Row(case, ours, f"goal {goal} ns; {limits}", goal / best[domain], 1))
            else:
                rows.append(Row(case, ours, limits if name == "mackay-8000" else ""))
    return rows
