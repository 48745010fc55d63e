"""Variables with assorted laws, and short ways to ask about them."""

from dataclasses import dataclass
from typing import Any

import pytest
from sympy import Abs, Expr, Interval, Lambda, Rational, Symbol, Tuple, exp, oo, sympify

from derivations.approximate import with_estimates
from derivations.distributions import exact_expectation, law_at
from derivations.model import Law, Model, Parameter
from derivations.operators import (
    Block,
    Density,
    Distribution,
    Draw,
    Mean,
    N,
    Quantile,
    SampleVariance,
    Without,
    indicator,
)
from derivations.outcomes import Working

POSITIVE = {name: Symbol(name, positive=True) for name in ("sigma", "rate", "p", "q")}
REAL = {name: Symbol(name, real=True) for name in ("mu", "t", "y")}
Y = REAL["y"]
LAWS = {
    "u v w": ("uniform", 0, 1),
    "z z2": ("normal", 0, 1),
    "x x2": ("normal", REAL["mu"], POSITIVE["sigma"]),
    "n": ("normal", 1, 2),
    "e1 e2": ("exponential", 1),
    "r": ("exponential", POSITIVE["rate"]),
    "c": ("cauchy", 0, 1),
    "s5": ("student", 5),
    "k": ("poisson", 3),
    "b": ("bernoulli", POSITIVE["p"]),
    "b3": ("bernoulli", Rational(1, 3)),
    "d": ("discrete", Tuple(0, 1, 4), Tuple(Rational(1, 2), Rational(1, 3), Rational(1, 6))),
    "ramp": ("density", Lambda(Y, 3 - Y), 0, 2),
    "laplace": ("density", Lambda(Y, exp(-Abs(Y))), -oo, oo),
    "g": ("any",),
    "chain": ("ar1", Rational(1, 2)),
}
MODEL = tuple(
    Law((Draw(name, real=True),), family, tuple(map(sympify, arguments)))
    for names, (family, *arguments) in LAWS.items()
    for name in names.split()
)
NAMES = {
    **{law.variables[0].name: law.variables[0] for law in MODEL},
    **POSITIVE,
    **REAL,
    "N": N,
    "mean": Mean,
    "svar": SampleVariance,
    "block": Block,
    "without": Without,
    "ind": indicator,
}
CHANCES = tuple(Parameter(POSITIVE[name], Interval.open(0, 1)) for name in "pq")


@dataclass
class Asking:
    """Takes formulas in SymPy's own syntax, over the variables above."""

    working: Working

    def read(self, text: Any) -> Expr:
        return sympify(text, locals=dict(NAMES), rational=True)

    def number(self, value: Expr, **at: Any) -> float:
        values = {NAMES[name]: self.read(point) for name, point in at.items()}
        return float(with_estimates(value).xreplace(values).evalf(20))

    def expectation(self, text: str, size: int | None = None) -> Expr:
        return exact_expectation(self.read(text), Model(MODEL, CHANCES, (), size), self.working)

    def probability(self, text: str, size: int | None = None) -> Expr:
        return self.expectation(f"ind({text})", size)

    def _law(self, kind: type, text: str, point: Any, size: int | None) -> Expr:
        node = kind(self.read(text), self.read(point))
        return law_at(node, Model(MODEL, CHANCES, (), size), self.working)

    def pdf(self, text: str, point: Any = "y", size: int | None = None) -> Expr:
        return self._law(Density, text, point, size)

    def cdf(self, text: str, point: Any = "y", size: int | None = None) -> Expr:
        return self._law(Distribution, text, point, size)

    def quantile(self, text: str, level: Any = "q", size: int | None = None) -> Expr:
        return self._law(Quantile, text, level, size)


@pytest.fixture
def ask() -> Asking:
    return Asking(Working())
