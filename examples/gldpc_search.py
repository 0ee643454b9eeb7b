"""Search the 70-bit codes of 20 Hamming (7,4) nodes for the largest fractional distance."""

import argparse
from pathlib import Path

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="for the rows, the best code and its picture")
parser.add_argument("--codes", type=int, default=500)
parser.add_argument("--threads", type=int)
args = parser.parse_args()
args.folder.mkdir(parents=True, exist_ok=True)

rows = tl.sweep(
    "gldpc:local=hamming(r=3),n=70,dv=2",
    seeds=args.codes,
    only="fractional",
    save_best=args.folder,
    output=args.folder / "gldpc.csv",
    threads=args.threads,
)
values = sorted(row["fractional_distance_lower"] for row in rows)
print(f"fractional distances from {values[0]:.2f}, with the median {values[len(values) // 2]:.2f}")
print(rows.best)

best = tl.Code.from_file(rows.saved[0])
print(tl.minimum_distance(best, threads=args.threads))
tl.plots.matrix(best, tl.fractional_distance(best, threads=args.threads), args.folder / "gldpc.png")
