import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tannerlp as tl
from tannerlp._experiments.channels import Channel
from tannerlp._experiments.confidence import korn_graubard

CODE = tl.codes.gallager(48, 3, 6, seed=1)


def repetition(n, alphabet="GF(2)", **options):
    local = tl.codes.local(f"repetition:n={n},alphabet={alphabet}")
    return tl.Code(local.parity_check, alphabet, **options)


def bp(code=CODE, channel="bsc", levels=(0.03, 0.08), **options):
    return tl.simulate(code, channel, levels, **{"decoders": "bp", "errors": 30} | options)


def tail(decibels):
    return stats.norm.sf(math.sqrt(2 * 10 ** (decibels / 10)))


@pytest.mark.parametrize("decoder", ["bp", "lp"])
@pytest.mark.parametrize(
    ("code", "channel", "level", "expected"),
    [
        (repetition(3), "bsc", 0.2, 3 * 0.2**2 * 0.8 + 0.2**3),
        (repetition(2), "bsc", 0.2, 1 - 0.8**2),  # A tie is a failure.
        (repetition(3), "bec", 0.5, 0.5**3),
        (repetition(3), "awgn", 0, tail(0)),  # Repetition gains nothing at equal Eb/N0.
        (repetition(3, punctured=[1]), "awgn", -2, tail(-2)),
        (repetition(3, punctured=[1]), "bec", 0.5, 0.5**2),
        (repetition(2, repeated={0: 2}), "bsc", 0.2, 3 * 0.2**2 * 0.8 + 0.2**3),
        (repetition(3, punctured=[1], repeated={0: 3}), "awgn", -2, tail(-2)),
        (repetition(2, repeated={1: 2}), "bec", 0.5, 0.5**3),
        (tl.Code([[1, 1, 1]], shortened=[2]), "awgn", -2, tail(-2)),
        (repetition(3, "GF(5)"), "qsc", 0.3, 3 * 0.3**2 * 0.7 + 0.3**3),
        (repetition(2, "GF(4)"), "bec", 0.4, 0.4**2),
        (repetition(2, "GF(4)"), "bsc", 0.1, 1 - 0.9**4),
        (repetition(2, "GF(4)"), "awgn", 0, 1 - (1 - tail(0)) ** 2),
    ],
)
def test_error_rates_match_closed_forms(code, channel, level, expected, decoder):
    frames = 4000 if decoder == "bp" else 1000
    [row] = tl.simulate(code, channel, level, decoders=decoder, errors=None, frames=frames)
    assert stats.binomtest(row["frame_errors"], frames, expected).pvalue > 1e-3


@pytest.mark.parametrize(
    ("channel", "q", "level"), [("awgn", 2, -3), ("awgn", 3, -3), ("qsc", 5, 0.4), ("bsc", 8, 0.3)]
)
def test_llrs_are_the_true_log_likelihood_ratios(channel, q, level):
    """If they are, the mean of P(y|a)/P(y|0) given that 0 was sent is 1."""
    words, random = np.zeros((400, 500), np.uint8), np.random.default_rng(0)
    llr = Channel(channel, q, (), 0.5).transmit(words, level, random).reshape(-1, q - 1)
    assert np.exp(-llr).mean(axis=0) == pytest.approx(1, abs=0.03)
    assert (llr.mean(axis=0) > 0.3).all()


def test_ties_fail_even_when_the_zero_word_is_sent():
    [row] = bp(repetition(3), "bec", 1, all_zero=True)
    assert (row["frames"], row["fer"], row["ber"], row["ml_errors"]) == (30, 1, 1, 0)


@pytest.mark.parametrize("all_zero", [False, True])
def test_the_bit_errors_of_erasures_are_those_of_peeling(all_zero):
    code = tl.codes.hamming(3)
    H, erased = code.matrix.toarray(), np.array(list(itertools.product([0, 1], repeat=7)))
    for _ in range(3):
        erased &= (erased @ H.T == 1) @ H == 0
    rows = bp(code, "bec", 0.5, decoders="lp,bp,min-sum", errors=600, all_zero=all_zero)
    assert len({row["bit_errors"] for row in rows}) == 1
    assert rows[0]["ber_lower"] < erased.mean() < rows[0]["ber_upper"]


