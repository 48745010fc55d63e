"""Generating and characteristic functions of means, for any law.

An exponential of means is a product over the draws, so its expectation is a power of that for
one draw. A polynomial factor comes from differentiating the power.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from sympy import Add, Expr, Mul, S, cos, cosh, exp, ff, log, sin, sinh
from sympy.utilities.iterables import multiset_partitions

from derivations import laws
from derivations.calculus.terms import collect, monomials, substitute, symbols_in
from derivations.distributions.cells import Cell, Means, in_means
from derivations.distributions.layers import draws_in
from derivations.model import Model
from derivations.operators import loose_draws
from derivations.outcomes import NoMethodError, NoMomentError, Working

_HIGHEST_DEGREE = 6
_MOST_TERMS = 64
_REFUSAL = "the estimator is no sum of exponentials of means"


def _varies_exponentially(node: Expr, symbols: frozenset[Expr]) -> bool:
    if node.is_Pow:
        return bool(symbols_in(node.exp) & symbols and node.base.is_positive)
    return isinstance(node, exp | sin | cos | sinh | cosh) and bool(symbols_in(node) & symbols)


def _as_exponential(node: Expr) -> Expr:
    if node.is_Pow:
        return exp(node.exp * log(node.base))
    return node if isinstance(node, exp) else node.rewrite(exp, deep=False)


def _separated(term: Expr, symbols: frozenset[Expr]) -> tuple[Expr, Expr, Expr]:
    """A term as a factor free of the means, a monomial in them, and the exponent linear in them."""
    free: list[Expr] = []
    powers: list[Expr] = []
    exponents: list[Expr] = []
    for factor in Mul.make_args(term):
        if not symbols_in(factor) & symbols:
            free.append(factor)
        else:
            (exponents if isinstance(factor, exp) else powers).append(factor)
    slopes = collect(Add(*(factor.args[0] for factor in exponents)), symbols)
    free.append(exp(slopes.pop(S.One, S.Zero)))
    if slopes.keys() - symbols or any(map(draws_in, slopes.values())):
        raise NoMethodError(_REFUSAL)
    if not all(
        p.is_Symbol or (p.is_Pow and p.base.is_Symbol and p.exp in range(2, _HIGHEST_DEGREE + 1))
        for p in powers
    ):
        raise NoMethodError(_REFUSAL)
    return Mul(*free), Mul(*powers), Add(*(slope * symbol for symbol, slope in slopes.items()))


def _over_cell(
    factors: Sequence[Expr], exponent: Expr, size: Expr, model: Model, working: Working
) -> Expr:
    """The expectation of a product of sums over a cell, times the exponential of another.

    Each partition of the factors says which of them fall on the same draw.
    """

    def tilted(group: Sequence[int]) -> Expr:
        return laws.expect(Mul(*(factors[k] for k in group)) * exp(exponent), model, working)

    partitions = multiset_partitions(len(factors)) if factors else [[]]
    shapes = Counter((len(groups), Mul(*map(tilted, groups))) for groups in partitions)
    return Add(
        *(
            ways * ff(size, used) * moments * tilted(()) ** (size - used)
            for (used, moments), ways in shapes.items()
            if ff(size, used) != 0
        )
    )


def _shares(cell: Cell, means: Means) -> dict[Expr, Expr]:
    """What one draw of the cell adds to each mean."""
    return {
        symbol: g / means.count(part) if part in cell.parts else S.Zero
        for (g, part), symbol in means.symbols.items()
    }


def _term(term: Expr, means: Means, model: Model, working: Working) -> Expr:
    free, monomial, exponent = _separated(term, frozenset(means.symbols.values()))
    cells = means.cells((part for _, part in means.symbols), bool(loose_draws(free)))
    factors = [s for s, k in monomial.as_powers_dict().items() if s != 1 for _ in range(k)]
    if len(factors) > _HIGHEST_DEGREE or (factors and len(cells) > 1):
        raise NoMethodError(_REFUSAL)
    results = [] if cells and cells[0].first else [free]
    for cell in cells:
        shares = _shares(cell, means)
        own, tilt = [shares[symbol] for symbol in factors], substitute(exponent, shares)
        if cell.first:
            results.append(laws.expect(Mul(free, *own) * exp(tilt), model, working))
        else:
            results.append(_over_cell(own, tilt, cell.size, model, working))
    return Mul(*results)


def exponential_expectation(estimator: Expr, model: Model, working: Working) -> Expr:
    """The expectation of a sum of exponentials, sines and cosines of linear functions of means."""
    expression, means = in_means(estimator, model)
    symbols = frozenset(means.symbols.values())
    spelled = expression.replace(lambda node: _varies_exponentially(node, symbols), _as_exponential)
    if not any(symbols_in(node) & symbols for node in spelled.atoms(exp)):
        raise NoMethodError(_REFUSAL)
    terms = monomials(spelled)
    if len(terms) > _MOST_TERMS:
        raise NoMethodError(_REFUSAL)
    for term in terms:
        _separated(term, symbols)
    try:
        return Add(*(_term(term, means, model, working) for term in terms))
    except NoMomentError as error:
        if len(terms) > 1:
            raise NoMethodError("a term of the estimator has no expectation") from error
        raise
