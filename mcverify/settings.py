"""How a run is carried out. Importing this costs nothing, so the command line can use it."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral, Real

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
        workers = 1 if self.workers is None else self.workers
        for holds, rule in [
            (_is_above(self.seed, -1, Integral), "the seed must be a whole number from 0 up"),
            (_is_above(workers, 0, Integral), "workers must be at least 1, and a whole number"),
            (_is_above(self.timeout, 0), "the timeout must be a positive number of seconds"),
            (
                _is_above(self.precision, 0) and self.precision < 1,
                "the precision must lie between 0 and 1, as 0.05 does",
            ),
        ]:
            if not holds:
                raise InputError(rule)


def _is_above(value: float, bound: int, kind: type = Real) -> bool:
    return isinstance(value, kind) and value > bound


def number(typed: str | float) -> float:
    """The number that is typed, perhaps with a decimal comma; NaN if it is none."""
    try:
        return float(str(typed).replace(",", "."))
    except ValueError:
        return math.nan


def proportion(typed: str | float) -> float:
    """A `number`, or a percentage.

    >>> proportion("0,5%"), proportion(0.005)
    (0.005, 0.005)
    """
    text = str(typed)
    return number(text[:-1]) / 100 if text.endswith("%") else number(text)
