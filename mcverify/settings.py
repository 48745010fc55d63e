"""How a run is carried out. Importing this costs nothing, so the command line can use it."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass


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
