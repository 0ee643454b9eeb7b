from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import Run
from .code import Code

def bound(
    run: Run, code: Code, fractional: bool, settings: Mapping[str, Any]
) -> dict[str, Any]: ...
def report(
    run: Run, code: Code, only: str | None, settings: Mapping[str, Any]
) -> dict[str, Any]: ...
def minimum_distance(run: Run, code: Code, settings: Mapping[str, Any]) -> dict[str, Any]: ...
def profile(run: Run, code: Code) -> dict[str, float]: ...

class LPDecoder:
    def __init__(
        self, code: Code, engine: str, schedule: str, gap: float | None, max_iterations: int | None
    ) -> None: ...
    def decode(self, run: Run, llr: NDArray[np.float64]) -> dict[str, NDArray[Any]]: ...
