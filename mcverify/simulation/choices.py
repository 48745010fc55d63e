"""What stands in for a symbolic parameter, law or function: skewed and unspecial, but tame."""

from __future__ import annotations

import math
from functools import lru_cache
from random import Random

from sympy import Add, Expr, Integer, Lambda, Poly, Rational, Symbol, Tuple

from derivations.instances import Instance
from derivations.model import Law, Model


def parameter_value(
    model: Model, symbol: Symbol, random: Random, number: int, tried: int, counts: bool
) -> Expr:
    """A value near 1, or further off the longer the search has gone on."""
    interval = model.range_of(symbol)
    low, high = (
        Rational(e.evalf(12)) if e.is_finite and not e.is_Rational else e
        for e in (interval.inf, interval.sup)
    )
    spread = math.exp(random.uniform(-1, 1) * min(tried / 10, 4.5))
    if symbol.is_integer:
        first = (
            Integer(2) if low.is_infinite else max(low.floor() + 1, Integer(3) if counts else low)
        )
        return min(
            first + int((number + 2 * random.random() * bool(tried)) * spread) % 1000,
            high.ceiling() - 1,
        )
    if low.is_finite and high.is_finite:
        ends = (0.05, 0.95) if tried else ((0.66, 0.8), (0.2, 0.36))[(number + bool(low >= 0)) % 2]
        return low + (high - low) * Rational(f"{random.uniform(*ends) * min(spread, 1):.2g}")
    offset = Rational(f"{random.choice((0.6, 0.7, 0.8, 1.2, 1.3, 1.4, 1.7)) * spread:.2g}")
    if low.is_finite or high.is_finite:
        return low + offset if low.is_finite else high - offset
    return offset if (number + tried) % 2 == 0 or random.random() < 0.5 else -offset


def joint_law(law: Law, random: Random, number: int) -> Law:
    """A finite law with a long right tail; positive, unless that has failed the constraints."""
    points = len(law.variables) + 4
    weights = [
        round(100 * 0.68 ** (4 * k / (points - 1)) * random.uniform(0.9, 1.1))
        for k in range(points)
    ]
    columns = []
    for position, _ in enumerate(law.variables):
        ranks = [4 * k / (points - 1) for k in range(points)]
        if position:  # Related to the first variable, but far from a function of it.
            ranks = [
                r + random.gauss(0, 1) for r in (ranks if number % 2 == 0 else reversed(ranks))
            ]
        shift = random.choice((0, 1, 3)) if number >= 8 else 0
        columns.append(
            [
                Rational(round(60 * 1.6 ** min(max(r, 0), 4) * random.uniform(0.85, 1.15)), 100)
                - shift
                for r in ranks
            ]
        )
    outcomes = Tuple(*(Tuple(*outcome) for outcome in zip(*columns, strict=True)))
    return Law(
        law.variables, "joint", (outcomes, Tuple(*(Rational(w, sum(weights)) for w in weights)))
    )


@lru_cache(maxsize=64)
def polynomial(arity: int, number: int) -> Lambda:
    """A quintic: it has moments wherever the draws do, and no derivative that matters is zero."""
    variables = [Symbol(f"argument {k}", real=True) for k in range(arity)]
    random, total = Random(number), Poly(1, *variables)
    for k in range(1, 6):
        direction = Poly(
            Add(*(Rational(random.randint(6, 14), 10) * v for v in variables)), *variables
        )
        total += direction**k * Rational(1, math.factorial(k))
    return Lambda(tuple(variables), total.as_expr())


@lru_cache(maxsize=256)
def derivative(function: Lambda, orders: tuple[int, ...]) -> Lambda:
    """A derivative of one of those polynomials, far sooner than `diff` would find it."""
    terms = Poly(function.expr, *function.variables)
    steps = zip(function.variables, orders, strict=True)
    return Lambda(function.variables, terms.diff(*steps).as_expr())


def _decimal(value: Expr) -> str:
    return f"{float(value):.6g}"


def _law_text(law: Law) -> str:
    outcomes = ", ".join(
        f"{'/'.join(map(_decimal, outcome))}: {float(chance):.2f}"
        for outcome, chance in zip(*law.arguments, strict=True)
    )
    return f"{'/'.join(v.name for v in law.variables)} takes {outcomes}"


def in_words(instance: Instance) -> str:
    """The choices of an instance, for a report."""
    values = (f"{symbol} = {_decimal(value)}" for symbol, value in instance.values)
    functions = (f"{name} a polynomial of degree 5" for name, _ in instance.functions)
    return "; ".join([*values, *map(_law_text, instance.laws), *functions])
