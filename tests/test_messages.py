"""A message goes into a codeword, is sent, and comes back out."""

import itertools

import numpy as np
import pytest

from tannerlp import Code, InputError, LPDecoder, codes


@pytest.mark.parametrize("q", [2, 3, 4])
def test_the_message_comes_first_exactly_where_enumeration_allows(q):
    rng, outcomes = np.random.default_rng(q), set()
    words = np.array(list(itertools.product(range(q), repeat=5)))
    for _ in range(40):
        shortened = rng.permutation(5)[: rng.integers(2)].tolist()
        code = Code(rng.integers(0, q, (rng.integers(1, 5), 5)), q, shortened=shortened).as_sent()
        codewords = words[~code.syndrome(words).any(axis=1) & ~words[:, shortened].any(axis=1)]
        messages = codewords[:, list(code.message_positions)]
        assert np.array_equal(code.message_of(codewords), messages)
        assert np.array_equal(code.encode(messages), codewords)
        first = np.delete(codewords, shortened, axis=1)[:, : code.dimension]
        outcomes.add(is_allowed := len(set(map(bytes, first))) == len(codewords))
        if is_allowed:
            assert np.array_equal(code.encode(first, message_first=True), codewords)
            assert np.array_equal(code.message_of(codewords, message_first=True), first)
        else:
            with pytest.raises(InputError, match=r"cannot come first.*message_positions"):
                code.encode(first, message_first=True)
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    ("name", "sent"),
    [
        ("wifi:n=648,rate=5/6", 648),
        ("wimax:n=576,rate=1/2", 576),
        ("ccsds-tc:n=128", 128),
        ("ccsds-ar4ja:k=1024,rate=1/2", 2048),
        ("dvbs2:n=16200,rate=1/2", 16200),
        ("nr:k=64,n=128", 128),
        ("nr:k=20,n=400", 400),
    ],
)
def test_the_standard_codes_carry_the_message_first(name, sent):
    code = codes.load(name)
    message = np.random.default_rng(0).integers(0, 2, code.dimension)
    word = code.encode(message, message_first=True)
    assert not (code.matrix @ word.astype(int) % 2).any()
    assert word[: len(message)].tolist() == message.tolist()
    assert code.transmit(word).shape == (sent,)


def test_a_message_survives_decoding():
    code, message = codes.wifi(648, "1/2"), np.arange(324) % 3 % 2
    for first in (False, True):
        llr = 1 - 2.0 * code.transmit(code.encode(message, message_first=first))
        llr[::100] *= -1
        word = LPDecoder(code).decode(llr).word
        assert code.message_of(word, message_first=first).tolist() == message.tolist()


def test_transmit_leaves_out_and_repeats_what_is_marked():
    code = Code([[1] * 5], 7, punctured=[0], shortened=[2], repeated={3: 2})
    assert code.transmit([[1, 2, 0, 3, 1]]).tolist() == [[2, 3, 3, 1]]
    with pytest.raises(InputError, match="shortened position is not 0"):
        code.transmit([1, 2, 3, 0, 1])
