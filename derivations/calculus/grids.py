"""The trapezoid sum over a cell: term by term, in closed form, or by Euler and Maclaurin."""

from __future__ import annotations

from dataclasses import replace

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    I,
    Mul,
    Piecewise,
    Pow,
    S,
    Tuple,
    bernoulli,
    cos,
    cosh,
    divisors,
    exp,
    factorial,
    oo,
    pi,
    sin,
    sinh,
)

from derivations.approximate import with_estimates
from derivations.calculus.cells import Cell
from derivations.calculus.enclosure import is_bounded
from derivations.calculus.familiar import familiar, through_exponentials
from derivations.calculus.growth import Approach, near
from derivations.calculus.kernels import Shape
from derivations.calculus.pieces import JUMPS, NOT_REAL, smooth_pieces
from derivations.calculus.points import numerical_sum, value_at
from derivations.calculus.region import unknowns
from derivations.calculus.terms import collect, split_exponentials, substitute, symbols_in
from derivations.operators import Smooth
from derivations.outcomes import NoMethodError

_SPELLED_OUT = 24
"""Up to so many steps, a sum without parameters is written out exactly."""
_MOST_SYMBOLIC, _MOST_NUMERICAL = 2000, 400_000
_RATE, _INDEX = Dummy("c"), Dummy("k")


def euler_maclaurin(f: Expr, cell: Cell, steps: Expr, terms: int) -> Expr:
    """The first terms of the series for the trapezoid sum less the integral."""
    width, corrections = (cell.high - cell.low) / steps, []
    for k in range(1, terms + 1):
        slope = f.diff((cell.x, 2 * k - 1))
        high, low = (_at_end(slope, cell, end) for end in (cell.high, cell.low))
        corrections.append(bernoulli(2 * k) / factorial(2 * k) * width ** (2 * k) * (high - low))
    return Add(*corrections)


def _at_end(f: Expr, cell: Cell, end: Expr) -> Expr:
    """The limit at an end, from inside."""
    value = substitute(f, {cell.x: end})
    if not value.has(S.NaN, S.ComplexInfinity, oo, -oo):
        return value
    side = cell.region.sign(cell.low + cell.high - 2 * end) or 1
    value = Approach(cell.region).limit(near(f, cell.x, end, side))
    if not is_bounded((value, value)):
        raise NoMethodError(f"a derivative of the integrand is infinite at {end}")
    return value


def require_smooth(f: Expr, cell: Cell, order: int) -> Expr:
    """The one formula of f on the closed cell, whose derivatives are bounded up to an order."""
    direction = cell.region.sign(cell.high - cell.low)
    low, high = (cell.low, cell.high)[::direction] if direction else (-oo, oo)
    (_, formula), *others = smooth_pieces(f, replace(cell, low=low, high=high))
    if others or formula == NOT_REAL:
        raise NoMethodError("the integrand is not smooth throughout the interval")
    for end in (cell.low, cell.high):
        jump = value_at(f, {cell.x: end}, cell.region) - _at_end(formula, cell, end)
        if cell.region.sign(jump) != 0:
            raise NoMethodError("the integrand jumps at an end of the interval")
        symbolic = any(
            unknowns(p.exp) and substitute(p.base, {cell.x: end}) == 0 for p in formula.atoms(Pow)
        )
        if symbolic:
            raise NoMethodError("how smooth the integrand is depends on the parameters")
        derivative = formula
        for _ in range(order):
            derivative = derivative.diff(cell.x)
            _at_end(derivative, cell, end)
    return formula


