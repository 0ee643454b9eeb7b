"""The options that every long job shares, and the checks on scalar arguments."""

import math
import numbers
import os
from collections.abc import Callable, Collection
from typing import TypeVar

from .. import _core
from ..errors import InputError, Interrupted

T = TypeVar("T")
Progress = Callable[[str], None]


def integer(name: str, value: object, least: int, most: int = 2**63 - 1) -> int:
    """`value` as an int, or an error that names the argument."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        limit = f"at least {least}" if int(value) < least else f"at most {most}"
        raise InputError(f"{name} must be {limit}, not {value}")
    return int(value)


def real(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    """`value` as a float, or an error that names the argument."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or math.isnan(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not least <= float(value) <= most:
        limit = f"at least {least:g}" if float(value) < least else f"at most {most:g}"
        raise InputError(f"{name} must be {limit}, not {value}")
    return float(value)


def choice(name: str, value: T, choices: Collection[T]) -> T:
    """`value` if it is one of `choices`, or an error that lists them."""
    if not any(value == option for option in choices):
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
    return value


def gap(value: object) -> float:
    """A relative gap that double precision can reach."""
    if not 1e-8 <= (checked := real("the gap", value)) < 1:
        raise InputError(f"the gap must be at least 1e-8 and below 1, not {value}")
    return checked


def engine(name: str, schedule: str | None) -> tuple[str, str]:
    """The names of an engine and its schedule, checked."""
    choice("the engine", name, ("splitting", "dual-ascent"))
    if schedule is None:
        return name, "annealed"
    if name == "splitting":
        raise InputError("a schedule applies only to the dual-ascent engine")
    return name, choice("the schedule", schedule, ("annealed", "paper"))


def start(
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> _core.Run:
    """Start the clock of a run. The variable TANNERLP_SIMD forces a SIMD path."""
    return _core.Run(
        None if threads is None else integer("threads", threads, 1),
        None if time_limit is None else real("the time limit", time_limit, 0),
        integer("the seed", seed, 0, 2**64 - 1),
        os.environ.get("TANNERLP_SIMD") or None,
        progress,
    )


def finish(run: _core.Run, result: T) -> T:
    """Return `result`, or raise it inside `Interrupted` if Ctrl-C cut the run short."""
    if run.interrupted:
        raise Interrupted(result)
    return result
