"""Drives the searches of a problem's sides, with their checkpoint, certificate and checker."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .. import _core
from .._formats.text import FilePath, checked_path
from .._problem import Problem
from .._runtime import run as _run
from ..errors import InputError
from . import checkpoint as _checkpoint
from . import subtrees as _subtrees
from .certificate import Writer
from .checkpoint import Saved, State

if TYPE_CHECKING:
    from .._verify.live import Live

SLICE = 1.0
"""The seconds between two saves of a checkpoint."""

DEFAULTS = {"method": "search", "at_least": None, "all_words": False, "count_up_to": None}


def resumed(
    problem: Problem, checkpoint: FilePath | None, certificate: FilePath | None, verify: bool
) -> Saved:
    """What the checkpoint holds, if the run can go on from it."""
    if checkpoint is None:
        return Saved()
    name = checked_path(checkpoint)
    path = os.path.realpath(name)
    if certificate is not None and path == os.path.realpath(checked_path(certificate)):
        raise InputError("the checkpoint and the certificate must be different files")
    if not os.path.isdir(os.path.dirname(path)):
        raise InputError(f"{name}: its folder does not exist")
    saved = _checkpoint.load(checkpoint, problem)
    for is_wrong, was in (
        (
            saved.mark is None and certificate is not None,
            "without a certificate, and cannot give one",
        ),
        (saved.mark is not None and certificate is None, "with a certificate: name it again"),
        (verify and not saved.checkers, "without the checker, and cannot be verified"),
        (saved.checkers and not verify, "with the checker: ask for it again, by --verify"),
    ):
        if saved.searches and is_wrong:
            raise InputError(f"{name}: this search was begun {was}")
    return saved


@dataclass
class Driver:
    """One run of `minimum_distance` or `spectrum`."""

    run: _core.Run
    problem: Problem
    settings: dict[str, Any]
    checkpoint: FilePath | None
    executor: Executor | None
    threads: int | None
    progress: _run.Progress | None
    writer: Writer | None = None
    checkers: dict[str, "Live"] = field(default_factory=dict)
    searches: dict[str, _core.Search] = field(default_factory=dict)
    saved_at: float = field(default_factory=time.monotonic)

    def to_end(self, saved: Saved, verify: bool = False) -> dict[str, State]:
        """The state of each side, but for one that mirrors the other."""
        if self.executor is not None:
            _subtrees.check(self.executor)
        for name, question in self.problem.sides.items():
            resume = saved.searches.get(name)
            if self.searches and resume is None and self.problem.mirror is not None:
                continue
            if verify:
                from .._verify.live import Live

                self.checkers[name] = Live(question, saved.checkers.get(name))
            settings = DEFAULTS | self.settings | {"resume": resume, "subtrees_only": False}
            search = _core.Search(self.run, question._native, settings | {"sink": self.sink(name)})
            if verify and resume is not None:
                search.record_layout(self.run, self.checkers[name].add)
            self.searches[name] = search
        try:
            while self.step() and not self.run.stopped:
                self.save_if_due()
        except KeyboardInterrupt:
            self.run.interrupt()
        return self.save()

    def sink(self, name: str) -> Callable[[int, bytes], None] | None:
        writer, checker = self.writer, self.checkers.get(name)

        def add(level: int, records: bytes) -> None:
            if writer:
                writer.add(level, records, name)
            if checker:
                checker.add(level, records)

        return add if writer or checker else None

    def step(self) -> bool:
        """Advance the side with the least bound, if any has work left."""
        goal, searches = self.settings.get("at_least") or 0, self.searches
        waiting = sorted((s.lower, name) for name, s in searches.items() if not s.is_over)
        if not waiting or any(s.is_over and s.lower < goal for s in searches.values()):
            return False
        name, until = waiting[0][1], waiting[1][0] if waiting[1:] else 2**62
        search = searches[name]
        seconds = SLICE if self.executor is None else _subtrees.LOCAL_SECONDS
        search.advance(self.run, seconds, until)
        if self.executor is not None:
            question, sink = self.problem.sides[name], self.sink(name)
            tasks = _subtrees.Tasks(question, DEFAULTS | self.settings, self.threads or 1, sink)
            for _ in tasks.spread(self.run, search, self.executor):
                if self.progress is not None:
                    self.progress(search.progress)
                self.save_if_due()
        return True

    def save_if_due(self) -> None:
        if self.checkpoint is not None and time.monotonic() - self.saved_at >= 0.9 * SLICE:
            self.save()

    def save(self) -> dict[str, State]:
        states = {name: search.state() for name, search in self.searches.items()}
        if self.checkpoint is not None:
            checkers = {
                name: checker.saved(states[name]["lower"], states[name]["searched"])
                for name, checker in self.checkers.items()
            }
            mark = self.writer.mark() if self.writer else None
            _checkpoint.save(self.checkpoint, self.problem, Saved(states, mark, checkers))
        self.saved_at = time.monotonic()
        return states
