"""What a reader of a layout is given, and what it gives back."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._tanner.alphabet import Indices
from .._tanner.matrix import Matrix
from ..errors import InputError
from .body import Body
from .reading import Reading
from .text import decode
from .tokens import Tokens

_COMMENT_LINE = re.compile(r"^[ \t]*(?:#|%|//|```|/\*.*\*/[ \t]*$).*", re.M)
_CONTENT = re.compile(r"^(?![ \t]*(?:#|%|//|```|/\*))[ \t]*(?=\S)", re.M)
JSON_OBJECT = re.compile(r"\s*\{(?!\s*[-{0-9])")
_WHOLE = re.compile(r"\+?([0-9]{1,18})(\.0*)?")


class NeedsOption(InputError):
    """The file may be in this layout, but only an option can confirm or complete it."""


@dataclass(frozen=True)
class Found:
    matrix: Matrix
    details: str = ""
    """What the reader settled beyond the layout, such as where indices start."""
    punctured: tuple[int, ...] = ()
    shortened: tuple[int, ...] = ()
    is_assumed: bool = False
    """Whether nothing in the file confirms the details."""


@dataclass(frozen=True)
class Source:
    """A file's content in the forms that readers need. Each is made once, on first use."""

    data: bytes
    reading: Reading

    @cached_property
    def text(self) -> str:
        """JSON has no comments, so around and within it their lines are left blank."""
        text = decode(self.data)
        first = _CONTENT.search(text)
        is_json = first is not None and JSON_OBJECT.match(text, first.end())
        return _COMMENT_LINE.sub("", text) if is_json else text

    @cached_property
    def body(self) -> Body:
        return Body.of(self.text)

    @cached_property
    def head(self) -> tuple[list[str], list[str]]:
        """The words of the first two lines."""
        return self.body.head()

    @cached_property
    def header(self) -> list[int]:
        """The first line, if it is all counts."""
        numbers = [whole(word) for word in self.head[0]]
        return [] if None in numbers else [number or 0 for number in numbers]

    @cached_property
    def _tokens(self) -> Tokens | InputError:
        try:
            tokens = Tokens.parse(self.body.text, self.body.first_line)
        except InputError as error:
            return error
        return tokens if len(tokens) else InputError("the file holds no numbers")

    @property
    def tokens(self) -> Tokens:
        if isinstance(self._tokens, InputError):
            raise self._tokens
        return self._tokens

    @cached_property
    def widths(self) -> Indices:
        """The count of numbers on each line. Empty unless all are whole numbers."""
        if isinstance(self._tokens, InputError):
            return np.zeros(0, np.int64)
        return np.diff(self._tokens.line_starts())

    @cached_property
    def q(self) -> int:
        """The size of the alphabet that was asked for."""
        return 2 if self.reading.alphabet is None else self.reading.alphabet_of().size

    @property
    def may_list_indices(self) -> bool:
        """Whether all numbers are whole and none negative, and some are too large for symbols."""
        if not self.header or (len(self.header) > 2 and max(self.header) < 2):
            return False
        if not len(self.widths):
            return False
        return bool(self.tokens.values.min() >= 0 and self.tokens.values.max() >= self.q)


def whole(word: str) -> int | None:
    match = _WHOLE.fullmatch(word)
    return int(match[1]) if match else None
