"""The reader of Stim's detector error models."""

import re

from . import circuit
from .dem import TAG
from .model import ErrorModel

_MARK = re.compile(
    r"^[ \t}]*(?:repeat[ \t]+[0-9]+[ \t]*\{[ \t]*)*"
    rf"(?:error{TAG}\(|detector{TAG}(?:\([^)\n]*\))?[ \t]+D[0-9]"
    rf"|logical_observable{TAG}[ \t]+L[0-9])",
    re.M | re.I,
)


def matches(text: str) -> bool:
    if not circuit.is_instructions(text):
        return False
    return _MARK.search(text) is not None and not circuit.is_circuit(text)


def read(text: str) -> ErrorModel:
    return ErrorModel(text)
