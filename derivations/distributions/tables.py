"""The density and the distribution function of a law, piece by piece and at a point."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Piecewise,
    Pow,
    S,
    factor,
    factor_terms,
    nan,
    oo,
    powsimp,
    zoo,
)

from derivations.distributions.order import ascending, at_most, below, sign
from derivations.distributions.variates import Segment, Variate, Y, at
from derivations.effort import attempt
from derivations.laws.families import FAMILIES
from derivations.model import Model
from derivations.operators import indicator
from derivations.outcomes import NoMethodError

_LONGEST_FACTORED = 70


@dataclass(frozen=True)
class Piece:
    """A formula in `Y` that holds from `low` to `high`."""

    low: Expr
    high: Expr
    formula: Expr


def size(formula: Expr) -> int:
    """The number of nodes in the tree."""
    return 1 + sum(map(size, formula.args))


def shortest(*spellings: Expr) -> Expr:
    """The spelling with the fewest nodes; the first of them, if several tie."""
    return min(spellings, key=size)


def _is_steep(formula: Expr) -> bool:
    """Whether it holds a power too high to be multiplied out."""
    return any(p.base.is_Add and p.exp.is_Integer and abs(p.exp) > 6 for p in formula.atoms(Pow))


def _neat(piece: Piece, model: Model) -> Piece:
    """The piece with its formula shortened, by what the sign of `Y` allows."""
    formula = piece.formula
    if not formula.has(Y) or size(formula) > _LONGEST_FACTORED or _is_steep(formula):
        return piece
    signs = {"positive": at_most(S.Zero, piece.low, model) or None}
    y = Dummy(real=True, negative=at_most(piece.high, S.Zero, model) or None, **signs)
    formula = at(formula, y)
    options = [formula, powsimp(factor_terms(formula), combine="exp")]
    if formula.is_rational_function(y):
        options.append(attempt(lambda: factor(formula)) or formula)
    best = shortest(*reversed(options))
    return replace(piece, formula=best.xreplace({y: Y}))


def covering(variate: Variate, low: Expr, high: Expr, model: Model) -> list[Segment]:
    """The segments that span the interval between two neighbouring knots."""
    return [
        s for s in variate.segments if at_most(s.low, low, model) and at_most(high, s.high, model)
    ]


def upto_after(variate: Variate, knot: Expr, own: list[Segment], model: Model) -> Expr:
    """The distribution function from a knot to the next, which the segments `own` cover."""
    passed = [s.mass for s in variate.segments if at_most(s.high, knot, model)]
    atoms = [chance for value, chance in variate.atoms if at_most(value, knot, model)]
    return Add(*passed, *atoms, *(s.upto for s in own))


def _tabulate(
    variate: Variate, model: Model, formula: Callable[[Expr, list[Segment]], Expr]
) -> list[Piece]:
    """One piece between each two knots; neighbours with the same formula are joined."""
    pieces: list[Piece] = []
    for low, high in pairwise(ascending(variate.knots, model)):
        piece = _neat(Piece(low, high, formula(low, covering(variate, low, high, model))), model)
        if pieces and pieces[-1].formula == piece.formula:
            piece = replace(piece, low=pieces.pop().low)
        pieces.append(piece)
    return pieces


def density_table(variate: Variate, model: Model) -> list[Piece]:
    """The density of a continuous law over its support."""
    return _tabulate(variate, model, lambda _, own: Add(*(s.density for s in own)))


def distribution_table(variate: Variate, model: Model) -> list[Piece]:
    """The distribution function over the support. Each piece includes its lower end."""
    return _tabulate(variate, model, lambda low, own: upto_after(variate, low, own, model))


def _is_singular(piece: Piece, knot: Expr) -> bool:
    polynomial = piece.formula.is_polynomial(Y)
    return not polynomial and at(piece.formula, knot).has(nan, zoo)


def _cases(pieces: list[Piece], last: Expr, y: Expr, model: Model, jumps: bool) -> Expr:
    """A table at y, with 0 before it and `last` after it, less the cases that y cannot meet.

    Where the function `jumps`, a knot belongs to the piece on its right; else to whichever
    formula is defined there, one inside the support for choice.
    """
    for piece in pieces:
        ends_after = below if jumps else at_most
        if at_most(piece.low, y, model) and ends_after(y, piece.high, model):
            return at(piece.formula, y)
    cases: list[tuple[Expr, Expr]] = []
    first, final = Piece(-oo, pieces[0].low, S.Zero), Piece(pieces[-1].high, oo, last)
    for piece, following in pairwise((first, *pieces, final)):
        knot = piece.high
        if below(y, knot, model):
            return Piecewise(*cases, (at(piece.formula, y), True))
        if not at_most(knot, y, model):
            closed = (
                _is_singular(following, knot) if piece is first else not _is_singular(piece, knot)
            )
            cases.append((at(piece.formula, y), y <= knot if closed and not jumps else y < knot))
    return Piecewise(*cases, (last, True))


def _segment_upto(segment: Segment, y: Expr, model: Model) -> Expr | None:
    """The mass of a segment at or below y, if one formula gives it."""
    if at_most(y, segment.low, model):
        return S.Zero
    if at_most(segment.high, y, model):
        return segment.mass
    ends_after = below if segment.lattice else at_most
    inside = at_most(segment.low, y, model) and ends_after(y, segment.high, model)
    return at(segment.upto, y) if inside else None


def _atom_upto(value: Expr, chance: Expr, y: Expr, model: Model) -> Expr | None:
    if at_most(value, y, model):
        return chance
    return S.Zero if below(y, value, model) else None


def cumulative(variate: Variate, y: Expr, model: Model) -> Expr:
    """The probability of a value at or below y."""
    if y.is_infinite:
        return S.One if y == oo else S.Zero
    if (
        (form := variate.form)
        and variate.segments
        and y == form.shift
        and not sign(form.scale, model)
    ):
        raise NoMethodError(f"the probability jumps where {form.scale} vanishes")
    if not variate.segments and len(variate.atoms) == 1:
        return indicator(y >= variate.atoms[0][0])
    parts = [_segment_upto(segment, y, model) for segment in variate.segments]
    parts += [_atom_upto(value, chance, y, model) for value, chance in variate.atoms]
    if None not in parts and (
        y.is_number or y in variate.knots or len(parts) == 1 or not variate.is_continuous
    ):
        return Add(*parts)
    try:
        table = distribution_table(variate, model)
    except NoMethodError:
        if variate.segments:
            raise
        return Add(*(chance * indicator(y >= value) for value, chance in variate.atoms))
    value = _cases(table, S.One, y, model, jumps=not variate.is_continuous)
    gaps = [
        (cumulative(variate, piece.low, model), Eq(y, piece.low))
        for before, piece in pairwise(table)
        if _is_singular(piece, piece.low) and _is_singular(before, piece.low)
    ]
    return Piecewise(*gaps, (value, True))


def point_mass(variate: Variate, y: Expr, model: Model) -> Expr:
    """The probability of the value y."""
    form = variate.form
    if form and form.family == "poisson":
        count = (y - form.shift) / form.scale
        if count.is_integer and at_most(S.Zero, count, model):
            return FAMILIES["poisson"].density(count, *form.shapes)
    parts = [
        chance * indicator(Eq(y, value))
        for value, chance in variate.atoms
        if not (below(y, value, model) or below(value, y, model))
    ]
    for s in variate.segments:
        if s.lattice and not (at_most(y, s.low, model) or at_most(s.high, y, model)):
            inside = (below(s.low, y, model) or y > s.low) & (below(y, s.high, model) or y < s.high)
            parts.append(Piecewise((at(s.density, y), inside), (0, True)))
    return Add(*parts)


def density_at(variate: Variate, y: Expr, model: Model) -> Expr:
    """The density at y; for a discrete law, the probability of y."""
    if variate.is_continuous:
        return _cases(density_table(variate, model), S.Zero, y, model, jumps=False)
    if any(not segment.lattice for segment in variate.segments):
        raise NoMethodError("the law has both atoms and a continuous part, so it has no density")
    if not variate.segments and all(value.is_Rational for value in variate.knots):
        return Piecewise(*((chance, Eq(y, value)) for value, chance in variate.atoms), (0, True))
    return point_mass(variate, y, model)
