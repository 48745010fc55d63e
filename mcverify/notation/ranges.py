"""The set of values of a parameter, narrowed by every inequality that names it alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from sympy import Expr, Interval, Mul, Poly, S, Set, Symbol, ceiling, floor, together
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean
from sympy.solvers.inequalities import solve_rational_inequalities

_DEGREE = 4
"""The highest degree of an inequality that is solved; others stay as constraints."""


@dataclass(frozen=True)
class Domain:
    """An interval of real numbers, or the integers in one."""

    range: Set = S.Reals
    integer: bool = False

    def __and__(self, other: Domain) -> Domain:
        return _common(self, other)

    def symbol(self, name: str) -> Symbol:
        """The symbol of this name, with the assumptions that the domain implies.

        >>> Domain(Interval.open(0, 1)).symbol("p").is_positive
        True
        """
        low, high = self.range.start, self.range.end
        signs = {
            "positive": low.is_positive or (low == 0 and self.range.left_open),
            "negative": high.is_negative or (high == 0 and self.range.right_open),
            "nonnegative": low == 0,
            "nonpositive": high == 0,
        }
        sign = [word for word, holds in signs.items() if holds][:1]
        return Symbol(name, **dict.fromkeys(["integer" if self.integer else "real", *sign], True))

    def includes(self, value: Expr) -> bool:
        """Whether `value` is certain to lie inside."""
        is_kind = value.is_integer if self.integer else value.is_real
        return bool(is_kind and _contains(self.range, value) == S.true)

    def excludes(self, value: Expr) -> bool:
        """Whether `value` is certain to lie outside."""
        if value.is_extended_real is False or (self.integer and value.is_integer is False):
            return True
        return self.range != S.Reals and _contains(self.range, value) == S.false


@lru_cache(1024)  # SymPy's sets are slow, and the same few come up again and again
def _common(first: Domain, second: Domain) -> Domain:
    both, integer = first.range.intersect(second.range), first.integer or second.integer
    if not (both.is_empty or isinstance(both, Interval)) and both.inf != both.sup:
        ends = both.inf, both.sup  # several intervals: the gaps stay as constraints
        both = Interval(*ends, *(both.contains(end) != S.true for end in ends))
    if integer and isinstance(both, Interval):
        low = floor(both.start) + 1 if both.left_open else ceiling(both.start)
        high = ceiling(both.end) - 1 if both.right_open else floor(both.end)
        both = Interval(low, high)
    return Domain(both, integer)


@lru_cache(1024)
def _contains(values: Set, value: Expr) -> Boolean:
    return values.contains(value)


@lru_cache(1024)
def solved(relation: Boolean) -> tuple[Symbol, Set] | None:
    """The one symbol that an inequality restricts, and the values that satisfy it.

    >>> s, n = Symbol("s", real=True), Symbol("n", positive=True)
    >>> solved(s**2 < 4), solved(n / s > 0), solved(s < n)
    ((s, Interval.open(-2, 2)), (s, Interval.open(0, oo)), None)
    """
    if not isinstance(relation, Relational) or relation.rel_op in ("==", "!="):
        return None
    sign = ">" if relation.rel_op in "<>" else ">="
    gap = Mul(*map(_same_sign, Mul.make_args(relation.gts - relation.lts)))
    if len(gap.free_symbols) != 1:
        return None
    (symbol,) = gap.free_symbols
    if gap.is_polynomial(symbol) and not (slope := gap.diff(symbol)).free_symbols:
        if not (slope.is_positive or slope.is_negative) or not gap.subs(symbol, 0).is_real:
            return None
        end, strict = -gap.subs(symbol, 0) / slope, sign == ">"
        if slope.is_positive:
            return symbol, Interval(end, S.Infinity, strict, True)
        return symbol, Interval(S.NegativeInfinity, end, True, strict)
    if not gap.is_rational_function(symbol):
        return None
    above, below = (Poly(part, symbol) for part in together(gap).as_numer_denom())
    if not all(
        p.degree() <= _DEGREE and (p.domain.is_ZZ or p.domain.is_QQ) for p in (above, below)
    ):
        return None
    return symbol, solve_rational_inequalities([[((above, below), sign)]])


def _same_sign(factor: Expr) -> Expr:
    """A simpler factor that is positive where this one is."""
    if factor.is_positive:
        return S.One
    is_root = factor.is_Pow and factor.exp.is_Rational and not factor.exp.is_Integer
    return factor.base if is_root and factor.exp > 0 else factor
