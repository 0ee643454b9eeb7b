"""Answers by listing every word. A binary word is the bits of an integer."""

import collections
import math

import highs
import numpy as np

import tannerlp as tl


def masks(matrix):
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    return [mask(np.flatnonzero(row)) for row in dense]


def mask(bits):
    return sum(1 << int(bit) for bit in bits)


def kernel(rows, length):
    """A basis of the words that are even on each row."""
    basis = [1 << bit for bit in range(length)]
    for row in rows:
        odd = [word for word in basis if (word & row).bit_count() % 2]
        basis = [word for word in basis if word not in odd] + [odd[0] ^ word for word in odd[1:]]
    return basis


def span(basis):
    assert len(basis) <= 22
    words = np.zeros(1, np.uint64)
    for word in basis:
        words = np.concatenate([words, words ^ np.uint64(word)])
    return words


def flipping(checks, observables, length):
    """The words that are even on each check, and odd on some observable."""
    words = span(kernel(checks, length))
    flips = np.zeros(len(words), bool)
    for row in observables:
        flips |= np.bitwise_count(words & np.uint64(row)) % 2 == 1
    return words[flips]


def logical(checks, stabilizers, length):
    """The words that are even on each check, and no sum of stabilizers."""
    return flipping(checks, kernel(stabilizers, length), length)


def lightest(words, weights=None):
    """The least weight, and the words that have it."""
    weights = np.bitwise_count(words) if weights is None else weights
    if not len(words):
        return math.inf, set()
    return int(weights.min()), set(words[weights == weights.min()].tolist())


def symbols(words, length):
    return (words[:, None] >> np.arange(length, dtype=np.uint64) & np.uint64(1)).astype(np.uint8)


def codewords(code):
    """The nonzero codewords, one a row."""
    if code.q > 2:
        return highs.codewords(code)[1:]
    rows = [
        mask(np.compress(row, bits)) for local, bits in code.nodes for row in local.parity_check
    ]
    return symbols(span(kernel(rows, code.length))[1:], code.length)


def stopping_sets(code):
    sets = np.arange(1, 1 << code.length, dtype=np.uint64)
    for row in masks(code.matrix):
        sets = sets[np.bitwise_count(sets & np.uint64(row)) != 1]
    return symbols(sets, code.length)


def weights(words, costs=None):
    return (words != 0) @ np.array([1] * words.shape[1] if costs is None else costs)


def spectrum(weights, up_to):
    counts = collections.Counter(weights.tolist())
    return tuple(sorted(pair for pair in counts.items() if 0 < pair[0] <= up_to))


def as_sent(code, words, puncture, shorten):
    """The words that are left, and their weights."""
    words = words[~words[:, list(shorten)].any(axis=1)]
    return words, weights(words, [int(bit not in puncture) for bit in range(code.length)])


def polytope(code, costs, shorten=()):
    """The LP in HiGHS, with a check of its own on each shortened symbol."""
    lone = tl.LocalCode([[1]], alphabet=code.alphabet)
    nodes = [*code.nodes, *((lone, [bit]) for bit in shorten)]
    whole = tl.Code.generalized(code.length, nodes, code.alphabet)
    lp = highs.Polytope(whole.merge(code.merged) if code.merged else whole)
    lp.set_costs(np.repeat(np.array(costs, float), code.q - 1))
    return lp
