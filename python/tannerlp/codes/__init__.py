"""Constructions of codes, and `load`, which takes a file or a construction by name.

A seed gives the same code on every machine and with every version of NumPy.
"""

from ._algebraic import array, hamming, quasi_cyclic, tanner155
from ._random import gallager, gldpc, random_quasi_cyclic
from ._specs import load, local

__all__ = [
    "array",
    "gallager",
    "gldpc",
    "hamming",
    "load",
    "local",
    "quasi_cyclic",
    "random_quasi_cyclic",
    "tanner155",
]
