"""The named laws: one entry each, with the arguments in the order of the notation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from sympy import (
    Add,
    Expr,
    Mul,
    S,
    atan,
    binomial,
    erf,
    exp,
    factorial,
    factorial2,
    floor,
    gamma,
    log,
    oo,
    pi,
    sign,
    sqrt,
)
from sympy.functions.combinatorial.numbers import stirling
from sympy.logic.boolalg import Boolean

from derivations.calculus.eulerian import complete_beta, incomplete_beta, incomplete_gamma
from derivations.special import BetaI


@dataclass(frozen=True)
class Family:
    """Formulas for a law. Each takes the arguments of the law last."""

    support: Callable[..., tuple[Expr, Expr]]
    density: Callable[..., Expr]
    """At a point of the support; for a law of counts, the probability of that point."""
    distribution: Callable[..., Expr]
    """At a point of the support."""
    admits: Callable[..., tuple[Boolean, ...]]
    """What the arguments must satisfy."""
    bulk: Callable[..., tuple[Expr, Expr]]
    """The centre and the width of the region that holds most of the probability."""
    moment: Callable[..., Expr] | None = None
    """E(x^k) for a whole number k, if that exists for every k."""
    generating: Callable[..., Expr] | None = None
    """E(z^x), for a law of counts and for no other."""


def _rising(start: Expr, count: int, step: int = 1) -> Expr:
    return Mul(*(start + step * j for j in range(count)))


def _from_factorial_moments(k: int, factorial_moment: Callable[[int], Expr]) -> Expr:
    return Add(*(stirling(k, j) * factorial_moment(j) for j in range(k + 1)))


def _normal_moment(k: int, mean: Expr, sd: Expr) -> Expr:
    return Add(
        *(binomial(k, j) * factorial2(j - 1) * sd**j * mean ** (k - j) for j in range(0, k + 1, 2))
    )


def _special_case(general: Family, arguments: Callable[..., tuple[Expr, ...]]) -> Family:
    """A family of one argument, from which those of a more general one follow."""

    def narrowed(formula: Callable[..., Expr] | None) -> Any:
        return formula and (lambda *given: formula(*given[:-1], *arguments(given[-1])))

    return replace(general, **{name: narrowed(rule) for name, rule in vars(general).items()})


_NORMAL = Family(
    support=lambda m, s: (-oo, oo),
    density=lambda y, m, s: exp(-((y - m) ** 2) / (2 * s**2)) / (s * sqrt(2 * pi)),
    distribution=lambda y, m, s: (1 + erf((y - m) / (s * sqrt(2)))) / 2,
    admits=lambda m, s: (s > 0,),
    bulk=lambda m, s: (m, s),
    moment=_normal_moment,
)
_GAMMA = Family(
    support=lambda k, r: (S.Zero, oo),
    density=lambda y, k, r: r**k * y ** (k - 1) * exp(-r * y) / gamma(k),
    distribution=lambda y, k, r: incomplete_gamma(k, r * y),
    admits=lambda k, r: (k > 0, r > 0),
    bulk=lambda k, r: (k / r, sqrt(k) / r),
    moment=lambda n, k, r: _rising(k, n) / r**n,
)
_BINOMIAL = Family(
    support=lambda k, p: (S.Zero, k),
    density=lambda y, k, p: binomial(k, y) * p**y * (1 - p) ** (k - y),
    distribution=lambda y, k, p: BetaI(1 - p, k - floor(y), floor(y) + 1),
    admits=lambda k, p: (k >= 0, p >= 0, p <= 1),
    bulk=lambda k, p: (k * p, sqrt(k * p * (1 - p))),
    moment=lambda n, k, p: _from_factorial_moments(n, lambda j: _rising(k, j, -1) * p**j),
    generating=lambda z, k, p: (1 - p + p * z) ** k,
)

FAMILIES: dict[str, Family] = {
    "uniform": Family(
        support=lambda a, b: (a, b),
        density=lambda y, a, b: 1 / (b - a),
        distribution=lambda y, a, b: (y - a) / (b - a),
        admits=lambda a, b: (a < b,),
        bulk=lambda a, b: ((a + b) / 2, b - a),
        moment=lambda k, a, b: Add(*(a**j * b ** (k - j) for j in range(k + 1))) / (k + 1),
    ),
    "normal": _NORMAL,
    "exponential": _special_case(_GAMMA, lambda rate: (S.One, rate)),
    "gamma": _GAMMA,
    "chi2": _special_case(_GAMMA, lambda f: (f / 2, S.Half)),
    "beta": Family(
        support=lambda a, b: (S.Zero, S.One),
        density=lambda y, a, b: y ** (a - 1) * (1 - y) ** (b - 1) / complete_beta(a, b),
        distribution=lambda y, a, b: incomplete_beta(y, a, b),
        admits=lambda a, b: (a > 0, b > 0),
        bulk=lambda a, b: (a / (a + b), sqrt(a * b / (a + b + 1)) / (a + b)),
        moment=lambda k, a, b: _rising(a, k) / _rising(a + b, k),
    ),
    "lognormal": Family(
        support=lambda m, s: (S.Zero, oo),
        density=lambda y, m, s: _NORMAL.density(log(y), m, s) / y,
        distribution=lambda y, m, s: _NORMAL.distribution(log(y), m, s),
        admits=lambda m, s: (s > 0,),
        bulk=lambda m, s: (exp(m), s * exp(m)),
        moment=lambda k, m, s: exp(k * m) * exp(k**2 * s**2 / 2),
    ),
    "cauchy": Family(
        support=lambda m, s: (-oo, oo),
        density=lambda y, m, s: s / (pi * (s**2 + (y - m) ** 2)),
        distribution=lambda y, m, s: S.Half + atan((y - m) / s) / pi,
        admits=lambda m, s: (s > 0,),
        bulk=lambda m, s: (m, s),
    ),
    "student": Family(
        support=lambda f: (-oo, oo),
        density=lambda y, f: (
            (1 + y**2 / f) ** (-(f + 1) / 2) / (sqrt(f) * complete_beta(S.Half, f / 2))
        ),
        distribution=lambda y, f: (1 + sign(y) * BetaI(y**2 / (f + y**2), S.Half, f / 2)) / 2,
        admits=lambda f: (f > 0,),
        bulk=lambda f: (S.Zero, S.One),
    ),
    "bernoulli": _special_case(_BINOMIAL, lambda p: (S.One, p)),
    "binomial": _BINOMIAL,
    "poisson": Family(
        support=lambda r: (S.Zero, oo),
        density=lambda y, r: r**y * exp(-r) / factorial(y),
        distribution=lambda y, r: 1 - incomplete_gamma(floor(y) + 1, r),
        admits=lambda r: (r > 0,),
        bulk=lambda r: (r, sqrt(r)),
        moment=lambda k, r: _from_factorial_moments(k, lambda j: r**j),
        generating=lambda z, r: exp(r * (z - 1)),
    ),
}
