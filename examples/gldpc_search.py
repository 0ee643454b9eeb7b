"""Search the 70-bit codes of 20 Hamming (7,4) nodes for the largest fractional distance."""

import argparse
import random
from pathlib import Path

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="for the rows, the best code and its picture")
parser.add_argument("--codes", type=int, default=1000)
parser.add_argument("--threads", type=int)
args = parser.parse_args()
args.folder.mkdir(parents=True, exist_ok=True)


def candidate(seed: int) -> tl.Code:
    """The bits are 70 cells of a 10 by 10 grid, and the nodes are its rows and columns.

    So no two nodes share two bits, which in Gallager's ensemble they nearly always do.
    """
    draw = random.Random(seed)
    holes: set[tuple[int, int]] = set()
    while len(holes) < 30:
        holes = {cell for _ in range(3) for cell in enumerate(draw.sample(range(10), 10))}
    cells = [(i, j) for i in range(10) for j in range(10) if (i, j) not in holes]
    lines = [
        [bit for bit in range(70) if cells[bit][axis] == k] for axis in (0, 1) for k in range(10)
    ]
    hamming = tl.codes.local("hamming:r=3")
    return tl.Code.generalized(70, [(hamming, draw.sample(line, 7)) for line in lines])


rows = tl.sweep(
    {f"gldpc-{seed}": candidate(seed) for seed in range(args.codes)},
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
