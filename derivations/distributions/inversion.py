"""The distribution function of a sum of many draws, from its characteristic function.

The inversion integral is summed at the midpoints t = (k + 1/2) h (R. B. Davies, Biometrika 60,
1973). The error has four parts, each of which is added to the bound: the probability that the
sum is further than 2 pi/h from the point (Chernoff's bound); the frequencies left out (from the
variation of the density); the quadrature (by halving its step); and rounding.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from operator import mul

from sympy import Abs, Dummy, Expr, Function, Max, Min, Piecewise, S, Tuple, lambdify, oo

from derivations import laws
from derivations.approximate import Approximate, with_estimates
from derivations.calculus.terms import substitute
from derivations.distributions.events import LawOf
from derivations.distributions.layers import draws_in
from derivations.distributions.variates import Segment, UnknownDensity, Variate, Y, at
from derivations.model import Model
from derivations.outcomes import NoMethodError

_NEGLIGIBLE = 1e-11
_WORST_BOUND = 1e-8
_MOST_WORK = 4_000_000
_ROUNDING = 1e-15
_X = Dummy("x", real=True)
_REFUSAL = "the law of the mean is not known, and its characteristic function cannot be inverted"

_Nodes = list[tuple[float, float]]
"""The values of the function along a segment, each with its probability."""


class Inversion(Function):
    """``Inversion(y, g, segments, n)``: the probability that n draws of g sum to at most y."""

    is_real = True
    is_number = False


def inverted_total(function: Expr, count: Expr, law: LawOf, model: Model) -> Variate:
    """The law of the sum of `count` draws of a function, to be evaluated at numbers only."""
    draws = draws_in(function)
    smooth = len(draws) == 1 and not function.has(Abs, Max, Min, Piecewise)
    base = next(iter(draws)) if smooth else function
    source, summand = law(base), substitute(function, {base: _X})
    segments = Tuple(*(Tuple(s.low, s.high, at(s.density, _X)) for s in source.segments))
    arguments = with_estimates(Tuple(summand, segments))
    if not source.is_continuous or arguments.free_symbols - {_X}:
        raise NoMethodError(_REFUSAL)
    low, high = laws.bounds(function, model)
    upto = Inversion(Y, *arguments, count)
    return Variate((Segment(count * low, count * high, S.One, upto, UnknownDensity(Y)),))


def _numeric(formula: Expr) -> Callable[[float], float]:
    compiled = lambdify(_X, formula, "math")

    def value(x: float) -> float:
        try:
            return float(compiled(x))
        except (ArithmeticError, ValueError, TypeError, NameError):
            return math.nan

    return value


def _finite_ends(low: Expr, high: Expr, density: Callable[[float], float]) -> tuple[float, float]:
    """The ends of a segment, an infinite one moved in to where the density is negligible."""
    origin = next((float(end) for end in (low, high) if end.is_finite), 0.0)

    def reach(side: int) -> float:
        steps = (2 ** (k / 8) for k in range(-320, 320))
        seen = [step for step in steps if step * density(origin + side * step) > 1e-17]
        return origin + side * 2 ** (1 / 8) * max(seen, default=1.0)

    return reach(-1) if low == -oo else float(low), reach(1) if high == oo else float(high)


def _nodes(summand: Expr, segments: Tuple, fineness: int) -> list[_Nodes]:
    """The tanh-sinh rule with `fineness` steps per unit, on each segment."""
    g, rules = _numeric(summand), []
    for start, end, formula in segments:
        density = _numeric(formula)
        low, high = _finite_ends(start, end, density)
        rule = []
        for k in range(-4 * fineness, 4 * fineness + 1):
            near = 1 / (1 + math.exp(math.pi * math.sinh(abs(k) / fineness)))
            x = low + (high - low) * near if k < 0 else high - (high - low) * near
            stretch = math.pi * math.cosh(k / fineness) * near * (1 - near) * (high - low)
            value, weight = g(x), density(x) * stretch / fineness
            if weight > 1e-20 and math.isfinite(value + weight):
                rule.append((value, weight))
        rules.append(rule)
    return rules


def _reach(nodes: _Nodes, count: int, spread: float) -> float:
    """A distance from its mean that the sum all but never exceeds, by Chernoff's bound."""
    widest = max(abs(value) for value, _ in nodes)

    def bound(t: float) -> float:
        moment = math.fsum(weight * math.expm1(t * value) for value, weight in nodes)
        return (count * math.log1p(moment) - math.log(_NEGLIGIBLE)) / abs(t)

    rates = [min(2 ** (k / 2) / (spread * math.sqrt(count)), 600 / widest) for k in range(-6, 12)]
    return max(min(bound(side * t) for t in rates) for side in (1, -1))


