"""The paper's decoding figure: a Gallager (3,6) code on the BSC, with LP, merged LP and BP."""

import argparse
from pathlib import Path

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="for the rows and the picture; run again to resume")
parser.add_argument("--length", type=int, default=1002)
parser.add_argument("--frames", type=int, default=40_000, help="the most at one level")
parser.add_argument("--threads", type=int)
args = parser.parse_args()
args.folder.mkdir(parents=True, exist_ok=True)

name = f"gallager:n={args.length},dv=3,dc=6,seed=1"
rows = tl.simulate(
    tl.codes.load(name),
    "bsc",
    [0.04, 0.045, 0.05, 0.055, 0.06, 0.065, 0.07, 0.08],
    decoders=["lp", "lp-merged", "bp"],
    errors=50,
    frames=args.frames,
    name=name,
    output=args.folder / "decoding.csv",
    threads=args.threads,
)
print(rows)
tl.plots.error_rates(rows, args.folder / "decoding.png")
