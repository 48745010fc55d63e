"""Statistics as functions of a few independent draws with known laws.

The sum of a function over a cell of the sample is one new draw. For a normal quantity, the mean
and the squared deviations from it are two, a normal and a chi-square (Cochran's theorem).
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

from sympy import Add, Basic, Expr, Piecewise, Pow, S
from sympy.logic.boolalg import Boolean

from derivations.calculus.terms import collect, symbols_in
from derivations.distributions.cells import Cell, Means, Part, in_means
from derivations.distributions.composition import TOTAL, name_of
from derivations.distributions.forms import standard_arguments
from derivations.distributions.layers import (
    affine_parts,
    draws_in,
    in_terms_of,
    linear_terms,
    linked,
    subexpressions,
)
from derivations.distributions.probabilities import chance
from derivations.distributions.sums import closed_sum
from derivations.distributions.tables import size
from derivations.distributions.variates import Form, Y, at
from derivations.effort import QUICK, attempt
from derivations.laws import expect, validate
from derivations.model import Law, Model
from derivations.operators import Draw, N, indicator, loose_draws
from derivations.outcomes import NoMethodError, Working

_Totals = Callable[[Expr], dict[Expr, Expr]]
"""For a number of draws, the sum of each function over them."""


@dataclass(frozen=True)
class Reduced:
    """An expression in one draw of each variable of `model`, with the law of the estimator."""

    expression: Expr
    model: Model
    conditions: tuple[Boolean, ...] = ()
    """The sizes for which the estimator is defined and no cell is empty."""


@dataclass
class NewDraws:
    """The laws of the draws that are made up on the way."""

    laws: list[Law]
    counts: set[Expr] = field(default_factory=set)
    """Numbers of draws and of degrees of freedom, which must be positive."""

    def draw(self, family: str, arguments: tuple[Expr, ...]) -> Draw:
        """A draw from a law of the notation, independent of all others."""
        x = Draw(f"#{len(self.laws) + 1}", real=True, positive=family in ("gamma", "beta") or None)
        self.laws.append(Law((x,), family, arguments))
        return x

    def named(self, form: Form) -> Expr:
        """A quantity with the named law, independent of all others."""
        return form.shift + form.scale * self.draw(form.family, standard_arguments(form))


def _coefficients(functions: list[Expr], base: Expr, values: list[Expr]) -> list[list[Expr]] | None:
    """Each function as a quadratic in `base`, constant first; a line if that has two values."""
    rows = []
    for function in functions:
        formula = in_terms_of(function, base)
        if formula is not None and len(values) == 2:
            slope = (at(formula, values[1]) - at(formula, values[0])) / (values[1] - values[0])
            formula = at(formula, values[0]) + slope * (Y - values[0])
        if formula is None or not formula.is_polynomial(Y) or formula.has(S.NaN, S.ComplexInfinity):
            return None
        if any(power.exp > 2 for power in formula.atoms(Pow) if power.has(Y)):
            return None
        powers = collect(formula, frozenset([Y]))
        if powers.keys() - {S.One, Y, Y**2}:
            return None
        rows.append([powers.get(Y**k, S.Zero) for k in range(3)])
    return rows


def _integrated_chance(condition: Boolean, model: Model) -> Expr:
    return expect(indicator(condition), model, Working())


def _form(base: Expr, model: Model) -> Form | None:
    """The named law of a function of one draw, if it has one."""
    if isinstance(base, Piecewise) and len(base.args) == 2 and base.args[1].cond == S.true:
        (high, condition), (low, _) = base.args
        if not draws_in(high) | draws_in(low):
            for method in (chance, _integrated_chance):
                with suppress(NoMethodError):
                    return Form("binomial", (S.One, method(condition, model)), low, high - low)
    return name_of(base, model)


def _two_values(form: Form | None) -> list[Expr]:
    pair = form and form.family == "binomial" and form.shapes[0] == 1
    return [form.shift, form.shift + form.scale] if form and pair else []


def _totals(functions: list[Expr], model: Model, new: NewDraws) -> _Totals:
    """Finds one quantity whose sum, with that of its square if it is normal, gives all the sums."""
    cores = [affine_parts(function)[2] for function in functions]
    bases = [
        b
        for b in subexpressions([*cores, *functions])
        if all(draws_in(f) <= draws_in(b) for f in functions)
    ]
    choices = []
    for base in bases:
        if any(in_terms_of(function, base) is None for function in functions):
            continue
        form = _form(base, model)
        if (rows := _coefficients(functions, base, _two_values(form))) is not None:
            squares = any(row[2] != 0 for row in rows)
            if not squares or (form and form.family == "normal"):
                choices.append((not (form and closed_sum([form])), squares, base, form, rows))
    if not choices:
        raise NoMethodError("the joint law of these means is not known")
    unnamed, squares, base, form, rows = min(choices, key=lambda choice: choice[:2])
    if unnamed and model.size is None:
        raise NoMethodError("the law of the mean is not known for a general N")

    def totals(count: Expr) -> dict[Expr, Expr]:
        named = closed_sum([form], count)
        first = new.named(named) if named else new.draw(TOTAL, (base, count))
        second = first**2 / count
        if form and squares and count != 1:
            new.counts.add(count - 1)
            second += new.named(Form("gamma", ((count - 1) / 2,), scale=2 * form.scale**2))
        sums = (a * count + b * first + c * second for a, b, c in rows)
        return dict(zip(functions, sums, strict=True))

    return totals


def _average(function: Expr, part: Part, sums: dict[Cell, dict[Expr, Expr]], means: Means) -> Expr:
    return Add(*(own[function] for cell, own in sums.items() if part in cell.parts)) / means.count(
        part
    )


def _summed(terms: dict[Expr, Expr]) -> Expr:
    return Add(*(term * (c.factor() if c.is_Add else c) for term, c in terms.items()))


def _collected(node: Basic, values: dict[Basic, Expr]) -> Basic:
    """The expression with the values put in, and each sum multiplied out if draws then cancel."""
    if not symbols_in(node) & values.keys():
        return node
    if node in values:
        return values[node]
    node = node.func(*(_collected(argument, values) for argument in node.args))
    if not node.is_Add:
        return node
    node = _summed(linear_terms(node))
    draws = draws_in(node)
    if sum(len(draws_in(term)) for term in Add.make_args(node)) > len(draws):
        expanded = attempt(lambda: _summed(collect(node, draws)), QUICK // 3)
        if expanded is not None:
            return min(node, expanded, key=lambda e: (len(draws_in(e)), size(e)))
    return node


def _values(means: Means, first: frozenset[Draw], model: Model, new: NewDraws) -> dict[Basic, Expr]:
    """Each plain mean in new draws, one group of linked variables at a time."""
    terms = {key: linear_terms(key[0]) for key in means.symbols}
    values = {key: own.get(S.One, S.Zero) for key, own in terms.items()}
    for group in linked(draws_in(term) for own in terms.values() for term in own):
        shares = {
            key: share
            for key, own in terms.items()
            if (share := Add(*(c * term for term, c in own.items() if draws_in(term) & group))) != 0
        }
        functions = list(dict.fromkeys(shares.values()))
        totals = _totals(functions, model, new)
        cells = means.cells((part for _, part in shares), bool(group & first))
        sums = {c: {f: f for f in functions} if c.first else totals(c.size) for c in cells}
        new.counts.update(cell.size for cell in cells)
        for key, share in shares.items():
            values[key] += _average(share, key[1], sums, means)
    return {means.symbols[key]: _summed(linear_terms(value)) for key, value in values.items()}


def _sized(law: Law, count: Expr) -> Law:
    return replace(law, arguments=tuple(a.xreplace({N: count}) for a in law.arguments))


@lru_cache(maxsize=1 << 10)
def reduced(estimator: Expr, model: Model) -> Reduced:
    """The estimator in independent draws; raises `NoMethodError` if their laws are not known.

    >>> from derivations.operators import Mean
    >>> x = Draw("x", real=True)
    >>> problem = reduced(1 / Mean(x), Model((Law((x,), "exponential", (S(3),)),)))
    >>> problem.expression, problem.model.laws[-1].family, problem.model.laws[-1].arguments
    (3*N/#2, 'gamma', (N, 1))
    """
    involved = [law for law in model.laws if draws_in(estimator).intersection(law.variables)]
    if any(law.family in ("any", "joint") for law in involved):
        raise NoMethodError("the law of the draws is not given in full")
    expression, means = in_means(estimator, model)
    model = replace(model, laws=tuple(_sized(law, means.size) for law in involved))
    for law in model.laws:
        validate(law, model)
    new = NewDraws(list(model.laws), set(means.divisors))
    values = _values(means, loose_draws(estimator), model, new)
    conditions = tuple(sorted({count > 0 for count in new.counts} - {S.true}, key=str))
    extended = Model(tuple(new.laws), model.parameters, model.constraints + conditions)
    result = _collected(expression, values)
    return Reduced(result, extended, conditions)
