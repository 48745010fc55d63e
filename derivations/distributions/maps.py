"""Piecewise monotone functions of one variable, and the law of their values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sympy import (
    Abs,
    Expr,
    S,
    acos,
    asin,
    atan,
    atanh,
    ceiling,
    cos,
    cot,
    erf,
    erfinv,
    exp,
    floor,
    log,
    nan,
    oo,
    pi,
    sin,
    tan,
    tanh,
    zoo,
)

from derivations.distributions.order import ascending, at_most, compare, sign
from derivations.distributions.variates import Segment, Variate, Y, at, atomic, mixture, split
from derivations.model import Model
from derivations.outcomes import NoMethodError

_MOST_BRANCHES = 64


@dataclass(frozen=True)
class Branch:
    """An interval on which a function is monotone, with its limits at the two ends."""

    low: Expr
    high: Expr
    start: Expr
    end: Expr
    inverse: Expr
    rising: bool = True


def _power(exponent: Expr, model: Model) -> list[Branch]:
    direction = sign(exponent, model)
    if direction is None:
        raise NoMethodError(f"the law depends on the sign of {exponent}")
    near, far = (S.Zero, oo)[::direction]
    root, rising = Y ** (1 / exponent), direction > 0
    right = Branch(S.Zero, oo, near, far, root, rising)
    if exponent.is_even:
        return [Branch(-oo, S.Zero, far, near, -root, not rising), right]
    if exponent.is_odd:
        return [Branch(-oo, S.Zero, -far, -near, -at(root, -Y), rising), right]
    return [right]


_MONOTONE = {
    exp: [Branch(-oo, oo, S.Zero, oo, log(Y))],
    log: [Branch(S.Zero, oo, -oo, oo, exp(Y))],
    atan: [Branch(-oo, oo, -pi / 2, pi / 2, tan(Y))],
    erf: [Branch(-oo, oo, -S.One, S.One, erfinv(Y))],
    tanh: [Branch(-oo, oo, -S.One, S.One, atanh(Y))],
    asin: [Branch(-S.One, S.One, -pi / 2, pi / 2, sin(Y))],
    acos: [Branch(-S.One, S.One, pi, S.Zero, cos(Y), False)],
    Abs: [Branch(-oo, S.Zero, oo, S.Zero, -Y, False), Branch(S.Zero, oo, S.Zero, oo, Y)],
}


def _wave(start: Expr, k: int) -> Branch:
    """The half period of a cosine wave that starts k half periods after a crest at `start`."""
    top, low = S.NegativeOne**k, start + k * pi
    return Branch(low, low + pi, top, -top, low + pi / 2 - top * asin(Y), bool(k % 2))


_PERIODIC: dict[type, Callable[[int], Branch]] = {
    tan: lambda k: Branch((k - S.Half) * pi, (k + S.Half) * pi, -oo, oo, k * pi + atan(Y)),
    cot: lambda k: Branch(k * pi, (k + 1) * pi, oo, -oo, (k + S.Half) * pi - atan(Y), False),
    cos: lambda k: _wave(S.Zero, k),
    sin: lambda k: _wave(pi / 2, k),
}


def is_invertible(function: Expr) -> bool:
    """Whether `branches` knows the function of `Y`."""
    if function.is_Pow:
        return bool(function.base == Y and not function.exp.has(Y))
    return function.args == (Y,) and (function.func in _MONOTONE or function.func in _PERIODIC)


def branches(function: Expr, knots: Callable[[], Sequence[Expr]], model: Model) -> list[Branch]:
    """The branches of a function of `Y`; of a periodic one, enough to cover the knots."""
    if function.is_Pow:
        return _power(function.exp, model)
    if function.func in _MONOTONE:
        return _MONOTONE[function.func]
    ends = ascending(knots(), model)
    first, last = floor(ends[0] / pi) - 1, ceiling(ends[-1] / pi) + 1
    if not (first.is_Integer and last.is_Integer and last - first <= _MOST_BRANCHES):
        raise NoMethodError(f"{function.func} is taken over too many periods")
    return [_PERIODIC[function.func](k) for k in range(first, last)]


def _image(segment: Segment, function: Expr, options: list[Branch], model: Model) -> Segment:
    for branch in options:
        if at_most(branch.low, segment.low, model) and at_most(segment.high, branch.high, model):
            ends = [
                at(function, x) if compare(x, edge, model) else limit
                for x, edge, limit in (
                    (segment.low, branch.low, branch.start),
                    (segment.high, branch.high, branch.end),
                )
            ]
            low, high = ends if branch.rising else ends[::-1]
            return segment.mapped(branch.inverse, low, high, branch.rising)
    raise NoMethodError("a root or a logarithm is taken of a quantity that can be negative")


def mapped_atoms(variate: Variate, function: Expr) -> Variate:
    """The image of the atoms under any function of `Y`."""
    images = [(at(function, value), chance) for value, chance in variate.atoms]
    if any(value.has(nan, zoo, oo, -oo) or value.is_real is False for value, _ in images):
        raise NoMethodError("the quantity is undefined on samples that can occur")
    return atomic(images)


def transformed(variate: Variate, function: Expr, model: Model) -> Variate:
    """The law of an invertible function of a quantity with the given law."""
    options = branches(function, lambda: variate.knots, model)
    for edge in dict.fromkeys(x for b in options for x in (b.low, b.high) if not x.is_infinite):
        variate = split(variate, edge, model)
    segments = tuple(_image(segment, function, options, model) for segment in variate.segments)
    return mixture([Variate(segments), mapped_atoms(variate, function)])
