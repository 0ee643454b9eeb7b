"""The codes of Wi-Fi, WiMAX, CCSDS and DVB-S2. Information bits come first in each."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._code import Code
from .._formats.text import quote
from .._tanner.alphabet import Indices, get_alphabet
from .._tanner.graph import TannerGraph
from .._tanner.matrix import Matrix
from ..errors import InputError
from ._algebraic import quasi_cyclic
from ._tables import Member, Rate, entries, pick, table

WIFI_LENGTHS = (648, 1296, 1944)
WIFI_RATES = ("1/2", "2/3", "3/4", "5/6")
WIMAX_LENGTHS = tuple(range(576, 2305, 96))
WIMAX_RATES = ("1/2", "2/3A", "2/3B", "3/4A", "3/4B", "5/6")
TC_LENGTHS = (128, 256, 512)
AR4JA_DIMENSIONS = (1024, 4096, 16384)
AR4JA_RATES = ("1/2", "2/3", "4/5")
DVBS2_LENGTHS = (16200, 64800)
DVBS2_RATES = ("1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10")


def wifi(n: int, rate: Rate) -> Code:
    """The IEEE 802.11n code of length 648, 1296 or 1944 and rate 1/2, 2/3, 3/4 or 5/6."""
    n, rate = pick("n", n, WIFI_LENGTHS), pick("rate", rate, WIFI_RATES)
    return quasi_cyclic(table("wifi", f"{n} {rate}"), n // 24)


def wimax(n: int, rate: Rate, *, variant: bool = False) -> Code:
    """The IEEE 802.16e code of length 576, 672, ..., 2304.

    The rate is 1/2, "2/3A", "2/3B", "3/4A", "3/4B" or 5/6. The `variant` of rate 5/6, which many
    published files hold, has the shift 50 for 68 in block row 3, column 0.
    """
    z, rate = pick("n", n, WIMAX_LENGTHS) // 24, pick("rate", rate, WIMAX_RATES)
    if not isinstance(variant, bool | np.bool_):
        raise InputError(f"variant must be True or False, not {quote(variant)}")
    shifts = table("wimax", rate)
    if variant:
        pick("the variant's rate", rate, ["5/6"])
        shifts[3][0] = [50]
    if rate != "2/3A":  # That one takes its shifts modulo z.
        shifts = [[[p * z // 96 for p in entry] for entry in row] for row in shifts]
    return quasi_cyclic(shifts, z)


def ccsds_tc(n: int) -> Code:
    """The CCSDS telecommand code of length 128, 256 or 512, of rate 1/2."""
    n = pick("n", n, TC_LENGTHS)
    return quasi_cyclic(table("ccsds", f"tc {n}"), n // 8)


def ccsds_c2() -> Code:
    """The CCSDS near-earth code C2, of length 8176 and dimension 7156."""
    return quasi_cyclic(table("ccsds", "c2"), 511)


def ccsds_ar4ja(k: int, rate: Rate) -> Code:
    """The CCSDS deep-space code of dimension 1024, 4096 or 16384 and rate 1/2, 2/3 or 4/5.

    Its last block column is marked as punctured, and the rate is that of the other bits.
    """
    m, width = _ar4ja_shape(pick("k", k, AR4JA_DIMENSIONS), pick("rate", rate, AR4JA_RATES))
    theta, phi = entries("ccsds", "theta"), entries("ccsds", f"phi {m}")
    # Each permutation of size m is four circulants of size m / 4. Number 0 is the identity.
    turns, shifts = [0, *(turn for (turn,) in theta)], [[0] * 4, *phi]
    blocks = [
        (4 * i + quarter, 4 * j + (turns[term] + quarter) % 4, shifts[term][quarter])
        for i, row in enumerate(table("ccsds", "ar4ja"))
        for j, terms in enumerate(row[-width:])
        for term in terms
        for quarter in range(4)
    ]
    matrix = Matrix.from_circulants((12, 4 * width), m // 4, get_alphabet(None), np.array(blocks))
    return Code._of(TannerGraph.from_matrix(matrix).marked(range((width - 1) * m, width * m)))


def _ar4ja_shape(k: int, rate: str) -> tuple[int, int]:
    """The size of a block, and the number of block columns."""
    information = 2 * Fraction(rate).numerator
    return k // information, information + 3


def dvbs2(n: int, rate: Rate) -> Code:
    """The DVB-S2 code of a normal frame, n = 64800, or a short one, n = 16200.

    `rate` is the standard's label. For short 1/4, 1/2, 3/4, 4/5 and 5/6 it is not k / n.
    """
    n = pick("n", n, DVBS2_LENGTHS)
    groups = entries("dvbs2", f"{n} {pick('rate', rate, _dvbs2_rates(n))}")
    k, within = 360 * len(groups), np.arange(360)
    m = n - k
    pairs = np.array([(x, 360 * group) for group, xs in enumerate(groups) for x in xs])
    checks: Indices = np.arange(m)
    rows = [((pairs[:, :1] + within * (m // 360)) % m).ravel(), checks, checks[1:]]
    columns = [(pairs[:, 1:] + within).ravel(), k + checks, k + checks[:-1]]
    matrix = Matrix.from_entries((m, n), get_alphabet(None), np.hstack(rows), np.hstack(columns))
    return Code._of(TannerGraph.from_matrix(matrix))


def _dvbs2_rates(n: int) -> Sequence[str]:
    return DVBS2_RATES if n == 64800 else DVBS2_RATES[:-1]


def wifi_members(*_: object) -> Iterator[Member]:
    return (({"n": n, "rate": rate}, n) for n in WIFI_LENGTHS for rate in WIFI_RATES)


def wimax_members(given: Mapping[str, Any], *_: object) -> Iterator[Member]:
    rates = ["5/6"] if given.get("variant") else WIMAX_RATES
    return (({"n": n, "rate": rate}, n) for n in WIMAX_LENGTHS for rate in rates)


def tc_members(*_: object) -> Iterator[Member]:
    return (({"n": n}, n) for n in TC_LENGTHS)


def ar4ja_members(*_: object) -> Iterator[Member]:
    for k in AR4JA_DIMENSIONS:
        for rate in AR4JA_RATES:
            m, width = _ar4ja_shape(k, rate)
            yield {"k": k, "rate": rate}, m * width


def dvbs2_members(*_: object) -> Iterator[Member]:
    return (({"n": n, "rate": rate}, n) for n in DVBS2_LENGTHS for rate in _dvbs2_rates(n))
