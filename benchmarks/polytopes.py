"""Facet enumeration against cddlib in exact arithmetic, on one thread each."""

import math
import shutil
import subprocess
import tempfile
from pathlib import Path

from common import Row, Setup, duration, timed

import tannerlp as tl

CASES = ("spc4-gf5", "spc3-gf7")
QUICK_CASES = ("spc4-gf4",)
# Unlike scdd_gmp, this finds the facets alone, without their adjacency and incidence.
PEER = ("cddexec_gmp", "--rep")


def run(setup: Setup) -> list[Row]:
    cases = QUICK_CASES if setup.quick else CASES
    return [_compare(setup.shared / "polytopes" / f"{name}.ext") for name in cases]


def _compare(path: Path) -> Row:
    """Both sides read the file and give the facets as text."""
    ours, text = timed(lambda: tl.polytope(path, threads=1).to_cdd(), repeats=5)
    facets = _parse(text)
    case = f"{len(facets.rows)} facets of {path.stem}"
    if shutil.which(PEER[0]) is None:
        return Row(case, duration(ours), f"skipped: no {PEER[0]}")
    theirs, output = timed(
        lambda: subprocess.run(PEER, input=path.read_bytes(), capture_output=True, check=True)
    )
    if _directions(_parse(output.stdout.decode())) != _directions(facets):
        raise AssertionError(f"cddlib finds other facets for {path.name}")
    peer = f"cddlib, 1 thread: {duration(theirs)}"
    return Row(case, duration(ours), peer, theirs / ours)


def _parse(text: str) -> "tl.Polyhedron":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "facets.ine")
        path.write_text(text)
        return tl.Polyhedron.from_file(path)


def _directions(facets: "tl.Polyhedron") -> set[tuple[int, ...]]:
    return {tuple(entry // math.gcd(*row) for entry in row) for row in facets.rows}
