"""Short forms of results, found without `simplify`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from sympy import Abs, Add, Basic, Dummy, Expr, Mul, Piecewise, Pow, count_ops, expand_mul, factor
from sympy.polys.polyerrors import BasePolynomialError

from derivations.approximate import Approximate
from derivations.effort import attempt
from derivations.operators import CentralMoment, N, Operator, Smooth, Variance, outermost

_MOST_TERMS = 120
"""Factoring a longer sum is slow, and does not make it readable."""


def opaque(expression: Basic) -> dict[Expr, Dummy]:
    """A plain symbol for each outermost operator, so that algebra does not look inside it."""
    symbols = {}
    for number, node in enumerate(outermost(expression, Operator | Smooth)):
        even = isinstance(node, CentralMoment) and node.args[1].is_even
        positive = True if even or isinstance(node, Variance) else None
        symbols[node] = Dummy(f"a{number}", real=node.is_real, positive=positive)
    return symbols


def modulus(value: Expr) -> Expr:
    """The absolute value, taken factor by factor so that equal factors can cancel."""
    powers = (factor.as_base_exp() for factor in Mul.make_args(value))
    return Mul(*(Abs(base) ** k if k.is_Integer else Abs(base**k) for base, k in powers))


def through_symbols(change: Callable[[Expr], Expr], expression: Expr) -> Expr:
    """Apply an algebraic `change` with the operators of the expression treated as symbols."""
    symbols = opaque(expression)
    return change(expression.xreplace(symbols)).xreplace({s: node for node, s in symbols.items()})


def tidy(expression: Expr) -> Expr:
    """The shortest of a few equal forms: as it is, factored, or in powers of 1/N.

    >>> tidy(1 - 1 / N + (N - 1) / N**2 - (N**2 - 1) / N**2 + 1 / (3 * N))
    1/(3*N)
    """
    if (
        expression.is_Atom
        or expression.has(Approximate)
        or len(Add.make_args(expression)) > _MOST_TERMS
    ):
        return expression
    if expression.has(Piecewise) and not expression.is_Piecewise:
        return expression
    if expression.is_Piecewise:
        return Piecewise(*((tidy(value), condition) for value, condition in expression.args))
    shortest = attempt(lambda: through_symbols(_shortest, expression), calls=1_000_000)
    return expression if shortest is None else shortest


def _shortest(expression: Expr) -> Expr:
    forms = [_factored(expression), expression]
    if expression.has(N) and (spread := _in_powers(forms[0])) is not None:
        forms.insert(0, spread)
    elif not expression.has(N):
        forms.insert(1, expand_mul(forms[0]))
    return min(forms, key=count_ops)


def _factored(expression: Expr) -> Expr:
    inner = expression.replace(
        lambda node: node.is_Pow and not node.exp.is_Integer and not node.base.is_Atom,
        lambda node: Pow(_factored(node.base), node.exp),
    ).replace(Abs, lambda value: modulus(_factored(value)))
    if not inner.has(Add):
        return inner
    try:
        factored = factor(inner)
    except BasePolynomialError:
        return inner
    return factored.func(*factored.args) if factored.is_Mul else factored


def _in_powers(expression: Expr) -> Expr | None:
    """The expression as a sum of powers of N with factored coefficients, if it is one."""
    if any(
        p.base.is_Add and p.base.has(N) and not p.exp.is_positive for p in expression.atoms(Pow)
    ):
        return None
    coefficients: dict[Expr, list[Expr]] = defaultdict(list)
    for term in Add.make_args(expression.expand(power_base=False, power_exp=False, log=False)):
        coefficient, power = term.as_independent(N, as_Add=False)
        if power != 1 and power.as_base_exp()[0] != N:
            return None
        coefficients[power].append(coefficient)
    return Add(*(_factored(Add(*parts)) * power for power, parts in coefficients.items()))
