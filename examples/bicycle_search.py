"""Screen random bivariate bicycle codes for the best k·d²/n, with each distance proved."""

import argparse
import itertools
import random
from collections.abc import Iterator
from pathlib import Path

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="for the rows; run again to resume")
parser.add_argument("--codes", type=int, default=500)
parser.add_argument("--orders", type=int, nargs=2, default=[12, 12], metavar=("L", "M"))
parser.add_argument("--seconds", type=float, default=10, help="the most for one code")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--threads", type=int)
args = parser.parse_args()
if min(args.orders) < 2:
    parser.error("each order must be at least 2")
args.folder.mkdir(parents=True, exist_ok=True)


def draws(rng: random.Random) -> Iterator[tuple[str, tl.CSSCode]]:
    """A and B have three terms each. A shift of either gives the same code, so one term is 1."""
    terms = [f"x{p}y{q}" for p, q in itertools.product(*map(range, args.orders))][1:]
    for _ in range(1000 * args.codes):
        a, b = ("+".join(["1", *rng.sample(terms, 2)]) for _ in "ab")
        name = "bb:l={},m={},a={},b={}".format(*args.orders, a, b)
        try:
            yield name, tl.codes.bb(None, args.orders[0], args.orders[1], a, b)
        except tl.InputError:  # Most draws have no logical qubit.
            continue


codes = dict(itertools.islice(draws(random.Random(args.seed)), args.codes))
if not codes:
    parser.error("no draw has a logical qubit; try orders that are multiples of 3")
rows = tl.sweep(
    codes,
    "distance",
    time_per_code=args.seconds,
    output=args.folder / "bicycle.csv",
    threads=args.threads,
)
print(f"{sum(row['complete'] for row in rows)} of {len(rows)} distances are exact")

# Codes with the same parameters are shown once. An unfinished one is ranked by its lower end.
found = {
    (row["length"], row["dimension"], row["minimum_distance_lower"], row["complete"]): row["code"]
    for row in rows
}
for key in sorted(found, key=lambda key: key[1] * key[2] ** 2, reverse=True)[:5]:
    n, k, d, is_exact = key
    print(f"k·d²/n = {k * d * d / n:5.2f}  [[{n},{k},{'' if is_exact else '≥'}{d}]]  {found[key]}")
