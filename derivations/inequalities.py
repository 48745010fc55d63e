"""Proofs that an expression keeps its sign in every admissible case.

The expression is moved to the positive orthant, its radicals are squared away, and what is left
is factored. A factor has a sign if its coefficients agree, if it has no positive root, or if it
is a quadratic whose discriminant is not positive. Failing to find a proof shows nothing.
"""

from __future__ import annotations

from functools import lru_cache

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Max,
    Min,
    Mul,
    Piecewise,
    Poly,
    Pow,
    S,
    exp,
    factor_list,
    floor,
    log,
    sign,
    together,
)
from sympy.polys.polyerrors import BasePolynomialError

from derivations.approximate import Approximate
from derivations.cases import cases, parameters_in
from derivations.effort import attempt
from derivations.evaluation import enclose
from derivations.model import Model
from derivations.operators import Operator, Smooth, loose_draws
from derivations.orthant import charts

_EFFORT = 2_000_000


def is_constant(expression: Expr) -> bool:
    """Whether an expression is one number, exact or `Approximate`."""
    return not (parameters_in(expression) or expression.has(Operator, Smooth))


@lru_cache(maxsize=4096)
def is_nonnegative(expression: Expr, model: Model, strictly: bool = False) -> bool:
    """Whether the expression is proved never to be negative, nor zero if `strictly`.

    >>> from sympy import symbols, sqrt
    >>> a, b = symbols("a b", positive=True)
    >>> is_nonnegative((a + b) / 2 - sqrt(a * b), Model())
    True
    >>> is_nonnegative((a + b) / 2 - sqrt(a * b), Model(), strictly=True)
    False
    """
    if expression.is_positive or (expression.is_nonnegative and not strictly):
        return True
    for case in cases(model, [expression], 8):
        value = enclose(expression, case)
        if value and (value.sign == -1 or not value.is_real):
            return False
    edges = strictly or expression.has(Piecewise, sign, floor)

    def search() -> bool:
        return any(
            all(_positive(piece, strictly) for piece in chart)
            for chart in charts(expression, model, edges)
        )

    return bool(attempt(search, _EFFORT))


def sign_of(expression: Expr, model: Model, strictly: bool = True) -> int | None:
    """1 or -1 if the expression is proved to have that sign throughout."""
    return next((s for s in (1, -1) if is_nonnegative(s * expression, model, strictly)), None)


def without_moduli(expression: Expr, model: Model) -> Expr:
    """The expression with each absolute value opened whose sign the model fixes."""

    def opened(value: Expr) -> Expr:
        side = None if loose_draws(value) else sign_of(value, model, strictly=False)
        return Abs(value) if side is None else side * value

    return expression.replace(Abs, opened)


def _sign(expression: Expr, strictly: bool) -> int | None:
    return next((s for s in (1, -1) if _positive(s * expression, strictly)), None)


@lru_cache(maxsize=4096)
def _positive(expression: Expr, strictly: bool) -> bool:
    """Whether an expression in positive symbols is proved positive, or at least not negative."""
    if expression.has(S.NaN, S.ComplexInfinity):
        return False
    if expression.free_symbols <= expression.atoms(Approximate):
        value = enclose(expression)
        return (value is not None and value.sign == 1) or (
            not strictly and expression.expand() == 0
        )
    if expression.is_positive or (expression.is_nonnegative and not strictly):
        return True
    if branching := _innermost(expression, (Piecewise, Abs, Min, Max, sign)):
        return all(
            _positive(expression.xreplace({branching: b}), strictly) for b in _branches(branching)
        )
    powers = {p: _range(p) for p in expression.atoms(Pow) if p.exp.free_symbols}
    if powers and _positive(expression.xreplace(powers), strictly):
        return True
    numerator, denominator = together(expression).as_numer_denom()
    if denominator != 1:
        side = _sign(denominator, False)
        return _positive(numerator * (side or denominator), strictly)
    expanded = numerator.expand(power_exp=False, power_base=False, log=False)
    if expanded.is_positive or (expanded.is_nonnegative and not strictly):
        return True
    roots = [
        p for p in expanded.atoms(Pow) if p.exp.is_Rational and p.exp.q == 2 and p.base.free_symbols
    ]
    if roots:
        return _with_root(
            expanded, max(roots, key=lambda p: (p.count_ops(), p.sort_key())).base, strictly
        )
    return _polynomial(expanded, strictly)


def _innermost(expression: Expr, kinds: tuple[type, ...]) -> Expr | None:
    found = expression.atoms(*kinds)
    return min(found, key=lambda node: (node.count_ops(), node.sort_key())) if found else None


