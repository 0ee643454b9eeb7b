"""A parity-check matrix as its nonzero entries, from whatever array a user holds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..errors import InputError
from .alphabet import Indices, Symbols, as_numbers, first_outside, not_a_symbol
from .limits import check_size

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


@dataclass(frozen=True, eq=False)
class Matrix:
    """Distinct nonzero entries, sorted by row and then by column."""

    height: int
    width: int
    alphabet: _core.Alphabet
    rows: Indices
    columns: Indices
    values: Symbols

    @staticmethod
    def from_entries(
        shape: tuple[int, int],
        alphabet: _core.Alphabet,
        rows: NDArray[Any],
        columns: NDArray[Any],
        values: NDArray[Any] | None = None,
        refuse: Callable[[int, str], InputError] | None = None,
    ) -> "Matrix":
        """Check and sort entries that lie inside `shape`. The values default to 1.

        `refuse(index, cause)` makes the error for a bad entry, so that a file can name its line.
        """

        def error(index: int, cause: str) -> InputError:
            if refuse:
                return refuse(index, cause)
            return InputError(f"entry [{rows[index]}, {columns[index]}] of the matrix {cause}")

        height, width = shape
        if values is None:
            values = np.ones(len(rows), np.uint8)
        kept = np.flatnonzero(values)
        check_size(width, height, len(kept))
        if (bad := first_outside(values, alphabet.size)) is not None:
            raise error(bad, not_a_symbol(values[bad], alphabet))
        keys = rows[kept].astype(np.int64) * width + columns[kept].astype(np.int64)
        order = np.argsort(keys, kind="stable")
        keys, kept = keys[order], kept[order]
        if (repeats := kept[1:][keys[1:] == keys[:-1]]).size:
            raise error(int(repeats.min()), "is given twice")
        symbols = values[kept].astype(np.uint8)
        return Matrix(height, width, alphabet, keys // width, keys % width, symbols)

    @staticmethod
    def from_array(array: Any, alphabet: _core.Alphabet) -> "Matrix":
        """From NumPy, SciPy sparse or nested lists. A flat list is one row."""
        is_sparse = hasattr(array, "tocoo")
        if not is_sparse:
            array = as_numbers("the matrix", array)
        if array.ndim == 1:
            array = array.reshape(1, array.shape[0])
        if array.ndim != 2:
            raise InputError(f"a parity-check matrix has 2 dimensions, not {array.ndim}")
        check_size(array.shape[1], array.shape[0])
        if is_sparse:
            entries = array.tocoo()
            values = as_numbers("the matrix", entries.data)
            return Matrix.from_entries(array.shape, alphabet, entries.row, entries.col, values)
        check_size(1, edges=int(np.count_nonzero(array)))
        rows, columns = np.nonzero(array)
        return Matrix.from_entries(array.shape, alphabet, rows, columns, array[rows, columns])

    @staticmethod
    def from_circulants(
        shape: tuple[int, int], size: int, alphabet: _core.Alphabet, blocks: Indices
    ) -> "Matrix":
        """A matrix of `shape` blocks. Each row of `blocks` is a block row, column and shift."""
        height, width = shape[0] * size, shape[1] * size
        check_size(width, height, len(blocks) * size)
        check_size(width, degree=int(np.bincount(blocks[:, 0]).max(initial=0)))
        offsets = np.arange(size)
        rows = blocks[:, :1] * size + offsets
        columns = blocks[:, 1:2] * size + (offsets + blocks[:, 2:] % size) % size
        return Matrix.from_entries((height, width), alphabet, rows.ravel(), columns.ravel())

    def transposed(self) -> "Matrix":
        shape = (self.width, self.height)
        return Matrix.from_entries(shape, self.alphabet, self.columns, self.rows, self.values)

    def row_degrees(self) -> Indices:
        return np.bincount(self.rows, minlength=self.height).astype(np.int64)

    def to_dense(self) -> Symbols:
        dense = np.zeros((self.height, self.width), np.uint8)
        dense[self.rows, self.columns] = self.values
        return dense

    def to_scipy(self) -> "csr_matrix[np.uint8]":
        from scipy.sparse import csr_matrix

        entries = (self.values, (self.rows, self.columns))
        return csr_matrix(entries, shape=(self.height, self.width))


def starts_of(sizes: NDArray[Any]) -> Indices:
    """Where each of a run of lists starts, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts
