"""Functions of the notation written through the few for which the calculus has rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy as sp
from sympy import Basic, Expr, I, Symbol, atan, exp, floor, gamma, log, pi, sqrt
from sympy.core.relational import Relational

from derivations.calculus.terms import symbols_in
from derivations.operators import Operator
from derivations.special import GammaP

Spellings = Mapping[type, Callable[..., Expr]]


def _arcsine(z: Expr) -> Expr:
    return 2 * atan(z / (1 + sqrt(1 - z**2)))


def _modulus(z: Expr) -> Expr:
    return sqrt(sp.Add(*(part**2 for part in z.as_real_imag()))) if z.has(I) else sp.Abs(z)


SMOOTH: Spellings = {
    sp.asin: _arcsine,
    sp.acos: lambda z: pi / 2 - _arcsine(z),
    sp.erfc: lambda z: 1 - sp.erf(z),
    sp.sinh: lambda z: (exp(z) - exp(-z)) / 2,
    sp.cosh: lambda z: (exp(z) + exp(-z)) / 2,
    sp.tanh: lambda z: 1 - 2 / (1 + exp(2 * z)),
    sp.asinh: lambda z: log(z + sqrt(z**2 + 1)),
    sp.acosh: lambda z: log(z + sqrt(z**2 - 1)),
    sp.atanh: lambda z: (log(1 + z) - log(1 - z)) / 2,
}
"""Functions that may stay in an integrand, and are spelled out only to see how they grow."""

BROKEN: Spellings = {
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.ceiling: lambda z: -floor(-z, evaluate=False),
    sp.Mod: lambda z, step: z - step * floor(z / step),
    sp.Abs: _modulus,
    sp.re: lambda z: z.as_real_imag()[0],
    sp.im: lambda z: z.as_real_imag()[1],
    sp.factorial: lambda z: gamma(z + 1),
    sp.beta: lambda z, w: gamma(z) * gamma(w) / gamma(z + w),
    sp.lowergamma: lambda k, z: gamma(k) * GammaP(k, z) if k.is_positive else sp.lowergamma(k, z),
}
"""Functions whose poles, kinks and steps are found by spelling them out."""


def spelled(node: Basic, x: Symbol, spellings: Spellings) -> Expr:
    """The expression with each listed function of x spelled out.

    >>> x = Symbol("x", real=True)
    >>> spelled(sp.Mod(x, 2) + sp.cot(1), x, BROKEN)
    x - 2*floor(x/2) + cot(1)
    """
    if isinstance(node, Operator) or x not in symbols_in(node) or not node.has(floor, *spellings):
        return node
    node = spellings.get(node.func, node.func)(*(spelled(a, x, spellings) for a in node.args))
    return _without_floor(node, x) if isinstance(node, Relational) else node


def _without_floor(relation: Relational, x: Symbol) -> Basic:
    """A comparison of a floor with a level, as a condition on what is under the floor."""
    rest, varying = (relation.lhs - relation.rhs).as_independent(x, as_Add=True)
    scale, stair = varying.as_coeff_Mul()
    level = -rest / scale
    if not isinstance(stair, floor) or not (level.is_integer or level.is_Rational):
        return relation
    inner, low, high = stair.args[0], sp.ceiling(level), floor(level) + 1
    sides = {-1: inner < low, 0: (inner >= low) & (inner < high), 1: inner >= high}
    return sp.Or(*(where for side, where in sides.items() if relation.func(side * scale, 0)))
