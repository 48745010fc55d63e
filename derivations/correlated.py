"""The expectation of a polynomial in fluctuations, when the draws come from a chain.

Second moments are exact: they are sums of covariances over two stretches of the chain. Higher
moments are known to leading order, where long stretches act as independent Gaussian draws with
the long-run covariance.
"""

from __future__ import annotations

from functools import cache
from math import inf, prod

from sympy import Expr, S

from derivations.arithmetic import NotSmoothError
from derivations.averaging import Averager
from derivations.chains import is_aperiodic
from derivations.correlations import AnyCorrelation, correlation
from derivations.cumulants import Group, order
from derivations.fluctuations import BlockSpread, Fluctuation, Fluctuations, Spread
from derivations.inequalities import sign_of
from derivations.operators import Functional, N
from derivations.outcomes import NoMethodError
from derivations.polynomials import UNIT, Series, weight

_Stretch = tuple[int, Expr, Expr]
"""A function of the state, and the fractions of the run at which its mean starts and ends."""


class Transient(Functional):
    """What the ends of a run of the given length add to a sum: exponentially small."""


class ChainAverager(Averager):
    """Takes expectations along chains; with `closed_forms`, transients are written out."""

    def __init__(self, source: Fluctuations, closed_forms: bool) -> None:
        super().__init__(source)
        self.closed_forms = closed_forms
        self._same_time = self.draw_cumulant
        self.draw_cumulant = self._long_run
        self._ramp = cache(self._make_ramp)

    def _moment(self, monomial: int) -> Series:
        factors = self.source.generators.factors(monomial)
        owners = {self.source.owner(key) for key, _ in factors}
        if len(owners) > 1:
            raise NoMethodError("it ties single states of a chain to each other or to its means")
        if owners != {None}:
            return super()._moment(monomial)
        stretches = [stretch for key, k in factors for stretch in _stretches(key) * k]
        if len(stretches) == 1:
            return Series.term(0, 0)
        if len(stretches) == 2:
            return self._covariance(*stretches)
        if self.limit == inf:
            return self._gaussian(monomial)
        if any(getattr(key, "blocks", S.One).has(N) for key, _ in factors):
            return Series.unknown(weight(monomial))
        return super()._moment(monomial)

    def _gaussian(self, monomial: int) -> Series:
        """Wick's theorem, which is exact for the plain mean of a Gaussian chain."""
        (key, power), *others = self.source.generators.factors(monomial)
        if not others and isinstance(key, Spread):
            state = self.source.monomial(key.function)
            if any(
                law.family == "ar1" and state in law.variables for law in self.source.model.laws
            ):
                variance = self.moment(2 * monomial // power)
                return (
                    Series.term(0, 0)
                    if power % 2
                    else variance.power(power // 2).scaled(prod(range(1, power, 2)))
                )
        raise NotSmoothError("higher moments of the means of a chain are known only as a series")

    def _long_run(self, group: Group) -> Series:
        if order(group) == 1:
            return self._same_time(group)
        if order(group) > 2:
            return Series.unknown(0)
        a, b = group[0][0], group[-1][0]
        later = self._correlation(a, b).total + self._correlation(b, a).total
        return (self._same_time(group) + self.source.expand(later)).cut(UNIT)

    def _correlation(self, first: int, later: int) -> AnyCorrelation:
        source = self.source
        return correlation(
            source.monomial(first), source.monomial(later), source.model, source.working
        )

    def _covariance(self, one: _Stretch, other: _Stretch) -> Series:
        """The covariance of two means is a second difference of `_ramp`."""
        (a, p, q), (b, r, s) = one, other
        corners = ((1, s - p), (-1, s - q), (-1, r - p), (1, r - q))
        total = Series.sum(
            self._ramp(a, b, abs(span) if a == b and span.is_number else span).scaled(side)
            for side, span in corners
        )
        return total.times(self.source.expand(1 / (N**2 * (q - p) * (s - r))), self.limit)

    def _make_ramp(self, a: int, b: int, span: Expr) -> Series:
        """Over a length L = N |span|: L C(0)/2 plus the sum of (L - t) C(t) over 0 < t < L."""
        source = self.source
        if span.expand() == 0:
            return Series.term(0, 0)
        side = sign_of(span, source.model.where(source.working.conditions), strictly=False)
        if side is None:
            raise NoMethodError("the order of two blocks of the chain is not known")
        first, later, length = (a, b, N * span) if side > 0 else (b, a, -N * span)
        sums = self._correlation(first, later)
        same_time = self._same_time(((a, 2),) if a == b else tuple(sorted(((a, 1), (b, 1)))))
        rest = length * sums.total - sums.moment + self._tail(sums, length.factor(), first, later)
        return same_time.times(source.expand(length / 2)) + source.expand(rest)

    def _tail(self, sums: AnyCorrelation, length: Expr, first: int, later: int) -> Expr:
        model = self.source.model
        functions = self.source.monomial(first), self.source.monomial(later)
        chains = [law for law in model.laws_in(functions[0]) if law.is_chain]
        decays = all(is_aperiodic(law, model) and not law.depends_on_size for law in chains)
        if sums.is_zero or not (decays and length.has(N)):
            return sums.tail(length)
        if self.closed_forms and sums.is_simple:
            try:
                return sums.tail(length)
            except NoMethodError:
                pass
        return Transient(length, *functions)


def _stretches(key: Fluctuation) -> list[_Stretch]:
    if isinstance(key, Spread):
        return [(key.function, S.Zero, S.One)]
    if isinstance(key, BlockSpread):
        return [(key.function, (key.index - 1) / key.blocks, key.index / key.blocks)]
    return [(function, S.Zero, 1 / key.blocks) for function, k in key.functions for _ in range(k)]
