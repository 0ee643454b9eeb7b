"""The reader of a text of Pauli strings."""

import re

from .stabilizer import StabilizerCode, bare

_HEAD = 1 << 16
_START = re.compile(r"[\s+-]*[IXYZ_]+(?![^\s+-])", re.I)
_ENTRY = re.compile(r"[0-9]|true|false", re.I)


def matches(text: str) -> bool:
    """The first word is a Pauli string, and nothing could be an entry of a matrix."""
    head = bare(text[:_HEAD])
    if head.strip() and not _START.match(head):
        return False
    body = bare(text)
    return _START.match(body) is not None and not _ENTRY.search(body)


def read(text: str) -> StabilizerCode:
    return StabilizerCode(text)
