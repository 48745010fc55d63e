"""How a run is carried out. Importing this costs nothing, so the command line can use it."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

from mcverify.errors import InputError

ANSWER_TIMEOUT = 10.0
"""The seconds that marking gives to each answer, unless told otherwise."""


@dataclass(frozen=True)
class Settings:
    """The options that the commands and the Python functions share."""

    seed: int = 0
    workers: int | None = None
    """How many cores to use; all of them if None. Results do not depend on it."""
    timeout: float = 60.0
    """Seconds for each entry."""
    simulate: bool = True
    precision: float = 0.05
    """The relative error in a derived value that the simulation sets out to notice."""
    scheduler: str | None = None
    """The address of a Dask scheduler that takes the simulation's units of work."""
    executor: Executor | None = None
    """An executor that takes the simulation's units of work, in place of local threads."""

    def __post_init__(self) -> None:
        for holds, rule in [
            (self.seed >= 0, "the seed must be a whole number from 0 up"),
            (self.workers is None or self.workers >= 1, "workers must be at least 1"),
            (self.timeout > 0, "the timeout must be a positive number of seconds"),
            (0 < self.precision < 1, "the precision must lie between 0 and 1, as 0.05 does"),
        ]:
            if not holds:
                raise InputError(rule)
