"""The largest codes that are accepted, checked before anything is allocated for them."""

from ..errors import InputError, LimitError

# The first three repeat the limits of the Rust crate.
MAX_LENGTH = 1 << 22
MAX_EDGES = 1 << 25
MAX_DEGREE = 1 << 14
MAX_COST = 1 << 10
MAX_LOCAL_ENTRIES = 1 << 22


def check_size(length: int, checks: int = 0, edges: int = 0, degree: int = 0) -> None:
    """Refuse a code with these counts if it is empty or past a limit."""
    if length < 1:
        raise InputError(f"a code needs at least one symbol, not {length}")
    if checks < 0:
        raise InputError(f"a code cannot have {checks} checks")
    for what, count, limit in (
        ("a length of {}", length, MAX_LENGTH),
        ("a count of {} checks", checks, MAX_LENGTH),
        ("a count of {} edges", edges, MAX_EDGES),
        ("a check degree of {}", degree, MAX_DEGREE),
    ):
        if count > limit:
            raise LimitError(f"{what.format(count)} is past the limit of {limit}")


def check_local_size(rows: int, length: int) -> None:
    """Refuse a local code whose matrix, which is held dense, is past a limit."""
    check_size(1, rows, degree=length)
    if rows * length > MAX_LOCAL_ENTRIES:
        raise LimitError(
            f"a local code of {rows} by {length} is past the limit of {MAX_LOCAL_ENTRIES} entries"
        )
