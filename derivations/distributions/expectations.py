"""Expectations that are exact in N because the law of the statistics is known."""

from __future__ import annotations

from dataclasses import replace

import mpmath
from sympy import (
    Add,
    And,
    Basic,
    Expr,
    Mul,
    Not,
    Piecewise,
    S,
    Tuple,
    gamma,
    nan,
    piecewise_fold,
    polygamma,
    zoo,
)
from sympy.logic.boolalg import Boolean

from derivations.approximate import DIGITS, Approximate
from derivations.calculus.evaluation import program
from derivations.calculus.terms import partition
from derivations.distributions.averaging import averaged
from derivations.distributions.enumeration import listed_values
from derivations.distributions.events import comparisons, rewritten, stated
from derivations.distributions.generating import exponential_expectation
from derivations.distributions.layers import draws_in
from derivations.distributions.merging import merged
from derivations.distributions.probabilities import chance
from derivations.distributions.reduction import reduced
from derivations.distributions.settling import settled, show_laws
from derivations.forms import through_symbols
from derivations.model import Model
from derivations.operators import Block, Mean, N, Without, is_random, loose_draws, uses_sample
from derivations.outcomes import NoMethodError, NoMomentError, Working

_LARGE = 1000
"""The largest N for which gamma functions are written out as exact numbers."""


def _steps(estimator: Expr) -> list[tuple[Expr, Boolean]] | None:
    """The constant values of a step function, each with its condition."""
    if not estimator.has(Piecewise):
        return None
    plain = estimator.is_Piecewise and not any(is_random(case.expr) for case in estimator.args)
    folded = estimator if plain else through_symbols(piecewise_fold, estimator)
    if not folded.is_Piecewise or folded.args[-1].cond != S.true:
        return None
    if any(is_random(case.expr) or case.expr.has(nan, zoo) for case in folded.args):
        return None
    conditions = [case.cond for case in folded.args]
    return [(c.expr, And(c.cond, *map(Not, conditions[:k]))) for k, c in enumerate(folded.args)]


def _from_probabilities(estimator: Expr, model: Model, working: Working) -> Expr:
    """The expectation of a step function, from the probability of each of its values."""
    if (steps := _steps(estimator)) is None:
        raise NoMethodError("the estimator is no step function")
    *cases, (last, _) = steps
    relations = list(dict.fromkeys(r for _, where in cases for r in comparisons(where)))
    problem = reduced(Tuple(*(r.lhs - r.rhs for r in relations)), model)
    restated = {
        r: stated(gap, r.rel_op, S.Zero) if draws_in(gap) else r.func(gap, 0)
        for r, gap in zip(relations, problem.expression, strict=True)
    }
    size = {} if model.size is None else {N: S(model.size)}
    value = last.xreplace(size)
    for level, where in cases:
        condition = rewritten(where, lambda r: restated[r] if r in restated else r.xreplace(size))
        value += (level - last).xreplace(size) * chance(condition, problem.model)
    show_laws(estimator, model, working)
    return settled(value, problem.conditions, problem.model, working)


def _from_law(estimator: Expr, model: Model, working: Working) -> Expr:
    problem = merged(reduced(estimator, model))
    value = averaged(problem.expression, problem.model, working)
    show_laws(estimator, model, working)
    return settled(value, problem.conditions, problem.model, working)


def _from_first_draw(estimator: Expr, model: Model, working: Working) -> Expr:
    """All draws are alike, so an outer mean may be replaced by its first term."""
    outer = [f for f in Mul.make_args(estimator) if isinstance(f, Mean) and uses_sample(f.args[0])]
    if not outer or loose_draws(estimator) or estimator.has(Block, Without):
        raise NoMethodError("the estimator is no mean of a function of the whole sample")
    return exact_expectation(estimator / outer[0] * outer[0].args[0], model, working)


def _from_listing(estimator: Expr, model: Model, _: Working) -> Expr:
    values = listed_values(estimator, model)
    if values is None:
        raise NoMethodError("the samples are too many to list")
    for value, weight in values:
        if value.has(nan, zoo):
            kind = NoMomentError if weight.is_positive else NoMethodError
            raise kind("the estimator is undefined on samples that can occur")
    return Add(*(value * weight for value, weight in values))


def _from_general_size(estimator: Expr, model: Model, working: Working) -> Expr:
    """At a large N, the formula for any N, whose gamma functions are too long to write out."""
    if model.size is None or model.size <= _LARGE:
        raise NoMethodError("the sample is small")
    general = exact_expectation(estimator, replace(model, size=None), working)

    def number(product: Expr) -> Expr:
        long, rest = partition(product, lambda part: part.free_symbols == {N})
        with mpmath.workdps(2 * DIGITS):
            value = program(long, (N,))([mpmath.mpf(model.size)])
            return rest * Approximate.of(value, abs(value) * mpmath.mpf(10) ** (5 - DIGITS))

    def is_long(node: Basic) -> bool:
        bases = (part.as_base_exp()[0] for part in node.args) if node.is_Mul else ()
        return (isinstance(node, polygamma) and node.free_symbols == {N}) or any(
            isinstance(base, gamma) and base.free_symbols == {N} for base in bases
        )

    if (value := general.replace(is_long, number)) != general:
        working.warn("quadrature", "gamma functions of N were computed numerically")
    return value.xreplace({N: S(model.size)})


_METHODS = (
    _from_general_size,
    _from_probabilities,
    _from_law,
    exponential_expectation,
    _from_listing,
    _from_first_draw,
)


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
    raise refusals[1 if _steps(estimator) else 2]
