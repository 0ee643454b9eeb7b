"""Spreads the subtrees of one distance search over an executor's workers."""

import time
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any

from .. import _core
from .._code import Code
from .._runtime import run as _run
from .._runtime.executors import check_not_lost, hush_cancellations, submit
from ..errors import InputError
from .checkpoint import State

LOCAL_SECONDS = 0.25
"""The time for which a level is searched here, to settle it or to split it into subtrees."""
TASK_SECONDS = 1.5
"""The time after which a worker hands back what is left of its subtrees."""

Records = list[tuple[int, bytes]]
Outcome = tuple[State, Records, float]


def search_subtrees(
    code: Code, state: State, options: tuple[int, float, int], records: bool
) -> Outcome:
    """A worker's task, with its threads, seconds and seed. It can be run again if it is lost."""
    chunks: Records = []
    settings = {
        "method": "search",
        "at_least": None,
        "all_words": state["collects"],
        "resume": state,
        "subtrees_only": True,
        "observer": None,
        "sink": (lambda *chunk: chunks.append(chunk)) if records else None,
    }
    begun = time.monotonic()
    state = _core.minimum_distance(_run.start(*options), code._native, settings)
    return state, chunks, time.monotonic() - begun


def spread(
    run: _core.Run,
    code: Code,
    settings: dict[str, Any],
    executor: Executor,
    threads: int | None,
    progress: _run.Progress | None,
) -> State:
    """Alternate between a short local search, which draws the conclusions, and the workers."""
    if not hasattr(executor, "submit"):
        raise InputError(
            f"the executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
        )
    hush_cancellations(executor)
    state, seconds = settings["resume"], LOCAL_SECONDS
    while True:
        before = state and state["nodes"]
        state = _core.minimum_distance(
            run.within(seconds), code._native, settings | {"resume": state}
        )
        if state["complete"] or run.stopped:
            return state
        if not state["open"] or state["nodes"] == before:
            seconds *= 2  # A long code needs more time to set up, or to finish a node.
            continue
        level = _Level(run, code, settings, state, threads or 1, max(TASK_SECONDS, 4 * seconds))
        try:
            level.search(executor, progress)
        except KeyboardInterrupt:
            run.interrupt()
        finally:
            for task in level.tasks:
                task.cancel()
        state = level.snapshot()


def _weight(word: bytes | None) -> float:
    return float("inf") if word is None else len(word) - word.count(0)


class _Level:
    """The open subtrees of one level: those that wait here, and those that are with a worker."""

    def __init__(
        self,
        run: _core.Run,
        code: Code,
        settings: dict[str, Any],
        state: State,
        threads: int,
        seconds: float,
    ) -> None:
        self.run, self.code, self.state, self.threads = run, code, state, threads
        self.seconds = seconds
        self.sink, self.observer = settings["sink"], settings["observer"]
        self.tasks: dict[Future[Outcome], list[list[int]]] = {}
        self.recent: list[tuple[float, float]] = []  # When each task ended, and how long it ran.

    def snapshot(self) -> State:
        away = [path for paths in self.tasks.values() for path in paths]
        return self.state | {"open": away + self.state["open"]}

    def is_settled(self) -> bool:
        state = self.state
        has_word = _weight(state["codeword"]) <= state["level"] and not state["collects"]
        return has_word or not (state["open"] or self.tasks)

    def search(self, executor: Executor, progress: _run.Progress | None) -> None:
        saved = time.monotonic()
        while not (self.is_settled() or self.run.stopped):
            self.submit(executor)
            for task in wait(self.tasks, 0.05, FIRST_COMPLETED).done:
                self.collect(task)
            if progress is not None:
                progress(f"searching weight {self.state['level']}, {self.state['nodes']} nodes")
            if self.observer is not None and time.monotonic() - saved > 1:
                self.observer(self.snapshot())
                saved = time.monotonic()

    def submit(self, executor: Executor) -> None:
        """Deal the waiting subtrees out like cards, so that each task has large and small ones."""
        # An executor does not tell its size, so twice the workers seen at work are kept in tasks.
        window = 2 * self.seconds
        self.recent = [(end, ran) for end, ran in self.recent if end > time.monotonic() - window]
        wanted = 4 + round(2 * sum(ran for _, ran in self.recent) / window)
        waiting = sorted(self.state["open"], key=len)
        count = max(0, min(len(waiting), wanted - len(self.tasks)))
        for hand in range(count):
            paths = waiting[hand::count]
            part = self.state | {"open": paths, "nodes": 0, "words": []}
            options = self.threads, self.seconds, self.state["nodes"] + hand
            task = submit(
                executor, search_subtrees, self.code, part, options, self.sink is not None
            )
            self.tasks[task] = paths
        if count:
            self.state["open"] = []

    def collect(self, task: Future[Outcome]) -> None:
        check_not_lost(task)
        part, chunks, seconds = task.result()
        if part["open"] and not part["nodes"]:
            self.seconds = max(self.seconds, 2 * seconds)
        self.recent.append((time.monotonic(), seconds))
        for chunk in chunks:
            self.sink(*chunk)
        # One assignment, so that Ctrl-C cannot leave a task's subtrees unaccounted for.
        state = self.state
        self.state = state | {
            "open": state["open"] + part["open"],
            "words": state["words"] + part["words"],
            "nodes": state["nodes"] + part["nodes"],
            "codeword": min(state["codeword"], part["codeword"], key=_weight),
        }
        del self.tasks[task]
