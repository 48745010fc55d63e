"""Comparing expressions for all admissible parameters. What is not proved counts as false."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cmp_to_key, lru_cache

from sympy import Dummy, Expr, Interval, S, Symbol, factor, oo
from sympy.core.relational import GreaterThan, LessThan, StrictGreaterThan, StrictLessThan

from derivations.approximate import Approximate
from derivations.effort import QUICK, attempt
from derivations.model import Model
from derivations.outcomes import NoMethodError

_INEQUALITIES = GreaterThan | LessThan | StrictGreaterThan | StrictLessThan


def _sweep(interval: Interval, strict: bool) -> Expr | None:
    """An expression in a new symbol that runs through the interval.

    A weak inequality passes to the ends by continuity, so they are needed only if `strict`.
    """
    low, high = interval.start, interval.end
    if low == -oo and high == oo:
        return None
    lower, upper = not interval.left_open, not interval.right_open
    step = Dummy(nonnegative=True) if strict and (lower or upper) else Dummy(positive=True)
    if low == -oo or high == oo:
        return low + step if high == oo else high - step
    if strict and lower and upper:
        return None
    return (high + low * step) / (1 + step) if upper else (low + high * step) / (1 + step)


def _views(expression: Expr, model: Model, strict: bool) -> Iterator[Expr]:
    """The expression in new symbols, whose assumptions carry the ranges and the constraints."""
    ranges = {p.symbol: p.range for p in model.parameters}
    symbols = expression.free_symbols & ranges.keys()
    sweeps = {s: sweep for s in symbols if (sweep := _sweep(ranges[s], strict)) is not None}
    yield expression.xreplace(sweeps)
    for constraint in model.constraints:
        if isinstance(constraint, _INEQUALITIES):
            weak = strict and constraint.rel_op in ("<=", ">=")
            gap = Dummy(nonnegative=True) if weak else Dummy(positive=True)
            slack = constraint.gts - constraint.lts
            for symbol in sorted(slack.free_symbols & expression.free_symbols, key=str):
                slope = slack.diff(symbol)
                if slope.is_nonzero and not slope.has(symbol):
                    solved = (symbol + (gap - slack) / slope).expand()
                    yield expression.xreplace({symbol: solved}).xreplace(sweeps)


def _evidently(expression: Expr, strict: bool) -> bool:
    return bool(expression.is_positive if strict else expression.is_nonnegative)


@lru_cache(maxsize=1 << 14)
def _exceeds_zero(expression: Expr, model: Model, strict: bool) -> bool:
    if _evidently(expression, strict) or expression.is_negative:
        return _evidently(expression, strict)
    symbols = expression.atoms(Symbol)
    if len(symbols) == 1 and isinstance(constant := next(iter(symbols)), Approximate):
        ends = (constant.value + side * constant.bound for side in (-1, 1))
        return all(expression.xreplace({constant: end}).is_positive for end in ends)
    number, rest = expression.as_coeff_Mul()
    if rest.is_Mul and all(signs := [sign(part, model) for part in rest.args]):
        return bool(number.is_positive) == (signs.count(-1) % 2 == 0)
    if rest.is_Pow and rest.exp.is_real and sign(rest.base, model) == 1:
        return bool(number.is_positive)
    for view in _views(expression, model, strict):
        if _evidently(view, strict):
            return True
        if view.is_negative or view.is_number:
            return False
        factored = attempt(lambda view=view: factor(view, deep=True), QUICK // 3)  # type: ignore[misc]
        if factored is not None and _evidently(factored, strict):
            return True
    return False


def _precedes(left: Expr, right: Expr, model: Model, strict: bool) -> bool:
    if left == right:
        return not strict
    if left.is_infinite or right.is_infinite:
        return bool(left == -oo or right == oo)
    if left.is_Rational and right.is_Rational:
        return bool(left.p * right.q < right.p * left.q)
    return _exceeds_zero(right - left, model, strict)


def below(left: Expr, right: Expr, model: Model) -> bool:
    """Whether ``left < right`` is proved."""
    return _precedes(left, right, model, strict=True)


def at_most(left: Expr, right: Expr, model: Model) -> bool:
    """Whether ``left <= right`` is proved."""
    return _precedes(left, right, model, strict=False)


def sign(expression: Expr, model: Model) -> int | None:
    """1 or -1 if the expression is proved positive or negative."""
    if below(S.Zero, expression, model):
        return 1
    return -1 if below(expression, S.Zero, model) else None


def compare(left: Expr, right: Expr, model: Model) -> int:
    """-1, 0 or 1 as `left` comes before, with or after `right`; refuses if that varies."""
    before, after = at_most(left, right, model), at_most(right, left, model)
    if not (before or after):
        raise NoMethodError(f"the answer depends on which of {left} and {right} is the greater")
    return after - before


def ascending(points: Iterable[Expr], model: Model) -> list[Expr]:
    """The distinct points in increasing order.

    >>> a = Symbol("a", positive=True)
    >>> ascending([2 * a, oo, -a, a, a], Model())
    [-a, a, 2*a, oo]
    """
    ordered = sorted(dict.fromkeys(points), key=cmp_to_key(lambda a, b: compare(a, b, model)))
    return [b for k, b in enumerate(ordered) if not k or compare(ordered[k - 1], b, model)]
