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
    atan,
    atan2,
    binomial,
    cos,
    cosh,
    erf,
    exp,
    gamma,
    log,
    oo,
    piecewise_fold,
    polygamma,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    zeta,
)

from derivations.calculus.spellings import SMOOTH
from derivations.calculus.terms import monomials
from derivations.operators import Operator, Smooth
from derivations.special import BetaI, GammaP

_FAMILIAR = (
    *(exp, log, sin, cos, tan, atan, erf, gamma, polygamma, zeta, binomial),
    *(Abs, sign, Piecewise, GammaP, BetaI, Smooth, Operator),
)
_SPELLINGS: dict[type, Callable[..., Expr]] = {
    **SMOOTH,
    atan2: lambda y, x: atan(y / x) if x.is_positive else 2 * atan(y / (x + sqrt(x**2 + y**2))),
}


def familiar(value: Expr) -> Expr | None:
    """The finite value in the functions of the notation, if it can be put so.

    >>> from sympy import erfc
    >>> familiar(erfc(S.One))
    1 - erf(1)
    """
    value = value.replace(lambda n: n.func in _SPELLINGS, lambda n: _SPELLINGS[n.func](*n.args))
    if value.has(Integral, RootSum, S.NaN, S.ComplexInfinity, oo, -oo):
        return None
    return value if all(isinstance(f, _FAMILIAR) for f in value.atoms(Function)) else None


def _real(value: Expr) -> Expr:
    terms = (piecewise_fold(term) for term in monomials(value))
    return Add(
        *(
            Piecewise(*((_real(case), where) for case, where in term.args))
            if isinstance(term, Piecewise)
            else term.as_real_imag()[0]
            for term in terms
        )
    )


def real_part(value: Expr) -> Expr | None:
    """A real value that is written with I, without it."""
    real = familiar(_real(value))
    return None if real is None or real.has(I) else real


def through_exponentials(
    function: Expr, x: Symbol, rule: Callable[[Expr], Expr | None]
) -> Expr | None:
    """A linear rule applied with sin, cos, sinh and cosh as exponentials, and turned back."""
    waves = {
        wave: wave.rewrite(exp, deep=False)
        for wave in function.atoms(sin, cos, sinh, cosh)
        if wave.has(x)
    }
    value = rule(function.xreplace(waves))
    return real_part(value) if value is not None and value.has(I) and not function.has(I) else value
