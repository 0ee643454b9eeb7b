"""What the decoders share: the checks on their input, and decoding to a syndrome."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._runtime import run as _run
from ..errors import InputError
from .decoded import Decoded

if TYPE_CHECKING:
    from .._code import Code

Floats = NDArray[np.float64]
Words = NDArray[np.uint8]


def decode_frames(
    code: "Code",
    llr: ArrayLike,
    syndrome: ArrayLike | None,
    run: _core.Run,
    decode: Callable[[Floats], Decoded],
) -> Decoded:
    """Check the input, call `decode`, and give its result the input's shape.

    `decode` gets a C-contiguous batch of shape `(frames, length * (q - 1))` without NaN, perhaps
    of no frames, and decodes it to the zero syndrome. Ctrl-C raises `Interrupted`.
    """
    frames, single = _check_llr(code, llr)
    if syndrome is None:
        result = decode(frames)
    else:
        syndromes = _check_syndromes(code, syndrome, len(frames))
        shift = code._native.solve_syndromes(run, syndromes)
        result = _decode_coset(
            code, frames, np.broadcast_to(shift, (len(frames), code.length)), decode
        )
    result = replace(result, complete=not run.stopped)
    return _run.finish(run, next(result.frames()) if single else result)


def symbol_costs(frames: Floats, q: int) -> Floats:
    """The cost of every value of every symbol, shaped `(frames, length, q)`.

    A value that is ruled out costs infinity. LLRs of minus infinity rule out all other values.
    """
    costs = np.zeros((len(frames), frames.shape[1] // (q - 1), q))
    costs[..., 1:] = frames.reshape(*costs.shape[:2], q - 1)
    sure = costs == -np.inf
    known = sure.any(axis=2)
    costs[known] = np.where(sure[known], 0.0, np.inf)
    return costs


def _numbers(name: str, value: ArrayLike, kinds: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"the frames of {name} differ in length") from None
    if array.dtype.kind not in kinds:
        raise InputError(f"{name} must hold real numbers, not {array.dtype.name}")
    return array


def _check_llr(code: "Code", llr: ArrayLike) -> tuple[Floats, bool]:
    """The frames as a batch, and whether there was a single one without a frame axis."""
    array = _numbers("the LLRs", llr, "iuf")
    shape, width = array.shape, code.length * (code.q - 1)
    if code.q > 2 and shape[-2:] == (code.length, code.q - 1):
        array = array.reshape(*shape[:-2], width)
    if array.ndim not in (1, 2):
        raise InputError(f"the LLRs must be one frame or a batch of frames, not of shape {shape}")
    if array.shape[-1] != width:
        each = f" ({code.q - 1} for each of {code.length} symbols)" if code.q > 2 else ""
        raise InputError(f"a frame of this code has {width} LLRs{each}, not {array.shape[-1]}")
    frames = np.require(array.reshape(-1, width), np.float64, ["C", "A", "E"])
    if np.isnan(frames).any():
        frame, position = np.argwhere(np.isnan(frames))[0]
        raise InputError(f"LLR {position} of frame {frame} is NaN (counting from 0)")
    return frames, array.ndim == 1


def _check_syndromes(code: "Code", syndrome: ArrayLike, frames: int) -> Words:
    array = _numbers("the syndrome", syndrome, "biuf")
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
    return np.ascontiguousarray(array, np.uint8)


def _decode_coset(
    code: "Code", frames: Floats, shift: Words, decode: Callable[[Floats], Decoded]
) -> Decoded:
    """Decode to the words `codeword + shift`, by moving the costs and moving the result back."""
    q = code.q
    alphabet = _core.Alphabet(q, code.alphabet.startswith("GF"), code.polynomial)
    sums = np.frombuffer(alphabet.sums, np.uint8).reshape(q, q)
    values = sums[shift]  # what each value of the codeword's symbol stands for
    moved, offsets = _relative(np.take_along_axis(symbol_costs(frames, q), values, axis=2))
    result = decode(moved.reshape(frames.shape))

    shares = result.pseudocodeword.reshape(moved.shape)
    zero = np.clip(1 - shares.sum(axis=2, keepdims=True), 0, 1)
    point = np.empty(values.shape)
    np.put_along_axis(point, values, np.concatenate([zero, shares], axis=2), axis=2)

    with np.errstate(over="ignore", invalid="ignore"):
        # A sum of n terms is off by less than n·eps of their sizes, and a moved LLR by eps of its.
        sizes = np.abs(moved).max(axis=2, initial=0, where=np.isfinite(moved)).sum(axis=1)
        error = np.finfo(float).eps * (code.length * np.abs(offsets).sum(axis=1) + sizes)
        offset = offsets.sum(axis=1)
        lower = _add(result.cost_lower, np.nextafter(offset - error, -np.inf), -np.inf)
        upper = _add(result.cost_upper, np.nextafter(offset + error, np.inf), np.inf)
    return replace(
        result,
        word=sums[result.word, shift],
        pseudocodeword=point[..., 1:].reshape(frames.shape),
        cost_lower=lower,
        cost_upper=upper,
    )


def _relative(costs: Floats) -> tuple[Floats, Floats]:
    """Costs as LLRs, and the cost of each symbol's value 0 that was taken out of them."""
    possible = np.isfinite(costs)
    if (~possible.all(axis=2, keepdims=True) & possible & (costs != 0)).any():
        # Once value 0 is ruled out, LLRs can no longer rank the values that are left.
        raise InputError("with a syndrome, a symbol cannot mix infinite and finite nonzero LLRs")
    offsets = np.where(possible[..., 0], costs[..., 0], 0.0)
    ruled_out = np.where(possible[..., 1:], -np.inf, np.inf)
    return np.where(possible[..., :1], costs[..., 1:] - offsets[..., None], ruled_out), offsets


def _add(bounds: Floats, offsets: Floats, outwards: float) -> Floats:
    total = np.nextafter(bounds + offsets, outwards)
    return np.where(np.isinf(bounds), bounds, np.where(np.isnan(total), outwards, total))
