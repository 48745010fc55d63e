"""Writes a quantity as a plain function of things that replicas measure.

Those are expectations, probabilities and quantiles of estimators. Every functional of the
notation is reduced to them by its definition, with no result of the derivation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from math import comb
from typing import Any

import numpy as np
from sympy import Abs, Add, Basic, Dummy, Expr, Float, I, Integer, Le, sqrt

from derivations import operators as op
from derivations.operators import N, is_random, uses_sample
from mcverify.simulation import correlations, densities, integrals
from mcverify.simulation.bench import Bench
from mcverify.simulation.compiler import PARTS, Numeric, outermost
from mcverify.simulation.design import Design
from mcverify.simulation.limits import limit_of
from mcverify.simulation.sharpening import exact_value
from numerics.errors import UnmeasurableError

CHAIN_FUNCTIONALS = (op.Autocorrelation, op.IntegratedTime, op.ExponentialTime)
_CONSTANTS = (op.Functional, op.Integration)
_OF_ONE_DRAW = {op.Density: "density", op.Distribution: "distribution", op.Quantile: "quantile"}
_STRETCH = 32
"""A function of one draw of a chain is averaged over this many steps."""


def needs_samples(subject: Basic) -> bool:
    """Whether there is more to it than functionals of one draw, limits of estimators, integrals."""
    if isinstance(subject, op.Limit) and is_random(subject.args[0]):
        return False
    kinds = (op.Statistic, op.IndependentError, op.WorstError, op.Trapezoid, op.Simpson)
    return isinstance(subject, kinds + CHAIN_FUNCTIONALS) or any(map(needs_samples, subject.args))


def is_mixed(subject: Basic) -> bool:
    """Whether something is measured at a finite N outside every ``limit`` and ``leading``."""
    nodes = outermost(subject, *_CONSTANTS)
    return any(needs_samples(node) for node in nodes if not isinstance(node, op.Limit | op.Leading))


@dataclass
class Translation:
    """Adds what a quantity needs, at one sample size, to a design."""

    design: Design
    size: int
    by_quadrature: bool
    """Whether what concerns one draw is integrated. If it is all there is, it is sampled."""
    _done: dict[Basic, Expr] = field(default_factory=dict)
    _numbers: dict[Basic, Expr | None] = field(default_factory=dict)

    @property
    def bench(self) -> Bench:
        """The case that is being measured."""
        return self.design.bench

    def outer(self, quantity: Expr) -> Expr:
        """A quantity that is not random, as a function of the design's inputs."""
        nodes = outermost(quantity, *_CONSTANTS)
        for node in nodes:
            if node not in self._done:
                self._done[node] = _DEFINITIONS[type(node)](self, *node.args)
        return quantity.xreplace({**{n: self._done[n] for n in nodes}, N: Integer(self.size)})

    def number(self, quantity: Expr) -> Expr:
        """The value of a quantity that can be had with no statistical error."""
        if not quantity.has(op.Operator):
            return quantity.xreplace({N: Integer(self.size)})
        if quantity not in self._numbers:
            design = Design(self.bench)
            outer = Translation(design, self.size, by_quadrature=True).outer(quantity)
            self._numbers[quantity] = exact_value(design, outer)
        if (value := self._numbers[quantity]) is None:
            raise UnmeasurableError("a constant inside the quantity cannot be had precisely enough")
        return value

    def _noisy_constant(self, estimator: Expr) -> Expr | None:
        """A constant in the estimator that can be measured only with a statistical error."""
        for node in outermost(estimator, *_CONSTANTS):
            if needs_samples(node) and not is_random(node):
                try:
                    self.number(node)
                except UnmeasurableError:
                    return node
        return None

    def resolved(self, estimator: Expr) -> Expr:
        """An estimator with numbers for the functionals in it, and callables for ``pdf(x, x)``."""
        if any(map(needs_samples, _constants_in_parts(estimator))):
            raise UnmeasurableError("a property of an estimator is taken inside a block")
        return estimator.xreplace({n: self._resolve(n) for n in outermost(estimator, *_CONSTANTS)})

    def _resolve(self, node: Expr) -> Expr:
        if isinstance(node, op.LawAt) and isinstance(node.args[0], op.Draw):
            ((names, law),) = self.bench.sources(node.args[0])
            if names[0] == node.args[0].name:
                function = Numeric.of(getattr(law.marginal, _OF_ONE_DRAW[type(node)]))
                return function(self.resolved(node.args[1]))
        if isinstance(node, op.Trapezoid | op.Simpson) and is_random(node):
            return node.func(*map(self.resolved, node.args))
        if is_random(node):
            raise UnmeasurableError("a law or an integral is taken at a random point")
        return self.number(node)

    def expectation(self, estimator: Expr) -> Expr:
        """``E(T)``."""
        if not is_random(estimator):
            return self.outer(estimator)
        if (constant := self._noisy_constant(estimator)) is not None:
            return self._interpolated(estimator, constant)
        estimator = self.resolved(estimator)
        if uses_sample(estimator):
            return self.design.mean(estimator, self.size)
        estimator = estimator.xreplace({N: Integer(self.size)})
        if self.by_quadrature:
            (figure,) = self.bench.expect(estimator)
            if figure.error <= 1e-6 * (abs(figure.value) + 1e-4):
                return self.design.known(figure)
        if self.bench.chains(estimator):
            return self.design.mean(op.Mean(estimator), _STRETCH)
        return self.design.mean(estimator, 1)

    def _interpolated(self, estimator: Expr, constant: Expr) -> Expr:
        """E(T) where a constant in T is itself measured: a parabola through three values of it."""
        design = Design(self.bench)
        rough = design.measurement(Translation(design, self.size, True).outer(constant)).estimate()
        if not rough.trusted or rough.value.imag:
            raise UnmeasurableError("a constant inside the estimator cannot be measured")
        centre, step = rough.value.real, rough.reach + 1e-6 * rough.magnitude + 1e-30
        low, middle, high = (
            self.expectation(estimator.xreplace({constant: Float(centre + k * step)}))
            for k in (-1, 0, 1)
        )
        shift = (self.outer(constant) - centre) / step
        self.design.doubts.append((high - 2 * middle + low) / 2)
        return middle + shift * (high - low) / 2 + shift**2 * (high - 2 * middle + low) / 2

    def centred(self, estimator: Expr) -> Expr:
        """The estimator less a number near its mean, so that its powers do not cancel."""
        if not is_random(estimator) or self._noisy_constant(estimator) is not None:
            return estimator
        real = self.resolved(estimator)
        if real.has(I):
            return real
        values = self.bench.glance(real, self.size if uses_sample(real) or real.has(N) else 1)
        return real - Float(np.nan_to_num(np.median(values), posinf=0, neginf=0))

    def central_moments(self, estimator: Expr, order: int) -> list[Expr]:
        """The central moments of orders 0 to `order`."""
        deviation = self.centred(estimator)
        raw = [Integer(1), *(self.expectation(deviation**k) for k in range(1, order + 1))]
        return [
            Add(*(comb(n, k) * raw[k] * (-raw[1]) ** (n - k) for k in range(n + 1)))
            for n in range(order + 1)
        ]

    def variance(self, estimator: Expr) -> Expr:
        """``Var(T)``."""
        return self.central_moments(estimator, 2)[2]

    def _covariance(self, first: Expr, second: Expr) -> Expr:
        first, second = self.centred(first), self.centred(second)
        return self.expectation(first * second) - self.expectation(first) * self.expectation(second)

    def _cumulant(self, estimator: Expr, order: Integer) -> Expr:
        if order == 1:
            return self.expectation(estimator)
        moments = self.central_moments(estimator, int(order))
        cumulants = [Integer(0), Integer(0)]
        for n in range(2, int(order) + 1):
            lower = (comb(n - 1, k - 1) * cumulants[k] * moments[n - k] for k in range(2, n - 1))
            cumulants.append(moments[n] - Add(*lower))
        return cumulants[-1]

    def _bias(self, estimator: Expr, target: Expr | None = None) -> Expr:
        if target is not None and is_random(target):
            return self.expectation(estimator - target)
        return self.expectation(estimator) - self._target(estimator, target)

    def _mean_square(self, estimator: Expr, target: Expr | None = None) -> Expr:
        if target is not None and is_random(target):
            return self.expectation((estimator - target) ** 2)
        deviation = self.centred(estimator)
        anchor = self.resolved(estimator) - deviation if deviation != estimator else 0
        offset = self._target(estimator, target) - anchor
        return self.expectation(deviation**2) - 2 * offset * self.expectation(deviation) + offset**2

    def _target(self, estimator: Expr, target: Expr | None) -> Expr:
        return self.settled(estimator) if target is None else self.outer(target)

    def _probability(self, event: Expr) -> Expr:
        if not is_random(event) or self._noisy_constant(event) is not None:
            return self.expectation(event)
        if self.by_quadrature and not uses_sample(event):
            return self.expectation(event)
        return self.design.frequency(*self.sampled(event))

    def sampled(self, estimator: Expr) -> tuple[Expr, int]:
        """An estimator that is ready to run, and the size of sample that it needs."""
        estimator = self.resolved(estimator)
        if uses_sample(estimator):
            return estimator, self.size
        return estimator.xreplace({N: Integer(self.size)}), 1

    def _quantile(self, estimator: Expr, level: Expr) -> Expr:
        return self.design.quantile(*self.sampled(estimator), float(self.number(level)))

    def settled(self, estimator: Expr) -> Expr:
        """The limit of an estimator: its means replaced by expectations, from quadrature."""
        if op.loose_draws(estimator):
            raise UnmeasurableError("a single draw has no limit")
        return limit_of(self.design, self.resolved(estimator))

    def _limit(self, quantity: Expr) -> Expr:
        if isinstance(quantity, op.Expectation) and self.by_quadrature and self.design.mixed:
            quantity = quantity.args[0]
        if is_random(quantity) and self.by_quadrature:
            return self.settled(quantity)
        self.design.asymptotic = True
        # Sampling an estimator at large N leaves the moments of one draw in it to quadrature.
        return self.expectation(quantity)

    def _leading(self, quantity: Expr) -> Expr:
        self.design.asymptotic = True
        return self.outer(quantity)

    def _contributions(self, estimator: Expr) -> list[Expr]:
        """For each input of an estimator, its error times the derivative with respect to it."""
        estimator = self.resolved(estimator)
        inputs = {s: Dummy(real=True) for s in outermost(estimator, op.Statistic)}
        function = estimator.xreplace(inputs).xreplace({N: Integer(self.size)})
        point = {dummy: self.settled(statistic) for statistic, dummy in inputs.items()}
        return [
            Abs(function.diff(dummy).xreplace(point), evaluate=False)
            * sqrt(self.variance(statistic))
            for statistic, dummy in inputs.items()
        ]


