"""Expansion of an expression for large N, by composing truncated series.

The same steps serve a plain function of N and a random one: sums and products term by term,
powers by the binomial series, other functions by Taylor's. At a kink only the size of the result
is kept, so the precision of a `Series` never claims more than is true.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from math import factorial, inf
from math import floor as round_down
from typing import Any

from sympy import (
    QQ,
    Abs,
    Basic,
    Dummy,
    Expr,
    Function,
    Max,
    Min,
    Mul,
    Piecewise,
    Rational,
    S,
    Symbol,
    binomial,
    ceiling,
    exp,
    floor,
    im,
    log,
    polygamma,
    re,
    sign,
)
from sympy.core.function import ArgumentIndexError, Derivative, Subs
from sympy.core.relational import Relational

from derivations.arithmetic import Arithmetic, Lead, NotSmoothError
from derivations.forms import tidy
from derivations.inequalities import sign_of
from derivations.operators import N, Statistic
from derivations.outcomes import NoMethodError
from derivations.polynomials import UNIT, Series, weight
from derivations.stirling import is_exponential, logarithm, polygamma_series

LOG_N = Symbol("log N", positive=True)
_ROUGH = (floor, ceiling, re, im)


class Expander(Arithmetic):
    """Expands any function of N.

    >>> from derivations.model import Model
    >>> expander = Expander(Model(), 3 * UNIT)
    >>> expander.expression(expander.expand(N / (N - 1)))
    1 + 1/N + N**(-2)
    """

    def _function(self, node: Expr) -> Series:
        if node.is_Pow:
            if node.exp.has(N, Statistic):
                return self._exp(self.expand(node.exp * log(node.base)))
            return self._power(self.expand(node.base), node.exp)
        if isinstance(node, Abs | sign) and node.has(S.ImaginaryUnit):
            raise NoMethodError("it holds the modulus of a complex quantity")
        if isinstance(node, Min | Max):
            a, b = node.args[0], node.func(*node.args[1:])
            gap = self._abs(self.expand(a - b)).scaled(1 if isinstance(node, Max) else -1)
            return (self.expand(a + b) + gap).scaled(QQ(1, 2))
        if isinstance(node, sign):
            (u,) = node.args
            return self._piecewise(Piecewise((1, u > 0), (-1, u < 0), (0, True)))
        if isinstance(node, Piecewise):
            return self._piecewise(node)
        if isinstance(node, polygamma) and not node.has(Statistic) and self._grows(node.args[1]):
            order, z = node.args
            return self._with_error(*polygamma_series(int(order), z, int(self.limit) // UNIT))
        single = {Abs: self._abs, exp: self._exp, log: self._log}
        if node.func in single:
            return single[node.func](self.expand(node.args[0]))
        if isinstance(node, _ROUGH) or not isinstance(node, Function):
            raise NotSmoothError(f"{node.func.__name__} has no Taylor series")
        return self._taylor(node)

    def _sum_of_powers(
        self, small: Series, coefficient: Callable[[int], Series], limit: float
    ) -> Series:
        """The sum over k of ``coefficient(k) * small**k``."""
        if small.valuation <= 0:
            raise NotSmoothError("it depends on a fluctuation that does not shrink as N grows")
        parts, power = [], Series.term()
        for k in count():
            parts.append(coefficient(k).times(power, limit))
            power = power.times(small, limit)
            if not power.terms:
                break
        return Series.sum((*parts, power))

    def _power(self, base: Series, exponent: Expr) -> Series:
        lead = self.lead(base)
        if lead.coefficient is None:
            if not (exponent.is_positive and exponent.is_number):
                raise NotSmoothError("it divides by a quantity that tends to zero")
            return Series.unknown(
                lead.weight if lead.weight == inf else round_down(lead.weight * float(exponent))
            )
        _require_real(lead.coefficient, exponent)
        size = exponent * lead.weight
        if not size.is_Integer:
            raise NoMethodError("it holds a power of N that is not a plain fraction")
        small = self._relative(lead)
        total = self._sum_of_powers(
            small,
            lambda k: self.expand(binomial(exponent, k).expand(func=True)),
            self.limit - min(0, int(size)),
        )
        if not exponent.is_Integer and self.is_drawn(lead.coefficient):
            total = total.cut(self._near_zero(lead.coefficient, small, smooth=1))
        return total.times(self.expand(lead.coefficient**exponent)).scaled(1, int(size))

    def _relative(self, lead: Lead) -> Series:
        """What follows the leading term, as a fraction of it."""
        return lead.rest.times(self.expand(S.One / lead.coefficient)).scaled(1, -int(lead.weight))

    def _log(self, argument: Series) -> Series:
        lead = self.lead(argument)
        if lead.coefficient is None:
            raise NotSmoothError("it takes the logarithm of a quantity that tends to zero")
        _require_real(lead.coefficient, S.Half)
        constant = self.expand(log(lead.coefficient) - Rational(int(lead.weight), UNIT) * LOG_N)
        return self._sum_of_powers(
            self._relative(lead),
            lambda k: Series.term(0, QQ((-1) ** (k + 1), k)) if k else constant,
            self.limit,
        )

    def _exp(self, argument: Series) -> Series:
        lead = self.lead(argument)
        if lead.weight < 0:
            if lead.coefficient is None:
                raise NotSmoothError("it holds an exponential of a growing fluctuation")
            return self._exponentially_small(
                lead.coefficient.xreplace({LOG_N: Dummy(positive=True)})
            )
        base, small = self._base(argument)
        constant, logarithmic = base.expand().as_independent(LOG_N, as_Add=True)
        size = -UNIT * logarithmic.coeff(LOG_N)
        if not size.is_Integer or logarithmic != logarithmic.coeff(LOG_N) * LOG_N:
            raise NoMethodError("it holds a power of N that is not a plain fraction")
        total = self._sum_of_powers(
            small, lambda k: Series.term(0, QQ(1, factorial(k))), self.limit - min(0, int(size))
        )
        return total.times(self.expand(exp(constant))).scaled(1, int(size))

    def _exponentially_small(self, rate: Expr) -> Series:
        if self.is_drawn(rate) or sign_of(rate, self.model) != -1:
            raise NoMethodError("it holds an exponential of N that is not known to decay")
        return Series.unknown(self.limit)

    def _as_exponential(self, node: Expr) -> Series | None:
        """Powers with N in the exponent and gamma functions of N, through their logarithms."""
        factors = [factor for factor in Mul.make_args(node) if is_exponential(factor, self._grows)]
        if not factors or (isinstance(node, exp) and len(factors) == 1):
            return None
        rest = self.expand(Mul(*(f for f in Mul.make_args(node) if f not in factors)))
        signed = [
            f
            for f in factors
            if f.is_Pow and not f.base.has(N) and sign_of(f.base, self.model) != 1
        ]
        if signed:
            return self._product([rest, self._oscillating(factors)])
        terms = int(self.limit - min(0, rest.valuation)) // UNIT + 1
        total = Series.sum(self._with_error(*logarithm(f, terms, self._grows)) for f in factors)
        return self._product([rest, self._exp(total)])

    def _with_error(self, value: Expr, error: Expr) -> Series:
        return self.expand(value).cut(self.expand(error).valuation)

    def _oscillating(self, factors: list[Expr]) -> Series:
        """A product of powers such as r**N, whose bases may be negative or complex."""
        if any(not f.is_Pow or f.base.has(N) for f in factors):
            raise NoMethodError("it mixes a power of N that changes sign with other exponentials")
        sizes = [tidy((f.base * f.base.conjugate()).expand()) for f in factors]
        if all(size == 1 for size in sizes):
            return Series.unknown(0)
        for factor, size in zip(factors, sizes, strict=True):
            if not self._grows(factor.exp) or sign_of(1 - size, self.model) != 1:
                raise NoMethodError("it holds an exponential of N that is not known to decay")
        return Series.unknown(self.limit)

    def _grows(self, argument: Expr) -> bool:
        lead = self.lead(self.expand(argument))
        return (
            lead.weight < 0
            and lead.coefficient is not None
            and sign_of(lead.coefficient, self.model) == 1
        )

    def _base(self, series: Series) -> tuple[Expr, Series]:
        """The value that a series tends to, and what is left."""
        lead = self.lead(series)
        if lead.weight > 0:
            return S.Zero, Series(
                {m: c for m, c in series.terms.items() if weight(m) >= lead.weight},
                series.precision,
            )
        if lead.coefficient is None:
            raise NotSmoothError("it depends on a fluctuation that does not shrink as N grows")
        if lead.weight < 0:
            raise NoMethodError("it holds a special function of a growing argument")
        return lead.coefficient, lead.rest

    def _taylor(self, node: Expr) -> Series:
        moving = [k for k, a in enumerate(node.args) if isinstance(a, Expr) and a.has(N, Statistic)]
        variables = [Dummy(real=True) for _ in moving]
        bases, smalls = zip(*(self._base(self.expand(node.args[k])) for k in moving), strict=True)
        if any(base.has(LOG_N) for base in bases):
            raise NoMethodError("it holds a special function of a growing argument")
        arguments = dict(enumerate(node.args)) | dict(zip(moving, variables, strict=True))
        point = dict(zip(variables, bases, strict=True))

        def along(function: Expr, axis: int) -> Series:
            if axis == len(variables):
                return self.expand(function.xreplace(point))
            derivatives = _scaled_derivatives(function, variables[axis])
            return self._sum_of_powers(
                smalls[axis], lambda _: along(next(derivatives), axis + 1), self.limit
            )

        return along(node.func(*arguments.values()), 0)

    def _near_zero(self, base: Expr, small: Series, smooth: int) -> float:
        """The precision left where a function of ``base + small`` has a kink or a jump at zero.

        A constant base is away from the kink, and crosses it too seldom to show in any series.
        """
        return self.limit

    def _abs(self, argument: Series) -> Series:
        lead = self.lead(argument)
        if lead.coefficient is None:
            return Series.unknown(lead.weight)
        base = lead.coefficient
        side = None if self.is_drawn(base) else sign_of(base, self.model, strictly=False)
        direction = self.expand(
            S(side) if side else sign(base) if self.is_drawn(base) else Abs(base) / base
        )
        first = self.expand(side * base if side else Abs(base)).scaled(1, int(lead.weight))
        near = self._near_zero(base, lead.rest.scaled(1, -int(lead.weight)), smooth=1)
        return (first + direction.times(lead.rest, self.limit)).cut(near + max(0, lead.weight))

    def _piecewise(self, node: Expr) -> Series:
        settled: dict[Basic, Basic] = {}
        precision = self.limit
        for relation in (r for r in node.atoms(Relational) if r.has(N, Statistic)):
            lead = self.lead(self.expand(relation.lhs - relation.rhs))
            if lead.coefficient is None:
                raise NotSmoothError("it jumps at the limit of the sample means")
            base = lead.coefficient
            side = None if self.is_drawn(base) else sign_of(base, self.model)
            if base.has(LOG_N) and not side:
                raise NoMethodError("it holds a condition that depends on log(N)")
            settled[relation] = relation.func(side or base, 0)
            precision = min(
                precision, self._near_zero(base, lead.rest.scaled(1, -int(lead.weight)), 0)
            )
        parts, earlier = [], S.false
        for value, condition in node.args:
            here = condition.xreplace(settled)
            chosen = Piecewise((S.One, here & ~earlier), (S.Zero, True))
            if chosen != 0:
                parts.append(self.expand(chosen).times(self.expand(value), self.limit))
            earlier = earlier | here
        return Series.sum(parts).cut(precision + min(0, *(part.valuation for part in parts)))


def _require_real(base: Expr, exponent: Expr) -> None:
    if base.is_negative and not exponent.is_integer:
        raise NoMethodError("it takes a root or a logarithm of something negative")


def _scaled_derivatives(function: Expr, variable: Symbol) -> Iterator[Any]:
    """The Taylor coefficients of a function, one after another."""
    for k in count(1):
        yield function
        try:
            function = function.diff(variable) / k
        except ArgumentIndexError:
            raise NoMethodError("a derivative of a special function is not known") from None
        if function.has(Derivative, Subs):
            raise NoMethodError("a derivative of a special function is not known")
