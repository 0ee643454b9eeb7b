"""Random ensembles. They draw on PCG64's raw stream only, which NumPy promises never to change."""

import reprlib

import numpy as np

from .._code import Code
from .._runtime.run import integer
from .._tanner.alphabet import Indices, get_alphabet, products
from .._tanner.graph import TannerGraph
from .._tanner.limits import check_size
from .._tanner.local import LocalCode
from .._tanner.matrix import Matrix
from ..errors import InputError
from ._algebraic import quasi_cyclic


def gallager(
    n: int,
    dv: int,
    dc: int,
    seed: int = 0,
    *,
    alphabet: str | int | None = None,
    polynomial: int | str | None = None,
) -> Code:
    """A code of length `n` from Gallager's (`dv`, `dc`)-regular ensemble.

    It has `dv` layers of n / dc checks. The first takes the symbols in order and the others
    permute them at random. Over a larger alphabet each coefficient is a random invertible symbol.
    """
    field, stream = get_alphabet(alphabet, polynomial), _stream(seed)
    checks = _layers(n, dv, integer("dc", dc, 1), "dc", stream)
    units = np.flatnonzero((products(field) == 1).any(axis=1))
    values = units[_below(len(units), checks.size, stream)]
    rows = np.repeat(np.arange(len(checks)), dc)
    matrix = Matrix.from_entries((len(checks), int(n)), field, rows, checks.ravel(), values)
    return Code._of(TannerGraph.from_matrix(matrix))


def gldpc(local: LocalCode, n: int, dv: int = 2, seed: int = 0) -> Code:
    """A random generalized code: Gallager's layers, with the code `local` at every node."""
    if not isinstance(local, LocalCode) or not local.length:
        example = 'such as codes.local("hamming:r=3")'
        raise InputError(f"local must be a LocalCode, {example}, not {reprlib.repr(local)}")
    nodes = _layers(n, dv, local.length, "the local code's length", _stream(seed))
    return Code.generalized(n, ((local, variables) for variables in nodes))


def random_quasi_cyclic(rows: int, columns: int, z: int, seed: int = 0) -> Code:
    """A code of `rows` by `columns` circulants of size `z`, each with a uniform random shift."""
    rows, columns, z = integer("rows", rows, 1), integer("columns", columns, 1), integer("z", z, 1)
    check_size(columns * z, rows * z, rows * columns * z, columns)
    return quasi_cyclic(_below(z, rows * columns, _stream(seed)).reshape(rows, columns), z)


def _stream(seed: int) -> np.random.PCG64:
    return np.random.PCG64(integer("the seed", seed, 0, 2**64 - 1))


def _below(bound: int, count: int, stream: np.random.PCG64) -> Indices:
    return (stream.random_raw(count) % np.uint64(bound)).astype(np.int64)


def _layers(n: int, dv: int, degree: int, degree_name: str, stream: np.random.PCG64) -> Indices:
    """The symbols of each node, one node a row."""
    n, dv = integer("n", n, 1), integer("dv", dv, 1)
    check_size(n, n // degree * dv, n * dv, degree)
    if n % degree:
        raise InputError(f"n must be a multiple of {degree_name}, {degree}, not {n}")
    shuffled = np.argsort(stream.random_raw((dv - 1, n)), axis=1, kind="stable")
    return np.vstack([np.arange(n), shuffled]).astype(np.int64).reshape(-1, degree)
