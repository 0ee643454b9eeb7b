"""Constructions of codes, and `load`, which takes a file or a construction by name.

A seed gives the same code on every machine and with every version of NumPy.
"""

from ._algebraic import array, hamming, quasi_cyclic, tanner155
from ._nr import nr
from ._quantum import bb, css
from ._random import gallager, gldpc, random_quasi_cyclic
from ._specs import load, local
from ._standards import ccsds_ar4ja, ccsds_c2, ccsds_tc, dvbs2, wifi, wimax

__all__ = [
    "array",
    "bb",
    "ccsds_ar4ja",
    "ccsds_c2",
    "ccsds_tc",
    "css",
    "dvbs2",
    "gallager",
    "gldpc",
    "hamming",
    "load",
    "local",
    "nr",
    "quasi_cyclic",
    "random_quasi_cyclic",
    "tanner155",
    "wifi",
    "wimax",
]
