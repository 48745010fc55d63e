"""Logarithms of the factors that grow or decay exponentially with N."""

from __future__ import annotations

from collections.abc import Callable

from sympy import Add, Expr, S, bernoulli, beta, binomial, exp, factorial, gamma, log, pi

from derivations.operators import N, Statistic
from derivations.outcomes import NoMethodError

_AS_GAMMAS: dict[type, Callable[..., list[tuple[Expr, int]]]] = {
    gamma: lambda z: [(z, 1)],
    factorial: lambda n: [(n + 1, 1)],
    beta: lambda a, b: [(a, 1), (b, 1), (a + b, -1)],
    binomial: lambda n, k: [(n + 1, 1), (k + 1, -1), (n - k + 1, -1)],
}


def is_exponential(factor: Expr) -> bool:
    """Whether a factor has N in its exponent, or is a power of a gamma function of N."""
    if factor.has(Statistic):
        return False
    base, exponent = factor.as_base_exp()
    return bool(exponent.has(N)) or (base.func in _AS_GAMMAS and base.has(N))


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
        if not z.has(N):
            value += side * log(gamma(z))
            continue
        if not grows(z):
            raise NoMethodError("it holds a gamma function whose argument does not grow with N")
        corrections = (
            bernoulli(2 * k) / (2 * k * (2 * k - 1) * z ** (2 * k - 1)) for k in range(1, terms + 1)
        )
        value += side * ((z - S.Half) * log(z) - z + log(2 * pi) / 2 + Add(*corrections))
        error += z ** -(2 * terms + 1)
    return exponent * value, exponent * error
