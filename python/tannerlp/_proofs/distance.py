"""The minimum distance."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from .. import _core
from .._code import Code, checked_code
from .._formats.text import FilePath, checked_path
from .._runtime import run as _run
from ..errors import InputError
from . import certificate as _certificate
from . import checkpoint as _checkpoint
from .checkpoint import State
from .results import MinimumDistance


def minimum_distance(
    code: Code,
    *,
    method: str = "search",
    at_least: int | None = None,
    all_words: bool = False,
    certificate: FilePath | None = None,
    checkpoint: FilePath | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: _run.Progress | None = None,
) -> MinimumDistance:
    """The least number of nonzero symbols in a nonzero codeword, as a proved interval.

    `method` is "search" (branch and bound, which ends at the exact distance), or the paper's
    "bar" or "pairs". `at_least=D` answers only whether the distance reaches D: the result has
    `lower >= D` or `upper < D`. `all_words` lists every codeword of minimum weight.

    `certificate` names a file for a proof that `verify` checks. The search resumes from
    `checkpoint` if that file exists, and updates it every second or two. An `executor`, such as
    a Dask client's, takes the subtrees of a hard search, each on `threads` threads (default 1).

    A time limit gives a valid, wider interval. So does Ctrl-C, inside `Interrupted`.
    """
    run = _run.start(threads, time_limit, seed, progress)
    checked_code(code)
    _run.choice("the method", method, ("search", "bar", "pairs"))
    if at_least is not None:
        at_least = _run.integer("at_least", at_least, 1)
    if method != "search" and (checkpoint is not None or executor is not None):
        raise InputError(f"only the search method takes a checkpoint or an executor, not {method}")
    resume, mark = _resume(checkpoint, certificate, code)

    with _certificate.writing(certificate, code, mark, checkpoint is not None) as writer:

        def save(state: State) -> None:
            if checkpoint is not None:
                _checkpoint.save(checkpoint, code, state, writer.mark() if writer else None)

        settings: dict[str, Any] = {
            "method": method,
            "at_least": at_least,
            "all_words": bool(all_words),
            "resume": resume,
            "subtrees_only": False,
            "observer": None if checkpoint is None else save,
            "sink": writer and writer.add,
        }
        if executor is None:
            state = _core.minimum_distance(run, code._native, settings)
        else:
            from .subtrees import spread

            state = spread(run, code, settings, executor, threads, progress)
        save(state)
        result = _result(code, state)
        if writer:
            writer.finish(result, state["searched"])
    return _run.finish(run, result)


def _resume(
    checkpoint: FilePath | None, certificate: FilePath | None, code: Code
) -> tuple[State | None, _certificate.Mark | None]:
    if checkpoint is None:
        return None, None
    name = checked_path(checkpoint)
    if certificate is not None and os.path.realpath(name) == os.path.realpath(
        checked_path(certificate)
    ):
        raise InputError("the checkpoint and the certificate must be different files")
    if not os.path.isdir(os.path.dirname(os.path.realpath(name))):
        raise InputError(f"{name}: its folder does not exist")
    state, mark = _checkpoint.load(checkpoint, code)
    if state is not None and (mark is None) != (certificate is None):
        was = (
            "without a certificate, and cannot give one"
            if mark is None
            else "with a certificate: name it again"
        )
        raise InputError(f"{name}: this search was begun {was}")
    return state, mark


def _result(code: Code, state: State) -> MinimumDistance:
    lower = state["lower"] if state["lower"] <= code.length else None
    result = MinimumDistance._of(lower, state["codeword"], state["nodes"], state["complete"])
    if not (state["collects"] and state["complete"]):
        return result
    width = code.q - 1
    positions = tuple(tuple(bit // width for bit in word) for word in state["words"])
    values = tuple(tuple(bit % width + 1 for bit in word) for word in state["words"])
    return replace(result, codewords=positions, codeword_values=values)
