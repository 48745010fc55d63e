"""Runs a formula on many independent samples, in flat memory and on any number of workers.

The replicas are cut into units whose size depends on the trial alone. Unit k draws from child k
of the seed, and the units' results are merged in order, so who computes which changes nothing.
Within a unit the draws are made and used in chunks that stay in the processor's cache.
"""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from numerics.chains import Chain
from numerics.evaluation import evaluate
from numerics.formula import TABLES, Program
from numerics.laws import Sampler
from numerics.partials import is_separable

Array = NDArray[Any]
T = TypeVar("T")

CHUNK = 1 << 17
"""Draws of one variable that are in memory at once; a longer sample is a chunk by itself."""

UNIT = 1 << 20
"""The work in one unit, in uniform draws: a few milliseconds."""

_CHAINS_ABREAST, _LARGEST_CHUNK = 1024, 1 << 20


class Source(NamedTuple):
    """A law, and the columns that its draws fill."""

    names: tuple[str, ...]
    law: Sampler


@dataclass(frozen=True)
class Trial:
    """One replica's recipe: draw a sample of this size from the sources, and run the program."""

    program: Program
    sources: tuple[Source, ...]
    size: int

    @cached_property
    def cost(self) -> float:
        """The work of one replica, in uniform draws. It is counted and not timed."""
        drawing = self.size * sum(law.cost for _, law in self.sources)
        return drawing + _work(self.program, self.size) + 2 * len(self.program.outputs)

    @cached_property
    def chunk(self) -> int:
        """Replicas that are evaluated together."""
        # Threads take turns between steps, so each step should be long. A costly program gets
        # less, lest one chunk be much more than a unit; a long one and a chain need more.
        least = CHUNK * min(1 + len(self.program.steps) // 40, 4) // 4
        draws = min(max(least, round(UNIT * self.size / self.cost)), CHUNK)
        if any(isinstance(law, Chain) for _, law in self.sources):
            draws = max(draws, min(_CHAINS_ABREAST * self.size, _LARGEST_CHUNK))
        return max(1, min(draws // self.size, _LARGEST_CHUNK // len(self.program.steps)))

    @property
    def unit(self) -> int:
        """Replicas in one unit of work."""
        return self.chunk * max(1, round(UNIT / (self.chunk * self.cost)))

    def sample(self, rng: np.random.Generator, replicas: int) -> dict[str, Array]:
        """The columns of that many samples."""
        return {
            name: draws
            for names, law in self.sources
            for name, draws in zip(names, law.draw(rng, (replicas, self.size)), strict=False)
        }

    def run(self, rng: np.random.Generator, replicas: int) -> Array:
        """A row for each output of the program, and a column for each replica."""
        # Freeing one large block makes glibc keep smaller ones, and not map them afresh each time.
        np.empty(3 * _LARGEST_CHUNK)
        values = np.empty((len(self.program.outputs), replicas))
        spare: list[Array] = []
        for start in range(0, replicas, self.chunk):
            columns = self.sample(rng, min(self.chunk, replicas - start))
            for row, output in zip(values, evaluate(self.program, columns, spare), strict=True):
                if np.iscomplexobj(output):
                    output = np.where(abs(output.imag) <= 1e-9 * abs(output), output.real, np.nan)
                row[start : start + self.chunk] = output
        return values


def _work(program: Program, size: float) -> float:
    """The arithmetic of one replica, in uniform draws."""
    total = 0.0
    for position, (operation, inputs, detail) in enumerate(program.steps):
        on_draws = program.per_draw[position] or any(program.per_draw[k] for k in inputs)
        weight = _SLOW_OPERATIONS.get(operation, 0.15)
        total += weight * (size if on_draws else 1) + size / 100
        if operation in TABLES:
            counting = Program(program.steps[: inputs[0] + 1], inputs)
            blocks = _count(counting, size)
            if operation == "blocks" or is_separable(detail):
                total += blocks * 2 * _work(detail, size / blocks)
            else:
                total += blocks * (size + _work(detail, size))
    return total


def _count(program: Program, size: float) -> float:
    """The value of a program's one output, which depends on the size of the sample at most."""
    blank = np.broadcast_to(0.0, (max(round(size), 1),))
    return max(float(evaluate(program.pruned(), {"": blank})[0]), 1.0)


_SLOW_OPERATIONS = {
    **dict.fromkeys(("exp", "log", "sqrt", "divide", "where", "mean"), 0.5),
    **dict.fromkeys(("sin", "cos", "tan", "arctan", "power", "lagged", "call"), 3.0),
}


@dataclass(frozen=True)
class Runner:
    """Where the random numbers come from, and who does the work."""

    seed: tuple[int, ...]
    workers: int | None = None
    """Local threads; one for each core if None."""
    executor: Executor | None = None
    """Takes the work in place of local threads."""

    def branch(self, *labels: int) -> Runner:
        """A runner whose random numbers are independent of this one's and of other branches'."""
        return replace(self, seed=(*self.seed, *(label + 1 for label in labels)))

    def generator(self, *child: int) -> np.random.Generator:
        """A generator for a small job done on the spot, or that of unit number `child`."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=child))

    def results(self, trial: Trial, reduce: Callable[[Array], T], units: range) -> Iterator[T]:
        """What `reduce` makes of the values of each unit, in order."""
        workers = self.workers or os.cpu_count() or 1
        job = partial(_run_units, Runner(self.seed), trial, reduce)
        if self.executor is None and (workers == 1 or len(units) < 4):
            for unit in units:
                yield from job(range(unit, unit + 1))
            return
        # A task for an executor may cross a network, so it has to be worth the journey.
        length = min(max(1, len(units) // 16), 64) if self.executor else 1
        waiting: deque[Future[list[T]]] = deque()
        with nullcontext(self.executor) if self.executor else ThreadPoolExecutor(workers) as pool:
            try:
                for start in range(0, len(units), length):
                    waiting.append(pool.submit(job, units[start : start + length]))
                    if len(waiting) >= (256 if self.executor else 4 * workers):
                        yield from waiting.popleft().result()
                while waiting:
                    yield from waiting.popleft().result()
            finally:
                for future in waiting:
                    future.cancel()


def _run_units(runner: Runner, trial: Trial, reduce: Callable[[Array], T], units: range) -> list[T]:
    with np.errstate(all="ignore"):
        return [reduce(trial.run(runner.generator(unit), trial.unit)) for unit in units]
