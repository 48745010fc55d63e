"""Laws on a few outcomes, as given lines and as exact tables. Nothing here uses the product.

Every law is held as a stationary Markov chain. Independent draws are the chain with equal rows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise, product
from math import comb, prod
from random import Random

from sympy import Expr, Matrix, Rational, eye, log

Row = tuple[Fraction, ...]
_VALUES = (-2, -1, 0, 1, 2, 3, 5, Fraction(1, 2))


@dataclass(frozen=True)
class FiniteLaw:
    """The given lines, the values of the variables in each outcome, and the chances."""

    given: tuple[str, ...]
    outcomes: tuple[dict[str, Fraction], ...]
    chances: Row
    transitions: tuple[Row, ...]
    parameters: dict[str, Expr] = field(default_factory=dict)
    """The values that the tables take for the symbols in the given lines."""

    @property
    def names(self) -> list[str]:
        """The variables."""
        return list(self.outcomes[0])

    def samples(self, size: int) -> Iterator[tuple[bytes, Fraction]]:
        """Every possible sample, as the numbers of its outcomes, with its probability."""
        for path in product(range(len(self.outcomes)), repeat=size):
            steps = (self.transitions[a][b] for a, b in pairwise(path))
            if chance := prod(steps, start=self.chances[path[0]]):
                yield bytes(path), chance

    def beside(self, other: FiniteLaw) -> FiniteLaw:
        """The joint law with an independent one."""

        def times(a: Row, b: Row) -> Row:
            return tuple(p * q for p, q in product(a, b))

        return FiniteLaw(
            self.given + other.given,
            tuple(a | b for a, b in product(self.outcomes, other.outcomes)),
            times(self.chances, other.chances),
            tuple(times(a, b) for a, b in product(self.transitions, other.transitions)),
            self.parameters | other.parameters,
        )


def discrete(random: Random, name: str = "x", points: int = 0) -> FiniteLaw:
    """Two or three values with their probabilities."""
    values = random.sample(_VALUES, points or random.randint(2, 3))
    chances = _chances(random, len(values))
    table = ", ".join(f"{value}: {chance}" for value, chance in zip(values, chances, strict=True))
    return _independent(f"{name} ~ discrete({table})", name, values, chances)


def binomial(random: Random, trials: int = 0) -> FiniteLaw:
    """Bernoulli's law or a binomial one, with a symbolic probability."""
    p, k = _chances(random, 2)[0], trials or random.randint(1, 2)
    chances = tuple(comb(k, j) * p**j * (1 - p) ** (k - j) for j in range(k + 1))
    line = "x ~ bernoulli(p)" if k == 1 else f"x ~ binomial({k}, p)"
    return replace(_independent(line, "x", range(k + 1), chances), parameters={"p": Rational(p)})


def two_variables(random: Random) -> FiniteLaw:
    """Two independent variables."""
    return discrete(random, "x", 2).beside(discrete(random, "y", 2))


def unspecified(random: Random, points: int = 0) -> FiniteLaw:
    """One variable or two joint ones, of which the product is told nothing."""
    law = discrete(random, "x", points)
    if random.randint(0, 1):
        return replace(law, given=("x ~ any",))
    outcomes = tuple(o | {"y": Fraction(random.choice(_VALUES))} for o in law.outcomes)
    return replace(law, given=("x, y ~ any",), outcomes=outcomes)


def markov(random: Random, states: int = 0) -> FiniteLaw:
    """A chain that need not be reversible or aperiodic; on two states its rates may be symbolic."""
    values = random.sample(_VALUES, states or random.randint(2, 3))
    rows = [_chances(random, len(values)) for _ in values]
    if len(values) == 2 and random.randint(0, 1):
        law = _chain(f"x ~ markov({_listed(values)}, [[1 - a, a], [b, 1 - b]])", values, rows)
        return replace(law, parameters={"a": Rational(rows[0][1]), "b": Rational(rows[1][0])})
    for k in range(0 if states else len(values)):
        if random.randint(0, 3) == 3:  # This state always leads to the next.
            rows[k] = tuple(Fraction(j == (k + 1) % len(values)) for j in range(len(values)))
    return _chain(f"x ~ markov({_listed(values)}, {_listed([*map(_listed, rows)])})", values, rows)


def metropolis(random: Random) -> FiniteLaw:
    """A Metropolis chain at beta = log 2, where its rates are rational."""
    values = random.sample(_VALUES, random.randint(2, 3))
    energies = [random.randint(0, 2) for _ in values]
    rows = []
    for k, here in enumerate(energies):
        row = [min(Fraction(2) ** (here - e), Fraction(1)) / (len(values) - 1) for e in energies]
        row[k] += 1 - sum(row)
        rows.append(tuple(row))
    beta = random.choice(["beta", "log(2)"])
    law = _chain(f"x ~ metropolis({_listed(values)}, {energies}, {beta})", values, rows)
    return replace(law, parameters={"beta": log(2)})


def chain_and_noise(random: Random) -> FiniteLaw:
    """A chain beside independent draws."""
    return markov(random, 2).beside(discrete(random, "y", 2))


def _chances(random: Random, count: int) -> Row:
    weights = [random.randint(1, 4) for _ in range(count)]
    return tuple(Fraction(weight, sum(weights)) for weight in weights)


def _listed(items: Sequence[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


def _independent(line: str, name: str, values: Sequence[Fraction | int], chances: Row) -> FiniteLaw:
    outcomes = tuple({name: Fraction(value)} for value in values)
    return FiniteLaw((line,), outcomes, chances, (chances,) * len(chances))


def _chain(line: str, values: Sequence[Fraction | int], rows: Sequence[Row]) -> FiniteLaw:
    (weights,) = (Matrix(rows).T - eye(len(rows))).nullspace()
    chances = tuple(Fraction(w.p, w.q) for w in weights / sum(weights))
    return replace(_independent(line, "x", values, chances), transitions=tuple(rows))
