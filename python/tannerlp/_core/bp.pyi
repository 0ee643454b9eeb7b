from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import Run
from .code import Code

class BPDecoder:
    def __init__(self, code: Code, max_iterations: int) -> None: ...
    def decode(self, run: Run, llr: NDArray[np.float64]) -> dict[str, NDArray[Any]]: ...