def _closed(product: Expr, cell: Cell, steps: Expr) -> Expr | None:
    """The sum of x^n exp(c x): a derivative by c of a geometric series."""
    x, a, b = cell.x, cell.low, cell.high
    shape = Shape.of(product, x)
    if shape is None or shape.others or not shape.is_plain(1):
        return None
    n, width = int(shape.power), (b - a) / steps
    if not shape.rates:
        exact = (b ** (n + 1) - a ** (n + 1)) / (n + 1)
        return shape.constant * (exact + euler_maclaurin(x**n, cell, steps, n // 2))
    half = _RATE * width / 2
    series = (exp(_RATE * b) - exp(_RATE * a)) * width / 2 * cosh(half) / sinh(half)
    value = familiar(series.diff((_RATE, n)).xreplace({_RATE: shape.rates[1]}))
    return None if value is None else shape.constant * value


def _aliases(product: Expr, cell: Cell) -> list[int]:
    """The numbers of steps at which a wave looks constant, so that its series is not geometric."""
    waves = [wave for wave in product.atoms(sin, cos) if cell.x in symbols_in(wave)]
    plain = product.xreplace({wave: wave.rewrite(exp, deep=False) for wave in waves})
    found: set[int] = set()
    for term in collect(plain, frozenset([cell.x])):
        shape = Shape.of(term, cell.x)
        turns = (
            (shape.rates.get(1, 0) * (cell.high - cell.low) / (2 * pi * I)).expand()
            if shape
            else S.Zero
        )
        if turns.is_Rational and turns != 0:
            found.update(divisors(turns.p) if turns.q == 1 else ())
        elif turns != 0 and turns.is_rational:
            raise NoMethodError("the grid may be in step with the oscillation of the integrand")
    return sorted(found)


def _listed(product: Expr, cell: Cell, steps: int) -> Expr:
    x, width = cell.x, (cell.high - cell.low) / steps
    symbolic = unknowns(Tuple(product, cell.low, cell.high)) - {x} or product.has(Smooth)
    if steps > (_MOST_SYMBOLIC if symbolic else _MOST_NUMERICAL):
        raise NoMethodError("the grid has too many points to be summed")

    def at(k: int) -> Expr:
        return value_at(product, {x: cell.low + k * width}, cell.region)

    ends = (at(0) + at(steps)) / 2
    # A point of the grid may lie exactly on a jump or a pole, which rounding would miss.
    exact = symbolic or steps <= _SPELLED_OUT or product.has(*JUMPS)
    if exact:
        return width * (ends + Add(*map(at, range(1, steps))))
    for pole in _inner_cuts(product, cell):
        if ((pole - cell.low) / width).is_Integer:
            value_at(product, {x: pole}, cell.region)
    summand = substitute(product, {x: cell.low + _INDEX * width})
    halved = Piecewise((S.Half, Eq(_INDEX, 0) | Eq(_INDEX, steps)), (1, True))
    return numerical_sum(width * halved * summand, _INDEX, range(steps + 1))


def _inner_cuts(product: Expr, cell: Cell) -> list[Expr]:
    low, high = sorted((cell.low, cell.high), key=with_estimates)
    return [part.low for part, _ in smooth_pieces(product, replace(cell, low=low, high=high))]


def _product_sum(product: Expr, cell: Cell, steps: Expr) -> Expr:
    if steps.is_Integer and steps <= _SPELLED_OUT and not product.is_polynomial(cell.x):
        return _listed(product, cell, int(steps))

    def termwise(plain: Expr) -> Expr | None:
        terms = collect(plain, frozenset([cell.x]))
        values = [_closed(term, cell, steps) for term in terms]
        return None if None in values else Add(*map(Mul, terms.values(), values))

    value = through_exponentials(product, cell.x, termwise)
    if value is not None:
        aliased = [k for k in _aliases(product, cell) if Eq(steps, k) != S.false]
        return Piecewise(
            *((_listed(product, cell, k), Eq(steps, k)) for k in aliased), (value, True)
        )
    if not steps.is_Integer:
        raise NoMethodError("the sum over the grid has no closed form")
    return _listed(product, cell, int(steps))


def trapezoid_sum(f: Expr, cell: Cell, steps: Expr) -> Expr:
    """The trapezoid rule from `cell.low` to `cell.high`, exact unless that is unwieldy."""
    terms = collect(split_exponentials(f), frozenset([cell.x]))
    return Add(*(weight * _product_sum(product, cell, steps) for product, weight in terms.items()))
