"""One piece of a simulation: send a block of frames, decode them and list the failures."""

import functools
import math
import pickle
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._code import Code
from .._decoding.decoded import Decoded
from .._decoding.frames import Floats, Words, symbol_costs
from .._runtime import run as _run
from .channels import Channel

MIN_BLOCK, MAX_BLOCK, MAX_BLOCK_LLRS = 32, 1024, 1 << 21
TIE = 1e-9


class Failure(NamedTuple):
    frame: int
    bit_errors: int
    symbol_errors: int
    is_ml_error: bool


@dataclass(frozen=True)
class Experiment:
    code: Code
    channel: Channel
    decoders: tuple[Any, ...]
    all_zero: bool
    seed: int

    def block(self, frame: int) -> range:
        """The frames that share this one's random stream. Later blocks are longer."""
        fitting = _power_of_two(MAX_BLOCK_LLRS // (self.code.length * (self.code.q - 1)))
        size = min(max(MIN_BLOCK, _power_of_two(frame // 2)), MAX_BLOCK, fitting)
        return range(frame - frame % size, frame - frame % size + size)


def run_trials(
    experiment: Experiment | bytes, level: float, frames: range, progress: _run.Progress | None
) -> list[list[Failure]]:
    """Each decoder's failures among `frames`, which lie in one block.

    The noise depends only on the seed, the level and the frame's number, never on who draws it.
    """
    if isinstance(experiment, bytes):
        experiment = _unpickled(experiment)
    code, block = experiment.code, experiment.block(frames.start)
    numbers = (experiment.seed, int(np.float64(level).view(np.uint64)), block.start)
    random = np.random.default_rng([half for number in numbers for half in divmod(number, 2**32)])
    word_seed = int(random.integers(2**63))
    if experiment.all_zero:
        words = np.zeros((len(block), code.length), np.uint8)
    else:
        words = code._native.random_codewords(
            _run.start(1, progress=progress), len(block), word_seed
        )
    wanted = slice(frames.start - block.start, frames.stop - block.start)
    llr, words = experiment.channel.transmit(words, level, random)[wanted], words[wanted]
    failures = []
    for decoder in experiment.decoders:
        if progress:
            progress("")
        decoded = decoder.decode(llr, threads=1, progress=progress)
        failed = np.flatnonzero(~decoded.decided | (decoded.word != words).any(axis=1)).tolist()
        failures.append(
            [Failure(frames[i], *_errors(code.q, decoded, i, words[i], llr[i])) for i in failed]
        )
    return failures


@functools.lru_cache(maxsize=1)
def _unpickled(data: bytes) -> Experiment:
    """A worker compiles the code and its decoders once, not for every block."""
    experiment: Experiment = pickle.loads(data)
    return experiment


def _errors(
    q: int, decoded: Decoded, frame: int, sent: Words, llr: Floats
) -> tuple[int, int, bool]:
    """A failure's wrong bits and symbols, and whether maximum likelihood fails there too.

    A tied symbol is wrong, and a failure has at least one wrong bit.
    """
    word, positions = decoded.word[frame], np.arange(len(sent))
    nonzero = decoded.pseudocodeword[frame].reshape(len(sent), q - 1)
    shares = np.hstack([1 - nonzero.sum(axis=1, keepdims=True), nonzero])
    tied = (shares > shares.max(axis=1, keepdims=True) - TIE).sum(axis=1) > 1
    bits = np.maximum(np.unpackbits((word ^ sent)[:, None], axis=1).sum(axis=1), tied)

    is_ml_error = False
    if decoded.is_codeword[frame] and (word != sent).any():
        # Another codeword that is at least as likely is the proof. `fsum` gets the sign right.
        costs = symbol_costs(llr[None], q)[0]
        is_ml_error = math.fsum([*costs[positions, word], *-costs[positions, sent]]) <= 0
    return max(1, int(bits.sum())), max(1, int(np.count_nonzero(bits))), is_ml_error


def _power_of_two(most: int) -> int:
    return 1 << max(0, most.bit_length() - 1)
