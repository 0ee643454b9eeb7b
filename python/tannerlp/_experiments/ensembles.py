"""The codes of a sweep, by name: files, constructions, and ensembles over lengths and seeds."""

import inspect
import itertools
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from .._code import Code
from .._runtime import run as _run
from ..codes._specs import CODES
from ..errors import InputError, LimitError
from .journal import fingerprint, one_line

Source = Code | str | os.PathLike[str]

MAX_CODES = 1_000_000


def named_sources(
    codes: Source | Iterable[Source] | Mapping[str, Source],
    lengths: int | Iterable[int] | None,
    seeds: int | Iterable[int] | None,
) -> dict[str, Source]:
    """Each code's name and where it comes from. A code that is named twice counts once."""
    if isinstance(codes, Mapping):
        if lengths is not None or seeds is not None:
            raise InputError("lengths and seeds apply to constructions, not to named codes")
        named = {one_line(name) or "unnamed": _checked(code) for name, code in codes.items()}
        if len(named) < len(codes):
            raise InputError("two of the codes' names read the same")
    else:
        is_one = isinstance(codes, str) or not isinstance(codes, Iterable)
        sources = [_checked(code) for code in _at_most([codes] if is_one else codes)]
        if lengths is not None or seeds is not None:
            sources = _at_most(_members(sources, lengths, seeds))
        named = {_name(source): source for source in sources}
    if not named:
        raise InputError("there are no codes to sweep")
    return named


def _at_most(items: Any) -> list[Any]:
    listed = list(itertools.islice(items, MAX_CODES + 1))
    if len(listed) > MAX_CODES:
        raise LimitError(f"a sweep takes at most {MAX_CODES:,} codes")
    return listed


def _checked(source: object) -> Source:
    if not isinstance(source, Code | str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"a code must be a tannerlp.Code, a file or a construction, not {kind}")
    return source


def _name(source: Source) -> str:
    if isinstance(source, Code):
        return f"code-{fingerprint(source)[:12]}"
    return one_line(os.fspath(source)) or "unnamed"


def _members(ensembles: Iterable[Source], lengths: Any, seeds: Any) -> Iterable[str]:
    if isinstance(seeds, numbers.Integral):
        seeds = range(_run.integer("the number of seeds", seeds, 1))
    all_lengths, all_seeds = _whole_numbers("length", lengths, 1), _whole_numbers("seed", seeds, 0)
    for ensemble in ensembles:
        name, _, arguments = ensemble.partition(":") if isinstance(ensemble, str) else ("", "", "")
        construction = CODES.get(name.strip().lower().replace("_", "-"))
        takes = inspect.signature(construction).parameters if construction else {}
        if "seed" not in takes:
            raise InputError(
                "lengths and seeds need a random construction such as gallager:dv=3,dc=4, "
                f"not {_name(ensemble)}"
            )
        for length, seed in itertools.product(all_lengths, all_seeds):
            added = {"n": length} if "n" in takes else {"z": _circulant_size(arguments, length)}
            words = [f"{k}={v}" for k, v in (added | {"seed": seed}).items() if v is not None]
            yield f"{name}:{','.join(filter(None, [arguments, *words]))}"


def _whole_numbers(name: str, values: Any, least: int) -> list[int | None]:
    if values is None:
        return [None]
    listed = _at_most(values) if isinstance(values, Iterable) else [values]
    return [_run.integer(f"a {name}", value, least, 2**64 - 1) for value in listed]


def _circulant_size(arguments: str, length: int | None) -> int | None:
    if length is None:
        return None
    columns = re.search(r"\bcolumns\s*=\s*0*([1-9][0-9]{0,18})\b", arguments)
    if not columns or length % int(columns[1]):
        raise InputError(f"the length {length} must be a multiple of the construction's columns")
    return length // int(columns[1])
