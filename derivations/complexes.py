"""Complex estimators, such as the mean of a phase, as pairs of real ones."""

from __future__ import annotations

from sympy import Abs, Basic, Expr, I, im, re, sqrt

from derivations.forms import opaque
from derivations.operators import Mean, Statistic
from derivations.outcomes import NoMethodError


def parts(quantity: Expr) -> tuple[Expr, Expr]:
    """The real and the imaginary part, with each mean of something complex split in two.

    >>> from sympy import exp
    >>> from derivations.operators import Draw
    >>> parts(Mean(exp(I * Draw("x", real=True))))
    (Mean(cos(x)), Mean(sin(x)))
    """

    def split(mean: Expr) -> Expr:
        if not isinstance(mean, Mean):
            raise NoMethodError("of complex statistics, only means can be taken apart")
        real, imaginary = (Mean(part) if part != 0 else 0 for part in parts(mean.args[0]))
        return real + I * imaginary

    quantity = quantity.replace(lambda node: isinstance(node, Statistic) and node.has(I), split)
    symbols = opaque(quantity)
    back = {symbol: node for node, symbol in symbols.items()}
    real, imaginary = (part.xreplace(back) for part in quantity.xreplace(symbols).as_real_imag())
    if (real + imaginary).has(re, im, I):
        raise NoMethodError("it could not be split into a real and an imaginary part")
    return real, imaginary


def with_real_parts(node: Basic) -> Basic:
    """The modulus or a part of a complex statistic, in real ones; anything else as it is."""
    if not (isinstance(node, Abs | re | im) and node.has(I) and node.has(Statistic)):
        return node
    real, imaginary = parts(node.args[0])
    return {re: real, im: imaginary, Abs: sqrt(real**2 + imaginary**2)}[node.func]
