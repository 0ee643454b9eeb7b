import copy
import hashlib
import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse

import tannerlp as tl
from tannerlp import Code, InputError, LimitError, LocalCode, codes

H = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])


def codewords(code):
    words = np.array(list(itertools.product(range(code.q), repeat=code.length)))
    return {tuple(word) for word in words[~code.syndrome(words).any(axis=1)].tolist()}


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda h: h.astype(bool),
        lambda h: h.astype(np.float32),
        lambda h: h.astype(">i2"),
        lambda h: h.astype(object),
        scipy.sparse.csr_matrix,
        scipy.sparse.csc_array,
        scipy.sparse.coo_array,
        scipy.sparse.lil_matrix,
        scipy.sparse.dok_array,
        scipy.sparse.dia_array,
        lambda h: scipy.sparse.csr_matrix(h).todense(),
    ],
)
def test_every_kind_of_array_gives_the_same_code(form):
    assert np.array_equal(Code(form(H)).matrix.toarray(), H)


def test_stored_zeros_of_a_sparse_matrix_are_no_edges():
    matrix = scipy.sparse.csr_matrix(H * 2 + 1 - H * H)
    matrix.data %= 2
    assert Code(matrix) == Code(1 - H)


def test_a_matrix_of_the_ldpc_package_goes_straight_in():
    matrix = pytest.importorskip("ldpc.codes").hamming_code(3)
    assert np.array_equal(Code(matrix).matrix.toarray(), matrix.toarray())