@pytest.mark.parametrize(
    ("code", "channel", "level"),
    [
        (tl.codes.hamming(3), "bsc", 0.15),
        (tl.codes.gallager(16, 2, 4, seed=1), "bsc", 0.1),
        (tl.codes.hamming(3).as_sent([0, 1, 2]), "awgn", 3),
        (tl.Code([[1, 1, 1, 0], [0, 1, 2, 1]], "GF(3)"), "qsc", 0.2),
        (tl.Code([[1, 1, 1, 0], [0, 1, 2, 1]], "GF(4)"), "bec", 0.5),
    ],
)
def test_counts_do_not_depend_on_the_word_that_is_sent(code, channel, level):
    options = {"decoders": "lp,bp", "errors": None, "frames": 1500}
    runs = (bp(code, channel, level, all_zero=all_zero, **options) for all_zero in (False, True))
    for random, zero in zip(*runs, strict=True):
        for count in ("frame_errors", "bit_errors", "ml_errors"):
            # The Gaussian noise is added to other signals, so there the frames differ.
            slack = 0.1 if channel == "awgn" else 0.005
            assert random[count] == pytest.approx(zero[count], rel=slack), (zero["decoder"], count)


@pytest.mark.parametrize(("alphabet", "channel"), [("Z(4)", "bsc"), ("GF(9)", "awgn")])
def test_the_zero_word_gets_a_warning_where_it_is_not_typical(alphabet, channel):
    with pytest.warns(tl.InputWarning, match="does not treat all words alike"):
        bp(repetition(2, alphabet), channel, 0.1, all_zero=True)


def test_the_command_marks_positions(cli):
    command = "simulate", "gallager:n=48,dv=3,dc=6,seed=1", "--decoder", "bp", "--errors", 30
    command += "--channel", "awgn", "--ebn0", 2, "--json"
    [row] = cli(*command, "--puncture", "0-3", "--shorten", "40-47").json["rows"]
    H = CODE.matrix.toarray()[:, :40]
    assert row["rate"] == tl.Code(H).dimension / 36
    assert row["ber"] == row["bit_errors"] / (40 * row["frames"])
    assert row["digest"] != cli(*command).json["rows"][0]["digest"]


def test_a_noiseless_channel_makes_no_errors():
    [row] = bp(levels=0, frames=50)
    assert (row["frames"], row["fer"], row["ber_lower"], row["ml_share"]) == (50, 0, 0, None)
    assert row["ber_upper"] == row["fer_upper"] == pytest.approx(1 - 0.025 ** (1 / 50))


def test_a_failure_is_an_ml_error_only_with_a_likelier_codeword():
    assert [row["ml_share"] for row in bp(repetition(3), levels=0.2, decoders="lp,bp")] == [1, 1]
    assert bp(tl.codes.tanner155(), levels=0.1)[0]["ml_share"] == 0


def test_a_level_ends_at_the_frame_of_the_last_error_needed():
    [row] = bp(levels=0.03)
    [before] = bp(levels=0.03, frames=row["frames"] - 1)
    assert (row["frame_errors"], before["frame_errors"]) == (30, 29)
    interval = stats.binomtest(30, row["frames"]).proportion_ci()
    assert (row["fer_lower"], row["fer_upper"]) == pytest.approx(interval)


def test_decoders_see_the_same_noise_together_and_alone():
    together = bp(levels=0.05, decoders=["lp", "lp-merged", "bp"], errors=10)
    assert min(row["frame_errors"] for row in together) == 10
    for row in together:
        [alone] = bp(levels=0.05, decoders=row["decoder"], errors=None, frames=row["frames"])
        assert alone["bit_errors"] == row["bit_errors"]


def test_counts_depend_on_the_seed_but_not_on_threads_or_other_levels():
    one = bp(decoders="lp,bp", threads=1)
    assert one == bp(decoders="lp,bp", threads=5) != bp(decoders="lp,bp", seed=1)
    assert one[2:] == bp(decoders="lp,bp", levels=0.08)
    with ThreadPoolExecutor(3) as executor:
        assert one == bp(decoders="lp,bp", executor=executor)


def test_the_bit_error_interval_covers_bursty_errors():
    random = np.random.default_rng(3)
    counts = (random.random((400, 500)) < 0.04) * random.integers(1, 60, (400, 500))
    intervals = [korn_graubard(int(c.sum()), int((c**2).sum()), 500, 100) for c in counts]
    assert 0.93 < np.mean([low <= 0.04 * 30 / 100 <= high for low, high in intervals]) < 0.995


