"""An estimator as an ordinary function of plain means, each over one part of the sample."""

from __future__ import annotations

from dataclasses import dataclass, field

from sympy import Add, Dummy, Expr, Integer, S, oo, sqrt

from derivations.calculus.enclosure import Box, Ends, is_bounded
from derivations.calculus.terms import collect, substitute, symbols_in
from derivations.laws.description import parameter_region
from derivations.laws.ranges import bounds, laws_of
from derivations.model import Model
from derivations.operators import (
    Average,
    Block,
    Draw,
    Functional,
    Jackknife,
    JackknifeVariance,
    Mean,
    N,
    SampleCovariance,
    SampleVariance,
    Without,
    is_random,
)


@dataclass(frozen=True)
class Cut:
    """Block `index` of `count`, or all the others."""

    index: Expr
    count: Expr
    others: bool = False

    def contains(self, other: Cut) -> bool | None:
        """Whether the other lies within this one; None if they are cut differently."""
        if self.count != other.count:
            return None
        return self == other or (self.others and not other.others and self.index != other.index)


Part = tuple[Cut, ...]
"""Successive cuts; none for the whole sample."""


def size_of(part: Part) -> Expr:
    """The number of draws in a part."""
    size = N
    for cut in part:
        size = size - size / cut.count if cut.others else size / cut.count
    return size


def contains(part: Part, other: Part) -> bool | None:
    """Whether the other part lies within the first; None if that is not known."""
    for mine, theirs in zip(part, other, strict=False):
        if mine != theirs:
            return mine.contains(theirs) and mine == part[-1]
    return len(part) <= len(other)


