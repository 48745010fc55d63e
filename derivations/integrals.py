"""Exact integrals, and the trapezoid and Simpson rules with their Euler-Maclaurin series.

Pass the outermost node of a nest: the inner ones are worked out here, where the range of the outer
variable is known. Simpson's rule is (4 T(n) - T(n/2))/3 for the trapezoid rule T.
"""

from __future__ import annotations

from sympy import Abs, And, Expr, Max, Min, Not, Or, Piecewise, S, Symbol, Tuple, cos, oo, sign, sin

from derivations.calculus.cells import Cell
from derivations.calculus.definite import DivergenceError, Value, definite
from derivations.calculus.enclosure import is_bounded
from derivations.calculus.grids import euler_maclaurin, require_smooth, trapezoid_sum
from derivations.calculus.pieces import by_cases
from derivations.calculus.region import Region
from derivations.calculus.reporting import report
from derivations.calculus.terms import masked
from derivations.laws.description import parameter_region, with_draws
from derivations.laws.ranges import laws_of
from derivations.model import Model
from derivations.operators import DefiniteIntegral, Integration, N, Simpson, Trapezoid
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError, Working

_RULES: dict[type, dict[int, Expr]] = {Trapezoid: {1: S.One}, Simpson: {1: S(4) / 3, 2: -S.One / 3}}
"""For each rule, the weight of the trapezoid sum whose steps are so many times as wide."""


def integrate(f: Expr, x: Symbol, a: Expr, b: Expr, model: Model, working: Working) -> Expr:
    """The integral; one with symbols and no closed form stays a canonical `DefiniteIntegral`.

    >>> from sympy import exp
    >>> x = Symbol("x", real=True)
    >>> integrate(exp(-(x**2)), x, S(0), S(2), Model(), Working())
    sqrt(pi)*erf(2)/2
    """
    return _evaluate(DefiniteIntegral(f, x, a, b), model, working)


def trapezoid(
    f: Expr, x: Symbol, a: Expr, b: Expr, steps: Expr, model: Model, working: Working
) -> Expr:
    """The trapezoid rule; `NoMethodError` if the steps are symbolic and the sum is not closed.

    >>> x = Symbol("x", real=True)
    >>> trapezoid(x**2, x, S(0), S(1), N, Model(), Working())
    1/3 + 1/(6*N**2)
    """
    return _evaluate(Trapezoid(f, x, a, b, steps), model, working)


def simpson(
    f: Expr, x: Symbol, a: Expr, b: Expr, steps: Expr, model: Model, working: Working
) -> Expr:
    """Simpson's rule on an even number of steps, under the same terms as `trapezoid`."""
    return _evaluate(Simpson(f, x, a, b, steps), model, working)


def grid_series(node: Expr, model: Model, working: Working, terms: int) -> tuple[Expr, Expr]:
    """A grid rule through the order 1/steps^(2 terms), and the order of what is left out.

    >>> from sympy import log
    >>> x = Symbol("x", real=True)
    >>> grid_series(Trapezoid(log(x), x, 1, 2, N), Model(), Working(), 1)
    (-1 + 2*log(2) - 1/(24*N**2), N**(-4))
    """
    if node.replace(lambda n: type(n) in _RULES, lambda n: DefiniteIntegral(*n.args[:4])).has(N):
        raise NoMethodError("the integrand or its interval changes with N")
    counts = {grid.args[4] for grid in node.atoms(*_RULES) if grid.args[4].has(N)}
    if not counts or not all(count.is_polynomial(N) for count in counts):
        raise NoMethodError("the number of steps does not grow as a power of N")
    slowest = min(count.as_poly(N).degree() for count in counts)
    return _evaluate(node, model, working, terms), N ** (-slowest * (2 * terms + 2))


def _evaluate(node: Expr, model: Model, working: Working, terms: int | None = None) -> Expr:
    variables = frozenset(inner.args[1] for inner in node.atoms(Integration))
    plain, back = masked(node, variables)
    region = with_draws(parameter_region(model), laws_of(node, model))
    found = _nested(plain, region, terms)
    if laws_of(found.condition, model):
        raise NoMethodError("whether the integral converges depends on the draw")
    value = by_cases(found.value, region, found.condition)
    return report(
        Value(value.xreplace(back), found.condition.xreplace(back)), "the integral", working
    )


