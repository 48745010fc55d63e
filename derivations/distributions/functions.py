"""The density, the distribution function and the quantiles of a draw or a statistic."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sympy import Dummy, Expr, S

from derivations import laws
from derivations.distributions.composition import law_of
from derivations.distributions.enumeration import enumerated
from derivations.distributions.forms import named, standard_arguments
from derivations.distributions.order import ascending, at_most, below
from derivations.distributions.quantiles import quantile, quantile_of
from derivations.distributions.reduction import Reduced, reduced
from derivations.distributions.settling import settled
from derivations.distributions.tables import cumulative, density_at
from derivations.distributions.variates import Variate
from derivations.model import Law, Model
from derivations.operators import Density, Draw, LawAt, N, Quantile, is_random, uses_sample
from derivations.outcomes import IllPosedError, NoMethodError, Working


def _confined(point: Dummy, y: Expr, model: Model) -> Model:
    """The model in which `point` lies where the random quantity y does."""
    with suppress(NoMethodError):
        if not uses_sample(y):
            source = law_of(y, model)
            low, *_, high = ascending(source.knots, model) * 2
            inside = (point >= low, point <= high)
            if source.is_continuous:
                inside = (point > low, point < high)
            limits = tuple(limit for limit in inside if limit != S.true)
            return replace(model, constraints=model.constraints + limits)
    return model


def _at_point(node: LawAt, variate: Variate, y: Expr, model: Model) -> Expr:
    if is_random(y):
        point = Dummy(real=True)
        return _at_point(node, variate, point, _confined(point, y, model)).xreplace({point: y})
    if not isinstance(node, Density):
        return cumulative(variate, y, model)
    if (form := variate.form) and variate.segments and not variate.is_continuous:
        counts = Law((), form.family, standard_arguments(form))
        return laws.density(counts, (y - form.shift) / form.scale)
    return density_at(variate, y, model)


def _levelled(problem: Reduced, level: Expr) -> Reduced:
    """The problem, confined to levels between 0 and 1."""
    model = problem.model
    if below(level, S.Zero, model) or below(S.One, level, model):
        raise IllPosedError(f"a quantile is taken at {level}, which is no probability")
    if level == 0:
        raise NoMethodError("no least value has a probability of 0 below it")
    open_ends = [(S.Zero, level), (level, S.One)]
    limits = tuple(a < b for a, b in open_ends if not at_most(a, b, model))
    narrowed = replace(model, constraints=model.constraints + limits)
    return Reduced(problem.expression, narrowed, problem.conditions + limits)


def _derived(node: LawAt, y: Expr, model: Model, working: Working) -> Expr:
    problem = reduced(node.args[0], model)
    if isinstance(node, Quantile):
        problem = _levelled(problem, y)
        value = quantile_of(problem.expression, y, problem.model)
    else:
        variate = named(law_of(problem.expression, problem.model, integrating=True), problem.model)
        value = _at_point(node, variate, y, replace(problem.model, laws=model.laws))
    return settled(value, problem.conditions, problem.model, working)


def law_at(node: LawAt, model: Model, working: Working) -> Expr:
    """The value of a `Density`, a `Distribution` or a `Quantile`.

    >>> from sympy import Symbol, log
    >>> u, y = Draw("u", real=True), Symbol("y", real=True)
    >>> law_at(Density(-log(u), y), Model((Law((u,), "uniform", (S(0), S(1))),)), Working())
    Piecewise((0, y < 0), (exp(-y), True))
    """
    estimator, y = node.args
    if isinstance(node, Density) and isinstance(y, Draw) and y == estimator:
        return laws.density(model.law_of(y), y, model)
    if model.size is not None and not uses_sample(y):
        y = y.xreplace({N: S(model.size)})
    try:
        return _derived(node, y, model, working)
    except NoMethodError:
        if (listed := enumerated(estimator, model)) is None:
            raise
    if isinstance(node, Quantile):
        return quantile(listed, y, _levelled(Reduced(estimator, model), y).model)
    return _at_point(node, listed, y, model)