def _envelopes(rules: list[_Nodes]) -> list[tuple[float, float]]:
    """Pairs (a, b) such that the characteristic function of one draw is below a + b/t.

    The density of g is cut off at some height: a is the mass above the cut, and b is the
    variation of the rest, which integration by parts divides by t.
    """
    paths = [
        [((p + q) / 2, y - x) for (x, p), (y, q) in pairwise(rule) if p + q > 1e-13]
        for rule in rules
    ]
    signed = [[(mass, mass / rise if rise else math.inf) for mass, rise in path] for path in paths]
    heights = sorted(abs(d) for path in signed for _, d in path if math.isfinite(d))
    pairs = []
    for cut in heights[:: -1 - len(heights) // 40]:
        above = sum(m * (1 - cut / abs(d)) for path in signed for m, d in path if abs(d) > cut)
        capped = ([0.0, *(max(-cut, min(cut, d)) for _, d in path), 0.0] for path in signed)
        variation = sum(abs(b - a) for path in capped for a, b in pairwise(path))
        pairs.append((1.05 * above, 1.05 * variation))
    return pairs


def _last_frequency(rules: list[_Nodes], count: int, step: float) -> float:
    """The frequency beyond which the terms, summed octave by octave, are negligible."""
    envelopes, tail = _envelopes(rules), 0.0
    for octave in range(4 * 50, -1, -1):
        t = step * 2 ** (octave / 4)
        tail += min([1.0, *(a + b / t for a, b in envelopes)]) ** count * math.log(2) / math.pi
        if tail > 10 * _NEGLIGIBLE:
            return t * 2 ** (1 / 4) + step
    return step


@dataclass(frozen=True)
class _Spectrum:
    """The characteristic function of the centred sum at the midpoints."""

    centre: float
    reach: float
    values: tuple[complex, ...]
    bound: float


def _powers(nodes: _Nodes, count: int, step: float, terms: int) -> list[complex]:
    phases = [weight * cmath.exp(0.5j * step * value) for value, weight in nodes]
    turns = [cmath.exp(1j * step * value) for value, _ in nodes]
    values = []
    for _ in range(terms):
        values.append(sum(phases) ** count)
        phases = list(map(mul, phases, turns))
    return values


def _centred(rules: list[_Nodes], centre: float) -> _Nodes:
    return [(value - centre, weight) for rule in rules for value, weight in rule]


@lru_cache(maxsize=32)
def _spectrum(summand: Expr, segments: Tuple, count: int) -> _Spectrum | None:
    fineness = 64
    rules = _nodes(summand, segments, fineness)
    lost = abs(1 - math.fsum(weight for rule in rules for _, weight in rule))
    centre = math.fsum(value * weight for rule in rules for value, weight in rule)
    nodes = _centred(rules, centre)
    spread = math.sqrt(math.fsum(value * value * weight for value, weight in nodes))
    if count * lost > _WORST_BOUND or not 0 < spread < math.inf:
        return None
    reach = _reach(nodes, count, spread)
    step = math.pi / reach
    terms = math.ceil(_last_frequency(rules, count, step) / step)
    rounding = _ROUNDING * (10 * count + math.sqrt(count) * abs(centre) / spread)
    floor = 12 * _NEGLIGIBLE + 3 * count * lost + rounding
    previous: list[complex] = []
    while floor < _WORST_BOUND and terms * len(nodes) <= _MOST_WORK and fineness <= 4096:
        values = _powers(nodes, count, step, terms)
        changes = (
            abs(a - b) / (k + 0.5) for k, (a, b) in enumerate(zip(values, previous, strict=False))
        )
        if previous and (bound := floor + sum(changes)) < _WORST_BOUND:
            return _Spectrum(count * centre, reach, tuple(values), bound)
        fineness *= 2
        previous, nodes = values, _centred(_nodes(summand, segments, fineness), centre)
    return None


def inverted(y: float, summand: Expr, segments: Tuple, count: int) -> tuple[float, float]:
    """The value of an `Inversion` at a number, and a bound on its error."""
    try:
        spectrum = _spectrum(summand, segments, int(count))
    except (ArithmeticError, ValueError):
        spectrum = None
    if spectrum is None:
        raise NoMethodError(_REFUSAL)
    offset = (float(y) - spectrum.centre) / spectrum.reach
    if abs(offset) >= 1:
        return float(offset > 0), spectrum.bound
    terms = (
        (value * cmath.exp(-1j * math.pi * (k + 0.5) * offset)).imag / (k + 0.5)
        for k, value in enumerate(spectrum.values)
    )
    return 0.5 - math.fsum(terms) / math.pi, spectrum.bound


def evaluated(node: Inversion) -> Approximate:
    """An `Inversion` as a constant with its bound."""
    if not node.args[0].is_number:
        raise NoMethodError("the law of the mean is known only numerically, point by point")
    return Approximate.of(*inverted(*node.args))
