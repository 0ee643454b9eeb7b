import json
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


def test_the_best_bicycle_code_has_the_parameters_that_are_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--codes", "6", "--orders", "6", "3"])
    runpy.run_path(str(EXAMPLES / "bicycle_search.py"), run_name="__main__")
    n, k, d, name = re.findall(r"\[\[(\d+),(\d+),(\d+)\]\]  (\S+)", capsys.readouterr().out)[0]
    code = tl.codes.load(name)
    assert (code.length, code.dimension, tl.minimum_distance(code).lower) == (36, int(k), int(d))
    rows = tl.Rows.from_file(tmp_path / "bicycle.csv")
    merits = [row["dimension"] * row["minimum_distance_lower"] ** 2 for row in rows]
    assert (n, len(rows), max(merits)) == ("36", 6, int(k) * int(d) ** 2)


def test_a_wrong_5g_distance_gets_a_codeword_or_a_certificate(tmp_path, monkeypatch, capsys):
    # The true values are 2, 2 and 3, and as sent 3 at Z = 10.
    graph = {"base_graph": 1, "block_rows": 4}
    series = [
        graph | {"punctured": False, "d": [2, 3, 2, None]},
        graph | {"punctured": True, "d": [None, None, None, 3]},
    ]
    table = tmp_path / "table.json"
    table.write_text(json.dumps({"z": [2, 3, 4, 10], "series": series}))
    monkeypatch.setattr(sys, "argv", ["", str(table), str(tmp_path)])
    for _ in ("first", "resumed"):
        with pytest.raises(SystemExit, match="True"):
            runpy.run_path(str(EXAMPLES / "nr_distances.py"), run_name="__main__")
        out = capsys.readouterr().out
        assert "2 agree, 2 disagree, 0 unsettled" in out
        assert re.search(r"z=3,.* codeword \d+ \d+\n.*z=4,.* proves d >= 3\n", out)
    assert len(tl.Rows.from_file(tmp_path / "all-bits.csv")) == 3
