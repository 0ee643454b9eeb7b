"""Checks the records of a certificate's file."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING

from .._runtime.executors import ended, uninterrupted
from .audit import Audit
from .reader import Reader

if TYPE_CHECKING:
    from .._question import Question


class Stored(Audit):
    def __init__(
        self,
        question: "Question",
        merged: Iterable[Iterable[int]],
        source: tuple[Reader, str],
        threads: int | None,
        progress: Callable[[str], None] | None,
    ) -> None:
        """`source` is the file and the name of the side."""
        super().__init__(question, merged)
        self.file, self.side = source
        self.threads = threads or os.cpu_count() or 1
        self.report = progress or (lambda line: None)
        for take in (self.note, self.evaluate):
            for count, record in enumerate(self.file.records(0, self.side)):
                if count % 500 == 0:
                    self.report(f"record {count} of level 0")
                take(*record)

    def check_tree(self, level: int, weight: int) -> None:
        tree = self.tree(weight)
        pending: set[Future[None]] = set()

        def wait_until(most: int) -> None:
            while len(pending) > most:
                for task in ended(pending):
                    pending.remove(task)
                    task.result()

        with ThreadPoolExecutor(self.threads) as pool:
            try:
                for count, chunk in enumerate(
                    self.file.unpacked(level, self.side) if level > 0 else ()
                ):
                    self.report(f"chunk {count} of level {level}")
                    with uninterrupted():
                        pending.add(pool.submit(tree.check, chunk))
                    wait_until(4 * self.threads)  # Only so many chunks are in memory at once.
                wait_until(0)
            finally:
                tree.cancel()
        self.require_whole(tree, weight)
