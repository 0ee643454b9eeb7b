"""Permutations of a code's symbols, one a line."""

import numpy as np

from .._tanner.alphabet import Indices
from ..errors import InputError
from .text import FilePath, naming, read_text, strip_comments
from .tokens import Tokens


def read_permutations(path: FilePath, length: int) -> Indices:
    """One permutation a row. A list may be wrapped, or in brackets as JSON writes it."""
    text = strip_comments(read_text(path)).replace("[", " ").replace("]", " ")
    with naming(path):
        tokens = Tokens.parse(text)
        if not len(tokens):
            raise InputError("the file holds no permutation")
        tokens.check_range("an entry of a permutation", 0, length - 1)
        for start in range(0, len(tokens), length):
            if len(np.unique(tokens.values[start : start + length])) < length:
                raise tokens.error(start, f"a permutation lists each of 0 to {length - 1} once")
    return tokens.values.reshape(-1, length)
