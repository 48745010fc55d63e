"""Exact integrals beyond the patterns: by parts, by substitution, and from SymPy.

SymPy's integrator is slow and sometimes wrong. It gets rational functions, and what quadrature
cannot take over because it holds parameters; its answer counts only if quadrature agrees.
"""

from __future__ import annotations

from contextlib import suppress

import sympy
from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Mul,
    S,
    Tuple,
    atan,
    cos,
    default_sort_key,
    erf,
    exp,
    log,
    sin,
)

from derivations.approximate import Approximate, with_estimates
from derivations.calculus.cells import Cell, split
from derivations.calculus.enclosure import is_bounded
from derivations.calculus.familiar import familiar, real_part
from derivations.calculus.growth import Approach, converges, near
from derivations.calculus.kernels import closed_form, counts_turns
from derivations.calculus.periods import round_the_circle
from derivations.calculus.quadrature import quadrature
from derivations.calculus.region import unknowns
from derivations.calculus.terms import collect, partition, substitute, symbols_in
from derivations.effort import QUICK, attempt
from derivations.operators import Bound, Draw
from derivations.outcomes import NoMethodError

_CHECKS = 3
_SIMPLER_SLOPE = (log, atan, erf, sympy.erfc, sympy.asin, sympy.acos, sympy.asinh, sympy.atanh)
_INNER = (Dummy("v", real=True), Dummy("w", real=True))
"""The variable of a substitution at each depth; their number limits the depth."""


def _limits(function: Expr, cell: Cell) -> tuple[Expr, Expr]:
    limit = Approach(cell.region).limit
    return limit(near(function, cell.x, cell.low, 1)), limit(near(function, cell.x, cell.high, -1))


def _termwise(function: Expr, cell: Cell, depth: int) -> Expr | None:
    terms = collect(function, frozenset([cell.x]))
    if not all(converges(term, cell) for term in terms):
        return None
    values = [exact_integral(term, cell, depth + 1) for term in terms]
    return None if None in values else Add(*map(Mul, terms.values(), values))


def _by_parts(product: Expr, cell: Cell, depth: int) -> Expr | None:
    """x^n times a logarithm, an inverse function or an error function."""
    x = cell.x
    other, power = partition(product, lambda part: isinstance(part, _SIMPLER_SLOPE))
    n = S.Zero if power == 1 else power.as_base_exp()[1]
    if other.is_Mul or other == 1 or power != x**n or not n.is_Integer or n == -1:
        return None
    primitive = x ** (n + 1) / (n + 1)
    ends = _limits(primitive * other, cell)
    rest = _termwise(primitive * other.diff(x), cell, depth) if is_bounded(ends) else None
    return None if rest is None else ends[1] - ends[0] - rest


def _by_substitution(product: Expr, cell: Cell, depth: int) -> Expr | None:
    """f(u) du, for a monotone part u of the product."""
    x, u = cell.x, _INNER[depth]
    for inner in sorted(product.atoms(sin, cos, exp, log), key=default_sort_key):
        slope = inner.diff(x)
        rest = (product / slope).subs(inner, u) if slope != 0 else x
        if x not in symbols_in(rest) and len(stretches := list(split(slope, cell))) == 1:
            direction = stretches[0][1]
            low, high = _limits(inner, cell)[::direction]
            value = _termwise(rest, Cell(u, low, high, cell.region), depth)
            if value is not None:
                return direction * value
    return None


def _agrees(value: Expr, product: Expr, cell: Cell) -> bool:
    symbols = unknowns(Tuple(product, cell.low, cell.high)) - {cell.x}
    points = cell.region.points(symbols, _CHECKS) if symbols else [{}]
    for point in points:
        point.pop(cell.x, None)
        integrand, low, high, claimed = (
            e.xreplace(point) for e in (product, cell.low, cell.high, value)
        )
        try:
            measured = quadrature(integrand, cell.x, low, high)
        except NoMethodError:
            return False
        slack = 100 * sum(constant.bound for constant in measured.atoms(Approximate))
        gap = abs(with_estimates(claimed - measured).evalf(40))
        if not (gap.is_Number and gap is not S.NaN and gap <= slack):
            return False
    return len(points) == (_CHECKS if symbols else 1)


def by_sympy(product: Expr, cell: Cell) -> Expr | None:
    """SymPy's answer, if it is worth asking for, comes soon, and is borne out by quadrature."""
    symbols = unknowns(Tuple(product, cell.low, cell.high)) - {cell.x}
    parameters = any(not isinstance(symbol, Draw | Bound) for symbol in symbols)
    if product.has(Approximate) or not (parameters or product.is_rational_function(cell.x)):
        return None
    if any(map(counts_turns, product.atoms(sin, cos, exp))):
        return None  # its answer would hide the whole numbers at which it fails
    u = Dummy(positive=True) if cell.region.nonnegative(cell.low) else Dummy(real=True)
    integrand = substitute(product, {cell.x: u})
    try:
        found = attempt(
            lambda: sympy.integrate(integrand, (u, cell.low, cell.high), conds="none"), 3 * QUICK
        )
        value = None if found is None else familiar(found)
        if value is not None and value.has(I) and not product.has(I):
            value = real_part(value)
    except Exception:  # SymPy's integrator fails in many ways, and each means only "no answer"
        return None
    return value if value is not None and _agrees(value, product, cell) else None


def exact_integral(product: Expr, cell: Cell, depth: int = 0) -> Expr | None:
    """The integral of a product that is smooth and integrable on the cell, in closed form.

    >>> from derivations.calculus.region import Region
    >>> x = Dummy(real=True)
    >>> exact_integral(sin(x) / cos(x), Cell(x, S.Zero, S.One, Region()))
    -log(cos(1))
    """
    if (value := closed_form(product, cell)) is not None:
        return value
    if (value := round_the_circle(product, cell)) is not None:
        return value
    for rule in (_by_parts, _by_substitution) if depth < len(_INNER) else ():
        with suppress(NoMethodError):
            if (value := rule(product, cell, depth)) is not None:
                return value
    return by_sympy(product, cell) if not depth or product.is_rational_function(cell.x) else None
