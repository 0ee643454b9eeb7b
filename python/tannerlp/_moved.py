"""Where the things that released pickles name now live."""

import importlib
import sys
from types import ModuleType
from typing import Any

_MOVED = {
    "_bp": {"BPDecoder": "_decoding.bp.BPDecoder"},
    "_decoded": {"Decoded": "_decoding.decoded.Decoded"},
    "_graph": {"Graph": "_tanner.graph.TannerGraph"},
    "_local": {"LocalCode": "_tanner.local.LocalCode"},
    "_lp": {"_restore": "_decoding.lp._restore"},
    "_report": {"Rows": "_experiments.report.Rows"},
    "_results": {
        name: f"_proofs.results.{name}" for name in ("Bounds", "Interval", "MinimumDistance")
    },
}


class _Forwarding(ModuleType):
    """Stands in for a module that is gone, and imports nothing until a name is asked for."""

    def __getattr__(self, name: str) -> Any:
        moved = _MOVED[self.__name__.rpartition(".")[2]]
        if name not in moved:
            raise AttributeError(name)
        module, _, name = moved[name].rpartition(".")
        return getattr(importlib.import_module(f".{module}", __package__), name)


def forward() -> None:
    for module in _MOVED:
        sys.modules[f"{__package__}.{module}"] = _Forwarding(f"{__package__}.{module}")
