"""Expectations that are exact in N because the law of the statistics is known."""

from __future__ import annotations

from sympy import Add, And, Expr, Not, Piecewise, nan, piecewise_fold, zoo
from sympy.logic.boolalg import Boolean

from derivations import laws
from derivations.calculus.terms import substitute
from derivations.distributions.composition import TOTAL
from derivations.distributions.enumeration import listed_values
from derivations.distributions.generating import exponential_expectation
from derivations.distributions.layers import draws_in
from derivations.distributions.probabilities import chance
from derivations.distributions.reduction import Reduced, merged, reduced
from derivations.distributions.settling import settled
from derivations.model import Model
from derivations.operators import N
from derivations.outcomes import NoMethodError, NoMomentError, Working


def _steps(expression: Expr) -> list[tuple[Expr, Boolean]] | None:
    """The constant values of a step function of the draws, each with its condition."""
    choices = [node for node in expression.atoms(Piecewise) if draws_in(node)]
    if not choices or draws_in(
        substitute(expression, {c: Add(*(a.expr for a in c.args)) * N for c in choices})
    ):
        return None
    folded = piecewise_fold(expression)
    if not isinstance(folded, Piecewise) or any(draws_in(case.expr) for case in folded.args):
        return None
    conditions = [case.cond for case in folded.args]
    return [
        (case.expr, And(case.cond, *map(Not, conditions[:k]))) for k, case in enumerate(folded.args)
    ]


def _of_steps(steps: list[tuple[Expr, Boolean]], problem: Reduced, working: Working) -> Expr:
    *cases, (otherwise, _) = steps
    terms = ((value - otherwise) * chance(condition, problem.model) for value, condition in cases)
    return settled(otherwise + Add(*terms), problem.conditions, problem.model, working)


def _integrated(problem: Reduced, working: Working) -> Expr:
    """The expectation over the new draws, with what it says about them put in other words."""
    if any(law.family == TOTAL for law in problem.model.laws_in(problem.expression)):
        raise NoMethodError("the law of the mean has no name")
    notes = Working()
    try:
        value = laws.expect(problem.expression, problem.model, notes)
    except NoMomentError as error:
        raise NoMomentError("it diverges under the exact law of the statistics") from error
    for condition in notes.conditions:
        working.require(condition)
        if condition.has(N):
            working.warn("singular", f"the expectation exists only for {condition}")
    for caveat in notes.caveats:
        if "#" not in caveat.message:
            working.warn(caveat.code, caveat.message)
    return settled(value, problem.conditions, problem.model, working)


def _from_law(estimator: Expr, model: Model, working: Working) -> Expr:
    problem = reduced(estimator, model)
    if (steps := _steps(problem.expression)) is not None:
        return _of_steps(steps, problem, working)
    return _integrated(merged(problem), working)


def _from_listing(estimator: Expr, model: Model, working: Working) -> Expr:
    values = listed_values(estimator, model)
    if values is None:
        raise NoMethodError("the samples are too many to list")
    for value, weight in values:
        if value.has(nan, zoo):
            kind = NoMomentError if weight.is_positive else NoMethodError
            raise kind("the estimator is undefined on samples that can occur")
    return Add(*(value * weight for value, weight in values))


def exact_expectation(estimator: Expr, model: Model, working: Working) -> Expr:
    """The expectation, exact in N; raises `NoMethodError` where no known law gives it."""
    refusals = []
    for method in (_from_law, exponential_expectation, _from_listing):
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
