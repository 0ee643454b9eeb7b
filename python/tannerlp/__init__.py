"""Proved bounds on the minimum and fractional distance of LDPC codes, and LP decoding."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, InputWarning, Interrupted, LimitError

if TYPE_CHECKING:
    from . import codes, plots
    from ._bounds import bounds, check_bound, fractional_distance
    from ._bp import BPDecoder
    from ._code import Code
    from ._core import __version__, simd_paths
    from ._decoded import Decoded
    from ._distance import minimum_distance
    from ._local import LocalCode
    from ._lp import LPDecoder
    from ._polytope import Polyhedron, polytope
    from ._report import Rows
    from ._results import Bounds, Interval, MinimumDistance
    from ._simulate import simulate
    from ._sweep import sweep
    from ._verify import Verdict, verify

__all__ = [
    "BPDecoder",
    "Bounds",
    "Code",
    "Decoded",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Interval",
    "LPDecoder",
    "LimitError",
    "LocalCode",
    "MinimumDistance",
    "Polyhedron",
    "Rows",
    "Verdict",
    "__version__",
    "bounds",
    "check_bound",
    "codes",
    "fractional_distance",
    "minimum_distance",
    "plots",
    "polytope",
    "simd_paths",
    "simulate",
    "sweep",
    "verify",
]

# Names are imported on first use, so that `tannerlp --help` does not wait for NumPy.
_HOMES = {
    "__version__": "_core",
    "simd_paths": "_core",
    "Code": "_code",
    "LocalCode": "_local",
    "Bounds": "_results",
    "Interval": "_results",
    "bounds": "_bounds",
    "check_bound": "_bounds",
    "fractional_distance": "_bounds",
    "MinimumDistance": "_results",
    "minimum_distance": "_distance",
    "Verdict": "_verify",
    "verify": "_verify",
    "Polyhedron": "_polytope",
    "polytope": "_polytope",
    "Decoded": "_decoded",
    "LPDecoder": "_lp",
    "BPDecoder": "_bp",
    "Rows": "_report",
    "simulate": "_simulate",
    "sweep": "_sweep",
}
_MODULES = ("codes", "plots")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