def _nested(expression: Expr, region: Region, terms: int | None) -> Value:
    """The expression with its integrals worked out; with `terms`, grids in N as series."""
    if not expression.has(Integration):
        return Value(expression)
    if not isinstance(expression, Integration):
        parts = [_nested(part, region, terms) for part in expression.args]
        return Value(expression.func(*(p.value for p in parts)), And(*(p.condition for p in parts)))
    f, x, *limits = expression.args
    ends = _nested(Tuple(*limits), region, terms)
    a, b, *steps = ends.value
    order = _direction(a, b, region)
    low, high = (a, b)[::order] if order else (-oo, oo)
    body = _nested(f, region.within(x, low, high, closed=bool(steps)), terms)
    if x in body.condition.free_symbols:
        raise NoMethodError("whether the inner integral converges depends on the outer variable")
    region = region.given(ends.condition & body.condition)
    if not steps:
        found = _exact(body.value, x, a, b, region)
    else:
        found = _grid(type(expression), body.value, Cell(x, a, b, region), steps[0], terms)
    return Value(found.value, And(ends.condition, body.condition, found.condition))


def _direction(a: Expr, b: Expr, region: Region) -> int:
    """1 if the interval runs up, -1 if it runs down, 0 if the parameters decide."""
    if a == -oo or b == oo or (is_bounded((a, b)) and region.nonnegative(b - a)):
        return 1
    return -1 if a == oo or b == -oo or region.nonnegative(a - b) else 0


def _upwards(f: Expr, x: Symbol, low: Expr, high: Expr, region: Region) -> Value:
    try:
        return definite(f, x, low, high, region)
    except DivergenceError as fault:
        if any(wave.has(x) for wave in f.atoms(sin, cos)) and fault.place in (oo, -oo):
            raise NoMethodError("the integral does not converge absolutely") from None
        raise NoMomentError(f"the integral diverges{fault.where(x)}") from None


def _exact(f: Expr, x: Symbol, a: Expr, b: Expr, region: Region) -> Value:
    if a == b:
        return Value(S.Zero)
    if order := _direction(a, b, region):
        low, high = (a, b)[::order]
        found = _upwards(f, x, low, high, region)
        return Value(order * found.value, found.condition)
    rising = region.relation(b - a, ">")
    up = _upwards(f, x, a, b, region.given(rising))
    if (
        up.value.has(DefiniteIntegral)
        and up.condition == S.true
        and not f.has(Abs, Piecewise, Min, Max, sign)
    ):
        return up
    try:
        down = _upwards(f, x, b, a, region.given(Not(rising)))
    except (NoMomentError, IllPosedError):
        return Value(up.value, rising & up.condition)
    condition = And(Or(Not(rising), up.condition), Or(rising, down.condition))
    return Value(Piecewise((up.value, rising), (-down.value, True)), condition)


def _grid(rule: type, f: Expr, cell: Cell, steps: Expr, terms: int | None) -> Value:
    weights, name = _RULES[rule], rule.__name__.lower()
    if not is_bounded((cell.low, cell.high)):
        raise IllPosedError(f"{name} needs a finite interval")
    if steps.is_number and not all((steps / k).is_Integer and steps > 0 for k in weights):
        kind = "even" if len(weights) > 1 else "whole"
        raise IllPosedError(f"{name} needs a positive {kind} number of steps, not {steps}")
    if terms is None or not steps.has(N):
        return Value(sum(w * trapezoid_sum(f, cell, steps / k) for k, w in weights.items()))
    formula = require_smooth(f, cell, 2 * terms + 2)
    exact = _exact(formula, cell.x, cell.low, cell.high, cell.region)
    errors = sum(w * euler_maclaurin(formula, cell, steps / k, terms) for k, w in weights.items())
    return Value(exact.value + errors, exact.condition)
