"""Check a table of published distances of 5G matrices. The status is 1 if any disagrees.

The table is JSON. "z" lists the lifting sizes, and each of its "series" has "base_graph",
"block_rows", "punctured" (whether to count only what is sent), and "d": a distance or null for
each size.
"""

import argparse
import json
import sys
import time
from pathlib import Path

import tannerlp as tl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("table", type=Path)
parser.add_argument("folder", type=Path, help="for the rows and certificates; run again to resume")
parser.add_argument("--seconds", type=float, default=60, help="the most for one code")
parser.add_argument("--max-z", type=int, default=384, help="leave out larger lifting sizes")
parser.add_argument("--threads", type=int)
args = parser.parse_args()
args.folder.mkdir(parents=True, exist_ok=True)

table, begun = json.loads(args.table.read_text("utf-8")), time.perf_counter()
counts, seconds = {"agree": 0, "disagree": 0, "unsettled": 0}, 0.0
for as_sent, label in ((False, "all-bits"), (True, "as-sent")):
    published = {
        f"nr:bg={series['base_graph']},z={z},rows={series['block_rows']}": d
        for series in table["series"]
        for z, d in zip(table["z"], series["d"], strict=True)
        if series["punctured"] == as_sent and d is not None and z <= args.max_z
    }
    if not published:
        continue
    rows = tl.sweep(
        list(published),
        "distance",
        as_sent=as_sent,
        time_per_code=args.seconds,
        output=args.folder / f"{label}.csv",
        threads=args.threads,
    )
    for (name, d), row in zip(published.items(), rows, strict=True):
        if row["error"]:
            sys.exit(f"{name}: {row['error']}")
        lower, upper = row["minimum_distance_lower"], row["minimum_distance_upper"]
        seconds += row["seconds"]
        outcome = "agree" if lower == d == upper else "unsettled"
        evidence = "a run with more --seconds tries it again"
        if upper < d:
            outcome, evidence = "disagree", f"codeword {row['codeword']}"
        elif lower > d:
            code = tl.codes.load(name)
            path = args.folder / f"{label}-{name[3:].replace('=', '').replace(',', '-')}.proof"
            tl.minimum_distance(
                code, as_sent=as_sent, at_least=d + 1, certificate=path, threads=args.threads
            )
            verdict = tl.verify(code, path, as_sent=as_sent, threads=args.threads)
            checked = f"proves d >= {verdict.lower}" if verdict else f"is {verdict}"
            outcome, evidence = "disagree", f"the certificate {path} {checked}"
        counts[outcome] += 1
        if outcome != "agree":
            print(f"{name}, {label}: published {d}, proved {lower} to {upper}; {evidence}")

print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
print(f"the codes took {seconds:.1f} s in all, and this run {time.perf_counter() - begun:.1f} s")
sys.exit(counts["disagree"] > 0)
