"""Choose the best of many random quasi-cyclic (3,5) codes by proved minimum distance."""

import argparse
from collections import Counter
from pathlib import Path

from matplotlib.figure import Figure

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="for the rows, the best code and the picture")
parser.add_argument("--codes", type=int, default=1000)
parser.add_argument("--circulant", type=int, default=23, help="the length is five times this")
parser.add_argument("--threads", type=int)
args = parser.parse_args()
args.folder.mkdir(parents=True, exist_ok=True)

rows = tl.sweep(
    f"random-quasi-cyclic:rows=3,columns=5,z={args.circulant}",
    "distance",
    seeds=args.codes,
    save_best=args.folder,
    output=args.folder / "quasi-cyclic.csv",
    threads=args.threads,
)
counts = Counter(row["minimum_distance_lower"] for row in rows)
print("codes by distance:", dict(sorted(counts.items())))
print(rows.best)
print("saved as", rows.saved[0])

figure = Figure(figsize=(6.4, 3.2), layout="constrained")
axes = figure.add_subplot(xlabel="minimum distance", ylabel="codes", xticks=sorted(counts))
axes.bar_label(axes.bar(list(counts), list(counts.values())))
axes.margins(y=0.1)
figure.savefig(args.folder / "quasi-cyclic.png", dpi=120)
