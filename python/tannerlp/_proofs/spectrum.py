"""The numbers of light codewords or stopping sets."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from .._code import Code
from .._formats.text import FilePath
from .._problem import pose
from .._question import Question
from .._runtime import run as _run
from ..errors import InputError
from .results import _Result
from .search import Driver, resumed


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(_Result):
    """Exact numbers of words by weight.

    Attributes:
        counts: Each weight from 1 to `exact_up_to` that occurs, ascending, with its number.
        exact_up_to: The weight up to which no word is missing.
        complete: Whether that is the weight that was asked for.
        stopping: Whether the words are stopping sets.
        remark: What else a reader must know of the weights.
        q: The size of the code's alphabet.
    """

    counts: tuple[tuple[int, int], ...]
    exact_up_to: int
    complete: bool
    stopping: bool = False
    remark: str | None = None
    q: int = 2

    def to_dict(self) -> dict[str, Any]:
        """What `tannerlp spectrum --json` prints."""
        return {
            "counts": [{"weight": weight, "count": count} for weight, count in self.counts],
            "exact_up_to": self.exact_up_to,
            "complete": self.complete,
            "remark": self.remark,
        }

    def __str__(self) -> str:
        kind = "stopping sets" if self.stopping else "codewords"
        lines = [f"weight  {kind}" if self.counts else f"no {kind}"]
        lines += [f"{weight:6}  {count:{len(kind)}}" for weight, count in self.counts]
        lines.append(
            f"exact up to weight {self.exact_up_to}" + " (incomplete)" * (not self.complete)
        )
        return "\n".join([*lines, *filter(None, [self.remark])])


def spectrum(
    code: Code | Question,
    up_to: int,
    *,
    as_sent: bool = False,
    puncture: Iterable[int] = (),
    shorten: Iterable[int] = (),
    stopping: bool = False,
    checkpoint: FilePath | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: _run.Progress | None = None,
) -> Spectrum:
    """Count the codewords, or the `stopping` sets, of each weight `up_to` the given one.

    The options are those of `minimum_distance`. A stopped run is exact up to a lower weight.
    """
    run = _run.start(threads, time_limit, seed, progress)
    problem, up_to = (
        pose(code, as_sent, puncture, shorten, None, stopping),
        _run.integer("up_to", up_to, 1),
    )
    if problem.first._is_quantum:
        raise InputError("only a classical code's words are counted by weight")
    driver = Driver(run, problem, {"count_up_to": up_to}, checkpoint, executor, threads, progress)
    (state,) = driver.to_end(resumed(problem, checkpoint, None, False)).values()
    exact = up_to if state["complete"] else max(state["searched"], state["lower"] - 1)
    counts = tuple((weight, count) for weight, count in state["counts"] if 0 < weight <= exact)
    is_zero = state["lower"] == 0 and state["codeword"] is not None
    remark = problem.remark(0 if is_zero else 1)
    stopping, q = problem.first.stopping, problem.first.code.q
    return _run.finish(run, Spectrum(counts, exact, state["complete"], stopping, remark, q))
