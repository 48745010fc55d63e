"""Logarithms of the factors that grow or decay exponentially with N."""

from __future__ import annotations

from collections.abc import Callable

from sympy import Add, Dummy, Expr, S, bernoulli, beta, binomial, exp, factorial, gamma, log, pi

from derivations.operators import N, Statistic

_AS_GAMMAS: dict[type, Callable[..., list[tuple[Expr, int]]]] = {
    gamma: lambda z: [(z, 1)],
    factorial: lambda n: [(n + 1, 1)],
    beta: lambda a, b: [(a, 1), (b, 1), (a + b, -1)],
    binomial: lambda n, k: [(n + 1, 1), (k + 1, -1), (n - k + 1, -1)],
}


def is_exponential(factor: Expr, grows: Callable[[Expr], bool]) -> bool:
    """Whether a factor has N in its exponent, or is a power of a gamma function that grows."""
    if factor.has(Statistic):
        return False
    base, exponent = factor.as_base_exp()
    return bool(exponent.has(N)) or (
        base.func in _AS_GAMMAS and base.has(N) and any(map(grows, base.args))
    )


def logarithm(factor: Expr, terms: int, grows: Callable[[Expr], bool]) -> tuple[Expr, Expr]:
    """The logarithm of such a factor, and the size of what Stirling's series leaves out.

    >>> logarithm(gamma(N), 1, lambda z: True)[1]
    N**(-3)
    """
    if isinstance(factor, exp):
        return factor.args[0], S.Zero
    base, exponent = factor.as_base_exp()
    if base.func not in _AS_GAMMAS or not base.has(N):
        return exponent * log(base), S.Zero
    value, error = S.Zero, S.Zero
    for z, side in _AS_GAMMAS[base.func](*base.args):
        if grows(z):
            value += side * _log_gamma(z, terms)
            error += z ** -(2 * terms + 1)
        else:
            value += side * log(gamma(z))
    return exponent * value, exponent * error


def polygamma_series(order: int, z: Expr, terms: int) -> tuple[Expr, Expr]:
    """A polygamma function of a growing argument, and the size of what is left out.

    >>> polygamma_series(0, N, 1)
    (log(N) - 1/(2*N) - 1/(12*N**2), N**(-4))
    """
    t = Dummy(positive=True)
    derivative = _log_gamma(t, terms).diff(t, order + 1).expand()
    return derivative.xreplace({t: z}), z ** -(2 * terms + 2 + order)


def _log_gamma(z: Expr, terms: int) -> Expr:
    corrections = (
        bernoulli(2 * k) / (2 * k * (2 * k - 1) * z ** (2 * k - 1)) for k in range(1, terms + 1)
    )
    return (z - S.Half) * log(z) - z + log(2 * pi) / 2 + Add(*corrections)
