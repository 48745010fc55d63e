"""Expectations and central moments of anything random, by the best method that applies.

What has no exact value stays in the result as a `Pending` node, and is expanded later to just
the order that the whole quantity needs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from math import comb, inf, prod

from sympy import Add, Expr, Mul, S

from derivations.arithmetic import NotSmoothError
from derivations.blocks import in_means
from derivations.chains import stationary
from derivations.correlated import Transient
from derivations.distributions import exact_expectation
from derivations.draws import draw_expectation
from derivations.estimators import (
    Expanded,
    kinked_expectation,
    limit_in_probability,
    polynomial_expectation,
    series_expectation,
)
from derivations.expansion import Expander
from derivations.forms import tidy
from derivations.integrals import grid_series
from derivations.model import Model
from derivations.operators import (
    Expectation,
    Functional,
    Integration,
    Mean,
    N,
    SampleCovariance,
    SampleVariance,
    Statistic,
    is_random,
    uses_sample,
)
from derivations.outcomes import NoMethodError, NoMomentError, Passage, Working
from derivations.pending import Pending, factored_out
from derivations.polynomials import UNIT
from derivations.singularities import examine
from derivations.worked import integral_steps


class Averages:
    """Takes expectations under one model.

    With `closed_forms`, the exact law of a mean and the modes of a chain are used where they are
    known. Without, such results are left for the series, which is the quicker way to expand them.
    Without `kinks`, only Taylor series are tried.
    """

    def __init__(
        self, model: Model, working: Working, closed_forms: bool, kinks: bool = True
    ) -> None:
        self.kinks = kinks
        self.model = model
        self.working = working
        self.closed_forms = closed_forms
        self._exact: dict[Expr, Expr] = {}
        self._formal: dict[Expr, None] = {}
        self._series: dict[Expr, tuple[float, Expanded]] = {}

    def for_large_samples(self) -> Averages:
        """The same averages, with N symbolic and nothing in closed form that a series can give."""
        if self.model.size is None and not self.closed_forms:
            return self
        large = Averages(replace(self.model, size=None), self.working, closed_forms=False)
        large._series, large._formal = self._series, self._formal
        return large

    def sized(self, expression: Expr) -> Expr:
        """The expression with a given N put in."""
        return (
            expression if self.model.size is None else expression.xreplace({N: S(self.model.size)})
        )

    def mean(self, quantity: Expr) -> Expr:
        """The expectation of a draw or an estimator."""
        if not is_random(quantity):
            return quantity
        constant, random = factored_out(quantity)
        if constant.has(N) and not constant.has(Functional):
            in_means(constant, self.working)  # Notes the sizes at which it divides by zero.
        if random not in self._exact:
            self._exact[random] = (
                self._of_sample(random) if uses_sample(random) else self._of_draw(random)
            )
        return constant * self._exact[random]

    def about(
        self, quantities: Sequence[Expr], powers: Sequence[int], centres: Sequence[Expr]
    ) -> Expr:
        """The expectation of the product of ``(quantity - centre)**power``."""
        whole = Mul(*((q - c) ** k for q, c, k in zip(quantities, centres, powers, strict=True)))
        if all(map(self._is_polynomial, quantities)) and not whole.has(Pending):
            return self.mean(whole)
        raw = self._binomial(quantities, powers, centres, self.mean)
        return Pending(whole) if raw.has(Pending) else raw

    def central(self, quantities: Sequence[Expr], powers: Sequence[int]) -> Expr:
        """A joint central moment.

        In a series the quantities are first measured from their limits, so that nothing large
        has to cancel and a kink keeps its leading term.
        """
        exact = self.about(quantities, powers, [self.mean(quantity) for quantity in quantities])
        if not exact.has(Pending):
            return exact
        deviations = list(quantities)
        with suppress(NoMethodError):
            deviations = [quantity - self.limit(quantity) for quantity in quantities]

        def pending(quantity: Expr) -> Expr:
            return Pending(quantity) if is_random(quantity) else quantity

        return self._binomial(deviations, powers, [pending(d) for d in deviations], pending)

    def limit(self, quantity: Expr) -> Expr:
        """The value that a quantity, random or not, approaches as N grows."""
        if isinstance(
            random := factored_out(quantity)[1], Mean | SampleVariance
        ) and not random.args[0].has(Statistic):
            self.mean(random)  # Where this does not exist, the law of large numbers fails.
        return tidy(limit_in_probability(quantity, self.model, self.working, self.deferred))

    def deferred(self, node: Expr, precision: float) -> tuple[Expr, float]:
        """The series of a node that stands for one, as far as possible up to `precision`."""
        if isinstance(node, Transient):
            return S.Zero, precision
        if not isinstance(node, Pending | Expectation):
            raise NoMethodError("it holds a quantity that has no series in 1/N")
        estimator = node.args[0]
        if isinstance(estimator, Integration):
            value, rest = grid_series(
                estimator, self.model, self.working, int(precision) // (2 * UNIT)
            )
            return value, inf if rest is None else -UNIT * int(rest.as_base_exp()[1])
        if estimator not in self._series or self._series[estimator][0] < precision:
            self._series[estimator] = precision, self._expanded(estimator, precision)
        result = self._series[estimator][1]
        return result.value, result.precision

    def examine_series(self) -> None:
        """Note whether the expectations that were left for a series exist at all.

        Of two powers of one estimator only the higher matters.
        """
        for estimator in self._formal:
            if not any(estimator**k in self._formal for k in range(2, len(self._formal) + 1)):
                examine(estimator, stationary(self.model, estimator), self.working)

    def series_working(self) -> list[Passage]:
        """The working of the series that were taken, the simplest estimator first."""
        found = sorted(self._series.items(), key=lambda item: item[0].count_ops())
        return [result.working for _, (_, result) in found]

    def _binomial(
        self,
        quantities: Sequence[Expr],
        powers: Sequence[int],
        centres: Sequence[Expr],
        mean: Callable[[Expr], Expr],
    ) -> Expr:
        terms = []
        for taken in product(*(range(power + 1) for power in powers)):
            shifts = Mul(*((-c) ** (n - k) for c, n, k in zip(centres, powers, taken, strict=True)))
            moment = mean(Mul(*(q**k for q, k in zip(quantities, taken, strict=True))))
            terms.append(prod(map(comb, powers, taken)) * shifts * moment)
        return Add(*terms)

    def _is_polynomial(self, quantity: Expr) -> bool:
        """Whether random parts are only added and multiplied."""
        if not is_random(quantity) or not quantity.args:
            return True
        if quantity.is_Pow:
            return bool(quantity.exp.is_Integer and quantity.exp > 0) and self._is_polynomial(
                quantity.base
            )
        if isinstance(quantity, Statistic):
            body = (
                quantity.args[:2] if isinstance(quantity, SampleCovariance) else quantity.args[:1]
            )
            return all(not part.has(Statistic) or self._is_polynomial(part) for part in body)
        return isinstance(quantity, Add | Mul) and all(map(self._is_polynomial, quantity.args))

    def _of_draw(self, function: Expr) -> Expr:
        if function.has(Pending):
            return Pending(function)
        function = self.sized(function)
        value = draw_expectation(function, self.model, self.working)
        self.working.passages.append(
            partial(integral_steps, function, stationary(self.model, function))
        )
        return value

    def _of_sample(self, estimator: Expr) -> Expr:
        with suppress(NotSmoothError):
            result = polynomial_expectation(estimator, self.model, self.working, self.closed_forms)
            self.working.passages.append(result.working)
            return result.value
        if estimator.has(Pending):
            return Pending(estimator)
        if self.closed_forms:
            try:
                return self._by_known_law(estimator)
            except NoMomentError:
                if self.model.size is not None:
                    raise
            except NoMethodError:
                pass
        self._formal[estimator] = None
        return Pending(estimator)

    def _by_known_law(self, estimator: Expr) -> Expr:
        """Exactly, from the law of the statistics: of all together, or else of each term."""
        try:
            return exact_expectation(estimator, self.model, self.working)
        except NoMethodError:
            if not estimator.is_Add:
                raise
        with suppress(NoMomentError):
            return Add(
                *(
                    self.mean(t) if self._is_polynomial(t) else self._by_known_law(t)
                    for t in estimator.args
                )
            )
        raise NoMethodError("a term of it has no expectation")

    def _expanded(self, estimator: Expr, precision: float) -> Expanded:
        model = self.model

        def by_its_law() -> Expanded:
            expander = Expander(model, precision)
            series = expander.expand(exact_expectation(estimator, model, self.working))
            return Expanded(expander.expression(series), series.precision)

        methods: tuple[Callable[[], Expanded], ...] = (
            lambda: series_expectation(estimator, model, self.working, precision, self.deferred),
            by_its_law,
            lambda: kinked_expectation(estimator, model, self.working, self.deferred),
        )
        found: list[Expanded] = []
        failures: list[Exception] = []
        for method in methods if self.kinks else methods[:1]:
            try:
                found.append(method())
            except (NoMethodError, NoMomentError) as failure:
                failures.append(failure)
            if found and found[-1].precision >= precision:
                break
        if not found:
            raise next(
                (f for f in failures if isinstance(f, NoMomentError)),
                NoMethodError(str(failures[0])),
            )
        return max(found, key=lambda result: result.precision)
