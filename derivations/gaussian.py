"""The leading behaviour of an estimator with a kink or a jump, by the central limit theorem.

Each fluctuation is written as Z/sqrt(N). The first term that depends on Z is averaged over
Gaussian Z, which by the theorem of Berry and Esseen is right up to a relative 1/sqrt(N).
"""

from __future__ import annotations

from contextlib import suppress

from sympy import Add, Dummy, Expr, Matrix, Piecewise, Pow, S, Symbol, log, sqrt

from derivations.arithmetic import Deferred
from derivations.averaging import Averager
from derivations.cases import parameters_in
from derivations.distributions import exact_expectation
from derivations.fluctuations import BlockAverage, BlockSpread, Fluctuation, Fluctuations, Spread
from derivations.forms import through_symbols, tidy
from derivations.identities import is_zero
from derivations.laws import expect
from derivations.model import Law, Model
from derivations.operators import Bound, Draw
from derivations.outcomes import NoMethodError, NoMomentError, Step, Working
from derivations.polynomials import HALF, UNIT, Series
from derivations.worked import gaussian_steps, remainder


class GaussianLimit(Fluctuations):
    """Expands with the scaled fluctuations as plain symbols, so that kinks keep their shape.

    Among a fixed number n of blocks, the scatter of the block means is chi-square with n - 1
    degrees of freedom, and independent of the overall mean.
    """

    def __init__(self, model: Model, working: Working, limit: float, deferred: Deferred) -> None:
        super().__init__(model, working, limit, deferred)
        self.steps: list[Step] = []
        self._scaled: dict[Spread | BlockSpread, Dummy] = {}
        self._scatters: dict[BlockAverage, Dummy] = {}

    def fluctuation(self, key: Fluctuation, size: int) -> Series:
        """A symbol of order 1, times the power of N that the fluctuation has."""
        if isinstance(key, BlockAverage):
            if size != UNIT or len(key.functions) > 1:
                return super().fluctuation(key, size)
            scatter = self._scatters.setdefault(key, Dummy("W", positive=True))
            overall = self.fluctuation(Spread(key.functions[0][0]), HALF)
            return overall.power(2) + Series.term(self.generators.monomial(scatter) + UNIT)
        if isinstance(key, BlockSpread) and (size != HALF or isinstance(key.index, Bound)):
            return super().fluctuation(key, size)
        symbol = self._scaled.setdefault(key, Dummy(f"Z_{len(self._scaled) + 1}", real=True))
        return Series.term(self.generators.monomial(symbol) + HALF)

    def average(self, estimator: Expr, series: Series, averager: Averager) -> Series:
        """The expectation of the series of an estimator, as far as the Gaussian limit gives it."""
        parts, precision, shown = [], series.precision, S.Zero
        while (lead := self.lead(series)).weight < precision:
            if lead.coefficient is None or self.is_drawn(lead.coefficient):
                raise NoMethodError("it has a kink, and depends on blocks or on single draws")
            value = lead.coefficient
            shown += value * remainder(lead.weight)
            if value.has(*self._scaled.values(), *self._scatters.values()):
                precision = min(precision, lead.weight + HALF)
                terms = Add.make_args(through_symbols(lambda e: e.expand(deep=False), value))
                value = Add(*(self._gaussian_mean(term, averager) for term in terms))
            parts.append(self.expand(value).scaled(1, int(lead.weight)))
            series = lead.rest
        if not shown.has(*self._scatters.values()):
            scaled = {key: z for key, z in self._scaled.items() if shown.has(z)}
            variances = [self._covariance(key, key, averager) for key in scaled]
            self.steps = gaussian_steps(estimator, shown, scaled, variances, self)
        return Series.sum(parts).cut(precision)

    def _covariance(
        self, a: Spread | BlockSpread, b: Spread | BlockSpread, averager: Averager
    ) -> Expr:
        product = sum(self.generators.monomial(key, HALF) for key in (a, b))
        return self.expression(averager.moment(product).scaled(1, -UNIT).cut(1))

    def _gaussian_mean(self, value: Expr, averager: Averager) -> Expr:
        used = {key: z for key, z in self._scaled.items() if value.has(z)}
        scatters = {key: w for key, w in self._scatters.items() if value.has(w)}
        if len(scatters) + any(isinstance(key, BlockSpread) for key in used) > 1:
            raise NoMethodError("it has a kink, and depends on the blocks in several ways")
        _require_bounded_near_zero(value, [*used.values(), *scatters.values()])
        laws = []
        if used:
            covariance = Matrix([[self._covariance(a, b, averager) for a in used] for b in used])
            value, symbols, covariance = _fewest(value, list(used.values()), covariance)
            draws = [Draw(f"normal {k}", real=True) for k in range(len(symbols))]
            mixed = _root(covariance, self.model) * Matrix(draws)
            value = value.xreplace(dict(zip(symbols, mixed, strict=True)))
            laws += [Law((draw,), "normal", (S.Zero, S.One)) for draw in draws]
        for key, scatter in scatters.items():
            overall, draw = Spread(key.functions[0][0]), Draw("scatter", positive=True)
            value = value.xreplace({scatter: self._covariance(overall, overall, averager) * draw})
            laws.append(Law((draw,), "chi2", (key.blocks - 1,)))
        model = Model(tuple(laws), self.model.parameters, self.model.constraints)
        return tidy(through_symbols(lambda function: _mean(function, model, self.working), value))


def _mean(function: Expr, model: Model, working: Working) -> Expr:
    for method in (exact_expectation, expect) if function.has(Piecewise) else (expect,):
        with suppress(NoMethodError, NoMomentError):
            return method(function, model, working)
    raise NoMethodError("it has a kink, and its Gaussian limit could not be averaged")


def _require_bounded_near_zero(value: Expr, symbols: list[Dummy]) -> None:
    """Near a pole the law of a mean is not Gaussian enough, however large N is."""
    values = value.replace(
        lambda node: node.is_Piecewise, lambda node: Add(*(v for v, _ in node.args))
    )
    poles = [p.base for p in values.atoms(Pow) if not p.exp.is_nonnegative] + list(
        values.atoms(log)
    )
    real = {symbol: Dummy(real=True) for symbol in symbols}
    if any(pole.has(*symbols) and not pole.xreplace(real).is_positive for pole in poles):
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
