from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Alphabet:
    def __init__(self, size: int, field: bool, polynomial: int | None) -> None: ...
    @property
    def name(self) -> str: ...
    @property
    def size(self) -> int: ...
    @property
    def polynomial(self) -> int | None: ...
    @property
    def sums(self) -> bytes: ...
    @property
    def products(self) -> bytes: ...

class Code:
    def __init__(
        self,
        length: int,
        alphabet: Alphabet,
        local_codes: Sequence[tuple[int, Sequence[Sequence[int]]]],
        kinds: NDArray[np.uintp],
        starts: NDArray[np.uintp],
        symbols: NDArray[np.uintp],
    ) -> None: ...
