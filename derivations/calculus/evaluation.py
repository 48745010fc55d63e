"""An expression as a function of mpmath numbers, built from closures: no code is generated."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import mpmath
import sympy
from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Eq,
    Expr,
    Ge,
    Gt,
    Le,
    Lt,
    Max,
    Min,
    Mul,
    Ne,
    Not,
    Or,
    Piecewise,
    Pow,
    S,
    Symbol,
    atan,
    binomial,
    cos,
    erf,
    exp,
    factorial,
    gamma,
    log,
    polygamma,
    sign,
    sin,
    tan,
)

from derivations.approximate import Approximate
from derivations.operators import DefiniteIntegral
from derivations.outcomes import NoMethodError
from derivations.special import BetaI, GammaP, beta_i, gamma_p

Number = Any
"""A number of an mpmath context: `mpmath.mp`, or `mpmath.fp` for machine floats."""
Program = Callable[[Sequence[Number]], Number]
Integrator = Callable[[Callable[[Number], Number], Number, Number], Number]

_FOLDED: dict[type, Callable[[Number, Number], Number]] = {
    Add: operator.add,
    Mul: operator.mul,
    Min: min,
    Max: max,
    And: operator.and_,
    Or: operator.or_,
}
_SPECIAL = (
    *(sympy.erfi, sympy.erfinv, sympy.zeta, sympy.beta, sympy.Ei, sympy.expint, sympy.Si, sympy.Ci),
    *(sympy.besseli, sympy.besselj, sympy.besselk, sympy.asinh, sympy.acosh, sympy.atanh),
)
_PLAIN: dict[type, Callable[..., Number]] = {
    Pow: operator.pow,
    Abs: abs,
    Not: operator.not_,
    Lt: operator.lt,
    Le: operator.le,
    Gt: operator.gt,
    Ge: operator.ge,
    Eq: operator.eq,
    Ne: operator.ne,
    GammaP: gamma_p,
    BetaI: beta_i,
    polygamma: mpmath.psi,
    sympy.uppergamma: mpmath.gammainc,
    sympy.lowergamma: lambda k, z: mpmath.gammainc(k, 0, z),
    **{f: getattr(mpmath, f.__name__.lower()) for f in _SPECIAL},
}
_IN_CONTEXT = (
    *(log, sin, cos, tan, atan, erf, gamma, sign, factorial, binomial),
    *(sympy.cot, sympy.asin, sympy.acos, sympy.sinh, sympy.cosh, sympy.tanh, sympy.erfc),
)
_LARGEST_EXPONENT = mpmath.mpf(10) ** 1000


def _exponential(context: Any) -> Callable[[Number], Number]:
    def guarded(z: Number) -> Number:
        if abs(z) < _LARGEST_EXPONENT:
            return context.exp(z)
        if z.real < 0:
            return context.zero
        raise OverflowError

    return context.exp if context is mpmath.fp else guarded


def _constant(node: Expr, context: Any) -> Number:
    if node in (S.true, S.false):
        return bool(node)
    if isinstance(node, Approximate):
        node = node.value
    value = node._to_mpmath(context.prec)
    return value if isinstance(value, int) else context.convert(value)


def program(
    node: Basic,
    variables: tuple[Symbol, ...],
    context: Any = mpmath.mp,
    integrator: Integrator | None = None,
) -> Program:
    """The function of the values of `variables`, with constants at the present precision.

    >>> x = Symbol("x")
    >>> program(Max(x, 2) ** 2 + 1, (x,), mpmath.fp)([3.0])
    10.0
    """
    if node in variables:
        return operator.itemgetter(variables.index(node))
    if node.is_Atom and (not node.is_Symbol or isinstance(node, Approximate)):
        value = _constant(node, context)
        return lambda _: value

    def part(argument: Basic, *bound: Symbol) -> Program:
        return program(argument, (*bound, *variables), context, integrator)

    if isinstance(node, DefiniteIntegral) and integrator:
        body, low, high = part(*node.args[:2]), part(node.args[2]), part(node.args[3])
        return lambda at: integrator(lambda u: body((u, *at)), low(at), high(at))
    if isinstance(node, Piecewise):
        cases = [(part(value), part(where)) for value, where in node.args]
        return lambda at: next((value(at) for value, where in cases if where(at)), context.nan)
    if node.func in _FOLDED:
        fold = _FOLDED[node.func]
        return reduce(lambda f, g: lambda at: fold(f(at), g(at)), map(part, node.args))
    if node.func in _IN_CONTEXT:
        function = getattr(context, node.func.__name__)
    elif node.func in _PLAIN or node.func is exp:
        function = _PLAIN.get(node.func) or _exponential(context)
    else:
        raise NoMethodError("the expression cannot be evaluated numerically")
    parts = [part(argument) for argument in node.args]
    return lambda at: function(*[each(at) for each in parts])
