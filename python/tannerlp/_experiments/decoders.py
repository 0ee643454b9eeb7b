"""The decoders of a simulation, from names such as lp-merged:8 or min-sum:layered:offset=0.5."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .._code import Code
from .._decoding.decoder import Decoder
from .._decoding.table import DECODERS, SCHEDULES, Kind, takers
from ..errors import InputError

_COLUMNS = ("engine", "gap", "max_iterations", "rule")
"""The options that are no part of a name: the rows have columns for them, or they are fixed."""


class Named(NamedTuple):
    name: str
    """The same for equal decoders: it lists, in one order, the options that are not defaults."""
    kind: Kind
    decoder: Decoder


def named_decoders(
    code: Code,
    names: Iterable[str],
    shared: Mapping[str, Any],
    lp: Mapping[str, Any],
    bp: Mapping[str, Any],
) -> list[Named]:
    """The distinct decoders. `shared` has the options for those whose names do not set them,
    `lp` those for the decoders that prove, and `bp` those for the others."""
    made = [_named(code, name, shared, lp, bp) for name in dict.fromkeys(names)]
    for option, value in shared.items():
        if value is not None and not any(option in one.kind.options for one in made):
            raise InputError(f"the {option} applies only to the decoder {takers(option)}")
    return list({one.name: one for one in made}.values())


def _named(
    code: Code, name: str, shared: Mapping[str, Any], lp: Mapping[str, Any], bp: Mapping[str, Any]
) -> Named:
    if merged := re.fullmatch(r"lp-merged(?::([0-9]{1,9}))?", name):
        lp_decoder = _named(code.merge_cycles(int(merged[1] or 6)), "lp", shared, lp, bp)
        return lp_decoder._replace(name=name)
    base, *parts = name.split(":")
    if base not in DECODERS:
        known = ", ".join(DECODERS)
        raise InputError(f"a decoder must be {known}, lp-merged or lp-merged:LENGTH, not {name!r}")
    kind = DECODERS[base]
    given = {**shared, **(lp if kind.proves else bp), **_options(name, kind, parts)}
    options = {key: given[key] for key in kind.options if given.get(key) is not None}
    decoder = kind.make(code, options)
    parts = [
        value if key == "schedule" else f"{key}={value}".removesuffix(".0")
        for key, value in getattr(decoder, "_options", {}).items()
        if key not in _COLUMNS and value is not None
    ]
    return Named(":".join([base, *parts]), kind, decoder)


def _options(name: str, kind: Kind, parts: Iterable[str]) -> dict[str, Any]:
    allowed = [key for key in kind.options if key not in _COLUMNS]
    options: dict[str, Any] = {}
    for part in parts:
        key, _, text = (f"schedule={part}" if part in SCHEDULES else part).partition("=")
        try:
            if key not in allowed or key in options:
                raise ValueError
            options[key] = (
                text if key == "schedule" else int(text) if text.isdigit() else float(text)
            )
        except ValueError:
            forms = ["layered" if key == "schedule" else f"{key}=NUMBER" for key in allowed]
            takes = f"{', '.join(forms)}, each at most once" if forms else "no options"
            raise InputError(f"cannot use {part!r} in {name!r}: it takes {takes}") from None
    return options
