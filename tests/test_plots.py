import sys

import numpy as np
import pytest

import tannerlp as tl

CODE = tl.codes.gallager(24, 3, 4, seed=1)


def simulated(**options):
    return tl.simulate(CODE, "bsc", [0.2, 0, 0.1], decoders="bp", frames=100, **options)


def test_error_rates_are_drawn_in_order_and_a_level_without_errors_as_a_bound():
    rows = simulated()
    axes = tl.plots.error_rates(rows).axes[0]
    curve = axes.containers[0].lines[0].get_xydata().tolist()
    assert curve == [[0.1, rows[2]["fer"]], [0.2, rows[0]["fer"]]]
    assert [[0, rows[1]["fer_upper"]]] in [line.get_xydata().tolist() for line in axes.lines]


def test_a_name_is_not_read_as_mathematics(tmp_path):
    simulated(name=r"$\nonsense$", output=tmp_path / "rows.csv")
    tl.plots.error_rates(tmp_path / "rows.csv", tmp_path / "rates.pdf", rate="ber")
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")


def test_bounds_are_averaged_over_the_codes_without_errors():
    rows = tl.sweep("gallager:dv=3,dc=4", "distance", lengths=[16, 18, 24], seeds=3)
    means = [np.mean([row["minimum_distance_lower"] for row in rows[i : i + 3]]) for i in (0, 6)]
    line = tl.plots.bounds(rows).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[16, means[0]], [24, means[1]]]


def test_a_spectrum_has_a_bar_for_each_weight_and_says_when_there_is_none():
    axes = tl.plots.spectrum(tl.spectrum(tl.codes.hamming(), 7)).axes[0]
    bars = [(round(bar.get_center()[0]), bar.get_height()) for bar in axes.patches]
    assert bars == [(3, 7), (4, 7), (7, 1)]
    empty = tl.plots.spectrum(tl.spectrum(tl.codes.hamming(), 2, stopping=True)).axes[0]
    assert [text.get_text() for text in empty.texts] == ["no stopping sets"]
    with pytest.raises(tl.InputError, match="result of spectrum"):
        tl.plots.spectrum(CODE)


def test_the_matrix_marks_the_weakest_bits_and_the_pseudocodeword():
    result = tl.bounds(CODE)
    bound = result.fractional_distance
    axes = tl.plots.matrix(CODE, result, weakest=3).axes[0]
    entries, weakest = axes.lines
    assert len(entries.get_xdata()) == CODE.edges
    assert list(np.take(bound.bit_bounds, weakest.get_xdata())) == sorted(bound.bit_bounds)[:3]
    assert axes.collections[0].get_array().sum() == pytest.approx(bound.upper, rel=1e-3)
    with pytest.raises(tl.InputError, match="another code"):
        tl.plots.matrix(tl.codes.hamming(), result)


def test_the_wrong_rows_and_a_missing_matplotlib_are_named(monkeypatch):
    with pytest.raises(tl.InputError, match="rows of a sweep"):
        tl.plots.bounds(simulated())
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(tl.InputError, match=r"tannerlp\[plot\]"):
        tl.plots.check_path("rates.png")
