"""Monte Carlo error rates."""

import numbers
import os
import pickle
import time
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from .._code import Code, checked_code
from .._decoding.frames import sums_of
from .._runtime import run as _run
from .._runtime.executors import ExecutorLost
from .._runtime.workers import Workers
from ..errors import InputError, InputWarning, Interrupted
from .channels import Channel
from .confidence import clopper_pearson, korn_graubard
from .decoders import named_decoders
from .journal import SIMULATION, VERSION, Journal, Row, fingerprint, one_line
from .report import Rows
from .trials import Experiment, Failure, run_trials

COUNTS = ("frame_errors", "bit_errors", "bit_error_squares", "symbol_errors", "ml_errors")
COLUMNS = (
    *("format", "version", "code", "channel", "level", "decoder", "frames", "frame_errors"),
    *("fer", "fer_lower", "fer_upper", "bit_errors", "ber", "ber_lower", "ber_upper"),
    *("symbol_errors", "ser", "ml_errors", "ml_share", "bit_error_squares", "rate", "decoders"),
    *("engine", "lp_iterations", "bp_iterations", "codewords", "seed", "digest", "complete"),
)


def simulate(
    code: Code,
    channel: str,
    levels: float | Iterable[float],
    *,
    decoders: str | Iterable[str] = "lp",
    errors: int | None = 100,
    frames: int = 100_000,
    all_zero: bool = False,
    rate: float | None = None,
    engine: str = "splitting",
    lp_iterations: int | None = None,
    bp_iterations: int = 100,
    schedule: str | None = None,
    scale: float | None = None,
    offset: float | None = None,
    max_nodes: int | None = None,
    puncture: Iterable[int] = (),
    shorten: Iterable[int] = (),
    name: str | None = None,
    output: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: _run.Progress | None = None,
) -> Rows:
    """Measure error rates. Gives one row for each level and decoder.

    A frame fails unless the decoder chooses the word that was sent, without a tie. The counts
    depend on the seed, but not on the threads, the executor or any interruption.

    Args:
        channel: "bsc", "awgn", "bec" or "qsc", the q-ary symmetric channel.
        levels: Crossover or erasure probabilities, or Eb/N0 in dB.
        decoders: Any of "lp", "ml", "bp", "min-sum" and "lp-merged", which first merges the cycles
            up to length 6 ("lp-merged:8" for 8). A name may carry its own options, as in
            "min-sum:layered:offset=0.5". All of them decode the same frames.
        errors: A level ends once every decoder has failed this often. None for no such end.
        frames: It ends after this many frames at the latest.
        all_zero: Send the zero codeword, not random ones.
        rate: The rate for Eb/N0. By default the dimension over the transmitted length.
        engine: As for `LPDecoder`.
        lp_iterations: The `max_iterations` of `LPDecoder`.
        bp_iterations: The `max_iterations` of `BPDecoder`.
        schedule: As for `BPDecoder`, where a name does not set it. So are `scale` and `offset`.
        max_nodes: As for `MLDecoder`, where a name does not set it.
        puncture: Further positions that are not sent.
        shorten: Further positions that are known to be 0, and are not sent.
        name: What the rows call the code.
        output: A .csv or .jsonl file to append to and resume from. A later run may add levels
            and raise `errors` or `frames`.
        executor: Where to decode, in place of this machine's threads.
    """
    sent = checked_code(code).as_sent(puncture, shorten)
    if (sent.punctured, sent.shortened) != (code.punctured, code.shortened):
        code = sent
    workers: Workers[_Point] = Workers(executor, threads, time_limit)
    model = Channel.of(channel, sent, rate)
    given = [levels] if isinstance(levels, numbers.Real | str) else _listed("levels", levels)
    goal = _Goal(
        None if errors is None else _run.integer("errors", errors, 1),
        _run.integer("frames", frames, 1),
    )
    names = decoders.split(",") if isinstance(decoders, str) else _listed("decoders", decoders)
    made = named_decoders(
        sent,
        (str(name).strip() for name in names),
        {"schedule": schedule, "scale": scale, "offset": offset, "max_nodes": max_nodes},
        {"engine": engine, "max_iterations": lp_iterations},
        {"max_iterations": bp_iterations},
    )
    names = [one.name for one in made]
    points = [
        _Point(level, names, goal) for level in dict.fromkeys(map(model.checked_level, given))
    ]
    experiment = Experiment(
        sent,
        model,
        tuple(one.decoder for one in made),
        _run.choice("all_zero", all_zero, (False, True)),
        _run.integer("the seed", seed, 0, 2**64 - 1),
    )
    if all_zero and not model.is_symmetric(sums_of(code)):
        doubt = f"over {code.alphabet}, the channel {channel} does not treat all words alike"
        warnings.warn(f"{doubt}, so the zero word's rates are its own", InputWarning, stacklevel=2)
    has_lp = any("engine" in one.kind.options for one in made)
    settings = {
        "format": SIMULATION,
        "version": VERSION,
        "digest": fingerprint(code),
        "channel": channel,
        "rate": model.rate,
        "decoders": " ".join(sorted(names)),
        "engine": engine if has_lp else None,
        "lp_iterations": int(lp_iterations) if has_lp and lp_iterations else None,
        "bp_iterations": None if all(one.kind.proves for one in made) else int(bp_iterations),
        "codewords": "zero" if all_zero else "random",
        "seed": experiment.seed,
    }
    shared = settings | {"code": one_line(name or f"code-{code.digest[:8]}")}

    with workers, Journal(output, COLUMNS, settings) as journal:
        run = _Simulation(experiment, points, shared, workers, journal)
        try:
            run.to_end(progress)
            run.stop()
        except KeyboardInterrupt:
            run.stop()
            raise Interrupted(run.result()) from None
        except ExecutorLost as lost:
            lost.result = run.result()
            raise
        finally:
            run.save(points)
        return run.result()


