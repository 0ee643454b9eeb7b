"""The sum-product decoder."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._code import Code, checked_code
from .._runtime import run as _run
from .decoded import Decoded
from .frames import Floats, decode_frames


class BPDecoder:
    """Sum-product decoding (belief propagation) with the flooding schedule.

    A frame ends at the first codeword without a tie, or after `max_iterations`. Merged nodes
    are ignored. In a generalized or nonbinary code, a node with `r` rows has a trellis of
    `q**r` states, which may be at most 65,536.
    """

    def __init__(self, code: Code, max_iterations: int = 100) -> None:
        self._code = checked_code(code)
        self._max_iterations = _run.integer("max_iterations", max_iterations, 1, 2**32 - 1)
        self._native = _core.BPDecoder(code._native, self._max_iterations)

    @property
    def code(self) -> Code:
        """The code that is decoded."""
        return self._code

    def decode(
        self,
        llr: ArrayLike,
        syndrome: ArrayLike | None = None,
        *,
        threads: int | None = None,
        time_limit: float | None = None,
        progress: _run.Progress | None = None,
    ) -> Decoded:
        """Decode one frame of `log P(y|0)/P(y|a)`, or a batch with one frame a row.

        Infinite LLRs are known symbols, zeros are erasures, and other sizes above 100 count as
        100. With `syndrome`, one for all frames or one for each, decode to words that have it.
        """
        run = _run.start(threads, time_limit, progress=progress)

        def decode_batch(frames: Floats) -> Decoded:
            arrays = self._native.decode(run, frames)
            unproved = np.zeros(len(frames), bool)
            return Decoded(
                word=arrays["words"].reshape(len(frames), self._code.length),
                is_codeword=arrays["is_codeword"],
                ml_certified=unproved,
                unique=unproved,
                decided=arrays["is_codeword"] & ~arrays["tied"],
                pseudocodeword=arrays["posteriors"].reshape(frames.shape),
                cost_lower=np.full(len(frames), -np.inf),
                cost_upper=arrays["cost"],
                iterations=arrays["iterations"],
            )

        return decode_frames(self._code, llr, syndrome, run, decode_batch)

    def __reduce__(self) -> tuple[Any, ...]:
        return BPDecoder, (self._code, self._max_iterations)

    def __repr__(self) -> str:
        return f"BPDecoder({self._code!r}, max_iterations={self._max_iterations})"
