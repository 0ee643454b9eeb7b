"""The result of decoding."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Decoded:
    """One decoded frame, or a batch, in which all but `complete` have a leading frame axis.

    A word's cost is the sum of the LLRs of its nonzero symbols. Infinite LLRs only rule symbols
    out, and add nothing to it.

    Attributes:
        word: The most likely value of each symbol.
        is_codeword: Whether the word meets every check, or has the syndrome asked for.
        ml_certified: Whether the word is proved to be a most likely codeword.
        unique: Whether it is also proved to have no tie.
        decided: Whether the decoder chose this codeword without a tie, as a frame must to count
            as a success. For LP and ML decoding this is `unique`. For belief propagation no
            symbol's two best posteriors are even.
        pseudocodeword: The LP's point, or the posterior probabilities. Symbol `i` with the
            nonzero value `a` is entry `i * (q - 1) + a - 1`.
        cost_lower: A lower bound on the LP's cost, or for ML decoding on that of the cheapest
            codeword; minus infinity for belief propagation.
        cost_upper: An upper bound on the same.
        iterations: The iterations spent.
        complete: False if a time limit or Ctrl-C may have cut frames short.
        ended: Whether the frame came to its own end even so.
    """

    word: NDArray[np.uint8]
    is_codeword: Any
    ml_certified: Any
    unique: Any
    decided: Any
    pseudocodeword: NDArray[np.float64]
    cost_lower: Any
    cost_upper: Any
    iterations: Any
    complete: bool = True
    ended: Any = None

    def __post_init__(self) -> None:
        if self.ended is None:
            vars(self)["ended"] = self.decided | self.complete
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays are writable, so go through the constructor.
        return Decoded, tuple(getattr(self, field.name) for field in fields(self))

    def frames(self) -> Iterator["Decoded"]:
        """Each frame as a result of its own."""
        if self.word.ndim == 1:
            yield self
            return
        yield from map(self._frame, range(len(self.word)))

    def _frame(self, index: int) -> "Decoded":
        arrays = {name: value for name, value in vars(self).items() if name != "complete"}
        values = {k: v[index] if v.ndim > 1 else v[index].item() for k, v in arrays.items()}
        return Decoded(**values, complete=self.complete)

    def to_dict(self) -> dict[str, Any]:
        """What `tannerlp decode --json` prints."""
        frames = [
            {
                "word": frame.word.tolist(),
                "is_codeword": frame.is_codeword,
                "ml_certified": frame.ml_certified,
                "unique": frame.unique,
                "decided": frame.decided,
                "cost": {"lower": frame.cost_lower, "upper": frame.cost_upper},
                "iterations": frame.iterations,
            }
            for frame in self.frames()
        ]
        return {"frames": frames, "complete": self.complete}

    def __repr__(self) -> str:
        if self.word.ndim == 1:
            facts = (
                f"weight={np.count_nonzero(self.word)}, is_codeword={self.is_codeword}, "
                f"ml_certified={self.ml_certified}, decided={self.decided}, "
                f"iterations={self.iterations}"
            )
        else:
            facts = (
                f"frames={len(self.word)}, codewords={self.is_codeword.sum()}, "
                f"ml_certified={self.ml_certified.sum()}, decided={self.decided.sum()}"
            )
        return f"Decoded({facts}{'' if self.complete else ', complete=False'})"