def _listed(name: str, values: Any) -> list[Any]:
    try:
        listed = list(values)
    except TypeError:
        raise InputError(f"{name} must be a list, not {values!r}") from None
    if not listed:
        raise InputError(f"the list of {name} is empty")
    return listed


@dataclass(frozen=True)
class _Goal:
    errors: int | None
    frames: int


@dataclass(frozen=True)
class _Tally:
    """The counts over the first `frames` frames, for each decoder in the order of `COUNTS`."""

    frames: int
    counts: Sequence[Sequence[int]]


@dataclass(eq=False)
class _Point:
    """One level. Pieces count in the order of their frames, whatever order they end in."""

    level: float
    decoders: Sequence[str]
    goal: _Goal
    submitted: int = 0
    saved: tuple[int, bool] = (0, False)
    early: dict[int, tuple[range, list[list[Failure]]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Replaced as a whole, so that Ctrl-C cannot catch it half updated.
        self.tally = _Tally(0, [[0] * len(COUNTS) for _ in self.decoders])

    def resume(self, rows: Iterable[Row]) -> None:
        own = {row["decoder"]: row for row in rows if row["level"] == self.level}
        if own:
            first = own[self.decoders[0]]
            counts = [[own[name][count] for count in COUNTS] for name in self.decoders]
            self.tally = _Tally(first["frames"], counts)
            self.submitted, self.saved = first["frames"], (first["frames"], first["complete"])

    @property
    def errors(self) -> int:
        return min(counts[0] for counts in self.tally.counts)

    @property
    def complete(self) -> bool:
        enough = self.goal.errors is not None and self.errors >= self.goal.errors
        return enough or self.tally.frames >= self.goal.frames

    def add(self, frames: range, failures: list[list[Failure]]) -> None:
        if frames:
            self.early[frames.start] = frames, failures
        while not self.complete and self.tally.frames in self.early:
            frames, failures = self.early.pop(self.tally.frames)
            end = min(self._end(frames, failures), frames.stop)
            totals = []
            for counts, failed in zip(self.tally.counts, failures, strict=True):
                terms = [
                    (1, f.bit_errors, f.bit_errors**2, f.symbol_errors, f.is_ml_error)
                    for f in failed
                    if f.frame < end
                ]
                totals.append([sum(column) for column in zip(counts, *terms, strict=True)])
            self.tally = _Tally(end, totals)

    def _end(self, frames: range, failures: list[list[Failure]]) -> int:
        """Just past the frame at which the last decoder has enough errors, if that is here."""
        if self.goal.errors is None:
            return frames.stop
        missing = (self.goal.errors - counts[0] for counts in self.tally.counts)
        return max(
            failed[count - 1].frame + 1 if count <= len(failed) else frames.stop
            for count, failed in zip(missing, failures, strict=True)
            if count > 0
        )


@dataclass
class _Simulation:
    experiment: Experiment
    points: Sequence[_Point]
    shared: Row
    workers: Workers[_Point]
    journal: Journal

    def __post_init__(self) -> None:
        rows = self.journal.rows()
        for point in self.points:
            point.resume(rows)

    def to_end(self, progress: _run.Progress | None) -> None:
        """The levels advance together, so that a run that is cut short has a whole curve."""
        payload = self.experiment if self.workers.is_local else pickle.dumps(self.experiment)
        begun = saved = time.monotonic()
        while self.workers.remaining and (unfinished := [p for p in self.points if not p.complete]):
            self._submit(payload, unfinished)
            for point, future in self.workers.finished():
                point.add(*future.result())
                if point.complete:
                    self.workers.drop(lambda point: point.complete)
                    self.save([point])
            now = time.monotonic()
            if now - saved > min(max(1, (now - begun) / 20), 60):
                self.save(unfinished)
                saved = now
            if progress:
                point, done = unfinished[0], len(self.points) - len(unfinished)
                progress(
                    f"{done} of {len(self.points)} levels done; at {point.level:g}, "
                    f"{point.errors} errors in {point.tally.frames} frames"
                )

    def stop(self) -> None:
        """Stop the tasks that are out, and count the frames that they had ended."""
        for point, future in self.workers.stop():
            if not isinstance(future.exception(), KeyboardInterrupt):
                point.add(*future.result())

    def _submit(self, payload: Experiment | bytes, points: Sequence[_Point]) -> None:
        while self.workers.has_room(speculative=True):
            point = min(points, key=lambda point: point.submitted)
            start, most = point.submitted, point.goal.frames
            if start >= most:
                return
            frames = range(start, min(self.experiment.piece(start).stop, most))
            self.workers.submit(point, run_trials, payload, point.level, frames)
            point.submitted = frames.stop

    def save(self, points: Iterable[_Point]) -> None:
        for point in points:
            if point.saved != (state := (point.tally.frames, point.complete)):
                self.journal.append(self._rows(point))
                point.saved = state

    def result(self) -> Rows:
        rows = [row for point in self.points for row in self._rows(point)]
        return Rows(rows, all(point.complete for point in self.points))

    def _rows(self, point: _Point) -> list[Row]:
        frames, code = point.tally.frames, self.experiment.code
        length = code.length - len(code.shortened)
        if not frames:
            return []
        bits = length * self.experiment.channel.bits
        rows = []
        for decoder, counts in zip(point.decoders, point.tally.counts, strict=True):
            row = self.shared | dict(zip(COUNTS, counts, strict=True))
            failures, wrong = row["frame_errors"], row["bit_errors"]
            fer = clopper_pearson(failures, frames)
            ber = korn_graubard(wrong, row["bit_error_squares"], frames, bits)
            row.update(level=point.level, decoder=decoder, frames=frames, complete=point.complete)
            row.update(fer=failures / frames, fer_lower=fer[0], fer_upper=fer[1])
            row.update(ber=wrong / (frames * bits), ber_lower=ber[0], ber_upper=min(ber[1], fer[1]))
            row["ser"] = row["symbol_errors"] / (frames * length)
            row["ml_share"] = row["ml_errors"] / failures if failures else None
            rows.append({column: row[column] for column in COLUMNS})
        return rows
