"""The exceptions and warnings of tannerlp."""

from typing import Any


class InputError(ValueError):
    """A file, matrix or option is malformed. The message names the cause in one line."""


class LimitError(InputError):
    """The input is well formed, but past a stated limit."""


class InputWarning(UserWarning):
    """The input was read, but may not be what was meant."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds what had been proved or measured by then."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the partial result is in this exception's `result`"
