"""The expectation of a function of one draw, or of one state of a chain."""

from __future__ import annotations

from contextlib import suppress

from sympy import Abs, Expr, Max, Min, Piecewise, S

from derivations.chains import stationary
from derivations.distributions import exact_expectation
from derivations.laws import expect
from derivations.model import Model
from derivations.operators import (
    indicator,
)
from derivations.outcomes import NoMethodError, Working


def draw_expectation(function: Expr, model: Model, working: Working) -> Expr:
    """From the law of the function where it jumps and that law is known, else by integration."""
    model = stationary(model, function)
    if any(law.family == "any" for law in model.laws_in(function)):
        return expect(_in_one_form(function), model, working)
    if function.has(Piecewise):
        with suppress(NoMethodError):
            return exact_expectation(function, model, working)
    return expect(function, model, working)


def _in_one_form(function: Expr) -> Expr:
    """Indicators turned to point downwards, and extremes as moduli, so that like terms meet."""

    def downwards(*pieces: Expr) -> Expr:
        (value, condition), (otherwise, rest) = pieces[0], pieces[-1]
        if len(pieces) > 2 or not condition.is_Relational or rest is not S.true:
            return Piecewise(*pieces)
        if condition.canonical.rel_op in (">", ">=", "!="):
            value, otherwise, condition = otherwise, value, condition.negated
        return otherwise + (value - otherwise) * indicator(condition.canonical)

    function = function.replace(
        lambda node: isinstance(node, Min | Max), lambda node: node.rewrite(Abs)
    )
    return function.replace(Piecewise, downwards)
