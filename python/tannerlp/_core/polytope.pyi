from collections.abc import Sequence

from . import Run
from .code import Alphabet

_Rows = Sequence[Sequence[int]]
_Tuples = tuple[tuple[int, ...], ...]

def convert_polyhedron(
    run: Run, is_inequalities: bool, columns: int, rows: tuple[_Rows, _Rows], max_rows: int
) -> tuple[_Tuples, _Tuples]: ...
def local_vertices(run: Run, alphabet: Alphabet, length: int, checks: _Rows) -> _Tuples: ...
def check_local_facets(
    run: Run,
    alphabet: Alphabet,
    length: int,
    checks: _Rows,
    columns: int,
    rows: tuple[_Rows, _Rows],
) -> None: ...
