"""The values that a function of one draw can take."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from sympy import Abs, Add, Expr, I, Max, Min, Mul, Piecewise, Pow, S, ceiling, exp, log

from derivations.calculus.cells import Cell, split
from derivations.calculus.enclosure import EVERYTHING, Box, Ends, is_bounded
from derivations.calculus.growth import Approach, near
from derivations.calculus.pieces import JUMPS, NOT_REAL, smooth_pieces
from derivations.calculus.region import Region
from derivations.calculus.terms import masked, substitute, symbols_in
from derivations.laws.description import is_continuous, parameter_region, support, with_draws
from derivations.laws.finite import weighted_points
from derivations.model import Law, Model
from derivations.outcomes import NoMethodError

_MOST_POINTS = 100


def laws_of(function: Expr, model: Model) -> tuple[Law, ...]:
    """The laws of the variables on which the value depends."""
    symbols = symbols_in(function)
    return tuple(law for law in model.laws if symbols.intersection(law.variables))


def turning_points(function: Expr, law: Law, region: Region) -> list[tuple[Expr, int, Expr]]:
    """The ends of the stretches of the support on which a function of one variable is monotone.

    Each comes with the side on which its stretch lies, and the limit of the function from there.
    """
    x = next(iter(symbols_in(function).intersection(law.variables)))
    points = []
    for cell, formula in smooth_pieces(function, Cell(x, *support(law), region)):
        for part, _ in split(formula.diff(x), cell):
            if formula == NOT_REAL or part.condition != S.true:
                raise NoMethodError("where the function turns depends on the parameters")
            for end, side in ((part.low, 1), (part.high, -1)):
                points.append((end, side, Approach(region).limit(near(formula, x, end, side))))
    return points


@lru_cache(maxsize=4096)
def bounds(function: Expr, model: Model) -> Ends:
    """Ends between which the function lies with probability 1; they may hold parameters.

    They are the least and the greatest value if there is one variable whose turning points can
    be found, and otherwise come from interval arithmetic.

    >>> from derivations.operators import Draw
    >>> x = Draw("x", real=True)
    >>> bounds(x - x**2, Model((Law((x,), "uniform", (S.Zero, S.One)),)))
    (0, 1/4)
    """
    laws, region = laws_of(function, model), parameter_region(model)
    if function.has(I, S.NaN, S.ComplexInfinity):
        return EVERYTHING
    hull = Box({}, region.nonnegative).hull
    for law in laws:
        if 0 < len(points := weighted_points(law)) <= _MOST_POINTS:
            cases = (dict(zip(law.variables, point, strict=True)) for point, _ in points)
            return hull(
                *(end for case in cases for end in bounds(substitute(function, case), model))
            )
    draws = symbols_in(function).intersection(x for law in laws for x in law.variables)
    plain, back = masked(function, draws)
    ends = with_draws(region, laws).enclose(plain, draws)
    repeated = len(draws) == 1 and plain.count(*draws) > 1
    # A value taken at a single point counts only if that point may be an atom.
    if repeated and (is_continuous(laws[0]) or not plain.has(*JUMPS)):
        with suppress(NoMethodError):
            ends = hull(*(value for _, _, value in turning_points(plain, laws[0], region)))
    return ends[0].xreplace(back), ends[1].xreplace(back)


def majorant(node: Expr, model: Model) -> Expr | None:
    """A sum of products of functions of one law each, a multiple of which exceeds |node|."""
    laws = laws_of(node, model)
    region = with_draws(parameter_region(model), laws)
    size = exp(node.exp.as_real_imag()[0]) if isinstance(node, exp) else node
    draws = frozenset(x for law in laws for x in law.variables)
    if not laws or is_bounded(region.enclose(size, draws)):
        return S.One
    if len(laws) == 1:
        return Abs(size)
    if node.is_Mul and region.nonnegative(1 - node**2):
        return S.One
    if isinstance(node, Piecewise):
        return majorant(Add(*(Abs(value) for value, _ in node.args)), model)
    if node.is_Pow and node.exp.is_Rational and node.exp > 0:
        base = majorant(node.base, model)
        return None if base is None else (1 + base) ** ceiling(node.exp)
    if node.is_Pow and node.exp.is_negative and node.base.is_Add:
        terms = node.base.args  # a sum of positive terms is at least their geometric mean
        separate = all(len(laws_of(term, model)) < 2 and region.nonnegative(term) for term in terms)
        return Mul(*(term ** (node.exp / len(terms)) for term in terms)) if separate else None
    if isinstance(node, log) and region.nonnegative(node.args[0]):
        return majorant(node.args[0] + Pow(node.args[0], -S.One / 8), model)
    if not isinstance(node, Add | Mul | Abs | Min | Max):
        return None
    parts = [majorant(argument, model) for argument in node.args]
    return None if None in parts else (Mul if node.is_Mul else Add)(*parts)
