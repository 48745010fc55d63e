"""The probability of a condition on independent draws."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from sympy import Add, And, Eq, Expr, Mul, Not, Or, Rel, S
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.distributions import events
from derivations.distributions.composition import law_of
from derivations.distributions.layers import affine_parts, draws_in, independent_parts, linked
from derivations.distributions.order import sign
from derivations.distributions.tables import cumulative, point_mass
from derivations.distributions.variates import Variate, is_positive
from derivations.model import Model
from derivations.operators import indicator
from derivations.outcomes import NoMethodError


def _compared(variate: Variate, operator: str, bound: Expr, model: Model) -> Expr:
    """The probability of ``X operator bound``."""
    if operator in (">", ">=", "!="):
        opposite = {">": "<=", ">=": "<", "!=": "=="}[operator]
        return 1 - _compared(variate, opposite, bound, model)
    if operator == "<=":
        return cumulative(variate, bound, model)
    form = variate.form
    if operator == "<" and form and not variate.is_continuous and form.scale.is_positive:
        count = (bound - form.shift) / form.scale
        if count.is_integer:
            return cumulative(variate, bound - form.scale, model)
    if operator == "==" and form and variate.is_continuous and not sign(form.scale, model):
        return indicator(Eq(form.scale, 0) & Eq(bound, form.shift))
    tie = S.Zero if bound.is_infinite else point_mass(variate, bound, model)
    return tie if operator == "==" else cumulative(variate, bound, model) - tie


def _is_positive(expression: Expr, model: Model) -> bool:
    with suppress(NoMethodError):
        return is_positive(law_of(expression, model), model)
    return False


def _divided(relation: Relational, model: Model) -> Boolean | None:
    """A comparison of two independent terms, one of them positive, as one of their ratio."""
    difference = relation.lhs - relation.rhs
    shift, _, core = affine_parts(difference)
    if not core.is_Add:
        return None
    parts = [affine_parts(part)[1:] for part in independent_parts(core)]
    candidates = [(scale, part) for scale, part in parts if _is_positive(part, model)]
    if not candidates or len(parts) < 2 or shift != 0:
        return None
    scale, divisor = min(candidates, key=lambda pair: (not pair[1].is_Pow, str(pair[1])))
    rest = Add(*(c * part for c, part in parts if part != divisor))
    return events.isolated(Rel(rest / divisor, -scale, relation.rel_op, evaluate=False), model)


def _by_signs(relation: Relational, model: Model) -> Boolean | None:
    """The sign of a product of independent factors, as a condition on their signs."""
    plain = events.isolated(relation, model)
    if not (isinstance(plain, Relational) and plain.rhs == 0 and plain.lhs.is_Mul):
        return None
    first, *others = independent_parts(plain.lhs)
    if not others:
        return None
    rest = Mul(*others)
    above, under = (
        Or(And(first > 0, same), And(first < 0, other))
        for same, other in ((rest > 0, rest < 0), (rest < 0, rest > 0))
    )
    return {">": above, "<": under, "<=": Not(above), ">=": Not(under)}.get(plain.rel_op)


def _spellings(condition: Boolean, model: Model) -> Iterator[Boolean]:
    """Equivalent conditions, the likeliest to have a law first."""
    rules = (_divided, _by_signs)
    changed = [
        events.rewritten(condition, lambda r, rule=rule: _or_else(rule(r, model), r))  # type: ignore[misc]
        for rule in rules
    ]
    yield from dict.fromkeys([*(c for c in changed if c != condition), condition])


def _or_else(rewritten: Boolean | None, relation: Relational) -> Boolean:
    return relation if rewritten is None else rewritten


def _over_cells(condition: Boolean, model: Model) -> Expr:
    """The probability of a solved condition, summed over the cells of each independent core."""
    cores = events.cores(condition)
    if not cores:
        return indicator(condition)
    if len(linked(map(draws_in, cores))) < len(cores):
        raise NoMethodError("the joint law of the quantities compared is not known")
    variate, terms = law_of(cores[0], model), []
    for (low, high), rest in events.cases(condition, cores[0], model):
        if rest == S.false or (low == high and variate.is_continuous):
            continue
        if low == high:
            share = point_mass(variate, low, model)
        else:
            share = _compared(variate, "<", high, model) - cumulative(variate, low, model)
        terms.append(share * _over_cells(rest, model))
    return Add(*terms)


def _directly(condition: Boolean, model: Model) -> Expr:
    if isinstance(condition, Relational):
        plain = events.isolated(condition, model)
        if isinstance(plain, Relational) and draws_in(plain):
            with suppress(NoMethodError):
                return _compared(law_of(plain.lhs, model), plain.rel_op, plain.rhs, model)
    if isinstance(condition, And | Or):
        groups = independent_parts(condition)
        if len(groups) > 1 and all(map(draws_in, condition.args)):
            chances = [chance(group, model) for group in groups]
            return (
                Mul(*chances) if isinstance(condition, And) else 1 - Mul(*(1 - p for p in chances))
            )
    return _over_cells(events.solved(condition, lambda part: law_of(part, model), model), model)


def chance(condition: Boolean, model: Model) -> Expr:
    """The probability of a condition on one draw of each variable."""
    refusal = None
    for spelling in _spellings(condition, model):
        try:
            return _directly(spelling, model)
        except NoMethodError as error:
            refusal = refusal or error
    raise NoMethodError(str(refusal))
