"""Changes of variable that turn every admissible case into a point with positive coordinates.

A parameter on a half-line becomes ``end + u``, one on an interval ``(low + high u)/(1 + u)``,
and a real one ``u`` or ``-u``. The moments of an unspecified law are written so that the
inequalities of Cauchy-Schwarz, Pearson and Jensen hold of themselves. Each chart covers all
admissible cases and perhaps more, so whatever is proved on one holds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

from sympy import Abs, Dummy, Expr, Function, Pow, S, Symbol, cosh, exp, sqrt
from sympy.core.relational import GreaterThan, LessThan, StrictGreaterThan, StrictLessThan

from derivations.cases import parameters_in
from derivations.forms import opaque
from derivations.laws import expect
from derivations.model import Model
from derivations.operators import CentralMoment, Covariance, Draw, Expectation, N, Variance
from derivations.outcomes import Working

_MOST_CHARTS = 8
_MOST_PIECES = 243
_ORDERINGS = (GreaterThan, LessThan, StrictGreaterThan, StrictLessThan)


@dataclass(frozen=True)
class _End:
    value: Expr
    closed: bool


def charts(expression: Expr, model: Model, edges: bool) -> Iterator[list[Expr]]:
    """Lists of expressions in positive symbols; each list takes every value of `expression`.

    Without `edges`, the ends of ranges and the zero of a real parameter are only approached.
    """
    for from_below in (False, True) if expression.has(Expectation) else (False,):
        relaxed, ranges = _without_moments(expression, model, from_below)
        symbols, lows, highs = _bounds(relaxed, model, ranges)
        choices = [list(product(_or_none(lows[s]), _or_none(highs[s]))) for s in symbols]
        for chosen in islice(product(*choices), _MOST_CHARTS):
            pieces = [relaxed]
            for symbol, (low, high) in zip(symbols, chosen, strict=True):
                images = _images(low, high, edges)
                pieces = [
                    piece.xreplace({symbol: image})
                    for piece in pieces
                    for image in (images if piece.has(symbol) else images[:1])
                ]
                if len(pieces) > _MOST_PIECES:
                    return
            yield pieces


def _or_none(ends: list[_End]) -> list[_End | None]:
    return [*ends] or [None]


def _images(low: _End | None, high: _End | None, edges: bool) -> list[Expr]:
    u = Dummy("u", positive=True)
    ends = [end.value for end in (low, high) if end and end.closed and edges]
    if low and high:
        return [(low.value + high.value * u) / (1 + u), *ends]
    if low:
        return [low.value + u, *ends]
    if high:
        return [high.value - u, *ends]
    return [u, -u, S.Zero] if edges else [u, -u]


def _bounds(
    expression: Expr, model: Model, ranges: dict[Symbol, tuple[int, int | None]]
) -> tuple[list[Symbol], dict[Symbol, list[_End]], dict[Symbol, list[_End]]]:
    """The symbols, each before those that its ends depend on, and their candidate ends."""
    orderings = [c for c in model.constraints if isinstance(c, _ORDERINGS)]
    symbols = sorted(parameters_in(expression, *orderings), key=lambda s: s != N)
    lows: dict[Symbol, list[_End]] = {symbol: [] for symbol in symbols}
    highs: dict[Symbol, list[_End]] = {symbol: [] for symbol in symbols}
    for constraint in orderings:
        excess = constraint.gts - constraint.lts
        pivot = next((s for s in symbols if excess.has(s)), None)
        if pivot is not None and (slope := excess.diff(pivot)).is_number and slope != 0:
            end = _End((pivot - excess / slope).expand(), "=" in constraint.rel_op)
            (lows if slope > 0 else highs)[pivot].append(end)
    for symbol in symbols:
        if symbol in ranges:
            low, high = ranges[symbol]
            lows[symbol].append(_End(S(low), True))
            highs[symbol] += [] if high is None else [_End(S(high), True)]
        else:
            interval = model.range_of(symbol)
            lows[symbol].append(_End(interval.inf, not interval.left_open))
            highs[symbol].append(_End(interval.sup, not interval.right_open))
        lows[symbol] = _tightest(lows[symbol], 1, symbol)
        highs[symbol] = _tightest(highs[symbol], -1, symbol)
    return symbols, lows, highs


def _tightest(ends: list[_End], side: int, symbol: Symbol) -> list[_End]:
    """The symbolic ends, and the best finite number among the others."""
    numbers = [end for end in ends if end.value.is_number and end.value.is_finite]
    if symbol.is_integer:
        numbers = [
            _End(
                side * ((side * e.value).ceiling() if e.closed else (side * e.value).floor() + 1),
                True,
            )
            for e in numbers
        ]
    best = sorted(numbers, key=lambda end: (side * end.value.evalf(30), not end.closed))[-1:]
    return [end for end in ends if not end.value.is_number] + best


def _without_moments(
    expression: Expr, model: Model, from_below: bool
) -> tuple[Expr, dict[Symbol, tuple[int, int | None]]]:
    """The expression in plain symbols, and the closed ranges of the new ones that have any."""
    ranges: dict[Symbol, tuple[int, int | None]] = {}

    def ranging(low: int, high: int | None = None) -> Symbol:
        symbol = Dummy(f"r{len(ranges)}", real=True)
        ranges[symbol] = (low, high)
        return symbol

    def relaxed(node: Expr) -> Expr:
        if isinstance(node, Covariance):
            return ranging(-1, 1) * sqrt(Variance(node.args[0])) * sqrt(Variance(node.args[1]))
        g = node.args[0]
        if isinstance(node, CentralMoment) and node.args[1] == 4:
            return Variance(g) ** 2 + CentralMoment(g, 3) ** 2 / Variance(g) + ranging(0)
        if isinstance(node, Expectation) and isinstance(g, Abs) and g.args[0].is_polynomial():
            if from_below:
                return Abs(expect(g.args[0], model, Working())) + ranging(0)
            return ranging(0, 1) * sqrt(expect(g.args[0] ** 2, model, Working()))
        if isinstance(node, Expectation) and from_below and (side := _curvature(g)):
            return g.xreplace({x: Expectation(x) for x in g.atoms(Draw)}) + side * ranging(0)
        if isinstance(node, Expectation) and g.is_nonnegative:
            return ranging(0)
        return node

    moments = Covariance | CentralMoment | Expectation
    expression = expression.xreplace(
        {n: relaxed(n) for n in opaque(expression) if isinstance(n, moments)}
    )
    plain = {n: s**2 if isinstance(n, Variance) else s for n, s in opaque(expression).items()}
    return expression.xreplace(plain), ranges


def _curvature(function: Expr) -> int:
    """1 for a plainly convex function of one draw, -1 for a concave one, and otherwise 0."""
    draws = function.atoms(Draw)
    smooth = all(isinstance(f, exp | cosh) for f in function.atoms(Function)) and all(
        p.exp.is_Integer and p.exp > 0 for p in function.atoms(Pow)
    )
    if len(draws) != 1 or not smooth or function.is_polynomial(*draws):
        return 0
    second = function.diff(*draws, 2)
    return 1 if second.is_nonnegative else -1 if second.is_nonpositive else 0
