"""Polyhedra in exact arithmetic, and the polytopes of local codes."""

import bz2
import gzip
import os
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .. import _core
from .._formats import text
from .._runtime import run as _run
from ..errors import InputError, LimitError
from . import cdd
from . import rows as _rows
from .rows import Row

if TYPE_CHECKING:
    from .._tanner.local import LocalCode

MAX_ROWS = 500_000
_TARGETS = {"facets": "H", "vertices": "V"}


@dataclass(frozen=True, init=False, repr=False)
class Polyhedron:
    """A polyhedron as rows of exact integers, in cdd's convention. Immutable.

    In the `representation` "H", a row `b, a` is the inequality b + a·x ≥ 0. In "V", a row `t, x` is
    the point x / t, or the ray x if t is 0. The rows that `linearity` lists, from 0, are equations
    or lines. Entries may be fractions, floats or strings such as "1/3"; each row is scaled to
    integers. `columns` is needed only when there are no rows.

    >>> triangle = Polyhedron.from_points([[0, 0], [2, 0], [0, 3]])
    >>> triangle.convert().rows
    ((0, 0, 1), (0, 1, 0), (6, -3, -2))
    """

    representation: str
    """Either "H", for inequalities, or "V", for points and rays."""
    columns: int
    """The length of a row: one more than the number of coordinates."""
    rows: tuple[Row, ...]
    """All the rows, those of the linearity included."""
    linearity: tuple[int, ...]
    """The indices of the rows that are equations or lines."""

    def __init__(
        self,
        rows: Iterable[Iterable[Any]],
        representation: str,
        linearity: Iterable[int] = (),
        *,
        columns: int | None = None,
    ) -> None:
        _run.choice("the representation", representation, ("H", "V"))
        given = [_listed("a row", row) for row in _listed("rows", rows)]
        if columns is None and not given:
            raise InputError("a polyhedron without rows needs `columns`")
        columns = len(given[0]) if columns is None else columns
        _rows.check_shape(len(given), columns := _run.integer("the number of columns", columns, 1))
        linear = {
            _run.integer("a row of the linearity", index, 0, len(given) - 1)
            for index in _listed("the linearity", linearity)
        }
        scaled = []
        for index, row in enumerate(given):
            with text.naming(f"row {index}"):
                if len(row) != columns:
                    raise InputError(f"expected {columns} entries, but found {len(row)}")
                scaled.append(_rows.whole([_rows.exact(entry) for entry in row]))
                if representation == "V":
                    _rows.check_generator(scaled[-1], index in linear)
        table = cdd.Table(representation, columns, tuple(scaled), tuple(sorted(linear)))
        vars(self).update(table._asdict())

    @classmethod
    def _of(cls, table: cdd.Table) -> "Polyhedron":
        polyhedron = cls.__new__(cls)
        vars(polyhedron).update(table._asdict())
        return polyhedron

    @classmethod
    def from_points(
        cls, points: Iterable[Iterable[Any]], rays: Iterable[Iterable[Any]] = ()
    ) -> "Polyhedron":
        """The convex hull of `points`, plus the cone of `rays`."""
        rows = [[1, *_listed("a point", point)] for point in _listed("points", points)]
        rows += [[0, *_listed("a ray", ray)] for ray in _listed("rays", rays)]
        if len({len(row) for row in rows}) != 1:
            raise InputError("expected one or more points or rays, all of one length")
        return cls(rows, "V")

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Polyhedron":
        """Read a cdd .ine or .ext file."""
        return cls._of(cdd.read(path))

    @classmethod
    def from_local_code(cls, local: Any) -> "Polyhedron":
        """The codewords, as points, of a `LocalCode`, a name, a file or a parity-check matrix.

        Each symbol takes q - 1 coordinates, and a nonzero symbol a puts a 1 in the a-th.

        >>> Polyhedron.from_local_code("repetition:n=2,alphabet=GF(3)").rows
        ((1, 0, 0, 0, 0), (1, 1, 0, 1, 0), (1, 0, 1, 0, 1))
        """
        rows = _core.local_vertices(_run.start(), *_native(local))
        return cls._of(cdd.Table("V", len(rows[0]), rows, ()))

    @property
    def inequalities(self) -> tuple[Row, ...]:
        """The rows of an H-representation that are not equations."""
        return self._split("H")[0]

    @property
    def equations(self) -> tuple[Row, ...]:
        """The rows `b, a` of an H-representation with b + a·x = 0."""
        return self._split("H")[1]

    @property
    def points(self) -> tuple[tuple[Fraction, ...], ...]:
        """The coordinates of the points of a V-representation."""
        rows = self._split("V")[0]
        return tuple(tuple(Fraction(x, row[0]) for x in row[1:]) for row in rows if row[0])

    @property
    def rays(self) -> tuple[Row, ...]:
        """The directions of the rays of a V-representation."""
        return tuple(row[1:] for row in self._split("V")[0] if not row[0])

    @property
    def lines(self) -> tuple[Row, ...]:
        """The directions of the lines of a V-representation."""
        return tuple(row[1:] for row in self._split("V")[1])

    def _split(self, representation: str) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
        """The ordinary rows and the linear ones, which must be in this representation."""
        if representation != self.representation:
            raise InputError(
                f"this is the {self.representation}-representation; convert() gives the other"
            )
        linear = set(self.linearity)
        ordinary = tuple(row for index, row in enumerate(self.rows) if index not in linear)
        return ordinary, tuple(self.rows[index] for index in self.linearity)

    def convert(
        self,
        *,
        max_rows: int = MAX_ROWS,
        threads: int | None = None,
        time_limit: float | None = None,
        progress: _run.Progress | None = None,
    ) -> "Polyhedron":
        """The same set in the other representation, in a minimal form that only the set decides.

        Raises `LimitError` when time is up, or when the result or a step on the way has more than
        `max_rows` rows.
        """
        return self._convert(_run.start(threads, time_limit, 0, progress), max_rows)

    def _convert(self, run: _core.Run, max_rows: int) -> "Polyhedron":
        max_rows = _run.integer("the limit on rows", max_rows, 1)
        is_inequalities, given = self.representation == "H", self._split(self.representation)
        with _to_the_end(run, "the conversion"):
            rows, linear = _core.convert_polyhedron(
                run, is_inequalities, self.columns, given, max_rows
            )
        linearity = tuple(range(len(rows), len(rows) + len(linear)))
        other = "V" if is_inequalities else "H"
        return self._of(cdd.Table(other, self.columns, rows + linear, linearity))

    def check_local_code(
        self,
        local: Any,
        *,
        threads: int | None = None,
        time_limit: float | None = None,
        progress: _run.Progress | None = None,
    ) -> None:
        """Prove that these inequalities describe exactly the polytope of a local code.

        Rows may be redundant. Raises `InputError` with a codeword that is cut off, or with what
        is missing.

        >>> polytope("hamming").check_local_code("hamming")
        """
        rows, native = self._facet_rows(), _native(local)
        run = _run.start(threads, time_limit, 0, progress)
        with _to_the_end(run, "the check"):
            _core.check_local_facets(run, *native, self.columns, rows)

    def _facet_rows(self) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
        if self.representation != "H":
            raise InputError("expected facets (an H-representation), not vertices")
        return self._split("H")

    def to_cdd(self) -> str:
        """The text of a cdd file."""
        return cdd.write(cdd.Table(self.representation, self.columns, self.rows, self.linearity))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a cdd file, atomically. A name that ends in .gz or .bz2 is compressed."""
        name, data = text.checked_path(path).lower(), self.to_cdd().encode()
        if name.endswith(".gz"):
            data = gzip.compress(data, mtime=0)
        elif name.endswith(".bz2"):
            data = bz2.compress(data)
        text.write_atomic(path, data)
        if cdd.representation_of(path) not in (None, self.representation):
            kind, extension = self.representation, cdd.EXTENSIONS[self.representation]
            text.warn(path, f"this is the {kind}-representation, usually named {extension}")

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain lists and numbers, ready for JSON."""
        return {
            "representation": self.representation,
            "columns": self.columns,
            "rows": [list(row) for row in self.rows],
            "linearity": list(self.linearity),
        }

    def _summary(self) -> str:
        linear = len(self.linearity)
        if self.representation == "H":
            counts = [
                (len(self.rows) - linear, "inequality", "inequalities"),
                (linear, "equation", "equations"),
            ]
        else:
            points = sum(row[0] > 0 for row in self.rows)
            rays = len(self.rows) - linear - points
            counts = [(points, "point", "points"), (rays, "ray", "rays"), (linear, "line", "lines")]
        parts = [f"{n} {one if n == 1 else many}" for n, one, many in counts if n]
        return ", ".join(parts) or ("the whole space" if self.representation == "H" else "empty")

    def __repr__(self) -> str:
        dimensions = f"{self.columns - 1} dimension{'s' * (self.columns != 2)}"
        return f"<Polyhedron in {dimensions}: {self._summary()}>"


