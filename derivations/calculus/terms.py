"""Multiplying out, and putting a result back into a tidy form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, reduce
from operator import add, mul

from sympy import (
    QQ,
    Add,
    Basic,
    Dummy,
    Expr,
    Mul,
    Piecewise,
    Pow,
    S,
    Symbol,
    exp,
    factor,
    gamma,
    rf,
)
from sympy.polys.rings import PolyElement, PolyRing

from derivations.effort import attempt
from derivations.operators import Functional, Integration, Smooth

_LARGEST_SHIFT = 64


@lru_cache(maxsize=1 << 16)
def symbols_in(expression: Basic) -> frozenset[Symbol]:
    """The symbols on which the value depends: not those that an operator has consumed."""
    if isinstance(expression, Symbol):
        return frozenset([expression])
    if isinstance(expression, Functional):
        return frozenset()
    inside = frozenset().union(*map(symbols_in, expression.args))
    return inside - {expression.args[1]} if isinstance(expression, Integration) else inside


def substitute(expression: Basic, values: dict[Basic, Basic]) -> Expr:
    """`xreplace` that leaves constants such as ``E(g)`` alone."""
    return expression.xreplace({**{c: c for c in expression.atoms(Functional)}, **values})


@lru_cache(maxsize=64)
def _ring(size: int) -> PolyRing:
    return PolyRing([Dummy() for _ in range(size)], QQ)


def _is_arithmetic(node: Expr) -> bool:
    return bool(
        node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0)
    )


def _leaves(node: Expr, found: dict[Expr, int]) -> dict[Expr, int]:
    if _is_arithmetic(node):
        for argument in node.args:
            _leaves(argument, found)
    elif not node.is_Rational:
        found.setdefault(node, len(found))
    return found


def monomials(expression: Expr) -> list[Expr]:
    """The terms of the expression multiplied out. Denominators and arguments stay as they are."""
    leaves = _leaves(expression, {})
    ring = _ring(len(leaves) or 1)

    def convert(node: Expr) -> PolyElement:
        if node.is_Rational:
            return ring(QQ(node.p, node.q))
        if node in leaves:
            return ring.gens[leaves[node]]
        if node.is_Pow:
            return convert(node.base) ** int(node.exp)
        return reduce(add if node.is_Add else mul, map(convert, node.args))

    return [
        Mul(QQ.to_sympy(number), *(leaf**k for leaf, k in zip(leaves, powers, strict=False) if k))
        for powers, number in convert(expression).items()
    ]


def collect(expression: Expr, variables: frozenset[Symbol]) -> dict[Expr, Expr]:
    """The coefficient of each product of factors that depend on the variables.

    >>> x, c = Symbol("x"), Symbol("c")
    >>> collect((x + c) ** 2 + x, frozenset([x]))[x]
    2*c + 1
    """
    groups = defaultdict(list)
    for term in monomials(expression):
        varying, constant = partition(term, lambda part: bool(symbols_in(part) & variables))
        groups[varying].append(constant)
    sums = {varying: Add(*constants) for varying, constants in groups.items()}
    return {varying: constant for varying, constant in sums.items() if constant != 0}


def split_exponentials(function: Expr) -> Expr:
    """Each exponential of a sum as a product, so that constants and variables come apart."""
    return function.replace(
        lambda node: isinstance(node, exp),
        lambda node: Mul(*map(exp, monomials(node.exp))),
    )


def partition(product: Expr, chosen: Callable[[Expr], bool]) -> tuple[Expr, Expr]:
    """The product of the chosen factors, and that of the others."""
    factors = Mul.make_args(product)
    return Mul(*filter(chosen, factors)), Mul(*(f for f in factors if not chosen(f)))


def coefficients(expression: Expr, x: Symbol) -> dict[Expr, Expr] | None:
    """The coefficient of each power of x, whole or not, if there is nothing but such powers."""
    found: dict[Expr, Expr] = {}
    for term, coefficient in collect(expression, frozenset([x])).items():
        parts = [part.as_base_exp() for part in Mul.make_args(term) if part != 1]
        if any(base != x or x in symbols_in(power) for base, power in parts):
            return None
        degree = Add(*(power for _, power in parts))
        found[degree] = found.get(degree, S.Zero) + coefficient
    return found


def _shift_gammas(expression: Expr) -> Expr:
    """Write gamma functions whose arguments differ by whole numbers in terms of the lowest."""
    classes = defaultdict(list)
    for node in expression.atoms(gamma):
        number, rest = node.args[0].expand().as_coeff_Add()
        classes[rest, number % 1].append((number, node))
    shifted = {}
    for (rest, _), members in classes.items():
        lowest = min(number for number, _ in members)
        for number, node in members:
            if number - lowest <= _LARGEST_SHIFT:
                shifted[node] = gamma(rest + lowest) * rf(rest + lowest, number - lowest)
    return expression.xreplace(shifted)


def _factored(expression: Expr) -> Expr:
    """Factored as a rational function of its other parts, which are not looked into."""
    names: dict[Expr, Expr] = {}

    def hide(node: Expr) -> Expr:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(hide, node.args))
        if node.is_Pow and not node.exp.is_Number and (shift := node.exp.as_coeff_Add()[0] // 1):
            return hide(node.base) ** shift * hide(Pow(node.base, node.exp - shift))
        return node if node.is_Atom else names.setdefault(node, Dummy())

    return factor(hide(expression)).xreplace({name: node for node, name in names.items()})


def _merge_powers(product: Expr) -> Expr:
    """One power of each base that has a symbolic exponent, other than e."""
    symbolic = {f.base for f in Mul.make_args(product) if f.is_Pow and not f.exp.is_Number}
    if not symbolic:
        return product
    powers, rest = partition(
        product, lambda part: part.as_base_exp()[0] in symbolic and not part.is_Number
    )
    pairs = [part.as_base_exp() for part in Mul.make_args(powers)]
    return rest * Mul(*(base ** Add(*(k for b, k in pairs if b == base)) for base in symbolic))


def tidy(expression: Expr) -> Expr:
    """Multiplied out if no sum divides it, and otherwise factored.

    >>> a = Symbol("a", positive=True)
    >>> tidy(gamma(a + 2) / gamma(a) - a**2), tidy(1 / a - 1 / (a + 1))
    (a, 1/(a*(a + 1)))
    """
    if expression.is_Atom:
        return expression
    if isinstance(expression, Piecewise):
        return Piecewise(*((tidy(value), where) for value, where in expression.args))
    expression = _shift_gammas(expression)
    leaves = _leaves(expression, {})
    if any(
        leaf.is_Pow and leaf.base.is_Add and leaf.exp.could_extract_minus_sign() for leaf in leaves
    ):
        factored = attempt(lambda: _factored(expression))
        return expression if factored is None else _merge_powers(factored)
    return Add(*map(_merge_powers, monomials(expression)))


@lru_cache(maxsize=4096)
def _stand_in(constant: Expr) -> Dummy:
    return Dummy(real=constant.is_real, positive=constant.is_nonnegative or None)


def masked(expression: Expr, variables: frozenset[Symbol]) -> tuple[Expr, dict[Expr, Expr]]:
    """Symbols in place of unknown constants such as ``Var(g)``, and the way back."""
    nodes = expression.atoms(Functional, Smooth)
    names = {node: _stand_in(node) for node in nodes if not symbols_in(node) & variables}
    return expression.xreplace(names), {name: node for node, name in names.items()}
