"""The results of `bounds` and `minimum_distance`."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class _Result:
    """Immutable down to its arrays, also after pickling, and shown as its `str`."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def __eq__(self, other: object) -> bool:
        def same(a: Any, b: Any) -> bool:
            return bool(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b)

        return type(other) is type(self) and all(
            same(value, vars(other)[name]) for name, value in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash(str(self))

    def __repr__(self) -> str:
        lines = (" ".join(line.split()) for line in str(self).splitlines())
        return f"<{type(self).__name__}: {'; '.join(lines)}>"


def _span(lower: float, upper: float) -> str:
    if lower == math.inf:
        return "none"
    if lower == upper:
        return f"{lower:.12g}"
    return f"at least {lower:.12g}" if upper == math.inf else f"{lower:.12g} to {upper:.12g}"


def _table(rows: dict[str, object]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows.items())


@dataclass(frozen=True, eq=False, repr=False)
class Interval(_Result):
    """A proved interval for the fractional distance or the check bound, rounded outwards.

    Attributes:
        lower: The lower end. It is infinite where no nonzero point exists.
        upper: The weight of the pseudocodeword, or infinity.
        complete: Whether `upper - lower <= gap * upper`.
        pseudocodeword: The lightest point found, or None. Symbol `i` with the nonzero value `a`
            is entry `i * (q - 1) + a - 1`.
        bit_bounds: For each symbol, a lower bound over the points where it is wholly nonzero.
        check_bounds: For each check, a lower bound over its own subproblems. Here and in
            `bit_bounds` the weak places are among the least entries; most are not tight.
    """

    lower: float
    upper: float
    complete: bool
    pseudocodeword: NDArray[np.float64] | None
    bit_bounds: NDArray[np.float64]
    check_bounds: NDArray[np.float64]

    def to_dict(self) -> dict[str, Any]:
        """The two ends."""
        return {"lower": self.lower, "upper": self.upper}

    def __str__(self) -> str:
        return _span(self.lower, self.upper) + ("" if self.complete else " (incomplete)")


@dataclass(frozen=True, eq=False, repr=False)
class MinimumDistance(_Result):
    """A proved interval for the minimum distance.

    Attributes:
        lower: No nonzero codeword is lighter. Infinite if zero is the only codeword.
        upper: The weight of `codeword`, or infinity.
        codeword: The nonzero positions of the lightest codeword found, or None.
        values: The symbols at those positions.
        nodes: The linear programs that branch and bound posed.
        complete: Whether what was asked has been answered.
        codewords: If asked for and complete, the positions of each word of minimum weight.
        codeword_values: The symbols at those positions.
    """

    lower: float
    upper: float
    codeword: tuple[int, ...] | None
    values: tuple[int, ...] | None
    nodes: int
    complete: bool
    codewords: tuple[tuple[int, ...], ...] | None = None
    codeword_values: tuple[tuple[int, ...], ...] | None = None

    @classmethod
    def _of(
        cls, lower: int | None, word: bytes | None, nodes: int, complete: bool | None = None
    ) -> "MinimumDistance":
        support = None if word is None else tuple(i for i, symbol in enumerate(word) if symbol)
        values = None if word is None else tuple(symbol for symbol in word if symbol)
        ends = math.inf if lower is None else lower, math.inf if support is None else len(support)
        return cls(
            *ends, support, values, nodes, ends[0] == ends[1] if complete is None else complete
        )

    @property
    def count(self) -> int | None:
        """The number of codewords of minimum weight, if they were listed."""
        return None if self.codewords is None else len(self.codewords)

    def to_dict(self) -> dict[str, Any]:
        """What `tannerlp distance --json` prints."""
        return {
            "minimum_distance": {"lower": self.lower, "upper": self.upper},
            "codeword": self.codeword,
            "values": self.values,
            "nodes": self.nodes,
            "complete": self.complete,
            "count": self.count,
            "codewords": self.codewords,
            "codeword_values": self.codeword_values,
        }

    def __str__(self) -> str:
        span = _span(self.lower, self.upper) + ("" if self.complete else " (incomplete)")
        rows: dict[str, object] = {"minimum distance": span}
        if self.codeword is not None and self.values is not None:
            rows["codeword"] = _word(self.codeword, self.values, 64)
        if self.count is not None:
            rows["words of that weight"] = self.count
        return _table(rows | {"nodes": self.nodes})


def _word(positions: tuple[int, ...], values: tuple[int, ...], most: int | None = None) -> str:
    """A codeword's positions, each with its value unless all are 1."""
    plain = all(value == 1 for value in values)
    terms = [str(i) if plain else f"{i}:{a}" for i, a in zip(positions, values, strict=True)]
    return " ".join(terms[:most]) + (" ..." if most is not None and len(terms) > most else "")


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(_Result):
    """All that `bounds` proves.

    Attributes:
        fractional_distance: None if it was not asked for, or is out of reach.
        check_bound: Algorithm 2's bound on the minimum distance. None if it was not asked for.
        minimum_distance: What those say of it, with the lightest codeword of a short search.
        guaranteed_errors: The number of wrong symbols that LP decoding is sure to correct.
        complete: Whether each interval asked for is within the gap.
        note: Why the fractional distance is out of reach, if it is.
    """

    fractional_distance: Interval | None
    check_bound: Interval | None
    minimum_distance: MinimumDistance
    guaranteed_errors: int | None
    complete: bool
    note: str | None

    def _intervals(self) -> dict[str, Interval | None]:
        return {"fractional_distance": self.fractional_distance, "check_bound": self.check_bound}

    def to_dict(self, details: bool = False) -> dict[str, Any]:
        """What `tannerlp bounds --json` prints. `details` adds points and per-bit bounds."""
        record: dict[str, Any] = {}
        for name, interval in self._intervals().items():
            record[name] = interval.to_dict() if interval else {"lower": None, "upper": None}
            for key in ("pseudocodeword", "bit_bounds", "check_bounds") if details else ():
                array = getattr(interval, key, None)
                record[name][key] = None if array is None else array.tolist()
        distance = self.minimum_distance
        return record | {
            "minimum_distance": {"lower": distance.lower, "upper": distance.upper},
            "codeword": distance.codeword,
            "values": distance.values,
            "guaranteed_errors": self.guaranteed_errors,
            "complete": self.complete,
            "note": self.note,
        }

    def __str__(self) -> str:
        rows: dict[str, object] = {}
        if self.note is not None:
            rows["fractional distance"] = f"unknown: {self.note}"
        rows |= {
            name.replace("_", " "): value for name, value in self._intervals().items() if value
        }
        rows["minimum distance"] = _span(self.minimum_distance.lower, self.minimum_distance.upper)
        if self.guaranteed_errors is not None:
            rows["guaranteed errors"] = self.guaranteed_errors
        return _table(rows)