@pytest.mark.parametrize("name", ["rows.csv", "rows.jsonl"])
def test_a_resumed_and_extended_run_equals_a_single_one(tmp_path, name):
    path = tmp_path / name
    bp(levels=0.03, frames=45, output=path)
    bp(errors=7, output=path)
    rows = bp(output=path)
    assert rows == bp() == tl.Rows.from_file(path) == pickle.loads(pickle.dumps(rows))
    table = pd.read_csv(path) if name == "rows.csv" else pd.read_json(path, lines=True)
    assert list(table.frames) == list(pd.DataFrame(rows).frames)
    assert bp(output=path, time_limit=0) == rows


def test_ctrl_c_keeps_what_was_measured(tmp_path):
    def interrupt(line):
        if " 0 errors" not in line:
            raise KeyboardInterrupt

    path = tmp_path / "rows.csv"
    with pytest.raises(tl.Interrupted) as stop:
        bp(levels=0.08, errors=300, output=path, progress=interrupt, threads=1)
    assert stop.value.result == tl.Rows.from_file(path) and not stop.value.result.complete
    assert bp(levels=0.08, errors=300, output=path) == bp(levels=0.08, errors=300)


def test_a_time_limit_ends_an_endless_run():
    assert not bp(errors=None, frames=10**15, time_limit=0.1).complete


def test_a_stopped_piece_keeps_the_frames_that_ended():
    code = tl.codes.gallager(1002, 3, 6, seed=1)
    # At this level most frames end at once, and a few would go on for ever.
    options = {"levels": 0.07, "errors": None, "bp_iterations": 2**32 - 1, "threads": 1}
    [row] = bp(code, time_limit=0.5, **options)
    assert 0 < row["frames"] < 32 and not row["complete"]
    assert row | {"complete": True} == bp(code, frames=row["frames"], **options)[0]


def test_a_run_without_rows_says_why(cli):
    command = "simulate", "tanner155", "--channel", "bsc", "-p", 0.1, "--time-limit", 0
    assert "stopped before its first frame" in cli(*command).out
    assert "stopped before its first frame" in cli(*command, "--json").err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": "fading"}, "one of bsc"),
        ({"levels": 0.6}, "at most 0.5"),
        ({"levels": [math.nan]}, "must be a number"),
        ({"levels": []}, "empty"),
        ({"decoders": "osd"}, "a decoder must be"),
        ({"frames": 0}, "at least 1"),
        ({"rate": 0.5}, "only to the channel awgn"),
        ({"executor": "a cluster"}, "Executor"),
        ({"code": repetition(2, "GF(3)")}, "use the channel qsc"),
        ({"code": repetition(2, "Z(4)"), "channel": "awgn"}, "needs the code's rate"),
        ({"code": tl.Code([[1]]), "channel": "awgn"}, "dimension 0"),
    ],
)
def test_bad_settings_are_refused_before_any_file_is_made(tmp_path, options, cause):
    with pytest.raises(tl.InputError, match=cause):
        bp(**options, output=tmp_path / "rows.csv")
    assert not list(tmp_path.iterdir())


def test_the_command_writes_rows_and_a_picture(cli, tmp_path):
    command = "simulate", "gallager:n=48,dv=3,dc=6,seed=1", "--decoder", "bp", "--errors", 30
    files = "--output", tmp_path / "rows.csv", "--plot", tmp_path / "rates.png"
    result = cli(*command, "--channel", "bsc", "-p", "0.03:0.08:0.05", *files, "--json")
    assert [row["frames"] for row in result.json["rows"]] == [row["frames"] for row in bp()]
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")
    assert "Eb/N0" in cli(*command, "--channel", "awgn", "--ebn0", "-1", "0,1").out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--ebn0", "1"], "takes its levels from -p"),
        (["-p", "0.1:0.2:0"], "a range"),
        (["-p", "0.2:0.1:0.1"], "a range"),
        (["-p", "0:0.5:1e-9"], "at most 1,000,000"),
        (["-p", "0.1", "--plot", "code.alist"], "must end in"),
        (["-p", "0.1", "--output", "rows.xlsx"], "must end in"),
    ],
)
def test_a_bad_option_is_one_line_and_status_2(cli, options, cause):
    result = cli("simulate", "tanner155", "--decoder", "bp", "--channel", "bsc", *options)
    assert (result.status, result.err.count("\n")) == (2, 1) and cause in result.err
