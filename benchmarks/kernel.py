"""The splitting kernel on one thread: its time an edge, lane and iteration, and its limits."""

from common import Row, Setup

import tannerlp as tl
from tannerlp import _core
from tannerlp._runtime import run as _run

# Counted in the AVX-512 code for checks of degree 6 and bits of degree 3, for each edge.
OPERATIONS = {"cone": 16.0, "polytope": 19.3}
# Cache lines read and written back; a line that is only read counts half.
LINES = 3.3


def run(setup: Setup) -> list[Row]:
    rows, shared, quick = [], setup.shared, setup.quick
    for name in ("mackay-1008",) if quick else ("mackay-1008", "mackay-8000", "wifi-648"):
        code = tl.Code.from_file(shared / "codes" / f"{name}.alist")
        trials = [_core.profile(_run.start(), code._native) for _ in range(1 if quick else 5)]
        best = {key: min(trial[key] for trial in trials) for key in trials[0]}
        for domain, count in OPERATIONS.items():
            case, ours = f"{name}, {domain}", f"{best[domain]:.2f} ns"
            arithmetic, cache = count * best["operation"], LINES * best["stream"]
            limits = f"arithmetic {arithmetic:.2f} ns, cache {cache:.2f} ns"
            rows.append(Row(case, ours, more={"limits": limits} if "mackay" in name else {}))
    return rows
