"""Runs the benchmarks and prints their tables. With --write they go into docs/benchmarks.md."""

import argparse
import os
from pathlib import Path

import bounds
import decoding
import distance
import kernel
import peers
import polytopes
from common import Row

ROOT = Path(__file__).resolve().parent.parent
AREAS = {
    "bounds": bounds.run,
    "large": bounds.large,
    "generalized": bounds.generalized,
    "distance": distance.run,
    "standard": distance.standard,
    "peers": peers.run,
    "polytopes": polytopes.run,
    "decoding": decoding.run,
    "kernel": kernel.run,
}


def _ratio(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table(rows: list[Row]) -> str:
    """Markdown, without the columns that no row uses."""
    lines = [["case", "tannerlp", "peer", "ratio", "target"]]
    for row in rows:
        verdict = ""
        if row.target is not None:
            verdict = (
                f"{_ratio(row.target)}: {'met' if (row.ratio or 0) >= row.target else '**missed**'}"
            )
        lines.append([row.case, row.ours, row.peer, _ratio(row.ratio), verdict])
    used = [k for k in range(5) if any(line[k] for line in lines[1:])]
    lines.insert(1, ["---"] * 5)
    return "".join(f"| {' | '.join(line[k] for k in used)} |\n" for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("areas", nargs="*", help=f"any of {', '.join(AREAS)}; default: all")
    shared = os.environ.get("TANNERLP_SHARED", ROOT.parent / "shared")
    parser.add_argument("--shared", type=Path, default=shared, help="the folder of reference data")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="small cases, to see that all runs")
    mode.add_argument("--write", action="store_true", help="replace the tables in the docs")
    args = parser.parse_args()
    if unknown := set(args.areas) - set(AREAS):
        parser.error(f"no such area: {', '.join(sorted(unknown))}")
    if not (args.shared / "codes").is_dir():
        print(f"skipped: no reference data in {args.shared}")
        return
    page = ROOT / "docs" / "benchmarks.md"
    for area in args.areas or AREAS:
        text = table(AREAS[area](args.shared, args.quick))
        print(f"{area}\n\n{text}", flush=True)
        if args.write:
            before, rest = page.read_text("utf-8").split(start := f"<!-- {area} -->\n")
            page.write_text(
                f"{before}{start}\n{text}\n{rest[rest.index('<!-- end -->') :]}", "utf-8"
            )


if __name__ == "__main__":
    main()