def test_a_galois_array_brings_its_field():
    galois = pytest.importorskip("galois")
    field = galois.GF(8, irreducible_poly="x^3+x^2+1", compile="python-calculate")
    matrix, word = field([[1, 5, 3, 0], [0, 2, 7, 6]]), field([3, 1, 4, 6])
    code = Code(matrix)
    assert (code.alphabet, code.polynomial) == ("GF(8)", 13)
    assert code.syndrome(word).tolist() == (matrix @ word).tolist()
    with pytest.raises(InputError, match="is over GF"):
        Code(matrix, polynomial=11)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2]], r"entry \[0, 1\] of the matrix is 2, not 0 or 1"),
        ([[1, -1]], "is -1"),
        ([[0.5, 1]], "is 0.5"),
        ([[np.nan, 1]], "is nan"),
        ([[256, 1]], "is 256"),
        ([[1j, 1]], "real numbers"),
        ([["1", "0"]], "real numbers"),
        ([[1, 0], [1]], "differ in length"),
        ([], "at least one symbol"),
        (None, "real numbers"),
        (np.ones((2, 2, 2)), "2 dimensions"),
        ("code.alist", "from_file"),
        (scipy.sparse.coo_array(([1, 1], ([0, 0], [1, 1]))), "twice"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(matrix, cause):
    with pytest.raises(InputError, match=cause):
        Code(matrix)


def test_a_matrix_past_a_limit_is_refused():
    with pytest.raises(LimitError, match="length"):
        Code(scipy.sparse.coo_array((1, 10**9)))
    with pytest.raises(LimitError, match="degree"):
        Code(np.ones((1, 20_000)))


def test_a_code_cannot_be_changed():
    source = H.copy()
    code = Code(source)
    source[:] = 0
    code.matrix.data[:] = 0
    assert np.array_equal(code.matrix.toarray(), H)
    with pytest.raises(AttributeError):
        code.length = 3
    with pytest.raises(ValueError, match="read-only"):
        code.nodes[0][0].parity_check[0, 0] = 0


def test_pickling_keeps_everything():
    swap = [1, 0, 2, 3, 5, 4, 6]
    code = Code(H, punctured=[6]).merge([[0, 1]]).merge([[2, 0], [1, 2]]).with_symmetries([swap])
    for again in (pickle.loads(pickle.dumps(code)), copy.deepcopy(code)):
        assert again == code != Code(H)
        assert again._native.merged() == code._native.merged() != []
        assert (again.punctured, again.symmetries) == ((6,), (tuple(swap),))


def test_a_code_prints_its_size():
    code = Code(H, punctured=[0]).merge([[0, 1]])
    expected = "<Code of length 7 over GF(2), 3 checks, 12 edges, 1 punctured, 1 merged group>"
    assert repr(code) == expected


def test_the_digest_depends_on_the_nodes_alone():
    code = Code(H)
    assert code.digest == Code(H, punctured=[1]).merge_cycles(4).digest
    assert code.digest == Code.generalized(7, [(c, at[::-1]) for c, at in code.nodes]).digest
    others = [Code(H[::-1]), Code(H[:, ::-1]), Code(H, "GF(4)"), Code(H, "Z(4)"), Code(H[:2])]
    assert len({code.digest, *(other.digest for other in others)}) == 6


def test_the_digest_has_its_documented_layout():
    def words(*numbers):
        return np.array(numbers, "<u4").tobytes()

    head = b"tannerlp-code 1 GF(4)\n" + words(3, 7, 2, 2)
    local_codes = words(1, 2) + bytes([1, 2]) + words(1, 2) + bytes([3, 3])
    expected = hashlib.sha256(head + local_codes + words(0, 1) + words(0, 2, 1, 2)).hexdigest()
    assert Code([[1, 0, 2], [0, 3, 3]], "GF(4)").digest == expected


@pytest.mark.parametrize("q", [2, 3, 5])
def test_encoding_gives_each_codeword_once(q):
    rng = np.random.default_rng(q)
    for _ in range(10):
        matrix = rng.integers(q, size=(rng.integers(1, 6), 5))
        code = Code(matrix, q)
        messages = list(itertools.product(range(q), repeat=code.dimension))
        words = np.array(list(itertools.product(range(q), repeat=5)))
        assert np.array_equal(code.syndrome(words), words @ matrix.T % q)
        assert sorted(map(tuple, code.encode(messages).tolist())) == sorted(codewords(code))


def test_contains_takes_one_word_of_the_right_length():
    code = Code(H)
    assert code.contains([1, 1, 1, 0, 0, 0, 0])
    assert not code.contains([1, 1, 0, 0, 0, 0, 0])
    for word in ([1, 1], [2] * 7, [[0] * 7] * 2):
        with pytest.raises(InputError):
            code.contains(word)


def test_a_false_symmetry_or_group_is_refused():
    with pytest.raises(InputError):
        Code(H).with_symmetries([[1, 0, 2, 3, 4, 5, 6]])
    with pytest.raises(InputError, match="from 0 to 2"):
        Code(H).merge([[0, 3]])


def test_merging_cycles_groups_the_checks_that_share_two_bits():
    assert sorted(Code(H).merge_cycles(4).merged) == [(0, 1), (0, 2), (1, 2)]
    assert codes.tanner155().merge_cycles(6).merged == ()


@pytest.mark.parametrize("alphabet", ["GF(2)", "GF(4)", "Z(4)", "Z(6)"])
def test_a_local_code_from_codewords_has_just_those(alphabet):
    q = int(alphabet[-2])
    words = codewords(Code(np.random.default_rng(q).integers(q, size=(2, 4)), alphabet))
    local = LocalCode(codewords=sorted(words), alphabet=alphabet)
    assert codewords(Code.generalized(4, [(local, range(4))])) == words


def test_codewords_that_are_not_linear_are_refused():
    with pytest.raises(InputError):
        LocalCode(codewords=[[0, 0, 0], [1, 1, 0], [0, 1, 1]])


def test_a_generalized_node_takes_its_variables_in_order():
    order = [7, 2, 5, 0, 1, 6, 3]
    code = Code.generalized(8, [(LocalCode(H), order)])
    assert np.array_equal(code.matrix.toarray()[:, order], H)
    assert (code.checks, code.edges, code.dimension, code.is_plain) == (1, 7, 5, False)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [([0, 1], "has 2 variables"), ([0, 1, 1], "twice"), ([0, 1, 4], "from 0 to 3")],
)
def test_a_bad_node_is_refused(variables, cause):
    with pytest.raises(InputError, match=cause):
        tl.Code.generalized(4, [(LocalCode([[1, 1, 1]]), variables)])
