"""Proved bounds on the minimum and fractional distance of LDPC codes, and LP decoding."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, InputWarning, Interrupted, LimitError

# Names are imported on first use, so that `tannerlp --help` does not wait for NumPy.
_HOMES = {
    "__version__": "_core",
    "simd_paths": "_core",
    "Code": "_code",
    "LocalCode": "_local",
    "Bounds": "_bounds",
    "Interval": "_results",
    "bounds": "_bounds",
    "check_bound": "_bounds",
    "fractional_distance": "_bounds",
    "MinimumDistance": "_distance",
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
