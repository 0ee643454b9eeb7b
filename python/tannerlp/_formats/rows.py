"""One check a line, as its columns, perhaps below a line `n m`."""

import numpy as np

from .._tanner.limits import check_size
from . import lists
from .source import Found, NeedsOption, Source
from .text import at_line

_FEW_ENTRIES = 9


def has_header(source: Source) -> bool:
    """Whether `n m` heads ascending lists that name more than the m rows of a short alist."""
    if len(source.header) != 2 or not source.may_list_indices or len(source.widths) < 3:
        return False
    (length, checks), body = source.header, source.tokens[2:]
    return bool(length >= body.values[source.widths[1] :].max() > checks) and lists.ascend(body)


def is_possible(source: Source) -> bool:
    return source.may_list_indices and lists.ascend(source.tokens[2 * _is_headed(source) :])


def _is_headed(source: Source) -> bool:
    """Whether the first line is `n m`. If it ascends, the sizes must fit, or it is a check."""
    if source.widths[0] != 2 or len(source.widths) == 1:
        return False
    (length, checks), rest = source.tokens.values[:2].tolist(), source.tokens.values[2:]
    fits = checks == len(source.widths) - 1 and length == rest.max() + (rest.min() == 0)
    return bool(fits or length >= checks)


def read(source: Source) -> Found:
    reading, tokens = source.reading, source.tokens
    is_headed = _is_headed(source)
    body, widths = tokens[2 * is_headed :], source.widths[int(is_headed) :]
    first = int(body.values.min() != 0)
    if is_headed:
        length, checks = tokens.values[:2].tolist()
        if checks != len(widths):
            cause = f"the header states {checks} checks, but {len(widths)} lines follow it"
            raise tokens.error(0, cause)
    else:
        lists.check_titles(source.body, widths)
        length, checks = int(body.values.max()) + 1 - first, len(widths)
        if reading.format is not None and not reading.transpose:
            length = reading.length or length
    if reading.format is None:
        _check_evidence(source, is_headed, lists.first_missing(body.values, first, length))
    if body.is_open and len(widths) > 1 and widths[-1] < widths[:-1].min():
        reading.doubt_last_number(int(body.lines[-1]))
    with at_line(int(tokens.lines[0])):
        check_size(max(length, 1), checks)
    shape, owners = (checks, length), lists.line_of_each(body)
    matrix = lists.matrix_of(shape, reading.alphabet_of(), owners, body, first)
    return Found(matrix, f"columns counted from {first}")


def _check_evidence(source: Source, is_headed: bool, missing: int | None) -> None:
    """Ascending lines are checks if every column occurs, unless they may be something else."""
    widths = source.widths
    if missing is not None:
        raise NeedsOption(
            f"a list of checks in which column {missing} never occurs needs --format rows"
        )
    if is_headed or np.ptp(widths):
        return
    if len(widths) == 1 or widths[0] <= 2:
        raise NeedsOption("a list of checks like this needs --format rows")
    if widths.sum() <= _FEW_ENTRIES:
        source.reading.warnings.append(
            "each line was read as the columns of a check, which --format rows confirms; "
            "a nonbinary matrix needs --alphabet, and a table of shifts --lift"
        )
