"""The decoders that `decode` and `simulate` offer, by name."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from .bp import BPDecoder
from .decoder import Decoder
from .lp import LPDecoder


class Kind(NamedTuple):
    make: Callable[..., Decoder]
    options: tuple[str, ...]
    """The keywords of `make` that a user may set. Each is a flag of `decode`."""
    proves: bool
    """Whether it works on the LP, so that it bounds costs, certifies words and can merge nodes."""
    fixed: Mapping[str, str] = {}


DECODERS = {
    "lp": Kind(LPDecoder, ("engine", "gap", "max_iterations"), True),
    "bp": Kind(BPDecoder, ("schedule", "max_iterations"), False),
    "min-sum": Kind(
        BPDecoder, ("schedule", "scale", "offset", "max_iterations"), False, {"rule": "min-sum"}
    ),
}


def takers(option: str) -> str:
    """The names of the decoders that have an option, for a message."""
    return " or ".join(name for name, kind in DECODERS.items() if option in kind.options)
