"""The inputs that a quantity is a function of, and the experiments that will supply them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Float, I, Piecewise, Symbol, im, re

from mcverify.simulation.bench import Bench, Figure
from mcverify.simulation.compiler import compile_formula
from numerics.errors import UnmeasurableError
from numerics.evaluation import evaluate
from numerics.experiments import Adjustment, Experiment, Frequencies, Means, Ranks, Reading
from numerics.measurement import Measurement, Outer
from numerics.replicas import Trial

Array = NDArray[Any]

_PILOT = 3e5
"""The work of the run that centres the observables and finds which mix of them matters."""


@dataclass
class Design:
    """A growing list of what must be measured. Each method gives the symbol for the result."""

    bench: Bench
    mixed: bool = False
    """Whether the quantity sets a value at finite N against its limit."""
    asymptotic: bool = False
    """Whether the quantity is only approached as N grows."""
    doubts: list[Expr] = field(default_factory=list)
    """Measured quantities that bound what the method leaves out."""
    means: dict[int, dict[Expr, Symbol]] = field(default_factory=dict)
    """For each sample size, the observables that are averaged over the same samples."""
    _events: dict[tuple[Expr, int], Symbol] = field(default_factory=dict)
    _quantiles: dict[tuple[Expr, int, float], Symbol] = field(default_factory=dict)
    _known: dict[Symbol, Figure] = field(default_factory=dict)
    _count: int = 0

    def _symbol(self) -> Symbol:
        self._count += 1
        return Symbol(f"input {self._count:04}", real=True)

    def mean(self, observable: Expr, size: int) -> Expr:
        """The expectation of an estimator, which may be complex."""
        table = self.means.setdefault(size, {})
        if not observable.has(I):
            return table.setdefault(observable, self._symbol())
        parts = (part(observable, evaluate=False) for part in (re, im))
        real, imaginary = (table.setdefault(part, self._symbol()) for part in parts)
        return real + I * imaginary

    def frequency(self, event: Expr, size: int) -> Expr:
        """The probability of an event, given as its indicator."""
        return self._events.setdefault((event, size), self._symbol())

    def quantile(self, estimator: Expr, size: int, level: float) -> Expr:
        """A quantile of an estimator."""
        return self._quantiles.setdefault((estimator, size, level), self._symbol())

    def known(self, figure: Figure) -> Expr:
        """A number that needs no replicas."""
        value, error = figure
        if not math.isfinite(abs(value) + error):
            raise UnmeasurableError("an expectation or a sum that it needs is not finite")
        if value.imag:
            return self.known(Figure(value.real, error)) + I * self.known(Figure(value.imag, error))
        symbol = self._symbol()
        self._known[symbol] = Figure(value.real if abs(value) > error else 0.0, error)
        return symbol

    def filled(self, expression: Expr) -> Expr:
        """The expression with the values of the known inputs."""
        return expression.xreplace({s: Float(f.value, 17) for s, f in self._known.items()})

    @property
    def observables(self) -> list[tuple[Expr, int]]:
        """Everything that is evaluated on samples, each with their size."""
        averaged = ((o, size) for size, table in self.means.items() for o in table)
        return [*averaged, *self._events, *(key[:2] for key in self._quantiles)]

    @property
    def has_only_means(self) -> bool:
        """Whether it needs no frequency, no quantile and no extrapolation."""
        return not (self._events or self._quantiles or self.asymptotic)

    def measurement(self, quantity: Expr) -> Measurement:
        """Set the experiments up, the `means` first and with no controls."""
        bench = self.bench
        others: list[Experiment] = [
            *(Frequencies(bench.trial([e], size), bench.stream()) for e, size in self._events),
            *(Ranks(bench.trial([e], size), bench.stream(), q) for e, size, q in self._quantiles),
        ]
        tables = (*self.means.values(), self._events, self._quantiles)
        symbols = [*(symbol for table in tables for symbol in table.values()), *self._known]
        outer = Outer(compile_formula(quantity, *self.doubts), tuple(s.name for s in symbols))
        values, errors = np.reshape([*self._known.values()], (-1, 2)).T
        nothing = np.zeros((len(values), len(values)))
        known = Reading(values, nothing, errors, nothing)
        if not self.means:
            return Measurement(outer, others, known)
        trials = [bench.trial(list(table), size) for size, table in self.means.items()]
        with np.errstate(all="ignore"):
            pilots = list(map(self._pilot, trials, self.means.values()))
            for experiment in others:
                experiment.advance(1)
            slopes = outer.gradient([*pilots, *(e.reading() for e in others), known])
        means = [
            Means(trial, bench.stream(), Adjustment.plain(pilot, slope), pilot)
            for trial, pilot, slope in zip(trials, pilots, slopes, strict=False)
        ]
        return Measurement(outer, [*means, *others], known)

    def _pilot(self, trial: Trial, observables: Iterable[Expr]) -> Reading:
        """A rough reading. Rounding is gauged by moving the draws in their last digits."""
        rng = self.bench.stream().generator()
        values = trial.run(rng, int(np.clip(_PILOT / trial.cost, 16, 4096)))
        columns = trial.sample(rng, min(trial.chunk, 16))
        moved = {name: x * (1 + 1e-14 * rng.random(x.shape)) for name, x in columns.items()}
        before, after = (np.array(evaluate(trial.program, c), complex) for c in (columns, moved))
        rounding = np.nan_to_num(abs(after - before)).mean(axis=1) + 1e-14 * abs(values).mean(
            axis=1
        )
        spread = np.atleast_2d(np.cov(values))
        events = np.array(
            [isinstance(o, Piecewise) and {p.expr for p in o.args} <= {0, 1} for o in observables]
        )
        return Reading(
            values.mean(axis=1), spread / values.shape[1], 4 * rounding, spread, events=events
        )
