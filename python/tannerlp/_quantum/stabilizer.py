"""`StabilizerCode`, a quantum code given by Pauli strings."""

import os
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .._code import Code
from .._formats.text import LineError, quote, strip_comments
from .._tanner.limits import check_size
from ..errors import InputError
from .base import QubitCode, counted, degrees, digest_of, first_odd_overlap, rank
from .circuit import is_stim

_LABEL = re.compile(r"^[ \t]*\w+[ \t]*[=:]", re.M)
_PUNCTUATION = str.maketrans(",;\"'[](){}", " " * 10, "⊗")
_WORD = re.compile(r"[+-]\s*[^\s+-]*|[^\s+-]+")
_BLANK_BETWEEN = re.compile(r"[IXYZ_][ \t]+[IXYZ_]", re.I)
_SIGN = re.compile(r"[+-]?\s*(i(?=[IXYZ_]+$))?")
_STRANGER = re.compile(r"[^IXYZixyz_]")


class StabilizerCode(QubitCode):
    """The code that commuting Pauli strings stabilize. Immutable.

    `paulis` lists strings such as "XZZXI" or "-XZZX_", or `stim.PauliString` objects, or is a text
    that holds them. They may be redundant. Signs do not change a distance, and are dropped.

    >>> StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    <StabilizerCode [[5, 1]], 4 generators>
    """

    def __init__(self, paulis: str | Iterable[Any]) -> None:
        from scipy.sparse import hstack

        names, rows = _rows(paulis)
        letters = np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
        x, z = (Code((letters == ord(part)) | (letters == ord("Y"))) for part in "XZ")
        both = hstack([x.matrix, z.matrix], format="csr")
        if pair := first_odd_overlap(both, hstack([z.matrix, x.matrix], format="csr")):
            first, second = (f"{names[row]}, {quote(rows[row])}," for row in pair)
            raise InputError(f"{first} and {second} do not commute")
        if (dimension := x.length - rank(Code(both))) == 0:
            raise InputError(
                "the code has no logical qubit: it has as many independent generators as qubits, "
                f"{x.length}"
            )
        vars(self).update(_x=x, _z=z, _dimension=dimension)

    @property
    def paulis(self) -> tuple[str, ...]:
        """The generators, in the letters I, X, Y and Z and without signs."""
        parts = self._x._graph.to_matrix().to_dense() + 2 * self._z._graph.to_matrix().to_dense()
        return tuple(row.tobytes().decode() for row in np.frombuffer(b"IXZY", np.uint8)[parts])

    @cached_property
    def digest(self) -> str:
        """SHA-256, in hex, of the generators in order, without their signs."""
        return digest_of("stabilizer", [self._x, self._z])

    def _info(self) -> dict[str, Any]:
        supports = Code(self._x.matrix.maximum(self._z.matrix))
        return {
            "kind": "stabilizer",
            "length": self.length,
            "dimension": self.dimension,
            "checks": self._x.checks,
            **degrees(supports, "variable_degrees", "check_degrees"),
            "digest": self.digest,
        }

    def __repr__(self) -> str:
        generators = counted(self._x.checks, "generator")
        return f"<StabilizerCode [[{self.length}, {self.dimension}]], {generators}>"


def bare(text: str) -> str:
    """A text of Pauli strings without its comments, labels and punctuation, line for line."""
    text = _LABEL.sub("", strip_comments(text))
    return text.replace("stim.PauliString", "").translate(_PUNCTUATION)


def _split(text: str) -> list[tuple[str, str]]:
    """Each generator of a text, after its name in messages."""
    lines = [_WORD.findall(line) for line in bare(text).split("\n")]
    if all(len(word.lstrip("+- \t")) <= 1 for words in lines for word in words):
        lines = [["".join(words)] if words else [] for words in lines]  # One letter a column.
    elif sum(map(bool, lines)) > 1:
        for number, line in enumerate(strip_comments(text).split("\n"), 1):
            if _BLANK_BETWEEN.search(line):
                raise LineError(
                    number,
                    "a space could part two generators, or two blocks of one; "
                    "put commas between generators, and no space inside one",
                )
    found = [(number, word) for number, words in enumerate(lines, 1) for word in words]
    return [(f"generator {row} (line {line})", word) for row, (line, word) in enumerate(found)]


def _rows(paulis: object) -> tuple[list[str], list[str]]:
    """The generators' names and their letters, in capitals."""
    named: Iterable[tuple[str, object]]
    if isinstance(paulis, str):
        named = _split(paulis)
    elif isinstance(paulis, Iterable):
        named = ((f"generator {row}", pauli) for row, pauli in enumerate(paulis))
    else:
        advice = "; to read a file, call codes.load" if isinstance(paulis, os.PathLike) else ""
        raise InputError(f"expected a list of Pauli strings, not {quote(paulis)}{advice}")
    names: list[str] = []
    rows: list[str] = []
    for name, pauli in named:
        names.append(name)
        rows.append(row := _letters(name, pauli))
        check_size(2 * len(row), len(rows))
        if len(row) != len(rows[0]):
            raise InputError(
                f"{name} has {counted(len(row), 'qubit')}, but {names[0]} has {len(rows[0])}"
            )
    if not rows:
        raise InputError("a stabilizer code needs at least one Pauli string")
    return names, rows


def _letters(name: str, pauli: object) -> str:
    if not (isinstance(pauli, str) or is_stim(pauli, "PauliString")):
        raise InputError(f"{name} must be a Pauli string, not of type {type(pauli).__name__}")
    word = "".join(str(pauli).split())
    sign = _SIGN.match(word)
    assert sign
    if sign[1]:
        raise InputError(f"{name}, {quote(word)}, has an imaginary sign, so it stabilizes nothing")
    letters = word[sign.end() :]
    if stranger := _STRANGER.search(letters):
        raise InputError(f"{name}, {quote(word)}, has {stranger[0]!r}, not one of I, X, Y, Z and _")
    if not letters:
        raise InputError(f"{name} has no letters")
    return letters.upper().replace("_", "I")
