"""Carries the subtrees that a search lends to an executor's workers, and back."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any

from .. import _core
from .._question import Question
from .._runtime import run as _run
from .._runtime.executors import check_not_lost, ended, hush_cancellations, submit, uninterrupted
from ..errors import InputError
from .checkpoint import State

LOCAL_SECONDS = 0.25
"""The time for which a level is searched here, to settle it or to split it into subtrees."""
TASK_SECONDS = 1.5
"""The time after which a worker hands back what is left of its subtrees."""

Records = list[tuple[int, bytes]]
Outcome = tuple[State, Records, float]


def check(executor: Executor) -> None:
    if not hasattr(executor, "submit"):
        raise InputError(
            f"the executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
        )
    hush_cancellations(executor)


def search_subtrees(
    question: Question, settings: dict[str, Any], options: tuple[int, float, int], records: bool
) -> Outcome:
    """A worker's task, with its threads, seconds and seed. It can be run again if it is lost."""
    chunks: Records = []
    sink = (lambda *chunk: chunks.append(chunk)) if records else None
    settings = settings | {"subtrees_only": True, "sink": sink}
    search = _core.Search(_run.start(*options), question._native, settings)
    begun = time.monotonic()
    search.search_subtrees(_run.start(*options))
    return search.state(), chunks, time.monotonic() - begun


@dataclass
class Tasks:
    """The subtrees of one level that are with the workers."""

    question: Question
    settings: dict[str, Any]
    threads: int
    sink: Callable[[int, bytes], None] | None
    seconds: float = field(default_factory=lambda: TASK_SECONDS)
    tickets: dict[Future[Outcome], int] = field(default_factory=dict)
    recent: list[tuple[float, float]] = field(default_factory=list)
    """When each task ended, and how long it ran."""

    def spread(self, run: _core.Run, search: _core.Search, executor: Executor) -> Iterator[None]:
        """Keep the workers busy until the level is over. Yields about 20 times a second."""
        try:
            while search.has_subtrees and not run.stopped:
                self.submit(search, executor)
                for task in ended(self.tickets):
                    self.collect(search, task)
                yield
        finally:
            with uninterrupted():
                for task in self.tickets:
                    task.cancel()

    def submit(self, search: _core.Search, executor: Executor) -> None:
        # An executor does not tell its size, so twice the workers seen at work are kept in tasks.
        window = 2 * self.seconds
        self.recent = [(end, ran) for end, ran in self.recent if end > time.monotonic() - window]
        wanted = 4 + round(2 * sum(ran for _, ran in self.recent) / window)
        for ticket, hand in search.lend(max(0, wanted - len(self.tickets))):
            options = self.threads, self.seconds, ticket
            arguments = self.settings | {"resume": hand}, options, self.sink is not None
            self.tickets[submit(executor, search_subtrees, self.question, *arguments)] = ticket

    def collect(self, search: _core.Search, task: Future[Outcome]) -> None:
        check_not_lost(task)
        hand, chunks, seconds = task.result()
        if hand["open"] and not hand["nodes"]:
            self.seconds = max(self.seconds, 2 * seconds)  # It was too short for one subproblem.
        self.recent.append((time.monotonic(), seconds))
        for chunk in chunks if self.sink else ():
            self.sink(*chunk)  # type: ignore[misc]
        search.merge(self.tickets.pop(task), hand, seconds)
