"""Estimators as text and as arithmetic on one sample, straight from their definitions.

Nothing here uses the product, and nothing is expanded or simplified.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from benchmarks.trust.finite_laws import FiniteLaw


class At(NamedTuple):
    """Where a term is evaluated."""

    sample: bytes
    """The number of the outcome of each draw."""
    draw: int
    """The outcome that a bare variable stands for: outside every mean, the first of the sample."""
    n: int = 0
    i: int = 0


@dataclass(frozen=True)
class Term:
    """A formula in the notation, and its value."""

    text: str
    value: Callable[[At], Fraction]


def apply(template: str, function: Callable[..., Fraction], *terms: Term) -> Term:
    """A function of other terms."""
    text = template.format(*(term.text for term in terms))
    return Term(text, lambda at: function(*(term.value(at) for term in terms)))


def whole(number: int) -> Term:
    """An integer."""
    return Term(str(number), lambda _: Fraction(number))


SIZE = Term("N", lambda at: Fraction(len(at.sample)))
BLOCKS = Term("n", lambda at: Fraction(at.n))
INDEX = Term("i", lambda at: Fraction(at.i))


def variable(law: FiniteLaw, name: str) -> Term:
    """One draw."""
    return Term(name, lambda at: law.outcomes[at.draw][name])


def expectation(law: FiniteLaw, g: Term) -> Term:
    """The expectation of a function of one draw."""
    value = sum(p * g.value(At(b"", k)) for k, p in enumerate(law.chances))
    return Term(f"E({g.text})", lambda _: value)


def mean(g: Term) -> Term:
    """The average over the draws."""
    return _statistic(f"mean({g.text})", lambda at: _total(g.value, at) / len(at.sample))


def scov(g: Term, h: Term) -> Term:
    """The sample covariance; of a term with itself, the sample variance."""
    centre_g, centre_h = mean(g).value, mean(h).value

    def product(at: At) -> Fraction:
        return (g.value(at) - centre_g(at)) * (h.value(at) - centre_h(at))

    text = f"svar({g.text})" if g is h else f"scov({g.text}, {h.text})"
    return _statistic(text, lambda at: _total(product, at) / (len(at.sample) - 1))


def block(estimator: Term, i: Term, n: Term) -> Term:
    """The estimator on block i of n."""
    return _on_part("block", estimator, i, n, lambda sample, a, b: sample[a:b])


def without(estimator: Term, i: Term, n: Term) -> Term:
    """The estimator on all other blocks."""
    return _on_part("without", estimator, i, n, lambda sample, a, b: sample[:a] + sample[b:])


def avg(term: Term, n: Term) -> Term:
    """The average over the index i from 1 to n."""

    def value(at: At) -> Fraction:
        count = int(n.value(at))
        return sum(term.value(at._replace(i=i + 1)) for i in range(count)) / Fraction(count)

    return Term(f"avg({term.text}, i, {n.text})", value)


def jackknife(estimator: Term, n: Term) -> Term:
    """The bias-corrected estimator."""

    def value(at: At) -> Fraction:
        centre = sum(share * partial for share, partial in _partials(estimator, n, at))
        return n.value(at) * estimator.value(at) - (n.value(at) - 1) * centre

    return _statistic(f"jackknife({estimator.text}, {n.text})", value)


def jackknife_var(estimator: Term, n: Term) -> Term:
    """The jackknife's estimate of the variance."""

    def value(at: At) -> Fraction:
        partials = list(_partials(estimator, n, at))
        centre = sum(share * partial for share, partial in partials)
        return (n.value(at) - 1) * sum(share * (t - centre) ** 2 for share, t in partials)

    return _statistic(f"jackknife_var({estimator.text}, {n.text})", value)


def _statistic(text: str, value: Callable[[At], Fraction]) -> Term:
    remembered = cache(value)
    return Term(text, lambda at: remembered(At(at.sample, 0, at.n, at.i)))


def _total(value: Callable[[At], Fraction], at: At) -> Fraction:
    draws = set(at.sample)
    return sum(at.sample.count(draw) * value(At(at.sample, draw, at.n, at.i)) for draw in draws)


def _on_part(
    name: str, estimator: Term, i: Term, n: Term, cut: Callable[[bytes, int, int], bytes]
) -> Term:
    def value(at: At) -> Fraction:
        length, index = len(at.sample) // int(n.value(at)), int(i.value(at))
        return estimator.value(At(cut(at.sample, (index - 1) * length, index * length), 0))

    return Term(f"{name}({estimator.text}, {i.text}, {n.text})", value)


def _partials(estimator: Term, n: Term, at: At) -> Iterator[tuple[Fraction, Fraction]]:
    """The estimates with a block left out, and their shares. Equal single draws are taken once."""
    count, partial = int(n.value(at)), without(estimator, INDEX, n).value
    if count == len(at.sample):
        for draw in set(at.sample):
            first = at._replace(i=at.sample.index(draw) + 1)
            yield Fraction(at.sample.count(draw), count), partial(first)
    else:
        for i in range(count):
            yield Fraction(1, count), partial(at._replace(i=i + 1))