def polytope(
    source: Any,
    *,
    to: str | None = None,
    max_rows: int = MAX_ROWS,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: _run.Progress | None = None,
) -> Polyhedron:
    """The facets of a local code, or the other representation of a `Polyhedron` or cdd file.

    A local code is a `LocalCode`, a name, a file or a parity-check matrix. `to` asks for "facets"
    or "vertices" whatever is given, without redundant rows. The limits are those of
    `Polyhedron.convert`.

    >>> polytope("hamming")
    <Polyhedron in 7 dimensions: 70 inequalities>
    >>> polytope([[1, 1, 0]])
    <Polyhedron in 3 dimensions: 4 inequalities, 1 equation>
    """
    if to is not None:
        _run.choice("to", to, _TARGETS)
    run = _run.start(threads, time_limit, 0, progress)
    if isinstance(source, str | os.PathLike) and cdd.is_cdd(text.checked_path(source)):
        given = Polyhedron.from_file(source)
    elif isinstance(source, Polyhedron):
        given = source
    else:
        given = Polyhedron.from_local_code(source)
        if to == "vertices":  # No 0/1 point lies in the hull of others.
            return given
    result = given._convert(run, max_rows)
    if to is not None and _TARGETS[to] != result.representation:
        return result._convert(run, max_rows)
    return result


