"""Quantiles: in closed form where the inverse is elementary, and else by a bracketed search."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sympy import Expr, Piecewise, S, erfinv, oo

from derivations.distributions.composition import law_of
from derivations.distributions.forms import SYMMETRIC, named, realised
from derivations.distributions.layers import line, peel
from derivations.distributions.maps import branches
from derivations.distributions.order import ascending, at_most, below, sign
from derivations.distributions.search import crossing, first_count
from derivations.distributions.tables import Piece, cumulative, distribution_table
from derivations.distributions.variates import Variate, Y, at
from derivations.model import Model
from derivations.operators import Draw
from derivations.outcomes import NoMethodError

_X = Draw("#", real=True)


def _inner_point(piece: Piece) -> Expr:
    if piece.low == -oo:
        return S.One if piece.high == oo else piece.high - 1
    return piece.low + 1 if piece.high == oo else (piece.low + piece.high) / 2


def _inverse(piece: Piece, level: Expr, model: Model) -> Expr | None:
    """Where a rising formula takes the level, by undoing one function after another."""
    formula, value = at(piece.formula, _X), level
    while formula != _X:
        if (layer := peel(formula)) is None:
            return None
        function, formula = layer
        if coefficients := line(function):
            value = (value - coefficients[0]) / coefficients[1]
            continue
        sample = formula.xreplace({_X: _inner_point(piece)})
        options = branches(function, lambda sample=sample: [sample], model)  # type: ignore[misc]
        held = [b for b in options if below(b.low, sample, model) and below(sample, b.high, model)]
        if not held:
            return None
        value = at(held[0].inverse, value)
    # The search gives a number with a bound, which is of more use than its name.
    return None if value.has(erfinv) and value.is_number else value


def _within(piece: Piece, level: Expr, model: Model) -> Expr:
    with suppress(NoMethodError):
        if (closed := _inverse(piece, level, model)) is not None:
            return closed
    return crossing(piece, level)


def _of_counts(variate: Variate, level: Expr, model: Model) -> Expr:
    form = variate.form
    if form is None or form.scale != 1 or form.shift != 0:
        raise NoMethodError("the quantiles of this discrete law are not derived")
    return first_count(lambda k: cumulative(variate, k, model), level, model)


def quantile(variate: Variate, level: Expr, model: Model) -> Expr:
    """The least value at which the distribution function reaches the level."""
    form = variate.form
    if level == 1:
        return ascending(variate.knots, model)[-1]
    if form and form.family in SYMMETRIC and level == S.Half:
        return form.shift
    if form and (form.shift, form.scale) != (0, 1):
        rising = form.family in SYMMETRIC or sign(form.scale, model) == 1
        if rising or variate.is_continuous:
            standard = realised(replace(form, shift=S.Zero, scale=S.One), model)
            return form.shift + form.scale * quantile(
                standard, level if rising else 1 - level, model
            )
    if any(segment.lattice for segment in variate.segments):
        return _of_counts(variate, level, model)
    return _from_table(variate, level, model)


def _from_table(variate: Variate, level: Expr, model: Model) -> Expr:
    """Each atom and each rising piece answers for the levels up to the height at its end."""
    table = distribution_table(variate, model)
    atoms = {value for value, _ in variate.atoms}
    stages: list[tuple[Expr, Expr | Piece]] = []
    for piece in table:
        if piece.low in atoms:
            flat = not piece.formula.has(Y)
            stages.append(
                (piece.formula if flat else cumulative(variate, piece.low, model), piece.low)
            )
        if piece.formula.has(Y):
            ends_smoothly = piece.high not in atoms
            top = (
                cumulative(variate, piece.high, model)
                if ends_smoothly
                else at(piece.formula, piece.high)
            )
            stages.append((top, piece))
    if (last := ascending(variate.knots, model)[-1]) in atoms:
        stages.append((S.One, last))
    cases: list[tuple[Expr, Expr]] = []
    for k, (top, answer) in enumerate(stages, 1):
        if below(top, level, model):
            continue
        value = _within(answer, level, model) if isinstance(answer, Piece) else answer
        if k == len(stages) or at_most(level, top, model):
            return Piecewise(*cases, (value, True))
        cases.append((value, level <= top))
    raise NoMethodError("the distribution function does not reach the level")


def _direction(function: Expr, inner: Variate, model: Model) -> int | None:
    """1 or -1 if the function only rises or only falls over the values of a quantity."""
    if coefficients := line(function):
        return sign(coefficients[1], model)
    for b in branches(function, lambda: inner.knots, model):
        if all(at_most(b.low, x, model) and at_most(x, b.high, model) for x in inner.knots):
            return 1 if b.rising else -1
    return None


def quantile_of(expression: Expr, level: Expr, model: Model) -> Expr:
    """The quantile of an expression in independent draws; a monotone function carries one along."""
    variate = law_of(expression, model, integrating=True)
    if variate.form is None and level != 1 and (layer := peel(expression)):
        function, inner = layer[0], law_of(layer[1], model, integrating=True)
        direction = _direction(function, inner, model)
        if direction == 1 or (direction == -1 and inner.is_continuous):
            return at(function, quantile_of(layer[1], level if direction > 0 else 1 - level, model))
    return quantile(named(variate, model), level, model)
