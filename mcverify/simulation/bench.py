"""The apparatus for one concrete case: draws from its laws, and quadrature over them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Basic, Expr, Mul, Piecewise, Tuple, expand

from derivations.model import Model
from derivations.operators import Draw, Mean
from mcverify.simulation.compiler import compile_formula
from mcverify.simulation.samplers import source_of
from numerics.averages import expectations
from numerics.chains import Chain
from numerics.errors import UnmeasurableError
from numerics.laws import Finite, Named
from numerics.replicas import Runner, Source, Trial

Array = NDArray[Any]

BUDGET = 3e8
"""The most work, in uniform draws, for one comparison at a precision of 5%: about a second."""

_TIES = 1e-11
_GLANCE = 2e5
"""The work of a first look at an estimator."""


def budget_for(precision: float) -> float:
    """The most work for one comparison. It grows as the inverse square of the precision."""
    return BUDGET * max(1.0, (0.05 / precision) ** 2)


class Figure(NamedTuple):
    """A number from quadrature, and a bound on its error."""

    value: complex
    error: float

    def times(self, other: Figure) -> Figure:
        """The product."""
        error = abs(self.value) * other.error + (abs(other.value) + other.error) * self.error
        return Figure(self.value * other.value, error)


@dataclass(frozen=True)
class Bench:
    """A model with no symbol left in its laws, and the means to experiment on it."""

    model: Model
    runner: Runner
    precision: float
    _figures: dict[Expr, Figure] = field(default_factory=dict)
    _streams: count[int] = field(default_factory=count)

    @property
    def budget(self) -> float:
        """The most work for one comparison."""
        return budget_for(self.precision)

    def stream(self) -> Runner:
        """A runner with random numbers that nothing else has used."""
        return self.runner.branch(next(self._streams))

    def sources(self, *expressions: Basic) -> tuple[Source, ...]:
        """What the expressions draw on. A variable that has no law is uniform on (0, 1)."""
        names = {draw.name for draw in Tuple(*expressions).atoms(Draw)}
        stems = {name.partition("#")[0] for name in names}
        laws = [law for law in self.model.laws if any(v.name in stems for v in law.variables)]
        declared = [source_of(law) for law in laws]
        others = sorted(names.difference(*(source.names for source in declared)))
        return (*declared, *(Source((name,), Named("uniform", (0, 1))) for name in others))

    def chains(self, *expressions: Basic) -> list[Chain]:
        """The chains among the sources."""
        return [law for _, law in self.sources(*expressions) if isinstance(law, Chain)]

    def ties(self, *expressions: Basic) -> float:
        """The slack in comparisons: some if sums of discrete values can occur, else none."""
        counted = any(mean.has(Piecewise) for mean in Tuple(*expressions).atoms(Mean))
        discrete = any(isinstance(law.marginal, Finite) for _, law in self.sources(*expressions))
        return _TIES if counted or discrete else 0.0

    def trial(self, expressions: Sequence[Expr], size: int) -> Trial:
        """The evaluation of real expressions on samples of this size."""
        program = compile_formula(*expressions, ties=self.ties(*expressions))
        sources = self.sources(*expressions) or (Source(("",), Named("uniform", (0, 1))),)
        trial = Trial(program, sources, size)
        if 100 * trial.cost > self.budget:
            raise UnmeasurableError(f"samples of {size} draws are too large to repeat often enough")
        return trial

    def glance(self, expression: Expr, size: int, replicas: int = 0) -> Array:
        """Values of an estimator on a few samples that are used for nothing else."""
        trial = self.trial([expression], size)
        replicas = replicas or int(np.clip(_GLANCE / trial.cost, 8, 512))
        replicas = min(replicas, int(self.budget / 10 / trial.cost))
        return trial.run(self.stream().generator(), replicas)[0]

    def expect(self, *functions: Expr) -> list[Figure]:
        """The expectations of functions of one draw, by quadrature."""
        missing = [f for f in dict.fromkeys(functions) if f not in self._figures]
        if self._continuous(*missing) <= 1:
            self._integrate(missing)
        for function in missing:
            if function not in self._figures:
                self._figures[function] = self._factorised(function)
        return [self._figures[function] for function in functions]

    def _continuous(self, *functions: Expr) -> int:
        return sum(not isinstance(law.marginal, Finite) for _, law in self.sources(*functions))

    def _integrate(self, functions: Sequence[Expr]) -> None:
        if functions:
            program = compile_formula(*functions, per_draw=True, ties=self.ties(*functions))
            values, errors = expectations(program, self.sources(*functions))
            self._figures.update(zip(functions, map(Figure, values.tolist(), errors), strict=True))

    def _factorised(self, function: Expr) -> Figure:
        """An expectation over several variables, term by term and independent factors apart."""
        terms = []
        for term in Add.make_args(expand(function, log=False)):
            groups: dict[frozenset[str], Expr] = {}
            for factor in Mul.make_args(term):
                laws = frozenset(source.names[0] for source in self.sources(factor))
                shared = [key for key in groups if key & laws or key == laws]
                groups[laws.union(*shared)] = Mul(factor, *(groups.pop(key) for key in shared))
            product = Figure(1.0, 0.0)
            for part in groups.values():
                self._integrate([] if part in self._figures else [part])
                product = product.times(self._figures[part])
            terms.append(product)
        error = sum(term.error for term in terms)
        return Figure(sum(term.value for term in terms), error if error < math.inf else math.inf)
