"""What the quantum inputs have in common: they are values, and their checks are binary."""

import hashlib
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._code import Code
from .._tanner.alphabet import get_alphabet
from .._tanner.graph import TannerGraph
from .._tanner.matrix import Matrix, starts_of
from ..errors import LimitError

MAX_OVERLAPS = 1 << 33
_OVERLAPS_AT_ONCE = 1 << 22


class Value:
    """Immutable, and equal to another of its kind with the same digest."""

    @property
    def digest(self) -> str:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return self.digest == other.digest if isinstance(other, Value) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.digest)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"this {type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"this {type(self).__name__} is immutable")


class QubitCode(Value):
    """A code that is held as its X parts and its Z parts, with a column a qubit."""

    _x: Code
    _z: Code
    _dimension: int

    @property
    def length(self) -> int:
        """The number of qubits."""
        return self._x.length

    @property
    def dimension(self) -> int:
        """The number of logical qubits."""
        return self._dimension


def digest_of(kind: str, codes: list[Code], *lists: Any) -> str:
    """docs/quantum-inputs.md gives the layout."""
    lines = [f"tannerlp-{kind} 1", *(code.digest for code in codes), ""]
    digest = hashlib.sha256("\n".join(lines).encode())
    for numbers in lists:
        digest.update(len(numbers).to_bytes(8, "little") + np.asarray(numbers, "<i8").tobytes())
    return digest.hexdigest()


def code_of(shape: tuple[int, int], rows: NDArray[Any], columns: NDArray[Any]) -> Code:
    """The binary code whose matrix has ones at these places."""
    matrix = Matrix.from_entries(shape, get_alphabet(None), rows, columns)
    return Code._of(TannerGraph.from_matrix(matrix))


def rank(code: Code) -> int:
    assert code.dimension is not None
    return code.length - code.dimension


def first_odd_overlap(first: Any, second: Any) -> tuple[int, int] | None:
    """The first pair of rows, one of each CSR matrix, that share an odd number of ones."""
    by_column = second.T.tocsr()
    work = starts_of(first @ np.diff(by_column.indptr).astype(np.int64))
    if work[-1] > MAX_OVERLAPS:
        raise LimitError(
            f"the checks overlap in {work[-1]} places, which is past the limit of {MAX_OVERLAPS}"
        )
    start = 0
    while start < first.shape[0]:
        end = max(start + 1, int(np.searchsorted(work, work[start] + _OVERLAPS_AT_ONCE)) - 1)
        product = (first[start:end] @ by_column).tocoo()  # Bytes wrap around, and keep parity.
        if (odd := product.data % 2 == 1).any():
            row = product.row[odd].min()
            return start + int(row), int(product.col[odd & (product.row == row)].min())
        start = end
    return None


def degrees(code: Code, columns: str, rows: str) -> dict[str, dict[str, int]]:
    """The histograms of a code's column and row degrees, under these two keys."""
    graph = code._graph
    both = {columns: np.bincount(graph.symbols, minlength=code.length), rows: np.diff(graph.starts)}
    return {
        key: {str(degree): n for degree, n in enumerate(np.bincount(values).tolist()) if n}
        for key, values in both.items()
    }


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
