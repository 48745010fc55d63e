"""The functions that a result may be written in."""

from __future__ import annotations

from collections.abc import Callable

from sympy import (
    Abs,
    Add,
    Expr,
    Function,
    I,
    Integral,
    Piecewise,
    RootSum,
    S,
    Symbol,
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    binomial,
    cos,
    cosh,
    erf,
    erfc,
    exp,
    gamma,
    log,
    oo,
    pi,
    polygamma,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    zeta,
)

from derivations.calculus.terms import monomials
from derivations.operators import Operator, Smooth
from derivations.special import BetaI, GammaP

_FAMILIAR = (
    *(exp, log, sin, cos, tan, atan, erf, gamma, polygamma, zeta, binomial),
    *(Abs, sign, Piecewise, GammaP, BetaI, Smooth, Operator),
)
_SPELLINGS: dict[type, Callable[..., Expr]] = {
    asin: lambda z: 2 * atan(z / (1 + sqrt(1 - z**2))),
    acos: lambda z: pi / 2 - 2 * atan(z / (1 + sqrt(1 - z**2))),
    atan2: lambda y, x: atan(y / x) if x.is_positive else 2 * atan(y / (x + sqrt(x**2 + y**2))),
    erfc: lambda z: 1 - erf(z),
    **{f: lambda z, f=f: f(z, evaluate=False).rewrite(exp, deep=False) for f in (sinh, cosh)},
    **{
        f: lambda z, f=f: f(z, evaluate=False).rewrite(log, deep=False)
        for f in (asinh, acosh, atanh)
    },
}


def familiar(value: Expr) -> Expr | None:
    """The finite value in the functions of the notation, if it can be put so.

    >>> familiar(erfc(S.One))
    1 - erf(1)
    """
    value = value.replace(lambda n: n.func in _SPELLINGS, lambda n: _SPELLINGS[n.func](*n.args))
    if value.has(Integral, RootSum, S.NaN, S.ComplexInfinity, oo, -oo):
        return None
    return value if all(isinstance(f, _FAMILIAR) for f in value.atoms(Function)) else None


def real_part(value: Expr) -> Expr | None:
    """A real value that is written with I, without it."""
    real = familiar(Add(*(term.as_real_imag()[0] for term in monomials(value))))
    return None if real is None or real.has(I) else real


def through_exponentials(
    function: Expr, x: Symbol, rule: Callable[[Expr], Expr | None]
) -> Expr | None:
    """A linear rule applied with sines and cosines written as exponentials, and turned back."""
    waves = {
        wave: wave.rewrite(exp, deep=False) for wave in function.atoms(sin, cos) if wave.has(x)
    }
    value = rule(function.xreplace(waves))
    return real_part(value) if value is not None and value.has(I) and not function.has(I) else value