@dataclass
class Statistics:
    """Symbols for the statistics of an estimator, with what each is and where it lies."""

    model: Model
    ranges: dict[Expr, Ends] = field(default_factory=dict)
    formulas: dict[Expr, Expr] = field(default_factory=dict)
    """Each statistic as a polynomial in the `means`."""
    means: dict[Expr, tuple[Part, Expr]] = field(default_factory=dict)
    """The part of each plain mean, and the product of which it is the mean."""
    spreads: dict[Expr, tuple[Part, Expr]] = field(default_factory=dict)
    """The same for each statistic that is a sample variance."""
    correlations: dict[Expr, Expr] = field(default_factory=dict)
    """Each covariance as two standard deviations times a number between -1 and 1."""
    _written: dict[Expr, Expr] = field(default_factory=dict)
    """The function of a mean as it was given, which may show more than its terms do."""
    _names: dict[object, Dummy] = field(default_factory=dict)

    def _name(self, *key: object, nonnegative: bool | None = None) -> Dummy:
        return self._names.setdefault(key, Dummy(real=True, nonnegative=nonnegative))

    def enclose(self, value: Expr) -> Ends:
        """Ends between which a function of the statistics lies."""
        return Box(self.ranges, parameter_region(self.model).nonnegative).enclose(value)

    def in_means(self, value: Expr) -> Expr:
        """A function of the statistics, in terms of the plain means."""
        return value.xreplace(self.formulas)

    def is_random(self, value: Expr) -> bool:
        """Whether the value depends on a statistic."""
        return any(s in self.ranges or s in self.means for s in symbols_in(value))

    def _draws(self, function: Expr) -> frozenset[Draw]:
        return frozenset(x for law in laws_of(function, self.model) for x in law.variables)

    def _range(self, function: Expr) -> Ends:
        if not symbols_in(function) & self.ranges.keys():
            return bounds(function, self.model)
        draws = {x: bounds(x, self.model) for x in symbols_in(function) if isinstance(x, Draw)}
        return Box({**self.ranges, **draws}).enclose(function)

    def mean_of(self, function: Expr, part: Part) -> Expr:
        """The mean of a function, as a combination of plain means."""
        function = self.in_means(function)
        terms = []
        for product, weight in collect(function, self._draws(function)).items():
            if product != 1:
                self.means[name := self._name("plain", part, product)] = part, product
            terms.append(weight * (1 if product == 1 else name))
        return Add(*terms)

    def _mean(self, function: Expr, part: Part) -> Expr:
        if not function.is_polynomial(*self.ranges) and symbols_in(function) & self.ranges.keys():
            terms = collect(function, self._draws(function))
            if list(terms.values()) != [1]:  # so that a denominator comes out where it is seen
                return Add(
                    *(weight * self._mean(product, part) for product, weight in terms.items())
                )
        if function == 1:
            return function
        name = self._name("mean", part, function)
        self.ranges[name], self.formulas[name] = self._range(function), self.mean_of(function, part)
        if not self.is_random(function):
            self._written[self.formulas[name]] = function
        return name

    def _covariance(self, first: Expr, second: Expr, part: Part) -> Expr:
        name = self._name("covariance", part, first, second, nonnegative=first == second or None)
        plain = self.mean_of(first * second, part) - self.mean_of(first, part) * self.mean_of(
            second, part
        )
        self.formulas[name] = plain * size_of(part) / (size_of(part) - 1)
        sides = [self._range(function) for function in (first, second)]
        most = (
            (sides[0][1] - sides[0][0]) * (sides[1][1] - sides[1][0])
            if all(map(is_bounded, sides))
            else oo
        )
        self.ranges[name] = (S.Zero if first == second else -most), most
        if first == second:
            self.spreads[name] = part, first
        else:
            self.ranges[share := self._name("correlation", name)] = S.NegativeOne, S.One
            spreads = (sqrt(self._covariance(each, each, part)) for each in (first, second))
            self.correlations[name] = share * next(spreads) * next(spreads)
        return name

    def as_mean(self, value: Expr) -> tuple[Part, Expr] | None:
        """The part and the function of a draw, if a value in plain means is the mean of one."""
        terms = collect(value, frozenset(self.means))
        if not terms.keys() <= {S.One, *self.means}:
            return None
        parts = {self.means[name][0] for name in terms if name != 1}
        function = value.xreplace({name: product for name, (_, product) in self.means.items()})
        if len(parts) != 1 or self.is_random(function):
            return None
        return parts.pop(), self._written.get(value, function)

    def as_spread(self, value: Expr) -> tuple[Part, Expr] | None:
        """The same, if the value is a multiple of a variance."""
        present = [self.means[s] for s in sorted(symbols_in(value) & self.means.keys(), key=str)]
        for part, function in [*self.spreads.values(), *present]:
            variance = self.mean_of(function**2, part) - self.mean_of(function, part) ** 2
            if self.is_random(function) or symbols_in(variance) - symbols_in(value):
                continue
            if variance != 0 and not self.is_random((value / variance).cancel()):
                return part, function
        return None

    def _partial(self, node: Expr, index: Expr, count: Expr, others: bool, part: Part) -> Expr:
        count = substitute(count, {N: size_of(part)})
        cut = Cut(3 - index, count) if others and count == 2 else Cut(index, count, others)
        return self.flatten(node, (*part, cut))

    def flatten(self, node: Expr, part: Part = (), inside: bool = False) -> Expr:
        """The estimator in the symbols. Two terms stand for all those of an average over blocks.

        `inside` a mean, a draw stays a draw; outside, it is the mean of the first block of one.
        """
        if not is_random(node) or isinstance(node, Functional):
            return substitute(node, {N: size_of(part)})
        if isinstance(node, Draw):
            return node if inside else self._mean(node, (*part, Cut(S.One, size_of(part))))
        if isinstance(node, Mean | SampleVariance | SampleCovariance):
            functions = [self.flatten(argument, part, True) for argument in node.args]
            if isinstance(node, Mean):
                return self._mean(functions[0], part)
            return self._covariance(functions[0], functions[-1], part)
        if isinstance(node, Block | Without):
            body, index, count = node.args
            return self._partial(body, index, count, isinstance(node, Without), part)
        if not isinstance(node, Average | Jackknife | JackknifeVariance):
            return node.func(*(self.flatten(argument, part, inside) for argument in node.args))
        body, count = node.args[0], substitute(node.args[-1], {N: size_of(part)})
        if isinstance(node, Average):
            first, second = (
                self.flatten(body.xreplace({node.args[1]: i}), part, inside) for i in _TWO
            )
        else:
            first, second = (self._partial(body, i, node.args[-1], True, part) for i in _TWO)
        if isinstance(node, JackknifeVariance):
            return (first - second) ** 2
        average = (first + (count - 1) * second) / count
        if isinstance(node, Average):
            return average
        return count * self.flatten(body, part, inside) - (count - 1) * average


_TWO = (Integer(1), Integer(2))
