import itertools
from collections import Counter

import numpy as np
import pytest

from tannerlp import Code, InputError, LimitError, codes


def weights(local):
    words = np.array(list(itertools.product(range(local.q), repeat=local.length)))
    kept = words[~(words @ local.parity_check.T % local.q).any(axis=1)]
    return Counter(np.count_nonzero(kept, axis=1).tolist())


def test_the_tanner_code_has_its_published_parameters():
    code = codes.tanner155()
    assert (code.length, code.dimension, code.girth, code.circulant_size) == (155, 64, 8, 31)


def test_a_shift_moves_the_identity_to_the_right():
    eye = np.eye(5, dtype=int)
    blocks = [[np.roll(eye, 2, 1), 0 * eye], [eye + np.roll(eye, 1, 1), np.roll(eye, 4, 1)]]
    assert codes.quasi_cyclic([[2, -1], [[0, 1], 9]], 5) == Code(np.block(blocks))


def test_an_array_code_has_its_known_rank_and_girth():
    code = codes.array(7, 3)
    assert (code.length, code.dimension, code.girth) == (49, 49 - (3 * 7 - 2), 6)


@pytest.mark.parametrize("alphabet", ["GF(2)", "GF(16)", "Z(4)"])
def test_a_gallager_code_is_regular(alphabet):
    edges = codes.gallager(60, 3, 4, seed=5, alphabet=alphabet).matrix.toarray() > 0
    assert set(edges.sum(axis=0)) == {3}
    assert set(edges.sum(axis=1)) == {4}


def test_a_gldpc_code_has_the_local_code_at_every_node():
    local = codes.local("hamming:r=3")
    code = codes.gldpc(local, 70, 2, seed=1)
    assert {node for node, _ in code.nodes} == {local}
    assert Counter(i for _, at in code.nodes for i in at) == dict.fromkeys(range(70), 2)


def test_the_seed_alone_decides_a_random_code():
    for build in (
        lambda seed: codes.gallager(40, 3, 4, seed),
        lambda seed: codes.random_quasi_cyclic(3, 5, 11, seed),
        lambda seed: codes.gldpc(codes.local("simplex"), 28, 2, seed),
    ):
        assert build(1) == build(1) != build(2)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hamming:r=3", {0: 1, 3: 7, 4: 7, 7: 1}),
        ("extended-hamming", {0: 1, 4: 14, 8: 1}),
        ("simplex:r=3", {0: 1, 4: 7}),
        ("spc:n=3,alphabet=GF(3)", {0: 1, 2: 6, 3: 2}),
        ("repetition:n=4,alphabet=GF(5)", {0: 1, 4: 4}),
    ],
)
def test_named_local_codes_have_their_weight_enumerators(name, expected):
    assert weights(codes.local(name)) == expected


def test_a_name_with_arguments_is_the_same_as_the_call():
    hamming = codes.local("hamming:r=3")
    assert codes.load("gallager:n=200,dv=3,dc=4,seed=1") == codes.gallager(200, 3, 4, 1)
    assert codes.load("quasi-cyclic:z=5,shifts=0 1+2/-1 3") == codes.quasi_cyclic(
        [[0, [1, 2]], [-1, 3]], 5
    )
    assert codes.load("gldpc:local=hamming(r=3),n=14") == codes.gldpc(hamming, 14)


def test_a_local_code_can_come_from_a_file(saved):
    assert weights(codes.local(saved("110\n011\n"))) == {0: 1, 3: 1}


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("galager:n=8", "not one of tanner155, gallager"),
        ("gallager:n=8,dv=3", "dc is missing"),
        ("gallager:n=9,dv=3,dc=4", "multiple of dc"),
        ("gallager:n=8,dv=3,dc=4,n=8", "twice"),
        ("gallager:n=8,dv=3,dc=x", "whole number"),
        ("hamming:m=3", "unknown"),
        ("array:p=6,dv=3", "prime"),
    ],
)
def test_a_bad_construction_is_refused_with_its_cause(spec, cause):
    with pytest.raises(InputError, match=cause):
        codes.load(spec)


@pytest.mark.parametrize(
    "spec",
    [
        "gallager:n=1000000000,dv=3,dc=4",
        "array:p=1000003,dv=3",
        "random-quasi-cyclic:rows=3,columns=6,z=1000000000",
    ],
)
def test_a_huge_construction_is_refused(spec):
    with pytest.raises(LimitError):
        codes.load(spec)
