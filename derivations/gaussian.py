"""The leading behaviour of an estimator with a kink or a jump, by the central limit theorem.

Each fluctuation is written as Z/sqrt(N). The first term that depends on Z is averaged over
Gaussian Z, which by the theorem of Berry and Esseen is right up to a relative 1/sqrt(N).
"""

from __future__ import annotations

from collections.abc import Callable

from sympy import Add, Dummy, Expr, Matrix, Piecewise, Pow, S, Symbol, log, sqrt

from derivations.averaging import Averager
from derivations.cases import parameters_in
from derivations.distributions import exact_expectation
from derivations.fluctuations import Fluctuations, Spread
from derivations.forms import through_symbols, tidy
from derivations.identities import is_zero
from derivations.laws import expect
from derivations.model import Law, Model
from derivations.operators import Draw
from derivations.outcomes import NoMethodError, NoMomentError
from derivations.polynomials import HALF, UNIT, Series


class GaussianLimit(Fluctuations):
    """Expands with the scaled fluctuations as plain symbols, so that kinks keep their shape."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)  # type: ignore[arg-type]
        self._scaled: dict[int, Dummy] = {}

    def spread(self, function: int) -> Series:
        """The symbol Z of a function, over sqrt(N)."""
        symbol = self._scaled.setdefault(function, Dummy(f"Z{len(self._scaled)}", real=True))
        return Series.term(self.generators.monomial(symbol) + HALF)

    def average(self, series: Series, averager: Averager) -> Series:
        """The expectation of a series, as far as the Gaussian limit gives it."""
        parts, precision = [], series.precision
        while (lead := self.lead(series)).weight < precision:
            if lead.coefficient is None or self.is_drawn(lead.coefficient):
                raise NoMethodError("it has a kink, and depends on blocks or on single draws")
            value = lead.coefficient
            if value.has(*self._scaled.values()):
                precision = min(precision, lead.weight + HALF)
                terms = Add.make_args(through_symbols(lambda e: e.expand(deep=False), value))
                value = Add(*(self._gaussian_mean(term, averager) for term in terms))
            parts.append(self.expand(value).scaled(1, int(lead.weight)))
            series = lead.rest
        return Series.sum(parts).cut(precision)

    def _gaussian_mean(self, value: Expr, averager: Averager) -> Expr:
        used = {f: z for f, z in self._scaled.items() if value.has(z)}
        if not used:
            return value
        _require_bounded_near_zero(value, list(used.values()))
        spreads = [self.generators.monomial(Spread(function), HALF) for function in used]
        covariance = Matrix(
            [
                [self.expression(averager.moment(a + b).scaled(1, -UNIT).cut(1)) for a in spreads]
                for b in spreads
            ]
        )
        value, symbols, covariance = _fewest(value, list(used.values()), covariance)
        draws = [Draw(f"normal {k}", real=True) for k in range(len(symbols))]
        mixed = _root(covariance, self.model) * Matrix(draws)
        laws = tuple(Law((draw,), "normal", (S.Zero, S.One)) for draw in draws)
        model = Model(laws, self.model.parameters, self.model.constraints)

        def mean(function: Expr) -> Expr:
            methods: list[Callable[..., Expr]] = (
                [exact_expectation] if function.has(Piecewise) else []
            )
            for method in (*methods, expect):
                try:
                    return method(function, model, self.working)
                except (NoMethodError, NoMomentError):
                    continue
            raise NoMethodError("it has a kink, and its Gaussian limit could not be averaged")

        standard = value.xreplace(dict(zip(symbols, mixed, strict=True)))
        return tidy(through_symbols(mean, standard))


def _require_bounded_near_zero(value: Expr, symbols: list[Dummy]) -> None:
    """Near a pole the law of a mean is not Gaussian enough, however large N is."""
    values = value.replace(
        lambda node: node.is_Piecewise, lambda node: Add(*(v for v, _ in node.args))
    )
    poles = [p.base for p in values.atoms(Pow) if not p.exp.is_nonnegative] + list(
        values.atoms(log)
    )
    if any(pole.has(*symbols) and not pole.is_positive for pole in poles):
        raise NoMethodError("it is singular at the limit of the sample means")


def _fewest(
    value: Expr, symbols: list[Dummy], covariance: Matrix
) -> tuple[Expr, list[Symbol], Matrix]:
    """The same problem in one Gaussian, if the value depends on one linear combination."""
    combined = Dummy("Z", real=True)
    for form in sorted(value.atoms(Add), key=lambda node: node.sort_key()):
        slopes = Matrix([form.diff(z) for z in symbols])
        if len(symbols) > 1 and all(slopes) and not slopes.has(*symbols):
            pivot = symbols[0] + (combined - slopes.dot(symbols)) / slopes[0]
            moved = value.xreplace({symbols[0]: pivot}).replace(
                lambda n: n.is_Add, lambda n: tidy(n.expand())
            )
            if not set(symbols) & set(parameters_in(moved)):
                return moved, [combined], slopes.T * covariance * slopes
    return value, list(symbols), covariance


def _root(covariance: Matrix, model: Model) -> Matrix:
    """Cholesky's factor of a covariance matrix that is not singular."""
    lower, diagonal = covariance.LDLdecomposition(hermitian=False)
    variances = [tidy(diagonal[k, k]) for k in range(covariance.rows)]
    if any(is_zero(variance, model) is not False for variance in variances):
        raise NoMethodError("it has a kink along a direction in which the means do not fluctuate")
    return lower * Matrix.diag(*map(sqrt, variances))
