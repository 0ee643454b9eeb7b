"""What `simulate` and `sweep` share: lists of numbers, the output, the plot and the cluster."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any

from .._runtime.executors import ExecutorLost, connect
from ..errors import InputError, LimitError
from ._common import add_run_options, emit, run_job

if TYPE_CHECKING:
    from .._experiments.report import Rows

MAX_STEPS = 1_000_000


def add_experiment_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", metavar="F", help="a .csv or .jsonl file to append to and resume from"
    )
    parser.add_argument("--plot", metavar="F", help="draw the rows in a .png, .pdf or .svg file")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add_run_options(parser)


def numbers(option: str, words: Iterable[str]) -> list[Decimal]:
    """Numbers parted by commas or spaces. FIRST:LAST[:STEP] is a range, with both of its ends."""
    values: list[Decimal] = []
    for item in " ".join(words).replace(",", " ").split():
        try:
            parts = [Decimal(part) for part in item.split(":")]
            first, last, step = {1: [*parts, *parts, Decimal(1)], 2: [*parts, Decimal(1)]}.get(
                len(parts), parts
            )
            steps = (last - first) / step
            if not all(part.is_finite() and abs(part) < 2**64 for part in parts) or steps < 0:
                raise ValueError
        except (ArithmeticError, ValueError):
            raise InputError(
                f"{option} takes numbers, or a range FIRST:LAST:STEP, not {item!r}"
            ) from None
        if len(values) + steps > MAX_STEPS:
            raise LimitError(f"{option} takes at most {MAX_STEPS:,} values")
        values += [first + index * step for index in range(int(steps) + 1)]
    return values


def run_experiment(
    args: argparse.Namespace,
    job: Callable[..., Rows],
    picture: str,
    describe: Callable[[Rows], str],
    additions: Callable[[Rows], tuple[dict[str, Any], int]] | None = None,
) -> tuple[Rows, int]:
    """Run `job`, print its rows, and draw them with the function of `plots` named `picture`.

    `additions` is further work for the picture. It gives options of that function, and a status.
    """
    from .. import plots

    if args.plot is not None:
        plots.check_path(args.plot)
        if args.output and os.path.realpath(args.plot) == os.path.realpath(args.output):
            raise InputError("--plot and --output name the same file")
    with connect(args.scheduler) as executor:
        try:
            rows, status = run_job(args, partial(job, output=args.output, executor=executor))
        except ExecutorLost as lost:
            if lost.result:
                emit(args, lost.result.to_dict(), describe(lost.result))
            raise
    emit(args, rows.to_dict(), describe(rows))
    if args.json and not rows:
        print(f"tannerlp: warning: {rows}", file=sys.stderr)
    if args.plot is not None:
        if any(not row.get("error") for row in rows):
            options, status = additions(rows) if additions and not status else ({}, status)
            getattr(plots, picture)(rows, args.plot, **options)
        else:
            print("tannerlp: warning: there are no results to plot", file=sys.stderr)
    return rows, status
