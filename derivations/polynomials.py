"""Sparse polynomials that know how far they can be trusted as N grows.

Every generator has a *weight*: it is of the order of ``N**(-weight / UNIT)``. A constant weighs
nothing, the fluctuation of a mean weighs `HALF`, and a bare weight is that power of N itself. A
`Series` is a polynomial together with its *precision*, the least weight that it leaves unknown.

`sympy.ring` would do if the generators were known beforehand and had no negative powers. Here
they turn up one at a time while an estimator is expanded, so a monomial is one integer with a
field of bits for each generator, and multiplying monomials is adding integers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

from sympy import QQ

from derivations.effort import spend

UNIT = 120
"""The weight of 1/N. It has many divisors, so that powers such as N**(-1/4) have a weight too."""
HALF = UNIT // 2

_BITS = 32
_MIDDLE = 1 << (_BITS - 1)
_MASK = (1 << _BITS) - 1


def weight(monomial: int) -> int:
    """The total weight of a monomial, which is its lowest field."""
    return ((monomial + _MIDDLE) & _MASK) - _MIDDLE


class Generators:
    """The generators met so far, each under a hashable key.

    >>> generators = Generators()
    >>> monomial = 2 * generators.monomial("delta", HALF) - generators.monomial("G")
    >>> generators.factors(monomial), weight(monomial) == UNIT
    ((('delta', 2), ('G', -1)), True)
    """

    def __init__(self) -> None:
        self._monomials: dict[Hashable, int] = {}
        self._keys: list[Hashable] = []
        self._factors: dict[int, tuple[tuple[Any, int], ...]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._monomials

    def monomial(self, key: Hashable, weight: int = 0) -> int:
        """The first power of the generator `key`, which is new if the key is."""
        if key not in self._monomials:
            self._keys.append(key)
            self._monomials[key] = (1 << (_BITS * len(self._keys))) + weight
        return self._monomials[key]

    def factors(self, monomial: int) -> tuple[tuple[Any, int], ...]:
        """The keys in a monomial, with their exponents."""
        if monomial not in self._factors:
            found, fields = [], (monomial - weight(monomial)) >> _BITS
            for key in self._keys:
                if not fields:
                    break
                if exponent := weight(fields):
                    found.append((key, exponent))
                fields = (fields - exponent) >> _BITS
            self._factors[monomial] = tuple(found)
        return self._factors[monomial]

    def part(self, monomial: int, wanted: Callable[[Any], bool]) -> int:
        """The product of those factors of a monomial whose key is `wanted`."""
        return sum(self._monomials[key] * k for key, k in self.factors(monomial) if wanted(key))


@dataclass(frozen=True)
class Series:
    """A polynomial with rational coefficients, plus unknown terms from weight `precision` on.

    >>> one_plus = Series({0: QQ(1), UNIT: QQ(1)}, precision=2 * UNIT)  # 1 + 1/N + O(1/N^2)
    >>> square = one_plus.times(one_plus)
    >>> [(w // UNIT, int(c)) for w, c in square.terms.items()], square.precision // UNIT
    ([(0, 1), (1, 2)], 2)
    """

    terms: dict[int, Any]
    precision: float = inf

    @classmethod
    def term(cls, monomial: int = 0, coefficient: Any = 1) -> Series:
        """A single exact term."""
        return cls({monomial: QQ(1) * coefficient} if coefficient else {})

    @classmethod
    def unknown(cls, precision: float) -> Series:
        """Something of which only the order is known."""
        return cls({}, precision)

    @classmethod
    def sum(cls, parts: Iterable[Series]) -> Series:
        """The sum, as precise as its least precise part."""
        total: dict[int, Any] = {}
        precision = inf
        for part in parts:
            precision = min(precision, part.precision)
            for monomial, coefficient in part.terms.items():
                total[monomial] = (
                    total[monomial] + coefficient if monomial in total else coefficient
                )
        return cls({m: c for m, c in total.items() if c and weight(m) < precision}, precision)

    @cached_property
    def layers(self) -> list[tuple[int, dict[int, Any]]]:
        """The terms grouped by weight, the largest in size first."""
        grouped: dict[int, dict[int, Any]] = defaultdict(dict)
        for monomial, coefficient in self.terms.items():
            grouped[weight(monomial)][monomial] = coefficient
        return sorted(grouped.items())

    @property
    def valuation(self) -> float:
        """The weight of the largest term, known or not."""
        return self.layers[0][0] if self.terms else self.precision

    def __add__(self, other: Series) -> Series:
        return Series.sum((self, other))

    def __sub__(self, other: Series) -> Series:
        return self + other.scaled(-1)

    def scaled(self, coefficient: Any, monomial: int = 0) -> Series:
        """The product with one term, whose coefficient is not zero."""
        terms = {m + monomial: c * coefficient for m, c in self.terms.items()}
        return Series(terms, self.precision + weight(monomial))

    def cut(self, precision: float) -> Series:
        """The same, declared unknown from `precision` on."""
        return self + Series.unknown(precision)

    def times(self, other: Series, limit: float = inf) -> Series:
        """The product, without the terms that weigh `limit` or more."""
        precision = min(self.precision + other.valuation, other.precision + self.valuation)
        product: dict[int, Any] = {}
        for weight_here, here in self.layers:
            for weight_there, there in other.layers:
                if weight_here + weight_there >= min(precision, limit):
                    precision = min(precision, weight_here + weight_there)
                    break
                spend(len(here) * len(there))
                for m, c in here.items():
                    for n, d in there.items():
                        key = m + n
                        product[key] = product[key] + c * d if key in product else c * d
        return Series({m: c for m, c in product.items() if c}, precision)

    def power(self, exponent: int, limit: float = inf) -> Series:
        """A power that is not negative, without the terms that weigh `limit` or more."""
        if len(self.terms) == 1 and self.precision == inf:
            ((monomial, coefficient),) = self.terms.items()
            return Series({monomial * exponent: coefficient**exponent})
        result = Series.term()
        for _ in range(exponent):
            result = result.times(self, limit)
        return result

    def mapped(self, image: Callable[[int], tuple[int, Series]], limit: float = inf) -> Series:
        """The image under a linear map that does not enlarge anything.

        For each monomial, `image` gives the factor that the map acts on and what that becomes.
        """
        parts = [Series.unknown(self.precision)]
        for monomial, coefficient in self.terms.items():
            factor, result = image(monomial)
            parts.append(result.scaled(coefficient, monomial - factor))
        total = Series.sum(parts)
        return total.cut(limit) if total.terms and total.layers[-1][0] >= limit else total
