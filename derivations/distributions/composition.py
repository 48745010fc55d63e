"""The law of an expression in independent draws, built up from the laws of its parts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from sympy import (
    Abs,
    Add,
    Expr,
    Max,
    Min,
    Mod,
    Mul,
    Piecewise,
    S,
    ceiling,
    exp,
    factor_terms,
    floor,
    sign,
)

from derivations import laws
from derivations.calculus.cells import Cell
from derivations.calculus.pieces import NOT_REAL, smooth_pieces
from derivations.calculus.region import Region
from derivations.calculus.terms import substitute
from derivations.distributions import events
from derivations.distributions.convolution import convolution_power
from derivations.distributions.densities import from_density
from derivations.distributions.extremes import maximum
from derivations.distributions.forms import FORMS, affine, form_of, realised
from derivations.distributions.inversion import inverted_total
from derivations.distributions.layers import draws_in, independent_parts, line, peel
from derivations.distributions.maps import mapped_atoms, transformed
from derivations.distributions.products import Factor, multiplied
from derivations.distributions.splines import as_spline, from_spline, spline_power
from derivations.distributions.sums import added
from derivations.distributions.tables import point_mass
from derivations.distributions.variates import (
    Form,
    Variate,
    Y,
    atomic,
    is_positive,
    mixture,
    restricted,
    weighted,
)
from derivations.effort import QUICK, attempt
from derivations.model import Law, Model
from derivations.operators import Draw
from derivations.outcomes import NoMethodError
from derivations.special import BetaI, GammaP

TOTAL = "total"
"""The family of a sum over draws. Its arguments are the function summed and their number."""

_MOST_CONVOLVED = 2
_MOST_CASES = 32


@dataclass(frozen=True)
class _Setting:
    model: Model
    part: Variate | None = None
    """If the one draw is confined to a part of its law, that part."""
    integrating: bool = False


def law_of(expression: Expr, model: Model, integrating: bool = False) -> Variate:
    """The law of an expression in one draw of each variable.

    Convolutions that need integrals are slow to fail, and are tried only if `integrating`.
    """
    return _law(expression, _Setting(model, integrating=integrating))


def name_of(expression: Expr, model: Model) -> Form | None:
    """The name of that law, if closure rules show it to have one."""
    try:
        return form_of(law_of(expression, model), model)
    except NoMethodError:
        return None


@lru_cache(maxsize=1 << 12)
def _law(expression: Expr, setting: _Setting) -> Variate:
    model, draws = setting.model, draws_in(expression)
    if isinstance(expression, Draw):
        return setting.part or _declared(model.law_of(expression), model)
    if not draws:
        return atomic([(expression, setting.part.mass if setting.part else S.One)])
    if len(draws) == 1:
        [x] = draws
        source = _law(x, setting)
        if not source.segments and not (source.form and line(substitute(expression, {x: Y}))):
            return mapped_atoms(source, substitute(expression, {x: Y}))
        if expression.has(Piecewise):
            return _by_cases(expression, x, setting)
    if layer := peel(expression):
        function, inner = layer[0], _law(layer[1], setting)
        if coefficients := line(function):
            return affine(inner, *coefficients, model)
        return transformed(inner, function, model)
    for kind, rule in _RULES.items():
        if isinstance(expression, kind) and (result := rule(expression, setting)) is not None:
            return result
    return _last_resort(expression, setting)


@lru_cache(maxsize=1 << 10)
def _declared(law: Law, model: Model) -> Variate:
    if law.family in FORMS:
        return realised(FORMS[law.family](*law.arguments), model)
    if law.family == "lognormal":
        return transformed(realised(FORMS["normal"](*law.arguments), model), exp(Y), model)
    if law.family == TOTAL:
        return _total(law.arguments[0], law.arguments[1], model)
    if law.family == "discrete":
        return atomic(laws.outcomes(law) or ())
    if law.family == "density":
        return from_density(law, model)
    raise NoMethodError(f"the law of {law.variables[0]} is not given in full")


def _total(function: Expr, count: Expr, model: Model) -> Variate:
    """The law of the sum of a function over a given number of draws."""
    if not count.is_Integer:
        raise NoMethodError("the law of the mean is not known for a general N")
    try:
        term = law_of(function, model)
        if (spline := as_spline(term)) is not None:
            return from_spline(spline_power(spline, int(count)), model)
        if not term.segments or count <= _MOST_CONVOLVED:
            return convolution_power(term, int(count), model)
    except NoMethodError:
        pass
    return inverted_total(function, count, lambda part: law_of(part, model), model)


def _by_cases(expression: Expr, x: Draw, setting: _Setting) -> Variate:
    """A function of one draw that is defined case by case: the mixture over the cases."""
    model, source, parts = setting.model, _law(x, setting), []
    for (low, high), case in events.resolved(expression, x, lambda e: _law(e, setting), model):
        if low == high:
            part = atomic([(low, point_mass(source, low, model))])
        else:
            part = restricted(source, low, high, model)
        if part.knots:
            parts.append(_law(case, _Setting(model, part)))
    return mixture(parts)


def _sum(expression: Expr, setting: _Setting) -> Variate | None:
    terms = independent_parts(expression)
    return (
        added([_law(term, setting) for term in terms], setting.model, setting.integrating)
        if terms[1:]
        else None
    )


def _factor(expression: Expr, setting: _Setting) -> Factor:
    base, exponent = expression.as_base_exp()
    if draws_in(exponent):
        base, exponent = expression, S.One
    return _law(base, setting), exponent


def _product(expression: Expr, setting: _Setting) -> Variate | None:
    factors, model = independent_parts(expression), setting.model
    if len(factors) < 2:
        return None
    bars = [factor for factor in factors if isinstance(factor, Abs)]
    others = [factor for factor in factors if factor not in bars]
    if bars and all(is_positive(_law(factor, setting), model) for factor in others):
        signed = Mul(*others, *(factor.args[0] for factor in bars))
        return transformed(_law(signed, setting), Abs(Y), model)
    return multiplied(
        _factor(factors[0], setting),
        _factor(Mul(*factors[1:]), setting),
        model,
        setting.integrating,
    )


def _extreme(expression: Expr, setting: _Setting) -> Variate | None:
    """The greatest of independent quantities; the least is minus the greatest of the negatives."""
    side, model = S.One if isinstance(expression, Max) else -S.One, setting.model
    if len(independent_parts(expression)) < sum(bool(draws_in(a)) for a in expression.args):
        return None
    if setting.part is not None:
        return None
    parts = [affine(_law(part, setting), S.Zero, side, model) for part in expression.args]
    return affine(maximum(parts, model), S.Zero, side, model)


def _own_distribution(expression: Expr, setting: _Setting) -> Variate | None:
    """An incomplete gamma or beta function of a quantity with that very law is uniform."""
    if isinstance(expression, GammaP):
        inner, form = expression.args[1], Form("gamma", expression.args[:1])
    else:
        inner, form = expression.args[0], FORMS["beta"](*expression.args[1:])
    matches = setting.part is None and form_of(_law(inner, setting), setting.model) == form
    return realised(Form("uniform"), setting.model) if matches else None


_RULES = {
    Add: _sum,
    Mul: _product,
    Max | Min: _extreme,
    GammaP | BetaI: _own_distribution,
}


def _ratio_law(expression: Expr, setting: _Setting) -> Variate | None:
    """A function of two positive draws that only their ratio determines, such as x/(x + y)."""
    model, (x, y) = setting.model, sorted(draws_in(expression), key=str)
    if not all(is_positive(law_of(draw, model), model) for draw in (x, y)):
        return None
    ratio, unit = (Draw(name, positive=True) for name in ("#ratio", "#unit"))
    scaled = substitute(expression, {x: ratio * unit, y: unit})
    function = attempt(lambda: factor_terms(scaled), QUICK // 10)
    if function is None or function.has(unit):
        return None
    return _law(function, _Setting(model, law_of(x / y, model, setting.integrating)))


def _rank(function: Expr, source: Variate) -> Form | None:
    """The uniform law of a constant plus or minus the distribution function of a draw."""
    if source.is_continuous and len(source.segments) == 1:
        for side in (S.One, -S.One):
            if not (rest := (function - side * source.segments[0].upto).expand()).has(Y):
                return Form("uniform", (), rest, side)
    return None


def _is_kink(node: Expr) -> bool:
    return isinstance(node, Abs | Max | Min | sign) and bool(draws_in(node))


def _as_cases(node: Expr) -> Expr:
    return node.rewrite(Piecewise, deep=False)


def _steps(expression: Expr, x: Draw, model: Model) -> Expr:
    """A function with `floor`, `ceiling` or `mod` of a continuous draw, written case by case."""
    cell = Cell(x, *laws.support(model.law_of(x)), Region.of(model))
    *pieces, (_, last) = sorted(smooth_pieces(expression, cell), key=_left_end)
    return Piecewise(*((formula, x < part.high) for part, formula in pieces), (last, True))


def _left_end(piece: tuple[Cell, Expr]) -> Expr:
    cell, formula = piece
    if cell.condition != S.true or not cell.low.is_number or formula == NOT_REAL:
        raise NoMethodError("the steps of this function of the draw cannot be located")
    return cell.low


def _last_resort(expression: Expr, setting: _Setting) -> Variate:
    model, draws = setting.model, sorted(draws_in(expression), key=str)
    for x in draws if len(draws) > 1 else ():
        if not (few := law_of(x, model)).segments and len(few.atoms) <= _MOST_CASES:
            cases = ((substitute(expression, {x: value}), p) for value, p in few.atoms)
            return mixture(weighted(_law(case, setting), p) for case, p in cases)
    if len(draws) == 2 and (result := _ratio_law(expression, setting)) is not None:
        return result
    if len(draws) == 1 and (spelled := expression.replace(_is_kink, _as_cases)) != expression:
        return _law(spelled, setting)
    if len(draws) == 1 and expression.has(floor, ceiling, Mod):
        declared = model.law_of(draws[0]).family != TOTAL
        if declared and law_of(draws[0], model).is_continuous:
            return _law(_steps(expression, draws[0], model), setting)
    if len(draws) == 1 and setting.part is None:
        function, source = substitute(expression, {draws[0]: Y}), law_of(draws[0], model)
        if form := attempt(lambda: _rank(function, source), QUICK // 10):
            return realised(form, model)
    raise NoMethodError("no rule gives the law of this function of the draws")
