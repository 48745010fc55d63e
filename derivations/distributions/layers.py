"""Taking an expression in independent draws apart, from the outside in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

from sympy import Add, Expr, Mul, Poly, Pow, S, cancel, exp, factor, log, preorder_traversal

from derivations.calculus.terms import substitute, symbols_in
from derivations.distributions.maps import is_invertible
from derivations.distributions.tables import size
from derivations.distributions.variates import Y
from derivations.effort import QUICK, attempt
from derivations.operators import Draw

_LONGEST_REWRITTEN = 40


@lru_cache(maxsize=1 << 14)
def draws_in(expression: Expr) -> frozenset[Draw]:
    """The draws on which the value depends."""
    return frozenset(s for s in symbols_in(expression) if isinstance(s, Draw))


def linked(sets: Iterable[frozenset[Draw]]) -> list[frozenset[Draw]]:
    """The unions of the sets that are connected through shared draws."""
    groups: list[frozenset[Draw]] = []
    for draws in filter(None, sets):
        touched = [group for group in groups if group & draws]
        groups = [group for group in groups if not group & draws] + [draws.union(*touched)]
    return groups


def independent_parts(node: Expr, parts: Iterable[Expr] | None = None) -> list[Expr]:
    """The random arguments of a sum, a product or an extreme, gathered by shared draws."""
    listed = list(node.args if parts is None else parts)
    groups = linked(map(draws_in, listed))
    return [node.func(*(part for part in listed if draws_in(part) & group)) for group in groups]


def linear_terms(expression: Expr) -> dict[Expr, Expr]:
    """The constant coefficient of each random term, and under the key 1 the constant term.

    >>> x = Draw("x", real=True)
    >>> linear_terms(S.Pi * (x**2 - 2)) == {1: -2 * S.Pi, x**2: S.Pi}
    True
    """
    terms: dict[Expr, Expr] = {}
    for term in Add.make_args(expression):
        constant = Mul(*(f for f in Mul.make_args(term) if not draws_in(f)))
        random = Mul(*(f for f in Mul.make_args(term) if draws_in(f)))
        for key, value in (linear_terms(random) if random.is_Add else {random: S.One}).items():
            terms[key] = terms.get(key, S.Zero) + constant * value
    return {key: value for key, value in terms.items() if value != 0}


def affine_parts(expression: Expr) -> tuple[Expr, Expr, Expr]:
    """The shift, the scale and the core in ``expression = shift + scale*core``."""
    terms = linear_terms(expression)
    shift = terms.pop(S.One, S.Zero)
    if len(terms) == 1:
        [(core, scale)] = terms.items()
        return shift, scale, core
    return shift, S.One, Add(*(scale * term for term, scale in terms.items()))


def subexpressions(expressions: Iterable[Expr]) -> Iterator[Expr]:
    """The random parts of the expressions, each before its own parts."""
    nodes = (node for expression in expressions for node in preorder_traversal(expression))
    return iter(dict.fromkeys(n for n in nodes if isinstance(n, Expr) and draws_in(n)))


def in_terms_of(expression: Expr, part: Expr) -> Expr | None:
    """The expression as a function of `Y`, which stands for `part`, if it is plainly one."""
    function = substitute(expression, {part: Y})
    if draws_in(function) and part.is_Add:
        x = min(draws_in(part), key=str)
        if (slope := part.diff(x)) != 0 and not draws_in(slope):
            solved = substitute(expression, {x: (x + (Y - part) / slope).expand()})
            function = attempt(solved.expand, QUICK // 10) or solved
    elif draws_in(function) and not part.is_Atom and draws_in(function) == draws_in(part):
        function = expression.subs(part, Y) if part.is_Pow or part.func == exp else function
    return None if draws_in(function) else function


def _single_use(function: Expr) -> Expr | None:
    """A quadratic or a ratio of two lines in `Y`, written so that `Y` occurs once."""
    steep = any(
        p.has(Y) and not (p.exp.is_Integer and abs(p.exp) <= 2) for p in function.atoms(Pow)
    )
    if steep or not function.is_rational_function(Y):
        return None
    top, bottom = (Poly(side, Y) for side in cancel(function).as_numer_denom())
    if top.degree() <= 0 and bottom.degree() == 2:
        inverse = _single_use(bottom.as_expr())
        return None if inverse is None else top.as_expr() / inverse
    if bottom.degree() == 0 and top.degree() == 2:
        a, b, c = (k / bottom.as_expr() for k in top.all_coeffs())
        return a * (Y + factor(b / (2 * a))) ** 2 + factor(c - b**2 / (4 * a))
    quotient = top.to_field().quo(bottom.to_field()).as_expr()
    rest = factor(top.as_expr() - quotient * bottom.as_expr())
    rewritten = quotient + rest / bottom.as_expr()
    return rewritten if rewritten.count(Y) <= 1 else None


def _rewritten(core: Expr) -> Expr | None:
    """A sum or a product of functions of one part, written so that the part occurs once."""
    for part in list(subexpressions([core]))[1:] if size(core) <= _LONGEST_REWRITTEN else ():
        if draws_in(part) == draws_in(core) and (function := in_terms_of(core, part)) is not None:
            single = attempt(lambda f=function: _single_use(f), QUICK // 3)  # type: ignore[misc]
            if single is not None and (result := single.xreplace({Y: part})) != core:
                return result
    return None


def _logarithms_joined(core: Expr) -> tuple[Expr, Expr] | None:
    terms = linear_terms(core)
    scale = next(iter(terms.values()))
    if len(terms) > 1 and all(t.func == log and k in (scale, -scale) for t, k in terms.items()):
        return Y, scale * log(Mul(*(t.args[0] ** (k / scale) for t, k in terms.items())))
    return None


@lru_cache(maxsize=1 << 12)
def peel(expression: Expr) -> tuple[Expr, Expr] | None:
    """An affine or invertible function of `Y`, and the argument at which it gives the expression.

    >>> x = Draw("x", real=True)
    >>> peel(3 - 2 * log(x)), peel(log(x)), peel(x * (2 - x)), peel(x)
    ((3 - 2*_y, log(x)), (log(_y), x), (_y, 1 - (1 - x)**2), None)
    """
    shift, scale, core = affine_parts(expression)
    if (shift, scale) != (0, 1) or core != expression:
        return shift + scale * Y, core
    if core.is_Pow and not draws_in(core.base):
        return exp(Y), core.exp * log(core.base)
    random = [argument for argument in core.args if draws_in(argument)]
    if len(random) == 1 and isinstance(random[0], Expr):
        function = core.xreplace({random[0]: Y})
        return (function, random[0]) if is_invertible(function) else None
    if (core.is_Add or core.is_Mul) and len(independent_parts(core)) == 1:
        rewritten = _rewritten(core)
        return _logarithms_joined(core) if rewritten is None else (Y, rewritten)
    return None


def line(function: Expr) -> tuple[Expr, Expr] | None:
    """The shift and the scale of a function of `Y`, if it is affine."""
    marker = Draw("#", real=True)
    shift, scale, core = affine_parts(function.xreplace({Y: marker}))
    return (shift, scale) if core == marker else None
