"""The fractional distance, and the paper's lower bound on the minimum distance."""

import math
import os
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from .. import _core
from .._code import Code, checked_code
from .._formats.text import FilePath
from .._runtime import run as _run
from . import certificate as _certificate
from .results import Bounds, Interval, MinimumDistance

if TYPE_CHECKING:
    from .._polytope.polyhedron import Polyhedron

Facets: TypeAlias = "Polyhedron | FilePath | Iterable[Polyhedron | FilePath]"


def bounds(
    code: Code,
    *,
    only: str | None = None,
    gap: float = 1e-3,
    engine: str = "splitting",
    schedule: str | None = None,
    facets: Facets = (),
    certificate: FilePath | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: _run.Progress | None = None,
) -> Bounds:
    """Prove the fractional distance and the check bound, or `only` "fractional" or "check".

    An interval is complete when `upper - lower <= gap * upper`. `engine` is "splitting" or
    "dual-ascent" (the paper's Algorithm 1), whose `schedule` is "annealed" or "paper". `facets`
    are polyhedra or `.ine` files that stand in for the computed facets of local codes.
    `certificate` names a file for a proof that `verify` checks.

    A time limit gives valid, wider intervals. So does Ctrl-C, inside `Interrupted`.
    """
    run = _run.start(threads, time_limit, seed, progress)
    settings = _settings(gap, engine, schedule, facets)
    _run.choice("only", only, (None, "fractional", "check"))
    with _certificate.writing(certificate, checked_code(code)) as writer:
        report = _core.report(run, code._native, only, settings | {"sink": writer and writer.add})
        fractional, check = (
            report[name] and _interval(report[name], gap)
            for name in ("fractional_distance", "check_bound")
        )
        result = Bounds(
            fractional,
            check,
            MinimumDistance._of(report["minimum_distance"], report["codeword"], 0),
            _guaranteed_errors(fractional.lower, code.length) if fractional else None,
            all(interval.complete for interval in (fractional, check) if interval)
            and report["obstacle"] is None,
            report["obstacle"],
        )
        if writer:
            writer.finish(result.minimum_distance, fractional=fractional, check=check)
    return _run.finish(run, result)


def fractional_distance(
    code: Code,
    *,
    gap: float = 1e-3,
    engine: str = "splitting",
    schedule: str | None = None,
    facets: Facets = (),
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: _run.Progress | None = None,
) -> Interval:
    """The least weight of a nonzero vertex of the fundamental polytope. Options: see `bounds`.

    Raises `LimitError` if the facets of a local code are out of reach.
    """
    run = _run.start(threads, time_limit, seed, progress)
    settings = _settings(gap, engine, schedule, facets)
    fields = _core.bound(run, checked_code(code)._native, True, settings)
    return _run.finish(run, _interval(fields, gap))


def check_bound(
    code: Code,
    *,
    gap: float = 1e-3,
    engine: str = "splitting",
    schedule: str | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: _run.Progress | None = None,
) -> Interval:
    """The paper's Algorithm 2: the least weight with a nonzero local codeword forced on a check.

    It lies between the fractional and the minimum distance. Options: see `bounds`.
    """
    run = _run.start(threads, time_limit, seed, progress)
    settings = _settings(gap, engine, schedule, ())
    fields = _core.bound(run, checked_code(code)._native, False, settings)
    return _run.finish(run, _interval(fields, gap))


def _settings(gap: float, engine: str, schedule: str | None, facets: Facets) -> dict[str, Any]:
    rows = []
    if isinstance(facets, str | os.PathLike) or not isinstance(facets, Iterable):
        facets = [facets]
    for source in facets:
        from .._polytope.polyhedron import supplied_facets

        rows.append(supplied_facets(source))
    engine, schedule = _run.engine(engine, schedule)
    return {
        "gap": _run.gap(gap),
        "engine": engine,
        "schedule": schedule,
        "facets": rows,
        "sink": None,
    }


def _interval(fields: dict[str, Any], gap: float) -> Interval:
    """Round the ends outwards, to so many decimals that it takes at most 2% of the gap."""
    scale = 10 ** max(6, math.ceil(2 - math.log10(gap)))
    for name, to_integer, outer in (("lower", math.floor, min), ("upper", math.ceil, max)):
        if math.isfinite(end := fields[name]):
            rounded = outer(end, to_integer(Fraction(end) * scale) / scale)
            # Just above a whole number, the last digits still raise the minimum distance.
            fields[name] = rounded if math.ceil(rounded) >= math.ceil(end) else end
    return Interval(**fields)


def _guaranteed_errors(lower: float, length: int) -> int:
    return length if lower == math.inf else max(0, math.ceil(lower / 2) - 1)
