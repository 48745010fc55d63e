"""The integral of a function over an interval: convergence first, then the best value to be had.

On each smooth piece, each term gets a closed form if one is found, and else goes to quadrature.
One that holds parameters and has no closed form stays as a `DefiniteIntegral`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count

import sympy
from sympy import Add, And, Expr, Not, Or, Piecewise, S, Symbol, log, oo
from sympy.logic.boolalg import Boolean

from derivations.approximate import Approximate, with_estimates
from derivations.calculus.cells import Cell
from derivations.calculus.enclosure import is_bounded
from derivations.calculus.growth import UnknownGrowthError, at_ends, converges
from derivations.calculus.periods import folded, stair_width
from derivations.calculus.pieces import NOT_REAL, smooth_pieces
from derivations.calculus.points import NOT_REAL_MESSAGE
from derivations.calculus.quadrature import quadrature
from derivations.calculus.reductions import by_sympy, exact_integral
from derivations.calculus.region import Region, unknowns
from derivations.calculus.spellings import BROKEN, spelled
from derivations.calculus.terms import collect, split_exponentials, substitute
from derivations.operators import Bound, DefiniteIntegral, Smooth
from derivations.outcomes import IllPosedError


class DivergenceError(Exception):
    """The integral of the magnitude is infinite, on account of `place`."""

    def __init__(self, place: Expr | None) -> None:
        super().__init__(place)
        self.place = place

    def where(self, x: Symbol) -> str:
        """The place in words, to follow a verb."""
        if self.place is None:
            return ""
        if self.place in (oo, -oo):
            return f" as {x} -> {self.place}"
        rough = self.place.has(Approximate)
        return f" near {x} = {with_estimates(self.place).evalf(6) if rough else self.place}"


@dataclass(frozen=True)
class Value:
    """An integral or a sum, with the condition on the parameters for it to exist."""

    value: Expr
    condition: Boolean = S.true


def unevaluated(integrand: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """A `DefiniteIntegral` whose variable depends on nothing but the names that are taken."""
    taken = {s.name for part in (integrand, low, high) for s in part.atoms(Symbol) if s != x}
    names = (letter + str(k or "") for k in count() for letter in "uvw")
    variable = Bound(next(name for name in names if name not in taken), real=True)
    return DefiniteIntegral(substitute(integrand, {x: variable}), variable, low, high)


def _is_odd(product: Expr, cell: Cell) -> bool:
    if (cell.low == -oo) != (cell.high == oo):
        return False
    mirrored = substitute(
        product, {cell.x: (0 if cell.high == oo else cell.low + cell.high) - cell.x}
    )
    return bool(mirrored + product == 0)


@lru_cache(maxsize=1 << 14)
def _integral(product: Expr, cell: Cell, whole: bool) -> Expr:
    """One convergent product; or with `whole`, a sum of terms that diverge on their own."""
    x, low, high = cell.x, cell.low, cell.high
    if _is_odd(product, cell):
        return S.Zero
    opaque = any(node.has(x) for node in product.atoms(Smooth, DefiniteIntegral))
    symbols = unknowns(sympy.Tuple(product, low, high)) - {x}
    symbolic = symbols or product.has(Smooth)
    if not opaque:
        value = by_sympy(product, cell) if whole else exact_integral(product, cell)
        if value is not None:
            return value
    elif (
        isinstance(product, Smooth)
        and product.point == (x,)
        and product.orders[0]
        and is_bounded((low, high))
    ):
        below = (Smooth.named(product.name, [end], [product.orders[0] - 1]) for end in (high, low))
        return next(below) - next(below)
    return unevaluated(product, x, low, high) if symbolic else quadrature(product, x, low, high)


def _split_logarithms(function: Expr, cell: Cell) -> Expr:
    """Each logarithm of a quotient of positive factors as a difference."""

    def apart(node: Expr) -> Expr:
        powers = [part.as_base_exp() for part in node.args[0].args]
        if all(cell.inside.sign(base) == 1 for base, _ in powers):
            return Add(*(power * log(base) for base, power in powers))
        return node

    return function.replace(
        lambda node: isinstance(node, log) and node.args[0].is_Mul and node.has(cell.x), apart
    )


def _piece(function: Expr, cell: Cell) -> Expr:
    terms = collect(_split_logarithms(split_exponentials(function), cell), frozenset([cell.x]))
    apart = [
        product
        for product in terms
        if len(terms) == 1 or product.has(Smooth) or converges(product, cell)
    ]
    total = Add(*(terms[product] * _integral(product, cell, False) for product in apart))
    if len(apart) < len(terms):
        rest = Add(*(weight * product for product, weight in terms.items() if product not in apart))
        scale, rest = sympy.factor_terms(rest).as_independent(cell.x, as_Add=False)
        total += scale * _integral(rest, cell, True)
    return total


def _existence(function: Expr, cell: Cell, proven: bool) -> Boolean:
    if function == NOT_REAL:
        if cell.condition == S.true:
            raise IllPosedError(NOT_REAL_MESSAGE)
        return S.false
    if function.has(S.NaN, S.ComplexInfinity):
        ends = {None: S.false}
    else:
        try:
            ends = at_ends(function, cell)
        except UnknownGrowthError:
            short = is_bounded((cell.low, cell.high))
            if (
                proven
                or function.has(Smooth)
                or (short and is_bounded(cell.inside.enclose(function, frozenset([cell.x]))))
            ):
                return S.true
            raise
    for place, condition in ends.items():
        if condition == S.false and cell.condition == S.true:
            raise DivergenceError(place)
    return And(*ends.values())


@lru_cache(maxsize=1 << 14)
def definite(
    function: Expr,
    x: Symbol,
    low: Expr,
    high: Expr,
    region: Region,
    proven: bool = False,
    deferred: bool = False,
) -> Value:
    """The integral from `low` up to `high`, which must converge absolutely.

    With `proven`, convergence is known, so it does no harm if an end cannot be analysed.
    With `deferred`, each piece that holds symbols is left for a later quadrature.

    >>> x, c = Symbol("x", real=True), Symbol("c", real=True)
    >>> definite(sympy.exp(c * x), x, S.Zero, oo, Region())
    Value(value=-1/c, condition=c < 0)
    """
    pieces, condition = [], S.true
    whole, function = Cell(x, low, high, region), spelled(function, x, BROKEN)
    if (width := stair_width(function, whole)) is not None:
        whole, function = replace(whole, high=width), folded(function, whole, width)
    for cell, formula in smooth_pieces(function, whole):
        exists = _existence(formula, cell, proven)
        pieces.append((cell, formula, exists))
        condition &= Or(Not(cell.condition).to_nnf(), exists)
    condition = region.prune(condition)
    if condition == S.false:
        if any(formula == NOT_REAL for _, formula, _ in pieces):
            raise IllPosedError(NOT_REAL_MESSAGE)
        raise DivergenceError(None)
    total = S.Zero
    for cell, formula, exists in pieces:
        present = region.given(condition).reduce(cell.condition)
        if exists != S.false and formula != 0 and present != S.false:
            known = replace(cell, region=cell.region.given(exists & condition), condition=S.true)
            if deferred and unknowns(sympy.Tuple(formula, cell.low, cell.high)) - {x}:
                value = unevaluated(formula, x, cell.low, cell.high)
            else:
                value = _piece(formula, known)
            total += Piecewise((value, present), (0, True))
    return Value(total, condition)
