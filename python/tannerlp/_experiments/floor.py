"""The error floor that the light words of a code predict."""

import numpy as np
from numpy.typing import ArrayLike

from .._decoding.frames import Floats
from .._proofs.spectrum import Spectrum
from ..errors import InputError


def check_floor(q: int, channel: str, stopping: bool) -> None:
    if q != 2:
        raise InputError(f"a floor is estimated only for a binary code, not one over {q} symbols")
    if stopping and channel != "bec":
        raise InputError(f"stopping sets give a floor only on the channel bec, not {channel}")


def union_bound(spectrum: Spectrum, channel: str, levels: ArrayLike, rate: float | None) -> Floats:
    """The sum, over the counted words, of the chance that each one alone makes a frame fail.

    A tie is a failure, as in a simulation. `rate` is that of Eb/N0.
    """
    from scipy.special import bdtrc, erfc

    if not isinstance(spectrum, Spectrum):
        raise InputError(f"a floor needs the result of spectrum, not {type(spectrum).__name__}")
    check_floor(spectrum.q, channel, spectrum.stopping)
    if spectrum.remark:
        raise InputError(f"these counts give no floor. {spectrum.remark}")
    weights = np.array([weight for weight, _ in spectrum.counts], np.int64)
    counts = np.array([count for _, count in spectrum.counts], float)
    level = np.asarray(levels, float)[..., None]
    if channel == "awgn":
        assert rate
        chances = erfc(np.sqrt(weights * rate * 10 ** (level / 10))) / 2
    elif channel == "bec":
        chances = level**weights
    else:
        chances = bdtrc((weights - 1) // 2, weights, level)
    return np.asarray(chances @ counts)
