"""The expectation over a Poisson or binomial count, from its generating function or by summing."""

from __future__ import annotations

import mpmath
from sympy import Add, Dummy, Expr, Integer, Mul, S, Tuple, exp, expand_func, log, oo, sqrt
from sympy.logic.boolalg import Boolean

from derivations.approximate import with_estimates
from derivations.calculus.cells import Cell
from derivations.calculus.definite import Value, definite
from derivations.calculus.enclosure import is_bounded
from derivations.calculus.evaluation import program
from derivations.calculus.familiar import through_exponentials
from derivations.calculus.growth import convergence
from derivations.calculus.kernels import Shape
from derivations.calculus.pieces import NOT_REAL, smooth_pieces
from derivations.calculus.points import NOT_REAL_MESSAGE, SUM_DIGITS, numerical_sum, value_at
from derivations.calculus.region import Region, unknowns
from derivations.calculus.terms import collect, split_exponentials, substitute
from derivations.laws.families import FAMILIES
from derivations.model import Law
from derivations.operators import DefiniteIntegral
from derivations.outcomes import IllPosedError, NoMethodError, NoMomentError

_K = Dummy("k", integer=True, nonnegative=True)
_Z, _W = Dummy("z"), Dummy("w", positive=True)
_MOST_EXCEPTIONS = 200
_MOST_TERMS = 40_000
_QUIET_RUN = 12
"""So many negligible terms in a row, past every kink and the mean, end an infinite sum."""


def _by_generating_function(product: Expr, law: Law, region: Region) -> Expr | None:
    """E(k^n z^k), and the same over k + a, which is an integral of it."""
    shape = Shape.of(product, _K)
    if shape is None or not shape.is_plain(1) or len(shape.others) > 1:
        return None
    generating = FAMILIES[law.family].generating
    assert generating is not None
    value, z = generating(_Z, *law.arguments), exp(shape.rates.get(1, S.Zero))
    for _ in range(shape.power):
        value = _Z * value.diff(_Z)
    for base, power in shape.others.items():
        shift = base - _K
        if power != -1 or not (shift.is_Integer and shift > 0):
            return None
        integrand = _W ** (shift - 1) * value.xreplace({_Z: z * _W})
        found = definite(integrand, _W, S.Zero, S.One, region, True).value
        return None if found.has(DefiniteIntegral) else shape.constant * found
    return shape.constant * value.xreplace({_Z: z})


def _closed(function: Expr, law: Law, region: Region) -> Expr | None:
    def termwise(waveless: Expr) -> Expr | None:
        terms = collect(split_exponentials(waveless), frozenset([_K]))
        values = [_by_generating_function(product, law, region) for product in terms]
        return None if None in values else Add(*map(Mul, terms.values(), values))

    return through_exponentials(function, _K, termwise)


def _summed(summand: Expr, law: Law, last_kink: int) -> Expr:
    family = FAMILIES[law.family]
    centre, _ = family.bulk(*law.arguments)
    last = family.support(*law.arguments)[1]
    if last != oo and last < _MOST_TERMS:
        return numerical_sum(summand, _K, range(last + 1))
    with mpmath.workdps(SUM_DIGITS):
        term, largest, quiet = program(summand, (_K,)), mpmath.mpf(0), 0
        start, negligible = (
            max(int(with_estimates(centre)), last_kink),
            mpmath.mpf(10) ** -SUM_DIGITS,
        )
        for k in range(start + 1, _MOST_TERMS):
            size = abs(term([mpmath.mpf(k)]))
            largest = max(largest, size)
            quiet = quiet + 1 if size <= largest * negligible else 0
            if quiet == _QUIET_RUN:
                return numerical_sum(summand, _K, range(k), largest * negligible * _MOST_TERMS)
    raise NoMethodError(f"the sum over {law.variables[0]} has too many terms")


def _convergence(tail: Expr, law: Law, cell: Cell) -> Boolean:
    if law.family != "poisson" or is_bounded(cell.inside.enclose(tail, frozenset([_K]))):
        return S.true
    magnitude = tail.replace(lambda n: n.is_Pow and n.exp.has(_K), lambda n: abs(n.base) ** n.exp)
    stirling = exp(_K * (1 + log(law.arguments[0]) - log(_K))) / sqrt(_K)
    condition = convergence(magnitude * stirling, _K, oo, -1, cell.region)
    if condition == S.false:
        raise NoMomentError(
            f"the function grows too fast: the sum over {law.variables[0]} diverges"
        )
    return condition


def expect_count(function: Expr, law: Law, region: Region) -> Value:
    """The sum over the counts: one formula beyond the last kink, and the exceptions before it."""
    (x,), family = law.variables, FAMILIES[law.family]
    counted = substitute(function, {x: _K})
    value_at(function, {x: S.Zero}, region)
    if (value := _closed(counted, law, region)) is not None:
        return Value(value)
    pieces = list(smooth_pieces(counted, Cell(_K, -S.Half, oo, region)))
    cell, tail = pieces[-1]
    if any(part.condition != S.true for part, _ in pieces) or unknowns(cell.low):
        raise NoMethodError(f"the sum over {x} has a kink or a pole at a symbolic place")
    last, last_kink = family.support(*law.arguments)[1], int(with_estimates(cell.low) // 1)
    if tail == NOT_REAL and last == oo:
        raise IllPosedError(NOT_REAL_MESSAGE)
    condition, weight = _convergence(tail, law, cell), family.density(_K, *law.arguments)
    if last_kink < _MOST_EXCEPTIONS and tail != NOT_REAL:
        early = [Integer(k) for k in range(last_kink + 1) if not last.is_Integer or k <= last]
        values = {k: value_at(function, {x: k}, region) for k in early}
        regular = not any(tail.xreplace({_K: k}).has(S.ComplexInfinity, S.NaN) for k in early)
        if regular and (value := _closed(tail, law, region)) is not None:
            gaps = (
                (values[k] - tail.xreplace({_K: k})) * expand_func(weight.xreplace({_K: k}))
                for k in early
            )
            return Value(value + Add(*gaps), condition)
    if unknowns(Tuple(counted, *law.arguments)) - {_K}:
        raise NoMethodError(f"no closed form is known for this sum over {x}, which has parameters")
    return Value(_summed(counted * weight, law, last_kink))
