"""Expectations that have no exact value, and wait to be expanded in 1/N."""

from __future__ import annotations

from sympy import Add, Expr, Mul, sift

from derivations.effort import QUICK, attempt
from derivations.forms import through_symbols
from derivations.operators import (
    Functional,
    is_random,
)


class Pending(Functional):
    """The expectation of an estimator, or a sum over a grid, known only as a series in 1/N."""


def by_linearity(value: Expr) -> Expr:
    """A value with its pending expectations split into terms, which may then cancel."""

    def split(estimator: Expr) -> Expr:
        if not is_random(estimator):
            return Pending(estimator)
        parts = (
            factored_out(term)
            for term in Add.make_args(through_symbols(_multiplied_out, estimator))
        )
        return Add(
            *(constant * (Pending(random) if random != 1 else 1) for constant, random in parts)
        )

    if len(value.atoms(Pending)) < 2:
        return value
    linear = attempt(
        lambda: through_symbols(_multiplied_out, value.replace(Pending, split)), QUICK // 10
    )
    return value if linear is None else linear


def _multiplied_out(expression: Expr) -> Expr:
    return expression.expand(power_base=False, power_exp=False, log=False)


def factored_out(quantity: Expr) -> tuple[Expr, Expr]:
    """A product as its constant and its random factor."""
    random, constant = sift(Mul.make_args(quantity), is_random, binary=True)
    return Mul(*constant), Mul(*random)
