from collections.abc import Callable

from .bp import *  # noqa: F403
from .code import *  # noqa: F403
from .polytope import *  # noqa: F403
from .solve import *  # noqa: F403

__version__: str

class Run:
    def __init__(
        self,
        threads: int | None,
        time_limit: float | None,
        seed: int,
        simd: str | None,
        progress: Callable[[str], None] | None,
    ) -> None: ...
    def within(self, seconds: float) -> Run: ...
    def interrupt(self) -> None: ...
    @property
    def interrupted(self) -> bool: ...
    @property
    def stopped(self) -> bool: ...

def simd_paths() -> list[str]: ...
