"""Syndromes, one a line, from text or from an array file."""

import re

import numpy as np
from numpy.typing import NDArray

from .._tanner.alphabet import as_numbers
from ..errors import InputError
from . import arrays
from .text import FilePath, LineError, decode, naming, quote, read_bytes, strip_comments


def read_syndromes(path: FilePath, rows: int, q: int) -> NDArray[np.generic]:
    """One syndrome a row. Below 11 symbols, the digits of a line need no separator."""
    data = read_bytes(path)
    with naming(path):
        if arrays.is_array_file(data):
            stored = arrays.read(data, "syndrome")
            if hasattr(stored, "tocoo"):
                raise InputError("the file holds a sparse matrix, not syndromes")
            array = as_numbers("the syndromes", stored)
            return array.T if array.shape == (rows, 1) else array
        lines = {}
        for number, line in enumerate(strip_comments(decode(data)).split("\n"), 1):
            words = re.findall(r"[^\s,;\[\]]+", line)
            if q <= 10 and len(words) == 1 and words[0].isdigit():
                words = list(words[0])
            if words:
                lines[number] = [_symbol(word, q, number) for word in words]
        if not lines:
            raise InputError("the file holds no syndrome")
        if len(lines) == rows and all(len(symbols) == 1 for symbols in lines.values()):
            return np.array(list(lines.values()), np.uint8).T
        for number, symbols in lines.items():
            if len(symbols) != rows:
                raise LineError(number, f"a syndrome has {rows} entries, not {len(symbols)}")
        return np.array(list(lines.values()), np.uint8)


def _symbol(word: str, q: int, line: int) -> int:
    try:
        if float(word).is_integer() and 0 <= float(word) < q:
            return int(float(word))
    except ValueError:
        pass
    raise LineError(line, f"an entry of a syndrome is from 0 to {q - 1}, not {quote(word)}")
