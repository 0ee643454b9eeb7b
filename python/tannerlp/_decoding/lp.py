"""The LP decoder."""

from typing import Any

from .. import _core
from .._code import Code
from .._runtime import run as _run
from .decoder import Decoder


class LPDecoder(Decoder):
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
        super().__init__(code)
        self._options = dict(
            engine=engine, schedule=schedule, gap=gap, max_iterations=max_iterations
        )
        if max_iterations is not None:
            max_iterations = _run.integer("max_iterations", max_iterations, 1, 2**32 - 1)
        gap = None if gap is None else _run.gap(gap)
        self._native = _core.LPDecoder(
            self._sent._native, *_run.engine(engine, schedule), gap, max_iterations
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._code, self._options)

    def __repr__(self) -> str:
        given = (
            f", {name}={value!r}" for name, value in self._options.items() if value is not None
        )
        return f"LPDecoder({self._code!r}{''.join(given)})"


def _restore(code: Code, options: dict[str, Any]) -> LPDecoder:
    return LPDecoder(code, **options)
