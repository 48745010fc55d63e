"""Small samples on which an estimator is worked out exactly, to refute a claim about all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from random import Random

from sympy import Add, Expr, Integer, Rational, S, Tuple
from sympy.core.relational import Relational

from derivations.blocks import in_means
from derivations.cases import cases
from derivations.chains import stationary
from derivations.evaluation import enclose
from derivations.instances import Instance
from derivations.laws import density, is_discrete, outcomes, support
from derivations.model import Law, Model
from derivations.operators import (
    Average,
    Draw,
    N,
    Statistic,
)
from derivations.outcomes import NoMethodError, Working

_NEARNESS = (None, Rational(1, 100), Rational(1, 10**12))
_FAR = 1000
_LARGEST_SAMPLE = 400


def finite_values(law: Law) -> list[Expr]:
    """The values of a law that has few enough to list; none for any other."""
    return [value for value, _ in outcomes(law) or ()]


@dataclass(frozen=True)
class Sample:
    """A small sample that can occur, in a concrete case."""

    case: Instance
    draws: tuple[tuple[Draw, tuple[Expr, ...]], ...]

    def value(self, estimator: Expr) -> Expr:
        """The exact value of a resolved estimator on this sample."""
        form = in_means(estimator, Working())
        return self._at(self.case.value(form), 0, {})

    def _at(self, node: Expr, position: int, known: dict[Expr, Expr]) -> Expr:
        if isinstance(node, Draw):
            return dict(self.draws)[node][position]
        if not node.has(Draw):
            return node
        if not isinstance(node, Statistic):
            return node.func(*(self._at(argument, position, known) for argument in node.args))
        if node not in known:
            body, size = node.args[0], len(self.draws[0][1])
            if isinstance(node, Average):
                blocks = range(1, node.args[2] + 1)
                values = [
                    self._at(body.xreplace({node.args[1]: Integer(k)}), position, known)
                    for k in blocks
                ]
            else:
                index, n = node.args[1:] or (1, 1)
                values = [
                    self._at(body, k, known)
                    for k in range((index - 1) * size // n, index * size // n)
                ]
            known[node] = Add(*values) / len(values)
        return known[node]


def samples(estimator: Expr, model: Model, count: int) -> Iterator[Sample]:
    """Small samples on which a resolved estimator can be worked out exactly."""
    working = Working()
    in_means(estimator, working)
    model = model.where([*working.conditions, min(2, model.size or 2) <= N])
    laws = model.laws_in(estimator)
    described = [estimator, N, *(argument for law in laws for argument in law.arguments)]
    landmarks = frozenset(n for r in estimator.atoms(Relational) for n in r.atoms(Rational))
    for number in range(count):
        random = Random(number)
        found = list(cases(model, described, 8))
        case = found[number % len(found)] if found else None
        if case is None or (size := int(dict(case.values)[N])) > _LARGEST_SAMPLE:
            continue
        concrete = stationary(case.model(model), estimator)
        if any(
            law.family == "markov" and S.Zero in Tuple(*law.arguments[1]).atoms() for law in laws
        ):
            raise NoMethodError("not every sequence of states can occur in this chain")
        draws: list[tuple[Draw, tuple[Expr, ...]]] = []
        for law in concrete.laws_in(estimator):
            values = _possible(law, landmarks, _NEARNESS[number * len(_NEARNESS) // count])
            values = [random.choice(values)] if number % 4 == 3 else values
            rows = [random.choice(values) for _ in range(size)]
            draws += zip(law.variables, zip(*rows, strict=True), strict=True)
        yield Sample(case, tuple(draws))


@lru_cache(maxsize=256)
def _possible(
    law: Law, landmarks: frozenset[Expr], nearness: Expr | None
) -> list[tuple[Expr, ...]]:
    """Some values that a law can take: plain ones, or those this near to its ends and landmarks."""
    if law.family == "joint":
        return [tuple(outcome) for outcome in law.arguments[0]]
    if values := finite_values(law):
        return [(value,) for value in values]
    low, high = support(law)
    if nearness is not None:
        step = S.One if is_discrete(law) else nearness
        values = [max(low, -_FAR) + step, min(high, _FAR) - step]
        values += [
            mark + side * step
            for mark in sorted(landmarks)
            for side in (1, -1)
            if abs(mark) < 10 * _FAR
        ]
    elif low.is_finite and high.is_finite and not is_discrete(law):
        values = [low + (high - low) * k / 10 for k in range(1, 10)]
    else:
        start = low if low.is_finite else high - 9 if high.is_finite else S(-4)
        values = [start + k for k in range(0 if is_discrete(law) else 1, 9)]
    chances = ((value, enclose(density(law, S(value)))) for value in values)
    possible = [(S(value),) for value, chance in chances if chance and chance.sign == 1]
    if not possible and nearness is None:
        raise NoMethodError("no value was found that the law can take")
    return possible or _possible(law, landmarks, None)
