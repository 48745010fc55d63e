"""Short forms of results, found without `simplify`."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import lru_cache, partial

from sympy import (
    Abs,
    Add,
    Basic,
    Dummy,
    Expr,
    Function,
    Mul,
    Piecewise,
    Pow,
    S,
    cancel,
    count_ops,
    exp,
    factor,
    factor_terms,
    together,
)
from sympy.polys.polyerrors import BasePolynomialError

from derivations.approximate import Approximate
from derivations.effort import attempt
from derivations.operators import CentralMoment, N, Operator, Smooth, Variance, outermost

_HIGHEST_POWER = 60
_HIGHEST_FACTORED = 16
"""Factoring spends its time in long arithmetic, which a count of calls does not notice."""
_SMALL_POWER, _SMALL_SUMS = 6, 24
_MOST_FUNCTIONS = 3
_MOST_TERMS = 120
"""Factoring a longer sum is slow, and does not make it readable."""


def opaque(expression: Basic) -> dict[Expr, Dummy]:
    """A plain symbol for each outermost operator, so that algebra does not look inside it."""
    symbols = {}
    for number, node in enumerate(outermost(expression, Operator | Smooth)):
        even = isinstance(node, CentralMoment) and node.args[1].is_even
        positive = True if even or isinstance(node, Variance) else None
        symbols[node] = Dummy(f"a{number}", real=node.is_real, positive=positive)
    return symbols


def modulus(value: Expr) -> Expr:
    """The absolute value, taken factor by factor so that equal factors can cancel."""
    powers = (factor.as_base_exp() for factor in Mul.make_args(value))
    return Mul(*(Abs(base) ** k if k.is_Integer else Abs(base**k) for base, k in powers))


def through_symbols(change: Callable[[Expr], Expr], expression: Expr) -> Expr:
    """Apply an algebraic `change` with the operators of the expression treated as symbols."""
    symbols = opaque(expression)
    return change(expression.xreplace(symbols)).xreplace({s: node for node, s in symbols.items()})


def as_rational(change: Callable[[Expr], Expr], expression: Expr) -> Expr:
    """Apply a `change` meant for rational functions, with related exponentials as powers.

    >>> from sympy import Symbol
    >>> b = Symbol("b")
    >>> as_rational(cancel, (1 - exp(-b)) / (1 - exp(-b / 2)))
    1 + exp(-b/2)
    """

    def with_powers(plain: Expr) -> Expr:
        nodes = sorted(plain.atoms(exp, type(S.Exp1)), key=lambda node: node.sort_key())
        exponents = {node: node.as_base_exp()[1].expand().as_coefficients_dict() for node in nodes}
        steps: dict[Expr, Expr] = {}
        for term, multiple in (item for terms in exponents.values() for item in terms.items()):
            steps[term] = multiple.gcd(steps.get(term, multiple))
        for term in steps:
            if sum(terms.get(term, 0) for terms in exponents.values()) < 0:
                steps[term] *= -1
        symbols = {term: Dummy(positive=term.is_real or None) for term in steps}
        powers = {
            node: Mul(*(symbols[term] ** (k / steps[term]) for term, k in terms.items()))
            for node, terms in exponents.items()
            if all(
                k.is_Rational and abs(k / steps[term]) <= _HIGHEST_POWER
                for term, k in terms.items()
            )
        }
        back = {symbol: exp(steps[term] * term) for term, symbol in symbols.items()}
        return change(plain.xreplace(powers)).xreplace(back)

    return through_symbols(with_powers, expression)


@lru_cache(maxsize=4096)
def tidy(expression: Expr) -> Expr:
    """The shortest of a few equal forms: as it is, factored, or in powers of 1/N.

    >>> tidy(1 - 1 / N + (N - 1) / N**2 - (N**2 - 1) / N**2 + 1 / (3 * N))
    1/(3*N)
    """
    if expression.is_Add and expression.has(Approximate):
        collected = _within_reason(partial(through_symbols, _collected), expression)
        return expression if collected is None else collected
    if expression.is_Piecewise:
        return Piecewise(*((tidy(value), condition) for value, condition in expression.args))
    if not expression.has(Add):
        return expression.replace(Abs, modulus)
    if expression.has(Piecewise) or is_unwieldy(expression):
        return expression
    forms = [_within_reason(partial(through_symbols, _collected), expression)]
    if len(_special_numbers(expression)) <= _MOST_FUNCTIONS and not expression.has(Approximate):
        forms.append(_within_reason(partial(as_rational, _factored), expression))
    return min((form for form in (*forms, expression) if form is not None), key=_length)


def _within_reason(change: Callable[[Expr], Expr], expression: Expr) -> Expr | None:
    """A change of form, with a cap on its work unless the expression is small."""
    small = _degree(expression) <= _SMALL_POWER and len(expression.atoms(Add)) <= _SMALL_POWER
    if small and sum(len(total.args) for total in expression.atoms(Add)) <= _SMALL_SUMS:
        return change(expression)
    return attempt(partial(change, expression))


def is_unwieldy(expression: Expr) -> bool:
    """Whether an expression is, or multiplies out to, too long a sum to be worth rearranging."""
    powers = (p.exp for p in expression.atoms(Pow) if p.base.is_Add and p.exp.is_Rational)
    return len(Add.make_args(expression)) > _MOST_TERMS or any(
        abs(k) > _HIGHEST_POWER for k in powers
    )


def _special_numbers(expression: Expr) -> set[Expr]:
    return {f for f in expression.atoms(Function) if f.is_number and not isinstance(f, exp)}


def _length(expression: Expr) -> int:
    """Roughly the work of reading it. Fractions inside sums and sums that mix orders cost extra."""
    plain = expression.xreplace(opaque(expression))
    inner = [total for total in plain.atoms(Add) if total != plain or not total.has(N)]
    fractions = sum(term.as_numer_denom()[1] != 1 for total in inner for term in total.args)
    mixed = sum(len(total.args) for total in inner if total.has(N) and len(total.args) > 3)
    return int(count_ops(plain)) + fractions + 3 * mixed


def _factored(expression: Expr) -> Expr:
    inner = expression.replace(
        lambda node: node.is_Pow and not node.exp.is_Integer and not node.base.is_Atom,
        lambda node: Pow(_factored(node.base), node.exp),
    ).replace(Abs, lambda value: modulus(_factored(value)))
    if not inner.has(Add):
        return inner
    if _is_irreducible(inner):
        return (
            _with_positive_sign(whole) if (whole := factor_terms(together(inner))).is_Mul else whole
        )
    try:
        factored = factor(inner) if _degree(inner) <= _HIGHEST_FACTORED else factor_terms(inner)
    except BasePolynomialError:
        return inner
    return _with_positive_sign(factored) if factored.is_Mul else factored


def _is_irreducible(expression: Expr) -> bool:
    """Whether it is a sum of monomials in which some symbol occurs once, to the first power.

    Most results in moments are like that, and a search for factors would be slow and find none.
    """
    terms = [term.as_coeff_Mul()[1].as_powers_dict() for term in Add.make_args(expression)]
    if not all(base.is_Symbol or base == 1 for powers in terms for base in powers):
        return False
    counts = Counter(base for powers in terms for base in powers)
    return any(
        counts[base] == 1 and k == 1 and base != 1 for powers in terms for base, k in powers.items()
    )


def _degree(expression: Expr) -> int:
    """The highest power that SymPy will see; it takes exp(25/32) for exp(1/32)**25."""
    exponents = (node.as_base_exp()[1].as_coeff_Mul()[0] for node in expression.atoms(Pow, exp))
    return max((abs(k.p) for k in exponents if k.is_Rational), default=0)


def _with_positive_sign(product: Expr) -> Expr:
    """``(1 + r)/(1 - r)`` for ``-(r + 1)/(r - 1)``: a minus sign goes into a difference."""
    coefficient, factors = product.as_coeff_mul()
    differences = [
        (base.as_coeff_Add()[0] >= 0, k, base, power)
        for k, (base, power) in enumerate(factor.as_base_exp() for factor in factors)
        if base.is_Add and power.is_odd and not any(s.is_integer for s in base.free_symbols)
        if any(term.could_extract_minus_sign() for term in base.args)
    ]
    if coefficient > 0 or not differences:
        return Mul(*product.args)
    _, k, base, power = min(differences, key=lambda item: (bool(item[0]), item[1]))
    return Mul(-coefficient, *factors[:k], (-base) ** power, *factors[k + 1 :])


def _short(coefficient: Expr) -> Expr:
    """Factored, unless that only splits something like 1 - exp(-2) into many pieces."""
    if coefficient.has(Approximate):
        return coefficient
    forms = [as_rational(_factored, coefficient)]
    if coefficient.has(exp):
        forms.append(as_rational(lambda c: factor_terms(cancel(c)), coefficient))
    return min(forms, key=_length)


def _collected(expression: Expr) -> Expr:
    """A sum over the functions of N and the special numbers in it, with factored coefficients."""
    divisors = {
        p.base: Dummy() for p in expression.atoms(Pow) if p.base.is_Add and p.exp.is_negative
    }
    hidden = expression.replace(
        lambda p: p.is_Pow and p.base in divisors and p.exp.is_Integer and p.exp < 0,
        lambda p: divisors[p.base] ** p.exp,
    )
    back = {symbol: base for base, symbol in divisors.items()}
    keys = (N, *_special_numbers(expression))
    if any(base.has(*keys) for base in divisors) or not expression.has(*keys):
        return expression
    groups: dict[Expr, list[Expr]] = defaultdict(list)
    for term in Add.make_args(hidden.expand(power_base=False, power_exp=False, log=False)):
        coefficient, key = term.as_independent(*keys, as_Add=False)
        groups[key].append(coefficient)
    terms = [
        _short(Add(*parts).xreplace(back)) * key.xreplace(back) for key, parts in groups.items()
    ]
    powers = {term.as_independent(N, as_Add=False)[1] for term in terms if term != 0}
    shared = powers.pop() if len(powers) == 1 else S.One
    return Add(*(term / shared for term in terms)) * shared
