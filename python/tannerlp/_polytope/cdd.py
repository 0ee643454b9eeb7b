"""The .ine and .ext files of cddlib and lrs."""

import os
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from .._formats import text
from .._formats.text import LineError, quote
from ..errors import InputError
from . import rows as _rows
from .rows import Row

EXTENSIONS = {"H": ".ine", "V": ".ext"}

# A star begins a comment, but for the run of stars that lrs writes for an unknown row count.
_COMMENT = re.compile(r"(?<!\S)\*(?!\*\*+[ \t]+[0-9]+[ \t]+(?:integer|rational|real)\b)[^\n]*")
_BEGIN = re.compile(r"(?<!\S)begin(?=[ \t]*$|[ \t]+[0-9*])", re.I | re.M)
_END = re.compile(r"(?<!\S)end(?!\S)", re.I)
_SIZE = re.compile(r"\s*([0-9]{1,18}|\*+)\s+([0-9]{1,18})\s+(?:integer|rational|real)(?!\S)", re.I)
_REPRESENTATION = re.compile(r"(?<!\S)([HV])-representation(?!\S)", re.I)
# cddlib and lrs read word by word, so an option need not begin its line.
_LINEARITY = re.compile(
    r"(?:^[ \t]*|(?<=representation)[ \t]+|(?<!\S)(?=\S+\s+[0-9]))"
    r"(?:linearity|equality|partial_enum)(?!\S)((?:[\s,]+[0-9]+(?![^\s,]))*)(?=(.{0,40}))",
    re.I | re.M,
)
_HULL = re.compile(r"^[ \t]*hull[ \t]*$", re.I | re.M)
_LATE_HULL = re.compile(r"(?<!\S)hull(?!\S)", re.I)
_NONNEGATIVE = re.compile(
    r"(?:^[ \t]*|(?<=representation)[ \t]+)nonnegative(?=[ \t]*$|[ \t]+linearity)", re.I | re.M
)
_NONNEGATIVE_WORD = re.compile(r"(?<!\S)nonnegative(?!\S)", re.I)
_OTHER_JOB = re.compile(r"^[ \t]*(maximize|minimize|project|eliminate|redund)\b", re.I | re.M)
_SMALL_INTEGERS = re.compile(r"(?:-?[0-9]{1,18} )*")
# A decimal this long is more likely a rounded number than an exact one.
_ROUNDED = re.compile(r"\.[0-9]{4,}?[1-9]")


class Table(NamedTuple):
    """What a file holds. `linearity` counts from 0."""

    representation: str
    columns: int
    rows: tuple[Row, ...]
    linearity: tuple[int, ...]


def representation_of(path: text.FilePath) -> str | None:
    """The representation that a file's name promises, if any."""
    name = os.fspath(path).lower().removesuffix(".gz").removesuffix(".bz2")
    return next((kind for kind, end in EXTENSIONS.items() if name.endswith(end)), None)


def is_cdd(path: text.FilePath) -> bool:
    """Whether `path` is a cdd file and not a code. A pipe, which cannot be read twice, is one."""
    if representation_of(path):
        return True
    if not os.path.isfile(path):
        return os.path.exists(path)
    data = text.read_bytes(path)
    try:
        content = _without_comments(text.decode(data))
    except InputError:
        return False
    return bool(_BEGIN.search(content) or _REPRESENTATION.search(content))


def read(path: text.FilePath) -> Table:
    content = text.read_text(path)
    with text.naming(path):
        return parse(content, path)


def parse(content: str, path: text.FilePath) -> Table:
    """Read a file's text. `path` is for warnings."""
    content = _without_comments(content)
    if not (begin := _BEGIN.search(content)):
        raise InputError("there is no `begin` line, so this is not a cdd file")
    if not (size := _SIZE.match(content, begin.end())):
        raise LineError(
            _line(content, begin.end()) + 1,
            "expected the number of rows, the number of columns, and integer, rational or real",
        )
    count, columns = None if "*" in size[1] else int(size[1]), int(size[2])
    first_line = _line(content, size.end())
    with text.at_line(first_line):
        _rows.check_shape(count or 0, columns)
    if not (end := _END.search(content, size.end())):
        raise InputError("there is no `end` line; the file may be truncated")
    if second := _BEGIN.search(content, begin.end()):
        raise LineError(_line(content, second.start()), "a second `begin`; keep one polyhedron")

    body = content[size.end() : end.start()]
    early, late = content[: begin.start()], content[end.end() :]
    options = early + "\n" * content.count("\n", begin.start(), end.end()) + " " + late
    representation = _representation(options, _LATE_HULL.search(late) is not None, path)
    numbered = _read_rows(body, first_line, count, columns)
    linearity = _linearity(options, len(numbered), path)
    rows = [row for _, row in numbered]
    if representation == "V":
        for index, (line, row) in enumerate(numbered):
            with text.at_line(line):
                _rows.check_generator(row, index in linearity)
    if option := _NONNEGATIVE.search(early):
        if representation == "V":
            raise LineError(_line(options, option.start()), "`nonnegative` needs inequalities")
        rows += [tuple(int(i == j) for j in range(columns)) for i in range(1, columns)]
    elif _NONNEGATIVE_WORD.search(options):
        text.warn(path, "`nonnegative` is ignored; it counts on a line of its own before `begin`")
    if option := _OTHER_JOB.search(options):
        text.warn(path, f"the option `{option[1]}` is ignored")
    if _ROUNDED.search(body):
        text.warn(path, "decimals are read exactly as written; for a third, write 1/3")
    return Table(representation, columns, tuple(rows), tuple(sorted(linearity)))


