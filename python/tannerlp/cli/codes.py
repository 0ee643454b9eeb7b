"""`tannerlp codes`: list the constructions."""

from __future__ import annotations

import argparse
import textwrap
from typing import TYPE_CHECKING, Any

from ._common import emit

if TYPE_CHECKING:
    from ..codes._specs import Construction


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="list only this one")


def run(args: argparse.Namespace) -> int:
    from .._runtime.run import choice
    from ..codes._specs import CODES, LOCAL_CODES

    names = [*CODES, *(name for name in LOCAL_CODES if name not in CODES)]
    if args.name is not None:
        names = [choice("the name", args.name.lower().replace("_", "-"), names)]
    codes = [_record(name, CODES[name]) for name in names if name in CODES]
    local = [_record(name, row) for name, row in LOCAL_CODES.items() if name in names]
    parts = [_text(record, "") for record in codes]
    parts += [_text(record, " (local code)") for record in local]
    emit(args, {"constructions": codes, "local_codes": local}, "\n\n".join(parts))
    return 0


def _record(name: str, row: Construction[object]) -> dict[str, Any]:
    return {
        "name": name,
        "summary": row.summary,
        "example": f"{name}:{row.example}" if row.example else name,
        "parameters": [
            parameter._asdict() | {"choices": parameter.choices or None}
            for parameter in row.parameters.values()
        ],
    }


def _text(record: dict[str, Any], note: str) -> str:
    lines = [f"{record['name']}{note}: {record['summary']}"]
    for parameter in record["parameters"]:
        values = ", ".join(map(str, parameter["choices"] or [parameter["kind"]]))
        if parameter["default"] is not None:
            values += f" (default: {str(parameter['default']).lower()})"
        elif not parameter["required"]:
            values += " (optional)"
        first = f"  {parameter['name']:12}"
        lines += textwrap.wrap(values, 80, initial_indent=first, subsequent_indent=" " * len(first))
    if record["parameters"]:
        lines.append(f"  {'example':12}{record['example']}")
    return "\n".join(lines)
