"""Checks a certificate in exact arithmetic. It uses the code's nodes, and nothing of the solver.

`reader` gives the records, `relaxation` the value of a dual, `cases` the arguments that the
records cover everything, and `local` and `facets` what generalized and nonbinary nodes need.
"""

import math
import os
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .._code import Code, checked_code
from .._formats.text import FilePath, checked_path
from ..errors import InputError
from . import reader
from .cases import Cases, Key
from .local import Alphabet
from .reader import Ints, Reader, Rejected, require
from .relaxation import Relaxation


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves. A bound that it does not claim is None.

    Attributes:
        valid: Whether every claim is proved.
        reason: Why not, otherwise.
        fractional_distance: A lower bound, for the relaxation with `merged_groups` merged nodes.
        check_bound: A lower bound, for the same relaxation.
        lower: A lower bound on the minimum distance; infinite if zero is the only codeword.
        upper: The weight of the certificate's codeword.
        merged_groups: The number of merged nodes.
    """

    valid: bool
    reason: str | None = None
    fractional_distance: float | None = None
    check_bound: float | None = None
    lower: float | None = None
    upper: int | None = None
    merged_groups: int | None = None

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        """What `tannerlp verify --json` prints."""
        return {
            "valid": self.valid,
            "reason": self.reason,
            "fractional_distance": {"lower": self.fractional_distance, "upper": None},
            "check_bound": {"lower": self.check_bound, "upper": None},
            "minimum_distance": {"lower": self.lower, "upper": self.upper},
            "merged_groups": self.merged_groups,
        }

    def __str__(self) -> str:
        if not self.valid:
            return f"rejected: {self.reason}"
        merged = f" with {self.merged_groups} merged nodes" if self.merged_groups else ""
        claims = [
            (self.fractional_distance, f"fractional distance{merged} >="),
            (self.check_bound, f"check bound{merged} >="),
            (self.lower, "minimum distance >="),
            (self.upper, "minimum distance <="),
        ]
        return "\n".join(
            ["valid", *(f"{text} {value}" for value, text in claims if value is not None)]
        )


def verify(
    code: Code, certificate: FilePath, *, progress: Callable[[str], None] | None = None
) -> Verdict:
    """Check a file that `bounds` or `minimum_distance` wrote for this code."""
    checked_code(code)
    name = checked_path(certificate)
    if os.path.exists(name) and not os.path.isfile(name):
        raise InputError(f"{name}: a certificate must be a regular file")
    with open(name, "rb") as file:
        try:
            return _check(code, Reader(file), progress)
        except Rejected as reason:
            return Verdict(False, str(reason))
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError, zlib.error):
            return Verdict(False, "the certificate is malformed")


def _check(code: Code, file: Reader, progress: Callable[[str], None] | None) -> Verdict:
    def records(level: int) -> Iterator[tuple[int, Key, Ints]]:
        for count, record in enumerate(file.records(level)):
            if progress is not None and count % 500 == 0:
                progress(f"record {count} of level {level}")
            yield record

    header, claims = file.json(reader.HEADER), file.json(reader.CLAIMS)
    require(header["code"] == code.digest, "the certificate is of another code")
    layout: dict[int, list[Key]] = {reader.NODE: [], reader.SYMMETRY: [], reader.ROOTS: []}
    facets: dict[int, list[list[int]]] = {}
    for kind, key, body in records(0):
        if kind in layout:
            layout[kind].append(key)
        elif kind == reader.FACETS:
            rows = body.reshape(-1, 1 + len(layout[reader.NODE][key[0]])).tolist()
            facets |= dict.fromkeys(key, rows)
    cases = Cases(
        Relaxation(code, header["merged"], layout[reader.NODE]), layout[reader.SYMMETRY], facets
    )
    for kind, key, body in records(0):
        if kind <= reader.WORD:
            cases.add(kind, key, body)

    fractional, check = (_claim(claims, name) for name in ("fractional_distance", "check_bound"))
    if fractional is not None:
        cases.check_fractional_distance(fractional)
    # A point with a bit at 1, such as a codeword, lies on a face that misses zero.
    if check is not None and check > (fractional or 0):
        cases.check_words(check)

    lower = _claim(claims, "minimum_distance") or 1
    weight = code.length if lower > code.length else math.ceil(lower) - 1
    if weight >= max(1, fractional or 0, check or 0) and not (
        weight == code.length and _is_trivial(cases.lp)
    ):
        is_even = weight % 2 == 1 and _has_even_weights(code)
        leaves = (
            (key, body) for kind, key, body in records(claims["level"]) if kind == reader.LEAF
        )
        (roots,) = layout[reader.ROOTS]
        cases.check_tree(roots, leaves, weight - is_even)

    upper = (
        None
        if claims["codeword"] is None
        else _weight(cases.lp, claims["codeword"], claims["values"])
    )
    return Verdict(
        True,
        None,
        fractional,
        check,
        math.inf if weight == code.length else weight + 1,
        upper,
        len(header["merged"]),
    )


def _claim(claims: dict[str, Any], name: str) -> float | None:
    value = float(claims[name]) if name in claims else None
    require(value is None or value >= 0, "a claim is not a weight")
    return value


def _weight(lp: Relaxation, positions: list[int], values: list[int]) -> int:
    """The weight of a word, which must be a nonzero codeword."""
    word = dict(zip(positions, values, strict=True))
    is_word = all(
        type(i) is type(a) is int and 0 <= i * lp.width < lp.size and 0 < a <= lp.width
        for i, a in word.items()
    )
    require(word and is_word, "the codeword is malformed")
    ones = {i * lp.width + a - 1 for i, a in word.items()}
    require(
        lp.fix(sorted(set(range(lp.size)) - ones), sorted(ones)) is not None,
        "the codeword violates a check",
    )
    return len(word)


def _has_even_weights(code: Code) -> bool:
    """Whether the code is binary and the word of all ones is a sum of checks."""
    pivots: dict[int, int] = {}

    def remainder(row: int) -> int:
        while row and row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        return row

    for local, symbols in code.nodes if code.q == 2 else ():
        for entries in local.parity_check.tolist():
            if row := remainder(sum(a << i for i, a in zip(symbols, entries, strict=True))):
                pivots[row.bit_length()] = row
    return code.q == 2 and not remainder((1 << code.length) - 1)


def _is_trivial(lp: Relaxation) -> bool:
    """Whether zero is the only codeword, because the checks have full rank.

    Over the integers modulo q, that must hold modulo each prime factor of q.
    """
    length, q = lp.size // lp.width, lp.alphabet.q
    entries = [dict(zip(symbols, row, strict=True)) for symbols, rows in lp.locals for row in rows]
    fields = [lp.alphabet]
    if len(lp.alphabet.inverse) < q - 1:
        fields = [
            Alphabet(p, None) for p in range(2, q) if q % p == 0 and all(p % d for d in range(2, p))
        ]
    return all(
        len(field.reduce([row.get(i, 0) % field.q for i in range(length)] for row in entries))
        == length
        for field in fields
    )
