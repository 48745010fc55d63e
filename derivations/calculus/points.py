"""The value of a function at an isolated point, and sums of such values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import mpmath
from sympy import Basic, Expr, I, Piecewise, S, Symbol, log, oo

from derivations.calculus.evaluation import Number, program
from derivations.calculus.quadrature import approximate, sensitivity
from derivations.calculus.region import Region
from derivations.calculus.terms import substitute
from derivations.operators import Operator
from derivations.outcomes import IllPosedError, NoMomentError

NOT_REAL_MESSAGE = "the function takes a root or a logarithm of a negative number"
SUM_DIGITS = 50


def _radicands(node: Basic, point: dict[Basic, Basic]) -> Iterator[Expr]:
    """What stands under a root or a logarithm, in the branches that apply at the point."""
    if isinstance(node, Operator):
        return
    if isinstance(node, Piecewise):
        branches = ((value, substitute(where, point)) for value, where in node.args)
        value, where = next((b for b in branches if b[1] != S.false), (S.Zero, S.true))
        yield from _radicands(value, point) if where == S.true else ()
        return
    if isinstance(node, log) or (node.is_Pow and not substitute(node.exp, point).is_integer):
        yield substitute(node.args[0], point)
    for argument in node.args:
        yield from _radicands(argument, point)


def _undefined(where: str) -> NoMomentError:
    return NoMomentError(f"the function is infinite or undefined at {where}")


def value_at(function: Expr, point: dict[Basic, Basic], region: Region) -> Expr:
    """The value, which must be finite and must not come from the root of a negative number.

    >>> x = Symbol("x")
    >>> value_at(1 / x, {x: S.Zero}, Region())
    Traceback (most recent call last):
    derivations.outcomes.NoMomentError: the function is infinite or undefined at x = 0
    """
    try:
        value = substitute(function, point)
        negative = any(region.sign(radicand) == -1 for radicand in _radicands(function, point))
    except (TypeError, ValueError):  # SymPy refuses to compare what is infinite or not real
        value, negative = S.NaN, False
    if negative or value.has(S.NaN, S.ComplexInfinity, oo, -oo):
        where = ", ".join(f"{symbol.name} = {at}" for symbol, at in point.items())
        raise IllPosedError(f"{NOT_REAL_MESSAGE} at {where}") if negative else _undefined(where)
    return value


def numerical_sum(function: Expr, k: Symbol, indices: Iterable[int], tail: Number = 0) -> Expr:
    """The sum over whole numbers k as an `Approximate`; `tail` bounds the terms left out."""
    indices, real = list(indices), not function.has(I)

    def terms(summand: Expr) -> Iterator[Number]:
        term = program(summand, (k,))
        for index in indices:
            try:
                value = term([mpmath.mpf(index)])
            except (ArithmeticError, ValueError):
                value = mpmath.nan
            if not mpmath.isfinite(value):
                raise _undefined("one of the points")
            if real and value.imag:
                raise IllPosedError(NOT_REAL_MESSAGE)
            yield value

    with mpmath.workdps(SUM_DIGITS):
        values = list(terms(function))
        total, size = mpmath.fsum(values), mpmath.fsum(values, absolute=True)
        inherited = sensitivity(function, lambda shifted: mpmath.fsum(terms(shifted)), total)
        error = tail + inherited + size * mpmath.mpf(10) ** (15 - SUM_DIGITS)
        return approximate(total, error, real) if size else S.Zero
