"""Numerical inversion of a distribution function, with a bracket that proves the result."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
from sympy import Dummy, Expr, Rational, S, lambdify

from derivations.approximate import Approximate
from derivations.distributions.inversion import Inversion, inverted
from derivations.distributions.order import at_most, below
from derivations.distributions.tables import Piece
from derivations.distributions.variates import Y, at
from derivations.model import Model
from derivations.operators import DefiniteIntegral
from derivations.outcomes import NoMethodError
from derivations.special import beta_i, gamma_p

_DIGITS = 45
_MOST_STEPS = 200
_SIMPLE_DENOMINATOR = 1000
_REFUSAL = "the quantile has no closed form, and can be searched for only at numbers"

_Bounded = Callable[[Any], tuple[Any, Any]]
"""A function that gives its value and a bound on the error of that."""


def _compiled(formula: Expr, *symbols: Expr) -> Callable[..., Any]:
    if formula.free_symbols - set(symbols):
        raise NoMethodError(_REFUSAL)
    modules = [{"GammaP": gamma_p, "BetaI": beta_i}, "mpmath"]
    return lambdify(symbols, formula, modules, dummify=True, docstring_limit=0)


def _inexact(node: Expr) -> _Bounded:
    """A part of a distribution function that is known only to within a bound."""
    if isinstance(node, Approximate):
        return lambda _: (mpmath.mpf(node.value), mpmath.mpf(node.bound))
    if isinstance(node, Inversion):
        point = _compiled(node.args[0], Y)
        return lambda y: inverted(point(y), *node.args[1:])
    integrand = _compiled(node.args[0], node.args[1])
    ends = [_compiled(end, Y) for end in node.args[2:]]

    def integral(y: Any) -> tuple[Any, Any]:
        with mpmath.workdps(20):
            value, error = mpmath.quad(integrand, [end(y) for end in ends], error=True)
        return value, 10 * error + 1e-18

    return integral


def _bounded(formula: Expr) -> _Bounded:
    """The formula as a function of `Y`, with the errors of its inexact parts carried through."""
    nodes = list(formula.atoms(Inversion, DefiniteIntegral, Approximate))
    names = [Dummy() for _ in nodes]
    outer = formula.xreplace(dict(zip(nodes, names, strict=True)))
    compiled = _compiled(outer, Y, *names)
    parts = [_inexact(node) for node in nodes]

    def evaluate(y: Any) -> tuple[Any, Any]:
        pairs = [part(y) for part in parts]
        values = [mpmath.mpf(value) for value, _ in pairs]
        centre = compiled(y, *values)
        shifts = (
            compiled(y, *values[:k], values[k] + bound, *values[k + 1 :]) - centre
            for k, (_, bound) in enumerate(pairs)
        )
        return mpmath.re(centre), 2 * sum(map(abs, shifts))

    return evaluate


def _bracket(gap: _Bounded, piece: Piece) -> tuple[Any, Any]:
    """Two points strictly inside the piece, one on each side of the crossing."""
    low, high = (_compiled(end)() if end.is_finite else None for end in (piece.low, piece.high))

    def point(t: int) -> Any:
        odds = mpmath.mpf(2) ** t
        if low is None:
            return odds - 1 / odds if high is None else high - 1 / odds
        return low + odds if high is None else (low + high * odds) / (1 + odds)

    step = 1 if gap(point(0))[0] < 0 else -1
    for t in range(step, step * _MOST_STEPS, step):
        if point(t) in (low, high):
            break
        if step * gap(point(t))[0] >= 0:
            return min(point(t - step), point(t)), max(point(t - step), point(t))
    raise NoMethodError("the quantile lies too far out to be found")


def _root(gap: _Bounded, low: Any, high: Any) -> Any:
    """Bisection into the region where the function is nearly straight, then Pegasus's method."""
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (middle, high) if gap(middle)[0] < 0 else (low, middle)
    scale = abs(gap(low)[0]) + abs(gap(high)[0])

    def scaled(y: Any) -> Any:
        value, error = gap(y)
        return value / scale if abs(value) > error / 100 else 0

    return mpmath.findroot(scaled, (low, high), "pegasus", tol=1e-36, verify=False, maxsteps=60)


def crossing(piece: Piece, level: Expr) -> Expr:
    """The point at which the rising formula of a piece takes the level."""
    with mpmath.workdps(_DIGITS):
        gap = _bounded(piece.formula - level)
        low, high = _bracket(gap, piece)
        root = mpmath.mpf(_root(gap, low, high))
        simple = Rational(Fraction(float(root)).limit_denominator(_SIMPLE_DENOMINATOR))
        if (
            abs(root - simple.p / mpmath.mpf(simple.q)) < 1e-30
            and at(piece.formula, simple) == level
        ):
            return simple
    with mpmath.workdps(_DIGITS + 20):
        for digits in (30, 20, 14, 10, 8, 7, 6):
            width = max(abs(root), high - low) * mpmath.mpf(10) ** -digits
            (before, slack), (after, spare) = gap(root - width), gap(root + width)
            if before + slack < 0 < after - spare:
                return Approximate.of(root, 1.1 * width)
    raise NoMethodError("the distribution function is too flat for the quantile to be found")


def first_count(upto: Callable[[Expr], Expr], level: Expr, model: Model) -> Expr:
    """The least whole number at which a distribution function of counts reaches the level."""

    def reached(count: int) -> bool:
        value = upto(S(count))
        if not at_most(level, value, model) and not below(value, level, model):
            raise NoMethodError(_REFUSAL)
        return at_most(level, value, model)

    low, high = -1, 1
    while not reached(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return S(high)
