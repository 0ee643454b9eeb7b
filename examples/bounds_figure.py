"""The paper's bounds figure, on Gallager (3,4) codes, with the minimum distance added."""

import argparse
from pathlib import Path
from typing import Any

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="for the rows and the picture; run again to resume")
parser.add_argument("--lengths", type=int, nargs="+", default=[40, 80, 120, 160, 200, 300, 400])
parser.add_argument("--codes", type=int, default=10, help="of each length")
parser.add_argument("--seconds", type=float, default=1, help="for the exact distance of one code")
parser.add_argument("--threads", type=int)
args = parser.parse_args()
args.folder.mkdir(parents=True, exist_ok=True)


def sweep(name: str, job: str, **options: Any) -> tl.Rows:
    return tl.sweep(
        "gallager:dv=3,dc=4",
        job,
        lengths=args.lengths,
        seeds=args.codes,
        output=args.folder / f"{name}.csv",
        threads=args.threads,
        **options,
    )


plain = sweep("plain", "bounds")
merged = sweep("merged", "bounds", only="check", merge_cycles=6)
bar = sweep("bar", "distance", method="bar")
search = sweep("search", "distance", time_per_code=args.seconds)
curves = {
    "minimum distance": (search, "minimum_distance"),
    "bar method": (bar, "minimum_distance"),
    "Algorithm 2, cycles merged": (merged, "check_bound"),
    "Algorithm 2": (plain, "check_bound"),
    "fractional distance": (plain, "fractional_distance"),
}
for label, (rows, bound) in curves.items():
    print(label)
    for length in args.lengths:
        own = [row for row in rows if row["length"] == length]
        mean = sum(row[f"{bound}_lower"] for row in own) / len(own)
        print(f"  {length:5}  {mean:6.2f}  {sum(row['complete'] for row in own)} closed")
tl.plots.bounds(curves, args.folder / "bounds.png")
