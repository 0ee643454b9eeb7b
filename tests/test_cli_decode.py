import json

import numpy as np
import pytest

HAMMING = "hamming:r=3"


@pytest.fixture
def frames(tmp_path):
    path = tmp_path / "frames.txt"
    path.write_text("-3 -3 0.5 3 3 3 3\ninf inf 0 inf inf inf inf\n")
    return path


@pytest.mark.parametrize("decoder", ["lp", "bp"])
def test_each_frame_gets_its_word(cli, frames, decoder):
    result = cli("decode", HAMMING, frames, "--decoder", decoder, "--json", "--pseudocodewords")
    first, second = result.json["frames"]
    assert (first["word"], second["word"]) == ([1, 1, 1, 0, 0, 0, 0], [0] * 7)
    assert first["is_codeword"] and first["ml_certified"] == (decoder == "lp")
    assert first["cost"]["upper"] == pytest.approx(-5.5) and len(first["pseudocodeword"]) == 7
    text = cli("decode", HAMMING, frames, "--decoder", decoder).out
    assert "1110000" in text and "frames: 2, codewords: 2" in text


@pytest.mark.parametrize("merged", [False, True])
def test_cost_intervals_hold_the_reference_optima(cli, shared, merged):
    reference = json.loads((shared / "reference/gallager-120-frames.json").read_text())
    files = shared / "codes/gallager-120.alist", shared / "reference/gallager-120-frames.txt"
    result = cli("decode", *files, "--gap", "1e-4", "--json", *["--merge-cycles", 6] * merged)
    for frame, known in zip(result.json["frames"], reference, strict=True):
        optimum, cost = known["cost_merged" if merged else "cost"], frame["cost"]
        assert cost["lower"] - 1e-6 <= optimum <= cost["upper"] + 1e-6
        assert cost["upper"] - cost["lower"] <= 1.001e-4 * abs(optimum)
        assert merged or frame["ml_certified"] == known["integral"]


@pytest.mark.parametrize("text", ["1 0 1\n", "101\n", "1\n0\n1\n", "[1.0, 0, 1] # one\n", None])
def test_a_syndrome_is_read_in_any_layout(cli, tmp_path, text):
    llr, syndrome = tmp_path / "llr.txt", tmp_path / "syndrome.npy"
    llr.write_text("2 2 2 2 1 2 2\n")
    syndrome.write_text(text) if text else np.save(syndrome, [1, 0, 1])
    result = cli("decode", HAMMING, llr, "--decoder", "bp", "--syndrome", syndrome, "--json")
    assert result.json["frames"][0]["word"] == [0, 0, 0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("llr", "syndrome", "options", "cause"),
    [
        ("1 1 1 nan 1 1 1", "0 0 0", [], "NaN"),
        ("1 1 1 1 1 1", "0 0 0", [], "7 LLRs"),
        ("1 1 1 1 1 1 1", "0 2 0", [], "line 1: an entry of a syndrome is from 0 to 1"),
        ("1 1 1 1 1 1 1", "0 0 0\n0 0", [], "line 2: a syndrome has 3 entries, not 2"),
        ("1 1 1 1 1 1 1", "0 0 0", ["--gap", "0.1"], "--gap applies only to --decoder lp"),
        ("1 1 1 1 1 1 1", "0 0 0", ["--max-iterations", "0"], "at least 1"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, tmp_path, llr, syndrome, options, cause):
    (tmp_path / "llr").write_text(llr + "\n")
    (tmp_path / "syndrome").write_text(syndrome + "\n")
    files = tmp_path / "llr", "--syndrome", tmp_path / "syndrome"
    result = cli("decode", HAMMING, *files, "--decoder", "bp", *options)
    assert (result.status, result.err.count("\n")) == (2, 1) and cause in result.err
