"""The LP decoder."""

from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._code import Code, checked_code
from .._runtime import run as _run
from .decoded import Decoded
from .frames import Floats, decode_frames


class LPDecoder:
    """LP decoding: the cheapest point of the code's fundamental polytope, merged nodes included.

    A frame ends when its word is certified or its point has settled. With `gap` it goes on until
    its cost is known to that share of its size. `max_iterations` defaults to 2,000, or to 200,000
    with a gap. `engine` and `schedule` are those of `bounds`.

    `ml_certified` means that an exactly checked dual leaves no codeword cheaper by more than
    1e-6, or by more than that share of a typical LLR where those are smaller than 1.
    """

    def __init__(
        self,
        code: Code,
        *,
        engine: str = "splitting",
        schedule: str | None = None,
        gap: float | None = None,
        max_iterations: int | None = None,
    ) -> None:
        self._code = checked_code(code)
        self._options = dict(
            engine=engine, schedule=schedule, gap=gap, max_iterations=max_iterations
        )
        if max_iterations is not None:
            max_iterations = _run.integer("max_iterations", max_iterations, 1, 2**32 - 1)
        gap = None if gap is None else _run.gap(gap)
        self._native = _core.LPDecoder(
            code._native, *_run.engine(engine, schedule), gap, max_iterations
        )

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

        Infinite LLRs are known symbols and zeros are erasures. With `syndrome`, one for all
        frames or one for each, decode to words that have it.
        """
        run = _run.start(threads, time_limit, progress=progress)

        def decode_batch(frames: Floats) -> Decoded:
            arrays = self._native.decode(run, frames)
            word = arrays.pop("word").reshape(len(frames), self._code.length)
            point = arrays.pop("pseudocodeword").reshape(frames.shape)
            return Decoded(
                word=word, pseudocodeword=point, decided=arrays["unique"], complete=True, **arrays
            )

        return decode_frames(self._code, llr, syndrome, run, decode_batch)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._code, self._options)

    def __repr__(self) -> str:
        given = (
            f", {name}={value!r}" for name, value in self._options.items() if value is not None
        )
        return f"LPDecoder({self._code!r}{''.join(given)})"


def _restore(code: Code, options: dict[str, Any]) -> LPDecoder:
    return LPDecoder(code, **options)
