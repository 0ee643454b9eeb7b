"""What holds for unit costs and any nonzero word, and would give a false bound elsewhere."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import oracles
import pytest
from certificates import Certificate
from scipy.linalg import block_diag
from searches import word_of_tree

import tannerlp as tl
from tannerlp._verify import reader

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def distance(tmp_path):
    """The exact distance, with its certificate checked and left in `proof`."""

    def proved(question):
        result = tl.minimum_distance(question, certificate=tmp_path / "proof", threads=1)
        verdict = tl.verify(question, tmp_path / "proof")
        assert verdict.lower == verdict.upper == result.lower == result.upper, verdict.reason
        return result.lower

    return proved


def blocks(*matrices):
    return tl.Code(block_diag(*matrices))


def repetition(length):
    return (np.eye(length, dtype=int) + np.eye(length, k=1, dtype=int))[:-1]


def test_a_proof_or_checkpoint_of_one_question_is_refused_for_each_other(tmp_path):
    code = tl.codes.hamming(3)
    questions = [
        tl.Question(code),
        tl.Question(code, [2] + [1] * 6),
        tl.Question(code, [1] * 6 + [2]),
        tl.Question(code.as_sent(puncture=[0])),
        tl.Question(code.as_sent(shorten=[0])),
        tl.Question(code.as_sent(shorten=[1])),
        tl.Question(code, stopping=True),
        tl.Question(code, observables=[[1] * 7]),
        tl.Question(code, observables=[[1] + [0] * 6]),
        tl.Question(code, stabilizers=code),
    ]
    assert {question.code.digest for question in questions} == {code.digest}
    assert len({question.digest for question in questions}) == len(questions)
    for number, question in enumerate(questions):
        proof, state = tmp_path / f"{number}.cert", tmp_path / f"{number}.json"
        tl.minimum_distance(question, certificate=proof, checkpoint=state)
        for other in set(questions) - {question}:
            assert "another question" in tl.verify(other, proof).reason
            with pytest.raises(tl.InputError, match="another question"):
                tl.minimum_distance(other, certificate=proof, checkpoint=state)
        assert tl.verify(question, proof).valid


def test_files_of_version_1_are_of_the_plain_question(tmp_path):
    code = tl.codes.load("gallager:n=48,dv=3,dc=4,seed=1")
    assert "another question" in tl.verify(code, FIXTURES / "distance-1.cert", puncture=[0]).reason
    state = shutil.copy(FIXTURES / "checkpoint-1.json", tmp_path)
    with pytest.raises(tl.InputError, match="another question"):
        tl.minimum_distance(tl.codes.tanner155(), stopping=True, checkpoint=state)


def test_a_proof_under_another_questions_name_does_not_prove_it(distance, tmp_path):
    code, proof = tl.codes.gallager(48, 3, 4, seed=0), tmp_path / "proof"
    word = tl.minimum_distance(code).codeword
    for other in (tl.Question(code.as_sent(word[:1])), tl.Question(code, stopping=True)):
        lighter, header = distance(other), Certificate(proof).header
        assert distance(code) > lighter
        certificate = Certificate(proof)
        certificate.header = header
        assert "another" not in tl.verify(other, certificate.save(proof)).reason


def test_a_symmetry_must_keep_the_costs(distance):
    code = tl.codes.random_quasi_cyclic(3, 4, 7, 1)
    words = oracles.codewords(code)
    for word in words[np.argsort(words.sum(axis=1))[:7]]:
        costs = 3 - 2 * word.astype(int)
        question, least = tl.Question(code, costs), int(oracles.weights(words, costs).min())
        assert distance(question) == question._weight(word_of_tree(question, least, {})) == least


def test_a_symmetry_must_keep_the_span_of_the_observables_but_not_each(distance, tmp_path):
    # The two blocks are alike, and a word of the first flips nothing.
    code = blocks(repetition(5), repetition(5))
    for bit in (0, 9):
        question = tl.Question(code, observables=[np.arange(10) == bit])
        assert distance(question) == 5 and bit in word_of_tree(question, 5, {})
    assert distance(tl.Question(code, observables=np.eye(10, dtype=int)[[0, 7]])) == 5
    (roots,) = Certificate(tmp_path / "proof").of_kind(reader.ROOTS)
    assert len(roots[2]) <= 3


def test_weights_are_even_only_if_the_costs_are_a_sum_of_checks(distance, tmp_path):
    hamming = tl.codes.hamming(3).matrix.toarray()
    even = tl.Code(np.vstack([np.pad(hamming, ((0, 0), (0, 1))), np.ones(8, int)]))
    assert distance(tl.Question(tl.Code(hamming), 2 - hamming[0])) == 4
    for question in (tl.Question(even.as_sent([7])), tl.Question(even, stopping=True)):
        assert distance(question) == 3
        certificate = Certificate(tmp_path / "proof")
        certificate.own["minimum_distance"] = "4"
        assert not tl.verify(question, certificate.save(tmp_path / "forged"))


def test_counting_charges_nothing_for_a_check_that_a_costless_bit_mends(distance):
    # Bit 0 alone violates six checks, and each has a bit of its own.
    star = tl.Code(np.c_[np.ones(6, int), np.eye(6, dtype=int)])
    for costs, least in (([2] + [0] * 6, 2), ([1, 0, 0, 0, 0, 3, 3], 7)):
        question = tl.Question(star, costs)
        assert distance(question) == least and word_of_tree(question, least, {})


def test_the_screening_of_a_long_codes_roots_weighs_by_costs(tmp_path):
    light = tl.codes.gallager(24, 3, 4, seed=4)
    code = blocks(tl.codes.gallager(400, 3, 4, seed=1).matrix.toarray(), light.matrix.toarray())
    costs = [9] * 400 + [0, 1, 2] * 8
    least = oracles.weights(oracles.codewords(light), costs[400:]).min()
    question, files = tl.Question(code, costs), [tmp_path / "proof", tmp_path / "state"]
    result = tl.minimum_distance(question, certificate=files[0], checkpoint=files[1])
    assert result.upper == tl.verify(question, files[0]).lower == least
    state = json.loads(files[1].read_text())["content"]["searches"][""]
    assert 0 < min(state["root_bounds"]) <= least


@pytest.mark.parametrize("pattern", [(0, 1, 1), (1, 5), (3, 0, 2, 1)])
def test_a_dual_on_the_cone_is_divided_by_the_load_for_each_unit_of_cost(pattern, tmp_path):
    code, costs = tl.codes.gallager(24, 3, 4, seed=4), list(pattern) * (24 // len(pattern))
    question, proof = tl.Question(code, costs), tmp_path / "proof"
    found = tl.fractional_distance(question, certificate=proof)
    value = oracles.polytope(code, costs).fractional_distance()
    assert value * 0.998 <= tl.verify(question, proof).fractional_distance <= value + 1e-6
    assert any(body[:1] == [1] for *_, body in Certificate(proof).of_kind(reader.BIT))
    assert found.complete


def test_a_weight_may_be_0_or_more_than_the_length(distance):
    code = tl.Code(repetition(4))
    assert distance(tl.Question(code, [0] * 4)) == 0
    assert distance(tl.Question(code, [1024] * 4)) == 4096
    assert distance(tl.Question(code, [0, 0, 0, 1])) == 1
    assert tl.bounds(tl.Question(code, [5] * 4)).minimum_distance.lower == 20
    for costs in ([0] * 4, [5] * 4):
        empty = tl.Question(tl.Code(np.eye(4, dtype=int)), costs)
        assert tl.minimum_distance(empty).lower == tl.bounds(empty).check_bound.lower == np.inf


def test_the_search_for_light_words_is_not_misled_by_lighter_stabilizers():
    # Without a tree, the upper end is that search's alone. The stabilizers weigh 6.
    result = tl.minimum_distance(tl.codes.bb(144), at_least=13, verify=True, threads=1)
    assert (result.upper, result.verified) == (12, True) and result.lower < 12


def test_costs_leave_the_duals_of_a_tree_as_short_as_they_were(tmp_path):
    code, sizes = tl.codes.tanner155(), []
    for cost in (2, 3):
        question = tl.Question(code, [cost] * 124 + [1] * 31)
        tl.minimum_distance(question, at_least=9 * cost, certificate=tmp_path / "proof", threads=1)
        leaves = Certificate(tmp_path / "proof").of_kind(reader.LEAF)
        sizes += [(body[1], body[3]) for *_, body in leaves if body]
    shift, checks = np.median(sizes, axis=0)
    assert shift <= 9 and checks < 0.9 * code.checks


@pytest.mark.parametrize("stopping", [False, True])
def test_a_count_has_the_sums_of_words_that_lie_apart(stopping):
    code = blocks(*[repetition(3)] * 4)
    counts = tl.spectrum(code, 12, stopping=stopping).counts
    assert counts == ((3, 4), (6, 6), (9, 4), (12, 1))


def test_answers_keep_the_users_positions_and_equal_bits_each_cost(tmp_path):
    # Bits 2, 3 and 4 are equal, and bit 1 is in a single check.
    supports = [(0, 5), (2, 3), (3, 4), (1, 4, 5)]
    code = tl.Code([np.isin(np.arange(6), row) for row in supports])
    for shorten, (puncture, least) in itertools.product([[0], [5]], [([1], 3), ([1, 3], 2)]):
        options = {"puncture": puncture, "shorten": shorten}
        result = tl.minimum_distance(code, certificate=tmp_path / "proof", **options)
        assert (result.lower, result.codeword) == (least, (1, 2, 3, 4))
        assert Certificate(tmp_path / "proof").claims["codeword"] == [1, 2, 3, 4]
        assert tl.verify(code, tmp_path / "proof", **options).upper == least