def _without_comments(content: str) -> str:
    return text.strip_comments(_COMMENT.sub(" ", content))


def _line(content: str, position: int) -> int:
    return content.count("\n", 0, position) + 1


def _representation(options: str, has_hull: bool, path: text.FilePath) -> str:
    named = {kind.upper() for kind in _REPRESENTATION.findall(options)}
    if has_hull or _HULL.search(options):
        named.add("V")
    if len(named) > 1:
        raise InputError("the file claims to be both an H-representation and a V-representation")
    if not named and representation_of(path) == "V":
        # cddlib would read inequalities here, and the name says otherwise.
        raise InputError("put `V-representation` or `H-representation` before `begin`")
    return named.pop() if named else "H"


def _linearity(options: str, count: int, path: text.FilePath) -> set[int]:
    """The rows that the last such option lists, as in cddlib."""
    listed: set[int] | None = None
    for match in _LINEARITY.finditer(options):
        words = match[1].replace(",", " ").split()
        if any(len(word) > 18 for word in words) or re.match(r"[\s,]*[-+.0-9]", match[2]):
            cause = (
                f"the linearity must be whole numbers, not {quote((match[1] + match[2]).strip())}"
            )
        elif not words or int(words[0]) != len(words) - 1:
            cause = "the linearity must be a count, and then that many row numbers"
        elif bad := [row for row in map(int, words[1:]) if not 1 <= row <= count]:
            cause = f"the linearity names row {bad[0]}, but the rows are 1 to {count}"
        else:
            earlier, listed = listed, {int(word) - 1 for word in words[1:]}
            if earlier not in (None, listed):
                line = _line(options, match.start(1))
                text.warn(path, f"the linearity of line {line} replaces the one before it")
            continue
        raise LineError(_line(options, match.start(1)), cause)
    return listed or set()


def _lines(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that has any."""
    position = 0
    for match in re.finditer(r"\S.*", body):
        line += body.count("\n", position, match.start())
        position = match.end()
        yield line, match[0].split()


def _read_rows(body: str, first: int, count: int | None, columns: int) -> list[tuple[int, Row]]:
    """Each row with its line. A row may run over several lines, and a line hold several rows."""
    rows: list[tuple[int, Row]] = []
    pending: list[_rows.Number] = []
    uneven, lines = None, 0
    for line, words in _lines(body, first):
        lines += 1
        if uneven is None and len(words) != columns:
            uneven = LineError(line, f"expected {columns} numbers, but found {len(words)}")
        with text.at_line(line):
            _rows.check_shape(len(rows) + (len(pending) + len(words)) // columns, columns)
            is_plain = _SMALL_INTEGERS.fullmatch(" ".join(words) + " ")
            pending.extend(map(int, words) if is_plain else map(_rows.parse, words))
            done = len(pending) - len(pending) % columns
            rows += [(line, _rows.whole(pending[i : i + columns])) for i in range(0, done, columns)]
            del pending[:done]
    # With one line a row, a short line and a long one must not make up for each other.
    if uneven and (pending or lines == len(rows) or count not in (None, len(rows))):
        raise uneven
    if count not in (None, len(rows)):
        raise LineError(first, f"expected {count} rows, but found {len(rows)}")
    return rows


def write(table: Table) -> str:
    """The text of a file. A point is divided by its first entry, since it must start with 1."""
    is_rational = table.representation == "V" and any(row[0] > 1 for row in table.rows)
    lines = [f"{table.representation}-representation"]
    if table.linearity:
        listed = " ".join(str(index + 1) for index in table.linearity)
        lines.append(f"linearity {len(table.linearity)} {listed}")
    number_type = "rational" if is_rational else "integer"
    lines += ["begin", f" {len(table.rows)} {table.columns} {number_type}"]
    for row in table.rows:
        entries = [Fraction(x, row[0]) for x in row] if is_rational and row[0] > 1 else row
        lines.append(" " + " ".join(map(str, entries)))
    return "\n".join([*lines, "end", ""])