def supplied_facets(source: Polyhedron | str | os.PathLike[str]) -> list[list[int]]:
    """A user's facets as the bounds take them: 64-bit inequalities, with two for an equation."""
    if not isinstance(source, Polyhedron):
        polyhedron = Polyhedron.from_file(source)
        with text.naming(source):
            return supplied_facets(polyhedron)
    inequalities, equations = source._facet_rows()
    rows = [list(row) for row in inequalities + equations]
    rows += [[-entry for entry in row] for row in equations]
    if any(abs(entry) >= 2**63 for row in rows for entry in row):
        raise LimitError("a facet has a coefficient of more than 64 bits")
    if not rows:
        raise InputError("the facets are not complete: there are none")
    return rows


def _listed(what: str, values: Any) -> list[Any]:
    if hasattr(values, "toarray"):
        values = values.toarray()
    if getattr(values, "ndim", None) == 2:  # Data frames and matrices do not iterate by rows.
        import numpy as np

        values = np.asarray(values)
    try:
        if not isinstance(values, str | bytes):
            return list(values)
    except TypeError:
        pass
    raise InputError(f"{what} must be a list, not {reprlib.repr(values)}")


def _local_code(source: Any) -> "LocalCode":
    from .. import codes
    from .._code import Code
    from .._tanner.limits import check_local_size
    from .._tanner.local import LocalCode

    if isinstance(source, str | os.PathLike):
        return codes.local(source)
    if isinstance(source, Code):
        check_local_size(source.checks, source.length)
        return LocalCode(source.matrix, alphabet=source.alphabet, polynomial=source.polynomial)
    return source if isinstance(source, LocalCode) else LocalCode(source)


def _native(source: Any) -> tuple[_core.Alphabet, int, list[list[int]]]:
    local = _local_code(source)
    return local._alphabet, local.length, local.parity_check.tolist()


@contextmanager
def _to_the_end(run: _core.Run, job: str) -> Iterator[None]:
    """Around a compiled job that has no partial result."""
    try:
        yield
    except LimitError:
        if run.stopped:
            raise LimitError(f"{job} did not finish within the time limit") from None
        raise
    finally:
        if run.interrupted:
            raise KeyboardInterrupt from None