def _constants_in_parts(estimator: Expr) -> list[Expr]:
    parts = estimator.atoms(*PARTS) - {
        p for c in outermost(estimator, *_CONSTANTS) for p in c.atoms(*PARTS)
    }
    return [node for part in parts for node in outermost(part.args[0], *_CONSTANTS)]


_DEFINITIONS: dict[type, Callable[..., Any]] = {
    op.Expectation: Translation.expectation,
    op.Variance: Translation.variance,
    op.Covariance: Translation._covariance,
    op.CentralMoment: lambda self, T, k: self.central_moments(T, int(k))[-1],
    op.Cumulant: Translation._cumulant,
    op.Limit: Translation._limit,
    op.Leading: Translation._leading,
    op.Bias: Translation._bias,
    op.MeanSquareError: Translation._mean_square,
    op.Error: lambda self, T: sqrt(Abs(self.variance(T), evaluate=False)),
    op.IndependentError: lambda self, T: sqrt(Add(*(c**2 for c in self._contributions(T)))),
    op.WorstError: lambda self, T: Add(*self._contributions(T)),
    op.Probability: Translation._probability,
    op.Distribution: lambda self, T, y: self._probability(op.indicator(Le(T, y))),
    op.Quantile: Translation._quantile,
    op.Density: densities.density_at,
    op.Autocorrelation: correlations.autocorrelation,
    op.IntegratedTime: correlations.integrated_time,
    op.ExponentialTime: correlations.exponential_time,
    op.DefiniteIntegral: integrals.integral,
    op.Trapezoid: lambda self, *args: integrals.grid_sum(self, op.Trapezoid(*args)),
    op.Simpson: lambda self, *args: integrals.grid_sum(self, op.Simpson(*args)),
}
