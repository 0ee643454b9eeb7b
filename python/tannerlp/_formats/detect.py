"""The one table of layouts, and how a file finds its row."""

import importlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from .._tanner.graph import TannerGraph
from ..errors import InputError, LimitError
from . import (
    alist,
    arrays,
    coordinates,
    dense,
    dvb,
    generalized,
    lifting_sets,
    mmx,
    nonbinary_rows,
    pchk,
    peg,
    qc,
    rows,
    shifts,
)
from .reading import Reading
from .source import Found, NeedsOption, Source
from .text import quote

# Only a small file is likely to satisfy two layouts by chance.
_MOST_BYTES_TO_COMPARE = 1 << 16


@dataclass(frozen=True)
class Layout:
    name: str
    """The value of --format that asks for it."""
    title: str
    matches: Callable[[Source], bool]
    read: Callable[[Source], object]
    is_guess: bool = False
    """Whether a match leaves room for the rows below."""
    is_quantum: bool = False


def _quantum(name: str, title: str, module: str) -> Layout:
    """A row for a reader of `_quantum`. That is built on `Code`, so it is imported on first use."""

    def reader() -> Any:
        return importlib.import_module(f".._quantum.{module}", __package__)

    def read(source: Source) -> object:
        if replace(source.reading, format=None) != Reading():
            raise InputError(f"the options for reading a matrix do not apply to {title}")
        return reader().read(source.text)

    return Layout(name, title, lambda source: reader().matches(source.text), read, is_quantum=True)


def not_classical(what: str) -> InputError:
    return InputError(
        f"this is {what}, but a classical code is needed here; "
        "info, distance, verify, sweep and codes.load take quantum input"
    )


def _guess(name: str, matches: Callable[[Source], bool]) -> Layout:
    return Layout(name, _BARE[name][0], matches, _BARE[name][1], is_guess=True)


_BARE: dict[str, tuple[str, Callable[[Source], Found]]] = {
    "alist": ("an alist", alist.read),
    "alist-from-0": ("an alist", alist.read_from_zero),
    "coordinates": ("a list of coordinates", coordinates.read),
    "dense": ("a dense matrix", dense.read),
    "dvb": ("a DVB table of addresses", dvb.read),
    "nonbinary-rows": ("a list of nonbinary checks", nonbinary_rows.read),
    "peg": ("a PEG file", peg.read),
    "qc": ("a QC table", qc.read),
    "rows": ("a list of checks", rows.read),
    "shifts": ("a table of shifts", shifts.read),
}

# The first row that matches and reads wins. If none reads, the first that matched gives the error,
# so a layout comes early for a file that is likely in it, and late for one that might be.
LAYOUTS: list[Layout] = [
    # Files that name themselves. The binary ones come before anything asks for text.
    Layout("array", "an array file", arrays.matches, dense.read_array_file),
    Layout("pchk", "a pchk file", pchk.matches, pchk.read),
    _quantum("supports", "a quantum CSS code", "read_supports"),
    Layout("json", "code JSON", generalized.matches, generalized.read),
    Layout("mtx", "Matrix Market", mmx.matches, mmx.read),
    Layout("coordinates", "a list of coordinates", coordinates.has_header, coordinates.read),
    Layout("lifting-sets", "a table of lifting sets", lifting_sets.matches, lifting_sets.read),
    _quantum("stim", "a Stim circuit", "read_circuit"),
    _quantum("dem", "a detector error model", "read_dem"),
    _quantum("paulis", "a quantum code of Pauli strings", "read_paulis"),
    # Bare numbers.
    _guess("qc", qc.fits_lift),
    _guess("shifts", shifts.is_likely),
    _guess("dvb", dvb.is_likely),
    _guess("rows", rows.has_header),
    _guess("coordinates", coordinates.is_likely),
    _guess("peg", peg.matches),
    _guess("dense", dense.is_likely),
    _guess("nonbinary-rows", nonbinary_rows.is_likely),
    _guess("qc", qc.is_likely),
    _guess("alist", alist.is_possible),
    _guess("qc", qc.is_possible),
    _guess("nonbinary-rows", nonbinary_rows.is_possible),
    _guess("dense", dense.is_possible),
    _guess("rows", rows.is_possible),
    _guess("shifts", shifts.is_possible),
    _guess("dvb", dvb.is_possible),
    _guess("alist-from-0", lambda source: False),
]
# The header confirms so much here that a file which reads is in no other layout.
_CONCLUSIVE = ("peg",)
_TAKE_LIFT = ("array", "lifting-sets", "qc", "shifts")
_ALIASES = {"csv": "dense", "txt": "dense", "mmx": "mtx", "mm": "mtx"}
_ALIASES |= dict.fromkeys(("npy", "npz", "mat"), "array")


def names() -> list[str]:
    return sorted({layout.name for layout in LAYOUTS})


def read(source: Source, quantum: bool) -> tuple[Layout, object]:
    """The layout of a file, and what its reader gives. `quantum` allows the quantum layouts."""
    doubts, errors = source.reading.warnings, list[InputError]()
    first: tuple[Layout, object] | None = None
    for layout in _candidates(source):
        if layout.is_quantum and not quantum:
            raise not_classical(layout.title)
        kept = len(doubts)
        try:
            result = _fitting_the_options(layout, source)
        except InputError as error:
            errors.append(error)
            del doubts[kept:]
            continue
        if first is None:
            first = layout, result
            if layout.name in _CONCLUSIVE or len(source.data) > _MOST_BYTES_TO_COMPARE:
                break
            continue
        del doubts[kept:]
        doubts.append(
            f"this was read as {first[0].title}, but could be {layout.title}; "
            f"--format {first[0].name} or --format {layout.name} chooses"
        )
    if first is None:
        raise _failure(errors)
    return first


def _candidates(source: Source) -> Iterator[Layout]:
    if source.reading.format is not None:
        yield _asked_for(source)
        return
    tried: set[str] = set()
    for layout in LAYOUTS:
        if layout.is_guess and source.reading.lift and layout.name not in _TAKE_LIFT:
            continue
        if layout.name not in tried and layout.matches(source):
            tried.add(layout.name)
            yield layout
            if not layout.is_guess:
                return


def _asked_for(source: Source) -> Layout:
    name = str(source.reading.format).lower()
    layouts = [layout for layout in LAYOUTS if layout.name == _ALIASES.get(name, name)]
    if not layouts:
        raise InputError(f"the format must be one of {', '.join(names())}, not {quote(name)}")
    for layout in layouts:
        if layout.is_guess or layout.is_quantum or layout.matches(source):
            return layout
    raise InputError(f"this is not {layouts[0].title}; leave out --format")


def _fitting_the_options(layout: Layout, source: Source) -> object:
    """An option that a layout has no use for must not pass in silence."""
    reading = source.reading
    if reading.lift and layout.name not in _TAKE_LIFT:
        raise InputError(f"--lift is for a table of shifts, and this is {layout.title}")
    result = layout.read(source)
    if isinstance(result, Found):
        length = result.matrix.height if reading.transpose else result.matrix.width
    else:
        length = result.length if isinstance(result, TannerGraph) else reading.length or 0
    if reading.length and reading.length != length:
        raise InputError(f"the code has length {length}, but --length says {reading.length}")
    return result


def _failure(errors: list[InputError]) -> InputError:
    """The likeliest reader's error, and the options that would allow another reading."""
    first, *others = errors
    hints = [str(error) for error in others if isinstance(error, NeedsOption)]
    if isinstance(first, NeedsOption | LimitError):
        return first
    return InputError("; ".join([str(first), *hints]))
