"""The whole numbers of a text with their line numbers, found without a Python loop."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._tanner.alphabet import Indices
from .text import LineError, quote

_SEPARATORS = bytes.maketrans(b'\t,;"', b"    ")
_WORD = re.compile(r'[^ \n\t,;"]+')
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
# Fortran leaves out a leading 0, and marks the exponent of a double with D.
_DECIMAL = re.compile(r"[-+]?(?=\.?[0-9])[0-9]{0,18}(\.[0-9]{0,40})?([eEdD][-+]?[0-9]{1,3})?")


@dataclass(frozen=True, eq=False)
class Tokens:
    values: Indices
    lines: NDArray[np.int32]
    """The line of each value."""
    is_open: bool
    """Whether the last value's line lacks its end, as it would in a truncated file."""

    @staticmethod
    def parse(text: str, first_line: int = 1) -> "Tokens":
        """Split text without comments at spaces, tabs, commas and semicolons."""
        tokens = _plain_integers(text, first_line)
        if tokens is None:
            tokens = _plain_integers(_as_integers(text, first_line), first_line)
        assert tokens is not None
        return tokens

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> "Tokens":
        return Tokens(self.values[part], self.lines[part], self.is_open)

    def where(self, is_kept: NDArray[np.bool_]) -> "Tokens":
        return Tokens(self.values[is_kept], self.lines[is_kept], self.is_open)

    def line_starts(self) -> Indices:
        """The index of the first value of each line that has one, and then the count."""
        changes = np.flatnonzero(np.diff(self.lines, prepend=-1))
        return np.append(changes, len(self)).astype(np.int64)

    def error(self, index: int | np.integer, cause: str) -> LineError:
        """An error at a value's line, or at the last line for an index past the end."""
        return LineError(int(self.lines[min(int(index), len(self) - 1)]), cause)

    def check_range(self, what: str, least: int, most: int) -> None:
        if (bad := np.flatnonzero((self.values < least) | (self.values > most))).size:
            value = self.values[bad[0]]
            raise self.error(bad[0], f"{what} must be from {least} to {most}, not {value}")


def _plain_integers(text: str, first_line: int) -> Tokens | None:
    data = text.encode("ascii", "replace").translate(_SEPARATORS)
    if data.translate(None, b"0123456789- \n"):
        return None
    characters = np.frombuffer(b" " + data + b" ", np.uint8)
    inside = characters > ord(" ")
    borders = np.flatnonzero(inside[1:] != inside[:-1])
    starts, ends = borders[0::2], borders[1::2]
    signs = np.flatnonzero(characters == ord("-"))
    if inside[signs - 1].any() or (characters[signs + 1] < ord("0")).any():
        return None
    if not len(starts):
        return Tokens(np.zeros(0, np.int64), np.zeros(0, np.int32), False)
    if (ends - starts - (characters[starts + 1] == ord("-"))).max() > 18:
        return None
    lines = np.searchsorted(np.flatnonzero(characters == ord("\n")), starts, "right") + first_line
    values = np.fromstring(data, np.int64, sep=" ")
    return Tokens(values, lines.astype(np.int32), data.find(b"\n", int(ends[-1])) < 0)


def _as_integers(text: str, first_line: int) -> str:
    """Rewrite 1.0 and +1 as 1, or raise at the first word that is no whole number."""

    def rewrite(match: re.Match[str]) -> str:
        word = match[0]
        if _INTEGER.fullmatch(word):
            return word.lstrip("+")
        value = float(word.lower().replace("d", "e")) if _DECIMAL.fullmatch(word) else 0.5
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        line = first_line + text.count("\n", 0, match.start())
        cause = "is too large" if word.isascii() and word.isdigit() else "is not a whole number"
        raise LineError(line, f"{quote(word)} {cause}")

    return _WORD.sub(rewrite, text)


def lines_of(rows: NDArray[np.integer], separator: str = " ") -> str:
    """A table of whole numbers as text."""
    return "".join(separator.join(map(str, row)) + "\n" for row in rows.tolist())
