"""Certificates and checkpoints of version 2, and pickles of the classes that came with them."""

import json
import pickle
import random
import shutil
from pathlib import Path

import oracles
import pytest
import random_questions
from certificates import Certificate

import tannerlp as tl
from tannerlp._proofs import checkpoint
from tannerlp._verify import reader

STORED = Path(__file__).parent / "fixtures" / "questions"
HAMMING, GALLAGER = tl.codes.hamming(3), tl.codes.gallager(48, 3, 4, seed=0)
STEANE = tl.CSSCode(HAMMING.matrix, HAMMING.matrix)
RING, QUESTION = tl.ErrorModel(random_questions.RING), random_questions.HARMLESS_INSIDE
SENT = tl.codes.gallager(24, 3, 4, seed=4).as_sent([0, 1], [5])


@pytest.mark.parametrize(
    "name, subject, options, side, kind, distance",
    [
        ("enumeration", tl.codes.bb(72), {}, "X", reader.ENUMERATION, 6),
        ("duals", tl.codes.bb(72), {"basis": "z"}, "Z", reader.LEAF, 6),
        ("cycles", RING, {}, "", reader.CYCLES, 7),
        ("minimal-support", QUESTION, {}, "", reader.MINIMAL_SUPPORT, 8),
        ("stopping", GALLAGER, {"stopping": True}, "", reader.LEAF, 7),
        ("bounds-as-sent", SENT, {}, "", reader.BIT, 1),
    ],
)
def test_certificates_verify(name, subject, options, side, kind, distance):
    path = STORED / f"{name}.cert"
    verdict = tl.verify(subject, path, **options)
    assert verdict.lower == verdict.upper == distance
    assert path.read_bytes().startswith(b"tannerlp-certificate 2\n")
    assert Certificate(path, side).of_kind(kind)


def test_a_verified_search_resumes_in_mid_tree(tmp_path):
    state = shutil.copy(STORED / "checkpoint-verified.json", tmp_path)
    result = tl.minimum_distance(tl.codes.bb(144), checkpoint=state, verify=True, at_least=7)
    assert result.verified and result.lower == 8


def test_a_count_resumes_in_mid_tree(tmp_path):
    state = shutil.copy(STORED / "checkpoint-count.json", tmp_path)
    weights = oracles.weights(oracles.codewords(GALLAGER))
    assert tl.spectrum(GALLAGER, 12, checkpoint=state).counts == oracles.spectrum(weights, 12)


@pytest.mark.filterwarnings("ignore:the checker rejects")
@pytest.mark.parametrize("name", ["verified", "count"])
def test_no_mutation_of_a_checkpoint_gives_more_than_an_input_error(name, tmp_path):
    rng, path, refused = random.Random(4), tmp_path / "state", 0
    oddities = [None, True, 0, 1, 300, -1, 2**62, "x", [], [0], [[]], [[0]], [[999]], [[0, 0, 1]]]
    code = tl.codes.bb(144)
    for _ in range(30):
        record = json.loads((STORED / f"checkpoint-{name}.json").read_text())
        content = record["content"]
        part = rng.choice([*content["searches"].values(), *content["checkers"].values()])
        part[rng.choice(list(part))] = rng.choice(oddities)
        path.write_text(json.dumps(record | {"sha256": checkpoint._checksum(content)}))
        options = {"checkpoint": path, "time_limit": 0.01, "threads": 1}
        try:
            if name == "count":
                tl.spectrum(GALLAGER, 12, **options)
            else:
                tl.minimum_distance(code, verify=True, at_least=7, **options)
        except tl.InputError:
            refused += 1
    assert 10 < refused < 30


def test_pickles_open_whole(tmp_path):
    things = {
        "Question": QUESTION,
        "Question-as-sent": tl.Question(HAMMING.as_sent([0], [6])),
        "CSSCode": STEANE,
        "StabilizerCode": tl.StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]),
        "ErrorModel": RING,
        "Spectrum": tl.spectrum(HAMMING, 7),
    }
    distance = tl.minimum_distance(STEANE, certificate=tmp_path / "proof", verify=True)
    things["Verdict"] = tl.verify(STEANE, tmp_path / "proof")
    for name, thing in things.items():
        stored = pickle.loads((STORED / f"{name}.pickle").read_bytes())
        assert stored == thing == pickle.loads(pickle.dumps(thing)), name
        if hasattr(thing, "digest"):
            assert stored.digest == thing.digest
            assert tl.minimum_distance(stored).lower == tl.minimum_distance(thing).lower
    stored = pickle.loads((STORED / "MinimumDistance.pickle").read_bytes())
    assert (stored.x_distance.lower, stored.z_distance.upper, stored.verified) == (3, 3, True)
    assert pickle.loads(pickle.dumps(distance)) == distance
