"""The covariance of two functions of a chain at a lag t >= 1, as a sum of decaying modes.

For a Gaussian chain the modes are Hermite polynomials (Mehler's formula). For a finite chain the
generating function of the covariances is rational, and its poles are the modes that the two
functions really contain.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, product

import mpmath
from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    ImmutableMatrix,
    Matrix,
    Mul,
    Poly,
    S,
    Tuple,
    cancel,
    factor,
    factorial,
    hermite_prob,
    roots,
)
from sympy.polys.matrices import DomainMatrix

from derivations.approximate import DIGITS, Approximate
from derivations.chains import stationary, transitions, weights
from derivations.forms import as_rational, tidy
from derivations.laws import expect
from derivations.mehler import GaussianCorrelation
from derivations.model import Law, Model
from derivations.operators import loose_draws
from derivations.outcomes import NoMethodError, Working

_Z = Dummy("z")


@dataclass(frozen=True)
class Correlation:
    """The covariances C(t) at lags t >= 1, through the sum of ``C(t) * z**t``."""

    generating: Expr = S.Zero
    known_modes: tuple[tuple[Expr, Expr], ...] | None = None

    @property
    def is_zero(self) -> bool:
        """Whether there is no covariance at any lag."""
        return bool(self.generating == 0)

    @cached_property
    def total(self) -> Expr:
        """The sum of C(t)."""
        return tidy(self.generating.xreplace({_Z: S.One}))

    @cached_property
    def moment(self) -> Expr:
        """The sum of t C(t)."""
        top, bottom = self.generating.as_numer_denom()
        slope = (top._eval_derivative(_Z) - self.total * bottom._eval_derivative(_Z)) / bottom
        return slope.xreplace({_Z: S.One})

    @cached_property
    def modes(self) -> tuple[tuple[Expr, Expr], ...]:
        """The pairs (amplitude, rate) whose terms ``amplitude * rate**t`` add up to C(t)."""
        if self.known_modes is not None:
            return self.known_modes
        top, bottom = self.generating.as_numer_denom()
        if Poly(top, _Z).degree() > Poly(bottom, _Z).degree():
            raise NoMethodError("the correlations of the chain are not a sum of geometric modes")
        residue = -top / (_Z * bottom._eval_derivative(_Z))
        return tuple((tidy(residue.xreplace({_Z: 1 / rate})), rate) for rate in _rates(bottom))

    def at(self, lag: Expr) -> Expr:
        """C(lag), for a lag of at least 1."""
        if self.known_modes is not None or not (lag.is_Integer and lag <= 50):
            return Add(*(amplitude * rate**lag for amplitude, rate in self.modes))
        top, bottom = (Poly(p, _Z).all_coeffs()[::-1] for p in self.generating.as_numer_denom())
        values: list[Expr] = []
        for t in range(lag + 1):
            earlier = Add(*(b * c for b, c in zip(bottom[1:], reversed(values), strict=False)))
            values.append(cancel(((top[t] if t < len(top) else 0) - earlier) / bottom[0]))
        return values[-1]

    @property
    def is_simple(self) -> bool:
        """Whether the modes are numbers or rational in the parameters, and so worth writing out."""
        bottom = self.generating.as_numer_denom()[1]
        if self.known_modes is not None or bottom.free_symbols <= {_Z}:
            return True
        return all(
            Poly(f.as_base_exp()[0], _Z).degree() <= 1
            for f in Mul.make_args(as_rational(factor, bottom))
        )

    def tail(self, length: Expr) -> Expr:
        """The sum of ``(t - length) C(t)`` over t > length: what a finite run cuts off."""
        return Add(*(c * rate ** (length + 1) / (1 - rate) ** 2 for c, rate in self.modes))


AnyCorrelation = Correlation | GaussianCorrelation


def _rates(denominator: Expr) -> list[Expr]:
    """The reciprocals of the roots of a polynomial in z, which must be simple."""
    rates: list[Expr] = []
    for part, multiplicity in (
        f.as_base_exp() for f in Mul.make_args(as_rational(factor, denominator))
    ):
        if not part.has(_Z):
            continue
        reversed_factor = Poly(Poly(part, _Z).all_coeffs()[::-1], _Z)
        numeric, degree = part.free_symbols == {_Z}, reversed_factor.degree()
        if multiplicity > 1 or (degree > 2 and not numeric):
            raise NoMethodError("the modes of the chain have no closed form")
        if degree == 1 or (degree == 2 and (reversed_factor.domain.is_Numerical or not numeric)):
            rates += [tidy(root) for root in roots(reversed_factor)]
        else:
            rates += _numerical_roots(reversed_factor)
    return rates


def _numerical_roots(polynomial: Poly) -> list[Expr]:
    with mpmath.workdps(DIGITS):
        coefficients = [mpmath.mpf(c.evalf(DIGITS)) for c in polynomial.all_coeffs()]
        found, error = mpmath.polyroots(coefficients, maxsteps=500, extraprec=400, error=True)
        bound = max(error, mpmath.mpf(10) ** -40)
        return [
            Approximate.of(root.real, bound)
            + (I * Approximate.of(root.imag, bound) if root.imag else 0)
            for root in found
        ]


def correlation(first: Expr, later: Expr, model: Model, working: Working) -> AnyCorrelation:
    """The covariances of `first` at one time with `later` some steps on."""
    chains = [
        law
        for law in model.laws
        if law.is_chain and all(law.variables[0] in loose_draws(f) for f in (first, later))
    ]
    if not chains:
        return Correlation(known_modes=())
    if len(chains) > 1:
        return _term_by_term(first, later, model, working)
    (law,) = chains
    state = Dummy("state", real=True)
    f, g = (
        expect(
            function.xreplace({law.variables[0]: state}), stationary(model, function), working
        ).xreplace({state: law.variables[0]})
        for function in (first, later)
    )
    return _gaussian(f, g, law, model) if law.family == "ar1" else _finite(f, g, law, model)


def _term_by_term(first: Expr, later: Expr, model: Model, working: Working) -> Correlation:
    """The covariances of two sums, whose terms follow different chains."""
    pairs = list(product(Add.make_args(first.expand()), Add.make_args(later.expand())))
    if len(pairs) == 1:
        raise NoMethodError("it holds a product of two different chains")
    modes = tuple(mode for pair in pairs for mode in correlation(*pair, model, working).modes)
    return _of_modes(modes)


def _of_modes(modes: Iterable[tuple[Expr, Expr]]) -> Correlation:
    merged: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for amplitude, rate in modes:
        merged[rate] += amplitude
    pairs = tuple((amplitude, rate) for rate, amplitude in merged.items())
    return Correlation(Add(*(c * rate * _Z / (1 - rate * _Z) for c, rate in pairs)), pairs)


@lru_cache(maxsize=256)
def _gaussian(f: Expr, g: Expr, law: Law, model: Model) -> AnyCorrelation:
    (x,), (rho,) = law.variables, law.arguments
    degrees = [Poly(h, x).degree() for h in (f, g) if h.is_polynomial(x)]
    if not degrees:
        return GaussianCorrelation(f, g, law, model)
    modes = []
    for k in range(1, max(0, min(degrees)) + 1):
        a, b = (expect(h * hermite_prob(k, x), stationary(model, x), Working()) for h in (f, g))
        if a * b * rho != 0:
            modes.append((a * b / factorial(k), rho**k))
    return _of_modes(modes)


@lru_cache(maxsize=256)
def _finite(f: Expr, g: Expr, law: Law, model: Model) -> Correlation:
    matrix, chances = Matrix(transitions(law, model)), weights(law)
    before, after = (
        Matrix([h.subs(law.variables[0], v) for v in law.arguments[0]]) for h in (f, g)
    )
    if (before.T * after).has(S.NaN, S.ComplexInfinity):
        raise NoMethodError("the function has no value in some state of the chain")
    problem = Tuple(ImmutableMatrix(matrix), Tuple(*chances), Tuple(*before), Tuple(*after))
    return Correlation(as_rational(_generating, problem))


def _generating(problem: Tuple) -> Expr:
    """By Cayley and Hamilton, the first few covariances fix their generating function."""
    matrix, chances, before, after = problem
    size = len(chances)
    columns = DomainMatrix.from_Matrix(Matrix.hstack(matrix, *map(Matrix, problem[1:])), field=True)
    step, field = columns[:, :size], columns.domain
    chances, before, after = (columns[:, size + k] for k in range(3))
    weighted, expected = (
        chances.mul_elementwise(before).transpose(),
        (chances.transpose() * after)[0, 0],
    )
    after = after - DomainMatrix.ones((size, 1), field).to_sparse() * expected.element
    covariances = []
    for _ in range(size - 1):
        after = step * after
        covariances.append((weighted * after)[0, 0].element)
    bottom = list(accumulate(step.charpoly()))[:size]  # The eigenvalue 1 is divided out.
    top = [
        sum((bottom[j] * covariances[t - j] for j in range(t + 1)), field.zero)
        for t in range(size - 1)
    ]
    top, bottom = (
        Add(*(field.to_sympy(c) * _Z**k for k, c in enumerate(p))) for p in (top, bottom)
    )
    return _Z * cancel(top / bottom)
