"""Random questions with a cost on each symbol, against enumeration and HiGHS."""

import math

import numpy as np
import oracles
import pytest
import random_questions
from searches import word_of_tree

import tannerlp as tl

pytestmark = pytest.mark.filterwarnings("error")
FAMILIES = pytest.mark.parametrize("family", random_questions.CODES)
EPS = 1e-6


def questions(family, count):
    """Each with its words and their weights. One of three is a code as sent."""
    for seed in range(count):
        code = random_questions.CODES[family](seed)
        words = oracles.codewords(code)
        if seed % 3 == 2:
            marks = random_questions.marks(code, seed)
            yield tl.Question(code.as_sent(*marks)), *oracles.as_sent(code, words, *marks)
        else:
            costs = random_questions.costs(code, seed)
            yield tl.Question(code, costs), words, oracles.weights(words, costs)


def certified(question, path, **options):
    result = tl.minimum_distance(question, certificate=path, threads=1, **options)
    verdict = tl.verify(question, path, threads=1)
    assert verdict.valid, verdict.reason
    assert verdict.lower == result.lower
    assert verdict.upper == (None if result.codeword is None else result.upper)
    return result


def as_pair(word):
    return tuple(word.nonzero()[0].tolist()), tuple(word[word != 0].tolist())


@FAMILIES
def test_the_distance_and_its_words_agree_with_enumeration(family, tmp_path):
    for question, words, weights in questions(family, 15):
        distance = min(weights, default=math.inf)
        lightest = set(map(as_pair, words[weights == distance]))
        result = certified(question, tmp_path / "proof")
        assert (result.lower, result.upper, result.complete) == (distance, distance, True)
        assert not lightest or (result.codeword, result.values) in lightest
        if 0 < distance < math.inf:
            result = tl.minimum_distance(question, all_words=True, verify=True, threads=1)
            listed = zip(result.codewords, result.codeword_values, strict=True)
            assert result.verified and sorted(listed) == sorted(lightest)
            assert question._weight(word_of_tree(question, int(distance), {})) == distance


@FAMILIES
def test_a_goal_is_met_exactly_up_to_the_distance(family, tmp_path):
    for question, _, weights in questions(family, 6):
        distance = int(min(weights, default=3))
        for goal in {max(distance, 1), distance + 1}:
            result = certified(question, tmp_path / "proof", at_least=goal)
            assert result.complete and result.lower <= min(weights, default=math.inf)
            assert result.lower >= goal if (weights >= goal).all() else result.upper < goal


@FAMILIES
@pytest.mark.parametrize("method", ["bar", "pairs"])
def test_the_papers_refinements_stay_below_the_distance(family, method, tmp_path):
    for question, _, weights in questions(family, 5):
        unproved = tl.minimum_distance(question, method=method, threads=1)
        result = certified(question, tmp_path / "proof", method=method)
        assert result.lower == unproved.lower <= min(weights, default=math.inf) <= result.upper


@pytest.mark.parametrize("family", [name for name in random_questions.CODES if name != "regular"])
def test_both_engines_bounds_agree_with_highs(family, tmp_path):
    for question, _, weights in questions(family, 3 if family in ("merged", "nonbinary") else 6):
        code, path = question.code, tmp_path / "proof"
        costs = question.costs or [1] * code.length
        lp = oracles.polytope(code, costs, code.shortened)
        alone = set(range(code.length)).difference(*(bits for _, bits in lp.code.nodes))
        values = lp.fractional_distance(), min([*lp.check_bounds(), *(costs[i] for i in alone)])
        # Over a ring the upper end may stall.
        limit = 0.1 if family == "over_a_ring" else None
        for engine, gap in (("splitting", 1e-3), ("dual-ascent", 0.2)):
            result = tl.bounds(
                question, engine=engine, gap=gap, certificate=path, threads=1, time_limit=limit
            )
            intervals = result.fractional_distance, result.check_bound
            for interval, value in zip(intervals, values, strict=True):
                assert interval.lower - EPS <= value <= interval.upper + EPS
            assert result.complete or limit
            ends = result.minimum_distance
            assert ends.lower <= min(weights, default=math.inf) <= ends.upper
            verdict = tl.verify(question, path, threads=1)
            assert verdict.valid, verdict.reason
            proved = verdict.fractional_distance, verdict.check_bound, verdict.lower
            assert proved == (*(interval.lower for interval in intervals), ends.lower)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"costs": [1] * 6}, "6 costs"),
        ({"costs": [-1] * 7}, "costs"),
        ({"costs": [1025] * 7}, "costs"),
        ({"costs": [0.5] * 7}, "costs"),
        ({"costs": "1111111"}, "costs"),
        ({"costs": np.ones((7, 7), int)}, "costs"),
        ({"observables": [[1, 0]]}, "2 columns"),
        ({"observables": [[2] * 7]}, "observables"),
        ({"observables": [[1] * 7], "stopping": True}, "at most one"),
        ({"observables": [[1] * 7], "costs": [0] * 7}, "at least 1"),
        ({"stabilizers": [[1] + [0] * 6]}, "stabilizer 0 violates"),
    ],
)
def test_a_question_that_makes_no_sense_names_the_cause(options, cause):
    with pytest.raises(tl.InputError, match=cause):
        tl.minimum_distance(tl.Question(tl.codes.hamming(3), **options))
