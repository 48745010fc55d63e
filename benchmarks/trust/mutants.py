"""The slips that people make in a true claim, and whether a slip has made it false.

That is decided with no derivation. The original is true, so a mutant is false just if its right
side differs from the original's by more than the relation allows. Both are evaluated at random
admissible points, with an unrelated number for each operator such as ``Var(g)``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from random import Random

from sympy import Basic, Expr, Float, Piecewise, Rational, S, Symbol, sqrt

from derivations.model import Model
from derivations.operators import N, Operator, Rounded, Smooth, Statistic, outermost
from mcverify.claims import Claim, Relation

_OPPOSITE: dict[Relation, Relation] = {"<": ">", "<=": ">", ">": "<", ">=": "<"}
_DIGITS = 300
_LARGE = Float(10**40, _DIGITS)
_POINTS = 30

Change = Callable[[Expr], list[Expr]]


def _anywhere(change: Change, node: Basic) -> Iterator[Expr]:
    """The formula with one part changed: any part outside operators, exponents and conditions."""
    if isinstance(node, Operator | Smooth):
        return
    yield from change(node)
    if isinstance(node, Piecewise):
        for k, (value, condition) in enumerate(node.args):
            for changed in _anywhere(change, value):
                yield Piecewise(*node.args[:k], (changed, condition), *node.args[k + 1 :])
        return
    for k, argument in enumerate(node.args[:1] if node.is_Pow else node.args):
        for changed in _anywhere(change, argument):
            yield node.func(*node.args[:k], changed, *node.args[k + 1 :])


def _signs(right: Expr) -> list[Expr]:
    turned = _anywhere(lambda node: [node - 2 * t for t in node.args if node.is_Add], right)
    return [-right, *turned]


def _dropped(right: Expr) -> list[Expr]:
    return list(_anywhere(lambda node: [node - t for t in node.args if node.is_Add], right))


def _off(right: Expr) -> list[Expr]:
    def changed(node: Expr) -> list[Expr]:
        return [node * Rational(103, 100)] if node.is_Rational or isinstance(node, Rounded) else []

    return [right * Rational(97, 100), *_anywhere(changed, right)]


def _divisors(right: Expr) -> list[Expr]:
    swaps = {N: [N - 1], N - 1: [N], 1 - N: [-N]}
    return list(_anywhere(lambda node: swaps.get(node, []), right))


SLIPS: dict[str, Change] = {
    "factor 2": lambda right: [2 * right, right / 2],
    "sign": _signs,
    "N for N - 1, or the reverse": _divisors,
    "power of N": lambda right: [right * N, right / sqrt(N)],
    "dropped term": _dropped,
    "constant off by 3%": _off,
}


def mutants(claim: Claim) -> Iterator[tuple[str, Claim]]:
    """Each changed claim once, with the name of its slip."""
    if claim.relation in _OPPOSITE:
        yield "inequality reversed", replace(claim, relation=_OPPOSITE[claim.relation])
        return
    if claim.right == 0:
        yield "a term where there is none", replace(claim, right=N * (claim.order or N**-3) / 30)
    about_size = claim.left.has(Statistic, N) or claim.right.has(N)
    seen = {claim.right}
    for slip, change in SLIPS.items():
        for right in change(claim.right) if about_size or slip != "power of N" else ():
            if right not in seen and not right.has(S.NaN, S.ComplexInfinity):
                seen.add(right)
                yield slip, replace(claim, right=right)


def is_false(mutant: Claim, claim: Claim, model: Model, tolerance: Fraction | None) -> bool | None:
    """Whether the mutant of a true claim is false; None if rounding leaves that open."""
    if mutant.relation != claim.relation or claim.right.is_infinite:
        return True
    answer: bool | None = False
    for point in islice(_points(claim, model), _POINTS):
        (old, width), (new, other) = (_range(c.right, point) for c in (claim, mutant))
        if not old.is_finite:
            continue
        if not new.is_finite:
            return True
        if claim.order is not None:
            allowed = 10**12 * claim.order.xreplace(point)
        else:
            allowed = abs(old) * (1e-6 if claim.is_asymptotic else 1e-100)
        loose = width + other + Rational(tolerance or 0) * (abs(old) + abs(new))
        if abs(new - old) > allowed + loose:
            return True
        if abs(new - old) > allowed:
            answer = None
    return answer


def _range(side: Expr, point: dict[Expr, Expr]) -> tuple[Expr, Expr]:
    """The value at a point, and how far the rounding of its decimals could move it."""
    figures = list(side.atoms(Rounded))

    def value(ends: tuple[int, ...]) -> Expr:
        moved = {f: f.value + end * f.step / 2 for f, end in zip(figures, ends, strict=True)}
        return side.xreplace(point | moved).evalf(_DIGITS)

    centre = value((0,) * len(figures))
    return centre, max(abs(value(e) - centre) for e in product((-1, 1), repeat=len(figures)))


def _points(claim: Claim, model: Model) -> Iterator[dict[Expr, Expr]]:
    random = Random(0)
    symbols = {N, *claim.right.atoms(Symbol)}.union(*(c.free_symbols for c in model.constraints))
    for _ in range(100 * _POINTS):
        point: dict[Expr, Expr] = {}
        for symbol in sorted(symbols - claim.right.atoms(Rounded), key=str):
            span = model.range_of(symbol)
            low = span.inf if span.inf.is_finite else min(span.sup - 4, -1)
            value = random.uniform(float(low), float(min(span.sup, low + 5)))
            point[symbol] = S(int(value) + 2) if symbol.is_integer else Float(value, _DIGITS)
        point[N] = _LARGE if claim.is_asymptotic else S(model.size or point[N])
        if all(c.xreplace(point) != S.false for c in model.constraints):
            unknown = outermost(claim.right, Operator | Smooth)
            yield point | {node: Float(random.uniform(0.1, 0.9), _DIGITS) for node in unknown}
