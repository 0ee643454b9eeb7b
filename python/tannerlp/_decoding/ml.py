"""The maximum-likelihood decoder."""

from typing import Any

from .. import _core
from .._code import Code
from .._runtime import run as _run
from .decoder import Decoder
from .table import MAX_NODES


class MLDecoder(Decoder):
    """Exact maximum-likelihood decoding: LP decoding, then branch and bound where that fails.

    A frame is given up after `max_nodes` nodes of its search tree. It then has the best codeword
    found, if any, and is not `ml_certified`. Nor is a frame whose known symbols fit no codeword,
    and its `cost_lower` is infinite.

    `unique` says that every other codeword costs more, and `cost_lower` and `cost_upper` bound the
    cost of the cheapest codeword. The `pseudocodeword` holds the word, with equal shares where
    erasures leave a choice.
    """

    def __init__(self, code: Code, *, max_nodes: int = MAX_NODES) -> None:
        super().__init__(code)
        max_nodes = _run.integer("max_nodes", max_nodes, 1, 2**64 - 1)
        self._options = {} if max_nodes == MAX_NODES else {"max_nodes": max_nodes}
        self._native = _core.MLDecoder(self._sent._native, max_nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._code, self._options)

    def __repr__(self) -> str:
        given = "".join(f", {name}={value}" for name, value in self._options.items())
        return f"MLDecoder({self._code!r}{given})"


def _restore(code: Code, options: dict[str, Any]) -> MLDecoder:
    return MLDecoder(code, **options)
