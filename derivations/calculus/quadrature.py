"""Double exponential quadrature (Takahasi and Mori, 1974), with a bound on its error.

The integrand must be smooth inside the interval and absolutely integrable. Singular ends and
heavy tails are followed as far as they matter, at a precision that grows with the nearness to the
end, so that neither truncation nor cancellation goes unnoticed. The bound is ten times the change
under the last halving of the step, which doubles the number of correct digits, plus the last
terms kept. It fails on a spike that stands on a broad background and is narrower than the grid.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import mpmath
from sympy import Expr, I, Symbol, Tuple, powsimp

from derivations.approximate import Approximate
from derivations.calculus.evaluation import Number, Program, program
from derivations.operators import DefiniteIntegral
from derivations.outcomes import NoMethodError

_DIGITS = 40
_MOST_DIGITS = 6000
_LOOSEST = 1e-5
"""The largest error, relative to the integral of the magnitude, that still counts as a result."""
_TOLERANCES = (1e-28, 1e-11, 1e-7)
"""The relative error aimed at in one, two and three dimensions."""
_EVALUATIONS = (12_000, 600_000, 1_500_000)
_COARSEST, _HALVINGS, _BISECTIONS = 0.5, 5, 4

Sampler = Callable[[Number, Number], Number]
"""The integrand at an end of the interval plus an offset, which may be far below rounding."""


@dataclass
class _Rule:
    """One quadrature in progress."""

    context: Any
    tolerance: float
    evaluations: int
    inner_errors: float = 0.0
    inner_sizes: float = 0.0

    def _term(self, sample: Sampler, low: Number, high: Number, t: float) -> tuple[Number, Number]:
        """The weighted value at the node t, and the place of that node."""
        self.evaluations -= 1
        if self.evaluations < 0:
            raise NoMethodError("quadrature does not converge on this integral")
        growth, slope = _abscissa(self.context, t)
        if self.context.isinf(high) or self.context.isinf(low):
            end = int(self.context.isinf(low))
            offset, weight = growth * (1 - 2 * end), growth * slope
        else:
            end, near = int(t > 0), min(growth, 1 / growth) ** 2
            distance = (high - low) * near / (1 + near)
            offset, weight = distance * (1 - 2 * end), 2 * slope * distance / (1 + near)
        value = sample((low, high)[end], offset) * weight
        if not abs(value) < self.context.inf:
            raise OverflowError
        return value, (low, high)[end] + offset

    def _reach(self, term: Callable[[float], Number], direction: int) -> tuple[float, Number]:
        """How far the nodes must go on one side, and the size of what is left out."""
        t, last, largest = 0.0, abs(term(0.0)), abs(term(0.0))
        while abs(t) < 9:
            try:
                size = abs(term(t + direction * _COARSEST / 2))
            except (ArithmeticError, ValueError, TypeError):
                break
            t, largest = t + direction * _COARSEST / 2, max(largest, size)
            if (
                abs(t) >= 2.5
                and size <= last <= largest * self.tolerance**0.5
                and size <= largest * self.tolerance / 100
            ):
                return t, size
            last = size
        return t, last

    def run(self, sample: Sampler, low: Number, high: Number, depth: int = 0) -> tuple[Number, ...]:
        """The integral, its error, and the integral of the magnitude."""
        context = self.context
        if context.isinf(low) and context.isinf(high):
            return self._bisected(sample, low, context.zero, high, depth)
        node = cache(lambda t: self._term(sample, low, high, t))
        (first, below), (last, above) = (self._reach(lambda t: node(t)[0], d) for d in (-1, 1))
        value = context.inf
        for level in range(_HALVINGS + 1):
            step = _COARSEST / 2**level
            nodes = [node(k * step) for k in range(int(first / step), int(last / step) + 1)]
            previous, value = value, step * sum(term for term, _ in nodes)
            size = step * sum(abs(term) for term, _ in nodes)
            change = abs(value - previous)
            if level > 1 and change <= self.tolerance * size + below + above:
                break
        else:
            peak = max(nodes, key=lambda pair: abs(pair[0]))[1]
            if depth < _BISECTIONS and change > size * self.tolerance**0.6 and low < peak < high:
                return self._bisected(sample, low, peak, high, depth + 1)
        return value, 10 * (change + below + above) + size * self.tolerance, size

    def _bisected(
        self, sample: Sampler, low: Number, middle: Number, high: Number, depth: int
    ) -> tuple[Number, ...]:
        left, right = self.run(sample, low, middle, depth), self.run(sample, middle, high, depth)
        return tuple(a + b for a, b in zip(left, right, strict=True))

    def inner(self, function: Callable[[Number], Number], low: Number, high: Number) -> Number:
        """An integral inside the integrand, whose error is kept account of."""
        if not low.real < high.real:
            return 0.0
        value, error, size = self.run(lambda end, by: function(end + by), low.real, high.real)
        self.inner_errors += error
        self.inner_sizes += size
        return value


@lru_cache(maxsize=1 << 13)
def _abscissa(context: Any, t: float) -> tuple[Number, Number]:
    """exp(pi/2 sinh t) and its logarithmic derivative."""
    return context.exp(context.pi / 2 * context.sinh(t)), context.pi / 2 * context.cosh(t)


def _precise(integrand: Expr, x: Symbol, ends: dict[Number, Expr]) -> Sampler:
    """A sampler that adds digits as the offset becomes very small or very large."""

    @cache
    def prepared(_: int) -> tuple[Program, dict[Number, Number]]:
        return program(integrand, (x,)), {e: program(exact, ())(()) for e, exact in ends.items()}

    def sample(end: Number, offset: Number) -> Number:
        digits = _DIGITS << ((_DIGITS + abs(mpmath.mag(offset))) // _DIGITS).bit_length()
        if digits > _MOST_DIGITS:
            raise OverflowError
        with mpmath.workdps(digits):
            function, exact = prepared(digits)
            return function([exact.get(end, end) + offset])

    return sample


def _dimension(integrand: Expr) -> int:
    return 1 + max(
        (_dimension(node.args[0]) for node in integrand.atoms(DefiniteIntegral)), default=0
    )


def _estimate(integrand: Expr, x: Symbol, low: Expr, high: Expr) -> tuple[Number, ...]:
    inner = _dimension(integrand) - 1
    if inner >= len(_TOLERANCES):
        raise NoMethodError("quadrature goes no further than three dimensions")
    rule = _Rule(mpmath.fp if inner else mpmath.mp, _TOLERANCES[inner], _EVALUATIONS[inner])
    a, b = (rule.context.mpf(program(end, ())(()).real) for end in (low, high))
    if not inner:
        return rule.run(_precise(integrand, x, {a: low, b: high}), a, b)
    function = program(integrand, (x,), mpmath.fp, rule.inner)
    value, error, size = rule.run(lambda end, offset: function([end + offset]), a, b)
    return value, error + inner * size * rule.inner_errors / (rule.inner_sizes or 1), size


def approximate(value: Number, error: Number, real: bool) -> Expr:
    """The number, whose imaginary part is rounding noise if it is known to be `real`."""
    if real:
        return Approximate.of(value.real, error + abs(value.imag))
    return Approximate.of(value.real, error) + I * Approximate.of(value.imag, error)


def sensitivity(parts: Expr, evaluate: Callable[[Expr], Number], value: Number) -> Number:
    """How far the errors of the approximate constants in `parts` can move the value."""
    shifted = (parts.xreplace({c: c.value + c.bound}) for c in parts.atoms(Approximate))
    return 2 * sum(abs(evaluate(each) - value) for each in shifted)


@lru_cache(maxsize=4096)
def quadrature(integrand: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """The integral as an `Approximate` constant; `NoMethodError` if it does not settle.

    >>> from sympy import S
    >>> x = Symbol("x")
    >>> value = quadrature(x ** (-S(9) / 10), x, S.Zero, S.One)
    >>> abs(value.value - 10) < value.bound < 1e-25
    True
    """
    parts = Tuple(powsimp(integrand, combine="exp", deep=True), x, low, high)
    with mpmath.workdps(_DIGITS):
        try:
            value, error, size = _estimate(*parts)
            error += sensitivity(parts, lambda shifted: _estimate(*shifted)[0], value)
        except (ArithmeticError, ValueError, TypeError, mpmath.libmp.NoConvergence) as fault:
            raise NoMethodError("the integrand cannot be evaluated numerically") from fault
        if not error <= _LOOSEST * size:
            raise NoMethodError("quadrature does not converge on this integral")
        return approximate(value, error, real=not integrand.has(I))
