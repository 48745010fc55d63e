"""Averages that are known to have no variance, and so no error bar.

Draws cannot show that: a variance that diverges slowly looks finite in every run. This only ever
weakens a status, so the simulation still owes none of its agreement to the derivation.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from sympy import Expr, Pow, exp, tan

from derivations import operators as op
from derivations.derive import exact
from derivations.effort import attempt
from derivations.model import Model
from derivations.outcomes import NoMethodError, NoMomentError

_DEGREES = {op.Expectation: 1, op.Bias: 1, op.Variance: 2, op.Error: 2, op.MeanSquareError: 2}
_SLOW_TAILS = ("cauchy", "density", "student")


def has_no_error_bar(subject: Expr, model: Model) -> bool:
    """Whether the square of something that is averaged is proved to have no expectation."""
    for node in subject.atoms(*_DEGREES):
        square = op.Expectation(node.args[0] ** (2 * _DEGREES[type(node)]))
        if _may_be_heavy(node.args[0], model):
            try:
                with suppress(NoMethodError):
                    attempt(partial(exact, square, model))
            except NoMomentError:
                return True
    return False


def _may_be_heavy(quantity: Expr, model: Model) -> bool:
    """A quick screen. Where N is free, the simulation already keeps it clear of any pole."""
    if any(law.family in _SLOW_TAILS for law in model.laws_in(quantity)):
        return True
    divisors = (power.base for power in quantity.atoms(Pow) if power.exp.is_negative)
    steep = quantity.has(exp, tan) or any(map(op.is_random, divisors))
    return steep and (model.size is not None or not op.uses_sample(quantity))
