"""Decoding to a syndrome, by moving the costs to the zero syndrome and the result back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._code import Code
from ..errors import InputError
from .decoded import Decoded
from .frames import Floats, Words, real_array, sums_of, symbol_costs


def decode_to_syndromes(
    code: Code,
    frames: Floats,
    syndrome: ArrayLike,
    run: _core.Run,
    decode: Callable[[_core.Run, Floats], Decoded],
) -> Decoded:
    """Decode to the words `codeword + shift`, where the shift has the syndrome."""
    shift = code._native.solve_syndromes(run, _checked(code, syndrome, len(frames)))
    shift = np.broadcast_to(shift, (len(frames), code.length))
    sums = sums_of(code)
    values = sums[shift]  # what each value of the codeword's symbol stands for
    moved, offsets = _relative(np.take_along_axis(symbol_costs(frames, code.q), values, axis=2))
    batch = np.ascontiguousarray(moved.reshape(frames.shape))
    result = decode(run, batch)

    shares = result.pseudocodeword.reshape(moved.shape)
    zero = np.clip(1 - shares.sum(axis=2, keepdims=True), 0, 1)
    point = np.empty(values.shape)
    np.put_along_axis(point, values, np.concatenate([zero, shares], axis=2), axis=2)
    offsets = np.ascontiguousarray(offsets)
    costs = map(_core.moved_back, result.cost_lower, result.cost_upper, offsets, batch)
    lower, upper = np.reshape(list(costs), (-1, 2)).T
    return replace(
        result,
        word=sums[result.word, shift],
        pseudocodeword=point[..., 1:].reshape(frames.shape),
        cost_lower=lower,
        cost_upper=upper,
    )


def _checked(code: Code, syndrome: ArrayLike, frames: int) -> Words:
    """The syndromes of the compiled code, which has a further check on each shortened symbol."""
    array = real_array("the syndrome", syndrome, "biuf")
    rows = code.matrix.shape[0]
    if array.ndim not in (1, 2):
        raise InputError(f"give one syndrome or one for each frame, not the shape {array.shape}")
    array = np.atleast_2d(array)
    if array.shape[1] != rows:
        raise InputError(f"a syndrome of this code has {rows} entries, not {array.shape[1]}")
    if len(array) not in (1, frames):
        raise InputError(f"the number of syndromes is {len(array)}, but of frames {frames}")
    valid = np.isin(array, np.arange(code.q))
    if not valid.all():
        raise InputError(f"the syndrome has the entry {array[~valid][0]}, not in {code.alphabet}")
    return np.pad(np.ascontiguousarray(array, np.uint8), [(0, 0), (0, len(code._graph.zeros))])


def _relative(costs: Floats) -> tuple[Floats, Floats]:
    """Costs as LLRs, and the cost of each symbol's value 0 that was taken out of them."""
    possible = np.isfinite(costs)
    if (~possible.all(axis=2, keepdims=True) & possible & (costs != 0)).any():
        # Once value 0 is ruled out, LLRs can no longer rank the values that are left.
        raise InputError("with a syndrome, a symbol cannot mix infinite and finite nonzero LLRs")
    offsets = np.where(possible[..., 0], costs[..., 0], 0.0)
    ruled_out = np.where(possible[..., 1:], -np.inf, np.inf)
    return np.where(possible[..., :1], costs[..., 1:] - offsets[..., None], ruled_out), offsets
