"""Random quantities, each with a way to its true value by summing over samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, count, takewhile
from random import Random
from typing import Any, NamedTuple

from benchmarks.trust import finite_laws as laws
from benchmarks.trust import terms
from benchmarks.trust.estimators import ROUGH, SMOOTH, Estimators, decimal
from benchmarks.trust.terms import BLOCKS, SIZE, At, Term, apply, whole

MOST_SAMPLES = 256
"""A small sample is one with at most so many possible values."""

Table = Sequence[tuple[Any, Any, Any]]
"""For each sample: its probability and the values of two estimators."""


def _moment(table: Table, k: int, centre: Any = 0) -> Any:
    return sum(p * (t - centre) ** k for p, t, _ in table)


def _central(table: Table, k: int) -> Any:
    return _moment(table, k, _moment(table, 1))


def _covariance(table: Table) -> Any:
    centre = _moment(table, 1)
    return sum(p * (t - centre) * u for p, t, u in table)


def _quantile(table: Table, level: Fraction) -> Fraction:
    values, chances = zip(*sorted((t, p) for p, t, _ in table), strict=True)
    return next(t for t, p in zip(values, accumulate(chances), strict=True) if p >= level)


class Functional(NamedTuple):
    """A property of the law of one or two estimators, and the power of them that it takes."""

    template: str
    power: int
    value: Callable[[Table], Any]


MOMENTS = [
    Functional("E({})", 1, lambda table: _moment(table, 1)),
    Functional("Var({})", 2, lambda table: _central(table, 2)),
    Functional("Cov({}, {})", 2, _covariance),
    Functional("mse({}, 1)", 2, lambda table: _moment(table, 2, 1)),
    Functional("mu({}, 3)", 3, lambda table: _central(table, 3)),
    Functional("kappa({}, 4)", 4, lambda table: _central(table, 4) - 3 * _central(table, 2) ** 2),
]
LAWS = [
    Functional("cdf({}, 1)", 1, lambda table: sum(p for p, t, _ in table if t <= 1)),
    Functional("pdf({}, 0)", 1, lambda table: sum(p for p, t, _ in table if t == 0)),
    Functional("P({} < {})", 1, lambda table: sum(p for p, t, u in table if t < u)),
    Functional("quantile({}, 1/4)", 1, partial(_quantile, level=Fraction(1, 4))),
]
ERROR = Functional("error({})", 2, lambda table: _central(table, 2).sqrt())


@dataclass(frozen=True)
class Problem:
    """A quantity under a law."""

    law: laws.FiniteLaw
    functional: Functional
    estimators: tuple[Term, Term]
    sizes: tuple[tuple[int, int], ...] = ()
    """The small values of N, each with one of n, at which the quantity is defined."""
    fixed: bool = False
    """Whether the product is given N, of which there is then only one value."""
    order: int = 0
    """If there are no small sizes: the power of 1/N through which the series is asked for."""

    @property
    def text(self) -> str:
        """The quantity in the notation."""
        return self.functional.template.format(*(term.text for term in self.estimators))

    @property
    def given(self) -> tuple[str, ...]:
        """The given lines."""
        return (*self.law.given, f"N = {self.sizes[0][0]}") if self.fixed else self.law.given

    def __repr__(self) -> str:
        return " --given ".join(f'"{line}"' for line in (self.text, *self.given))

    def enumerated(self, size: int, n: int) -> Fraction:
        """The exact value, from every sample."""
        table = [(p, *self._values(At(s, s[0], n))) for s, p in self.law.samples(size)]
        return Fraction(self.functional.value(table))

    def summed(self, size: int) -> Decimal:
        """The value for a law on two points and a symmetric estimator, summed over the counts."""
        table = [
            (p, *map(decimal, self._values(At(bytes(size - k) + b"\1" * k, 0))))
            for k, p in enumerate(_counts(self.law.chances, self.law.transitions, size))
            if p > Decimal("1e-45")
        ]
        return self.functional.value(table)

    def _values(self, at: At) -> tuple[Fraction, Fraction]:
        first, second = self.estimators
        needs_both = self.functional.template.count("{}") > 1
        return first.value(at), second.value(at) if needs_both else Fraction(0)


@cache
def _counts(chances: laws.Row, transitions: tuple[laws.Row, ...], size: int) -> list[Decimal]:
    """The law of the number of times that the second outcome is drawn."""
    (a, b), (c, d) = (map(decimal, row) for row in transitions)
    if a == c:
        return list(
            accumulate(range(size), lambda p, k: p * b / a * (size - k) / (k + 1), initial=a**size)
        )
    zero = Decimal(0)
    first, second = [decimal(chances[0]), zero], [zero, decimal(chances[1])]  # by the last outcome
    for _ in range(size - 1):
        pairs = list(zip(first, second, strict=True))
        first = [*(a * p + c * q for p, q in pairs), zero]
        second = [zero, *(b * p + d * q for p, q in pairs)]
    return [p + q for p, q in zip(first, second, strict=True)]


INDEPENDENT = [laws.discrete, laws.binomial, laws.two_variables, laws.unspecified]
CHAINS = [laws.markov, laws.metropolis, laws.chain_and_noise]
TWO_POINTS = [
    partial(laws.discrete, points=2),
    partial(laws.binomial, trials=1),
    partial(laws.unspecified, points=2),
]


def _polynomial(
    random: Random,
    families: Sequence[Callable[[Random], laws.FiniteLaw]],
    method: Callable[[Estimators, int], Term],
    degree: int,
) -> Problem:
    source = Estimators(random, random.choice(families)(random))
    functional = random.choice([f for f in MOMENTS[:2] + MOMENTS if f.power <= degree])
    pair = tuple(method(source, min(degree // functional.power, 4)) for _ in range(2))
    return _sized(random, source.law, functional, pair, [(k, 0) for k in _small(source.law)])


def _blocked(
    random: Random, families: Sequence[Callable[[Random], laws.FiniteLaw]], degree: int
) -> Problem:
    source = Estimators(random, random.choice(families)(random))
    functional = random.choice([f for f in MOMENTS[:2] + MOMENTS[:5] if f.power <= degree])
    halves = apply("N/{}", lambda k, size: size / k, whole(2), SIZE)
    sizes: list[tuple[int, int]] = []
    while not sizes:
        n = random.choice([whole(2), whole(3), whole(4), BLOCKS, BLOCKS, SIZE, SIZE, halves])
        spread = bool(random.randint(0, 1))
        sizes = [
            (size, blocks)
            for size in _small(source.law)
            for blocks in range(2, size // (1 + spread) + 1)
            if size % blocks == 0 and n.value(At(bytes(size), 0, blocks)) == blocks
        ]
    pair = tuple(source.in_blocks(min(degree // functional.power, 3), n, spread) for _ in range(2))
    return _sized(random, source.law, functional, pair, sizes)


def _rough(random: Random) -> Problem:
    source = Estimators(random, random.choice(INDEPENDENT[:3])(random))
    functional, size = random.choice(MOMENTS[:3] + LAWS), random.choice(_small(source.law))
    pair = tuple(
        source.function(ROUGH) if random.randint(0, 1) else source.in_means(2) for _ in range(2)
    )
    return Problem(source.law, functional, pair, ((size, 0),), fixed=True)


def _sized(
    random: Random,
    law: laws.FiniteLaw,
    functional: Functional,
    pair: tuple[Term, ...],
    sizes: list[tuple[int, int]],
) -> Problem:
    fixed = random.randint(0, 4) == 4
    chosen = random.sample(sizes, 1 if fixed else min(len(sizes), 3))
    return Problem(law, functional, (pair[0], pair[1]), tuple(chosen), fixed)


def _small(law: laws.FiniteLaw) -> list[int]:
    sizes: Iterator[int] = takewhile(lambda k: len(law.outcomes) ** k <= MOST_SAMPLES, count(2))
    return list(sizes)


def _smooth(
    random: Random, families: Sequence[Callable[[Random], laws.FiniteLaw]], order: int
) -> Problem:
    """A moment of a smooth function of means, or of its jackknife, under a law on two points."""
    source = Estimators(random, random.choice(families)(random))
    # For a whole family of laws, the series of a root divides by a variance that may be zero here.
    is_general = source.law.parameters or "any" in source.law.given[0]
    choices = [*MOMENTS[:2], *MOMENTS[:5], *([] if is_general else [ERROR])]
    functional = random.choice([f for f in choices if f.power <= order + 1])
    first, second = source.function(SMOOTH, 1 if order > 2 else 2), source.statistic(1)
    if functional.power + order < 4 and random.randint(0, 1):
        first = random.choice([terms.jackknife, terms.jackknife_var])(first, SIZE)
    return Problem(source.law, functional, (first, second), order=order)


KINDS: dict[str, Callable[[Random], Problem]] = {
    "nested means": lambda r: _polynomial(r, INDEPENDENT, Estimators.in_means, 6),
    "loose draws": lambda r: _polynomial(r, INDEPENDENT, Estimators.with_loose_draw, 4),
    "blocks, jackknife": lambda r: _blocked(r, INDEPENDENT, 4),
    "chains": lambda r: _polynomial(r, CHAINS, Estimators.in_means, 2),
    "chains, blocks": lambda r: _blocked(r, CHAINS, 2),
    "kinks, laws at given N": _rough,
    "series": lambda r: _smooth(r, TWO_POINTS, r.randint(1, 3)),
    "series, chains": lambda r: _smooth(r, [partial(laws.markov, states=2)], 1),
}