def _branches(node: Expr) -> list[Expr]:
    """The values that a branching function may take."""
    if isinstance(node, Abs | sign):
        if not node.args[0].is_extended_real and node.has(S.ImaginaryUnit):
            return [S.NaN]
        side = _sign(node.args[0], isinstance(node, sign))
        sides = [side] if side else [1, -1] if isinstance(node, Abs) else [1, 0, -1]
        return [s * (node.args[0] if isinstance(node, Abs) else S.One) for s in sides]
    if isinstance(node, Piecewise):
        return [value for value, _ in node.args]
    direction = 1 if isinstance(node, Max) else -1
    return next(
        ([a] for a in node.args if all(_positive(direction * (a - b), False) for b in node.args)),
        list(node.args),
    )


def split_root(expression: Expr, radicand: Expr) -> tuple[Expr, Expr] | None:
    """The a and b, free of the root, with ``expression = a + b*sqrt(radicand)``."""
    root = Dummy("root")
    marked = expression.replace(
        lambda p: p.is_Pow and p.base == radicand and p.exp.is_Rational and p.exp.q == 2,
        lambda p: root * radicand ** (p.exp - S.Half),
    )
    rest, slope = marked.xreplace({root: S.Zero}), marked.diff(root)
    return None if slope.has(root) else (rest, slope)


def _with_root(expression: Expr, radicand: Expr, strictly: bool) -> bool:
    parts = split_root(expression, radicand)
    if parts is None:
        return _polynomial(expression, strictly)
    a, b = parts
    a_up, b_up = _positive(a, False), _positive(b, False)
    if a_up and b_up:
        return not strictly or _positive(a + b * radicand, True)
    excess = a**2 - b**2 * radicand
    return (a_up and _positive(excess, strictly)) or (b_up and _positive(-excess, strictly))


def _polynomial(expression: Expr, strictly: bool) -> bool:
    """Decide by factors, once each transcendental part is a symbol that covers its range."""
    stand_ins = {node: _range(node) for node in _transcendental(expression)}
    try:
        constant, factors = factor_list(
            together(expression.xreplace(stand_ins)).as_numer_denom()[0]
        )
    except BasePolynomialError:
        return False
    side = _sign(constant, strictly)
    for factor, multiplicity in factors:
        if side and (multiplicity % 2 or strictly):
            own = next((s for s in (1, -1) if _irreducible(s * factor, strictly)), None)
            side = own and side * own**multiplicity
    return side == 1


def _transcendental(expression: Expr) -> set[Expr]:
    if expression.is_Symbol or not expression.free_symbols:
        return set()
    if isinstance(expression, Add | Mul):
        return set().union(*map(_transcendental, expression.args))
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return _transcendental(expression.base)
    return {expression}


def _range(node: Expr) -> Expr:
    u, v = Dummy("u", positive=True), Dummy("v", positive=True)
    base, power = node.as_base_exp()
    if (node.is_Pow or isinstance(node, exp)) and _positive(base, True):
        side = (_sign(power, True) or 0) * (_sign(base - 1, True) or 0)
        return {1: 1 + u, -1: 1 / (1 + u), 0: u}[side]
    if node.is_Pow and power.is_positive and _positive(1 - base**2, True):
        return (1 - u) / (1 + u)
    own = (
        _sign(node.args[0] - 1, True) if isinstance(node, log) else 1 if node.is_positive else None
    )
    return own * u if own else u - v


def _all_positive(parts: list[Expr], strictly: bool) -> bool:
    """Whether a sum is positive because each of its parts is."""
    return all(_positive(part, False) for part in parts) and (
        not strictly or any(_positive(part, True) for part in parts)
    )


def _irreducible(factor: Expr, strictly: bool) -> bool:
    symbols = parameters_in(factor)
    if not symbols:
        return factor.free_symbols <= factor.atoms(Approximate) and _positive(factor, strictly)
    if not factor.is_polynomial(*symbols):
        return False
    polynomial = Poly(factor, *symbols)
    if all(_positive(coefficient, True) for coefficient in polynomial.coeffs()):
        return True
    if len(symbols) == 1 and polynomial.domain.is_Numerical:
        return bool(polynomial.count_roots(0) == 0 and polynomial.LC() > 0)
    scale = Dummy("scale")
    by_degree = Poly(factor.xreplace({s: scale * s for s in symbols}), scale).coeffs()
    if len(by_degree) > 1 and _all_positive(by_degree, strictly):
        return True
    for symbol in symbols:
        coefficients = Poly(factor, symbol).all_coeffs()
        if _all_positive(coefficients, strictly):
            return True
        if len(coefficients) == 3:
            a, b, c = coefficients
            if _positive(a + c, strictly) and _positive(4 * a * c - b**2, strictly):
                return True
    return False
