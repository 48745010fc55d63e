"""Whether an expression is zero in every admissible case.

"No" needs one case in which the value lies further from zero than its error bound. "Yes" needs
algebra. Agreement at any number of points is never taken for a proof, with one exception: a
constant that holds an `Approximate` number is zero if it vanishes within its error bound.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

from sympy import (
    Abs,
    Add,
    Expr,
    Function,
    Pow,
    S,
    Tuple,
    atan,
    beta,
    binomial,
    cancel,
    erf,
    erfc,
    exp,
    expand_func,
    expand_log,
    factor,
    factorial,
    gamma,
    gammasimp,
    log,
    lowergamma,
    pi,
    powsimp,
    simplify,
    together,
)
from sympy.polys.polyerrors import BasePolynomialError

from derivations.approximate import Approximate
from derivations.cases import cases, parameters_in
from derivations.effort import attempt
from derivations.evaluation import enclose
from derivations.forms import as_rational, modulus, opaque, through_symbols
from derivations.inequalities import is_nonnegative, split_root
from derivations.instances import Instance
from derivations.model import Model
from derivations.operators import Operator, Smooth
from derivations.orthant import charts
from derivations.regions import regions
from derivations.special import BetaI, GammaP

_CASES = 14
_EFFORT = 3_000_000


def nonzero_case(expression: Expr, model: Model, count: int = _CASES) -> Instance | None:
    """A case in which the expression is certainly not zero, if one is found."""
    for case in cases(model, [expression], count):
        value = enclose(expression, case)
        if value is not None and value.excludes_zero:
            return case
    return None


@lru_cache(maxsize=4096)
def is_zero(expression: Expr, model: Model, borders: bool = True) -> bool | None:
    """True if proved zero throughout, False if shown not to be somewhere, else None.

    Without `borders`, the borders between the branches of a piecewise function do not count.

    >>> from sympy import Symbol, sqrt
    >>> a = Symbol("a", real=True)
    >>> is_zero((a + 1) ** 2 - a**2 - 2 * a - 1, Model()), is_zero(sqrt(a**2) - a, Model())
    (True, False)
    """
    if expression.is_Rational:
        return bool(expression == 0)
    if borders and nonzero_case(expression, model):
        return False
    if not borders or attempt(lambda: _by_algebra(expression)) is not True:
        answers = set()
        for region in regions(expression, model, borders):
            if nonzero_case(region.expression, region.model):
                return False
            answers.add(_proved(region.expression, region.model))
        return all(answers) or None
    return True


def _proved(expression: Expr, model: Model) -> bool:
    methods: tuple[Callable[[], bool], ...] = (
        lambda: _by_algebra(expression),
        lambda: _by_algebra(_plain_functions(expression)),
        lambda: _by_squaring(expression, model),
        lambda: _on_the_orthant(expression, model),
        lambda: _by_algebra(_plain_functions(expression).rewrite(exp)),
        lambda: through_symbols(simplify, expression) == 0,
    )
    for method in methods:
        try:
            if attempt(method, _EFFORT):
                return True
        except (BasePolynomialError, NotImplementedError):
            continue
    return False


def _numerator(expression: Expr) -> Expr:
    """The expanded numerator, with the arguments of functions in one form."""
    alike = expression.replace(
        lambda node: isinstance(node, Function) and not isinstance(node, Operator),
        lambda node: node.func(*(a.expand() if isinstance(a, Expr) else a for a in node.args)),
    )
    return as_rational(lambda e: together(e).as_numer_denom()[0].expand(), alike)


def _by_algebra(expression: Expr) -> bool:
    numerator = _numerator(expression)
    if numerator != 0 and numerator.as_numer_denom()[1] != 1:
        numerator = _numerator(numerator)
    if numerator == 0 or not numerator.has(Approximate):
        return bool(numerator == 0)
    constants: dict[Expr, list[Expr]] = defaultdict(list)
    variables = [*parameters_in(numerator), *opaque(numerator)]
    for term in Add.make_args(numerator):
        constant, rest = (
            term.as_independent(*variables, as_Add=False) if variables else (term, S.One)
        )
        constants[rest].append(constant)
    values = [enclose(Add(*parts)) for parts in constants.values()]
    return all(value is not None and not value.excludes_zero for value in values)


def _plain_functions(expression: Expr) -> Expr:
    """The expression with related functions written in one of them, and radicands factored."""

    def rewrite(plain: Expr) -> Expr:
        plain = plain.replace(erfc, lambda z: 1 - erf(z))
        plain = plain.replace(GammaP, lambda a, z: lowergamma(a, z) / gamma(a))
        plain = plain.replace(BetaI, _ordered_beta).replace(atan, _plain_arctangent)
        if plain.has(gamma, beta, binomial, factorial):
            plain = gammasimp(expand_func(plain.rewrite(gamma)))
        plain = plain.replace(
            lambda node: node.is_Pow and not node.exp.is_Integer and not node.base.is_Atom,
            lambda node: Pow(factor(node.base), node.exp),
        ).replace(log, lambda z: log(factor(z)))
        plain = plain.replace(Abs, lambda z: modulus(factor(z)))
        return powsimp(
            expand_log(plain, factor=True).expand(power_base=True, mul=False, multinomial=False)
        )

    return through_symbols(rewrite, expression)


def _ordered_beta(x: Expr, a: Expr, b: Expr) -> Expr:
    """One of two forms that mirror each other, whichever of them is given."""
    kept, mirrored = (a, b, cancel(x)), (b, a, cancel(1 - x))
    if Tuple(*kept).sort_key() <= Tuple(*mirrored).sort_key():
        return BetaI(kept[2], a, b)
    return 1 - BetaI(mirrored[2], b, a)


def _plain_arctangent(z: Expr) -> Expr:
    return pi / 2 - atan(1 / z) if z.is_positive and (1 / z).sort_key() < z.sort_key() else atan(z)


def _by_squaring(expression: Expr, model: Model) -> bool:
    """``a + b*sqrt(r)`` vanishes if a and b have opposite signs and ``a**2 = b**2 * r``."""
    numerator = _numerator(expression)
    if _by_algebra(numerator):
        return True
    roots = [p for p in numerator.atoms(Pow) if p.exp.is_Rational and p.exp.q == 2]
    if not roots:
        return False
    radicand = max(roots, key=lambda p: (p.count_ops(), p.sort_key())).base
    parts = split_root(numerator, radicand)
    if parts is None:
        return False
    a, b = parts
    return _by_squaring(a**2 - b**2 * radicand, model) and is_nonnegative(-a * b, model)


def _on_the_orthant(expression: Expr, model: Model) -> bool:
    """Powers and logarithms split freely once every symbol is positive."""
    if expression.has(Operator, Smooth) or not parameters_in(expression):
        return False
    chart = next(charts(expression, model, edges=False), None)
    return chart is not None and all(_by_algebra(_plain_functions(piece)) for piece in chart)
