"""Expectations that are exact in N because the law of the statistics is known."""

from __future__ import annotations

from contextlib import suppress

from sympy import Add, And, Dummy, Expr, Mul, Not, Piecewise, nan, piecewise_fold, zoo
from sympy.logic.boolalg import Boolean

from derivations.calculus.terms import substitute
from derivations.distributions.averaging import averaged
from derivations.distributions.enumeration import listed_values
from derivations.distributions.generating import exponential_expectation
from derivations.distributions.layers import draws_in
from derivations.distributions.merging import merged
from derivations.distributions.probabilities import chance
from derivations.distributions.reduction import reduced
from derivations.distributions.settling import settled, show_laws
from derivations.model import Model
from derivations.operators import Block, Mean, Without, loose_draws, uses_sample
from derivations.outcomes import NoMethodError, NoMomentError, Working


def _steps(expression: Expr) -> list[tuple[Expr, Boolean]] | None:
    """The constant values of a step function of the draws, each with its condition."""
    choices = {node: Dummy() for node in expression.atoms(Piecewise) if draws_in(node)}
    if not choices or draws_in(substitute(expression, choices)):
        return None
    folded = piecewise_fold(expression)
    if not isinstance(folded, Piecewise) or any(draws_in(case.expr) for case in folded.args):
        return None
    conditions = [case.cond for case in folded.args]
    steps = [(c.expr, And(c.cond, *map(Not, conditions[:k]))) for k, c in enumerate(folded.args)]
    defined = conditions[-1] == True and not folded.has(nan, zoo)  # noqa: E712
    return steps if defined else None


def _of_steps(expression: Expr, model: Model) -> Expr | None:
    """The expectation of a step function, from the probability of each of its values."""
    if (steps := _steps(expression)) is not None:
        *cases, (last, _) = steps
        with suppress(NoMethodError):
            return last + Add(*((value - last) * chance(where, model) for value, where in cases))
    return None


def _from_law(estimator: Expr, model: Model, working: Working) -> Expr:
    problem = reduced(estimator, model)
    value = _of_steps(problem.expression, problem.model)
    if value is None:
        problem = merged(problem)
        value = averaged(problem.expression, problem.model, working)
    show_laws(estimator, model, working)
    return settled(value, problem.conditions, problem.model, working)


def _from_first_draw(estimator: Expr, model: Model, working: Working) -> Expr:
    """All draws are alike, so an outer mean may be replaced by its first term."""
    outer = [f for f in Mul.make_args(estimator) if isinstance(f, Mean) and uses_sample(f.args[0])]
    if not outer or loose_draws(estimator) or estimator.has(Block, Without):
        raise NoMethodError("the estimator is no mean of a function of the whole sample")
    return _from_law(estimator / outer[0] * outer[0].args[0], model, working)


def _from_listing(estimator: Expr, model: Model, _: Working) -> Expr:
    values = listed_values(estimator, model)
    if values is None:
        raise NoMethodError("the samples are too many to list")
    for value, weight in values:
        if value.has(nan, zoo):
            kind = NoMomentError if weight.is_positive else NoMethodError
            raise kind("the estimator is undefined on samples that can occur")
    return Add(*(value * weight for value, weight in values))


_METHODS = (_from_law, exponential_expectation, _from_first_draw, _from_listing)


def exact_expectation(estimator: Expr, model: Model, working: Working) -> Expr:
    """The expectation, exact in N; raises `NoMethodError` where no known law gives it.

    >>> from sympy import S
    >>> from derivations.model import Law
    >>> from derivations.operators import Draw
    >>> x, working = Draw("x", real=True), Working()
    >>> exact_expectation(1 / Mean(x), Model((Law((x,), "exponential", (S(3),)),)), working)
    3*N/(N - 1)
    >>> working.conditions
    [N > 1]
    """
    refusals = []
    for method in _METHODS:
        notes = Working()
        try:
            value = method(estimator, model, notes)
        except NoMethodError as refusal:
            refusals.append(refusal)
            continue
        for step in notes.steps:
            working.show(step.heading, step.left, step.right, step.remainder)
        for caveat in notes.caveats:
            working.warn(caveat.code, caveat.message)
        for condition in notes.conditions:
            working.require(condition)
        return value
    raise refusals[0]
