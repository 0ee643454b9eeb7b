import re
import runpy
import sys
from pathlib import Path

import pytest

import tannerlp as tl

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SMALL = {
    "decoding_figure": ("--length 96 --frames 32", 24),
    "bounds_figure": ("--lengths 16 24 --codes 2 --seconds 60", 16),
    "gldpc_search": ("--codes 2", 2),
    "quasi_cyclic_search": ("--codes 8 --circulant 7", 8),
}


@pytest.mark.parametrize("name", SMALL)
def test_an_example_writes_its_rows_and_its_picture(name, tmp_path, monkeypatch):
    options, count = SMALL[name]
    monkeypatch.setattr(sys, "argv", [name, str(tmp_path), *options.split()])
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    rows = [row for path in tmp_path.glob("*.csv") for row in tl.Rows.from_file(path)]
    assert len(rows) == count and all(row["complete"] for row in rows)
    [picture] = tmp_path.glob("*.png")
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_comparison_with_bp_runs_until_each_decoder_has_its_errors(monkeypatch, capsys):
    options = "--length 96 --codes 2 --levels 0.02 --errors 20 --frames 5000"
    monkeypatch.setattr(sys, "argv", ["lp_against_bp", *options.split()])
    runpy.run_path(str(EXAMPLES / "lp_against_bp.py"), run_name="__main__")
    counts = re.findall(r": (\d+) \+ (\d+) errors", capsys.readouterr().out)
    lp, merged, bp = (int(first) + int(second) for first, second in counts)
    assert lp > merged >= 20 and bp >= 20
