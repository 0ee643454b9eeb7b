"""The minimum distance against the `codedistance` and `ldpc` packages: equal time, one thread."""

import importlib.util
import math
import multiprocessing
import os
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
from common import Row, duration, timed
from numpy.typing import NDArray

import tannerlp as tl

CASES = ("tanner-155.txt", "wimax-576.alist", "mackay-1008.alist")
SECONDS = 5.0
QUICK_SECONDS = 0.3
# A peer may overrun its time by this factor before it is cut off.
GRACE = 1.2
HAMMING = np.array([[(bit >> row) & 1 for bit in range(1, 8)] for row in range(3)], np.uint8)

Bits = NDArray[np.uint8]


@dataclass(frozen=True)
class Problem:
    checks: Bits
    # With the checks, these rows have full rank: a nonzero codeword fails one of them.
    logicals: Bits
    seconds: float

    @classmethod
    def of(cls, checks: Bits, seconds: float) -> "Problem":
        from ldpc.mod2 import pivot_rows

        pivots = pivot_rows(np.ascontiguousarray(checks.T))
        logicals = np.delete(np.eye(checks.shape[1], dtype=np.uint8), pivots, axis=0)
        return cls(checks, logicals, seconds)


@dataclass(frozen=True)
class Found:
    word: Bits
    proved: bool = False


Peer = Callable[[Problem], Iterator[Found]]


def run(shared: Path, quick: bool) -> list[Row]:
    missing = [name for name in ("codedistance", "ldpc") if not importlib.util.find_spec(name)]
    if missing:
        return [Row("minimum distance at equal time", "", f"{missing[0]} is not installed")]
    if "fork" not in multiprocessing.get_all_start_methods():
        return [Row("minimum distance at equal time", "", "this system cannot fork")]
    seconds = QUICK_SECONDS if quick else SECONDS
    peers = {name: PEERS[name] for name in (QUICK_PEERS if quick else PEERS)}
    # Children inherit the imports and the compiled kernels, so neither counts against a peer.
    for peer in peers.values():
        next(peer(Problem.of(HAMMING, 0.1)))
    rows = []
    for name in CASES[:1] if quick else CASES:
        code = tl.Code.from_file(shared / "codes" / name)
        took, ours = timed(partial(tl.minimum_distance, code, threads=1, time_limit=seconds))
        interval = f"{ours.lower} <= d <= {ours.upper}"
        if ours.lower == ours.upper:
            interval = f"d = {ours.lower} in {duration(took)}"
        problem = Problem.of(code.matrix.toarray(), seconds)
        for label, peer in peers.items():
            answer = _answer(_race(peer, problem), code, ours.lower, ours.upper)
            case = f"minimum distance of {Path(name).stem} within {seconds:g} s"
            rows.append(Row(case, interval, f"{label}: {answer}"))
    return rows


def _answer(results: list[tuple[float, Found]], code: tl.Code, lower: float, upper: float) -> str:
    """What a peer showed. Only nonzero codewords count, and none may contradict our interval."""
    valid = [pair for pair in results if pair[1].word.any() and code.contains(pair[1].word)]
    if not valid:
        return "no result"
    took, best = min(valid, key=lambda pair: int(pair[1].word.sum()))
    weight = int(best.word.sum())
    if weight < lower or (best.proved and weight > upper):
        raise AssertionError(f"a peer's weight {weight} contradicts {lower} <= d <= {upper}")
    return f"d = {weight} in {duration(took)}" if best.proved else f"d <= {weight}"


def _race(peer: Peer, problem: Problem) -> list[tuple[float, Found]]:
    """What a child process finds before it is cut off, and when."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(peer, problem, sender), daemon=True)
    child.start()
    sender.close()
    begun, results = time.perf_counter(), []
    try:
        while receiver.poll(max(0.0, begun + GRACE * problem.seconds - time.perf_counter())):
            results.append((time.perf_counter() - begun, receiver.recv()))
    except EOFError:
        child.join()
        if child.exitcode:
            raise RuntimeError(f"a peer failed with exit status {child.exitcode}") from None
    finally:
        child.kill()
        child.join()
        receiver.close()
    return results


def _serve(peer: Peer, problem: Problem, sender: Connection) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for found in peer(problem):
        sender.send(found)


def _codedistance(problem: Problem, method: str, seed: int = 0, **settings: object) -> Bits:
    from codedistance import codeDistance

    checks, logicals = problem.checks, problem.logicals
    result = codeDistance(checks, logicals, tB=1, method=method, params=settings, seed=seed)
    return np.asarray(result["L"], dtype=np.uint8).ravel()


def _exact(method: str, problem: Problem) -> Iterator[Found]:
    """These methods report nothing until they end."""
    yield Found(_codedistance(problem, method), proved=True)


def _integer_program(problem: Problem) -> Iterator[Found]:
    """Out of time, the solver gives its lightest word."""
    limit = math.ceil(problem.seconds)
    took, word = timed(lambda: _codedistance(problem, "MIPDist", maxTime=limit))
    yield Found(word, proved=took < 0.9 * limit)


def _random(method: str, problem: Problem) -> Iterator[Found]:
    """These methods take a number of trials, so each run is sized from the one before."""
    end, trials, seed = time.perf_counter() + problem.seconds, 2, 0
    while (begun := time.perf_counter()) < end:
        generations = min(100, max(1, trials // 20))
        yield Found(_codedistance(problem, method, seed, iterCount=trials, genCount=generations))
        now = time.perf_counter()
        fitting = int(trials * (end - now) / (now - begun))
        trials, seed = max(2, min(fitting, 10 * trials)), seed + 1


def _ldpc_estimate(problem: Problem) -> Iterator[Found]:
    from ldpc.code_util import estimate_code_distance

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, _, words = estimate_code_distance(problem.checks, problem.seconds)
    yield from map(Found, words.toarray().astype(np.uint8))


# ldpc's exact method lists all 2^k codewords, and k is at least 64 in every case here.
PEERS: dict[str, Peer] = {
    "codedistance Brouwer-Zimmermann": partial(_exact, "BZDistMW"),
    "codedistance connected cluster": partial(_exact, "connectedClusterMW"),
    "codedistance integer program": _integer_program,
    "codedistance QDistRnd": partial(_random, "QDistRndMW"),
    "codedistance QDistEvol": partial(_random, "QDistEvol"),
    "codedistance BP-OSD": partial(_random, "decoderDist"),
    "ldpc estimate": _ldpc_estimate,
}
QUICK_PEERS = ("ldpc estimate",)
