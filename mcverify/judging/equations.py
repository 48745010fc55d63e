"""Whether true values equal claimed ones, which may hold rounded decimals or a tolerance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Dummy, Expr, Piecewise, Rational, S

from derivations.approximate import DIGITS, Approximate
from derivations.cases import cases, parameters_in
from derivations.evaluation import enclose
from derivations.identities import is_zero
from derivations.inequalities import is_nonnegative
from derivations.instances import Instance
from derivations.model import Model
from derivations.operators import N, Rounded
from derivations.regions import regions
from mcverify.judging.figures import Unknown, fit
from mcverify.judging.findings import Finding, as_typed, counterexample

_CASES = 14
_MOST_DIGITS = 600
_LONGEST_FRACTION = 10**9
"""A longer fraction could match a numerical constant to its last digit and still be wrong."""

Pair = tuple[Expr, Expr]

_enclose = lru_cache(maxsize=4096)(enclose)


@dataclass(frozen=True)
class Comparison:
    """How values are compared: over which cases, and how closely."""

    model: Model
    tolerance: Rational | None = None
    borders: bool = True
    """False for densities, whose values at single points are a matter of convention."""

    def __call__(self, *pairs: Pair) -> Finding:
        """Whether each true value equals its claimed one, with one choice of the decimals."""
        for true, claimed in pairs:
            if (case := self._witness(true, claimed)) is not None:
                return Finding(False, "", counterexample(case, true, claimed), (true, claimed))
        if self._proved([as_typed(true - claimed) for true, claimed in pairs]):
            return self._unless_too_fine(pairs)
        figures = sorted({f for _, claimed in pairs for f in claimed.atoms(Rounded)}, key=str)
        if figures or self.tolerance:
            return self._with_unknowns(pairs, figures)
        for true, claimed in pairs:
            if self._witness(true, claimed, _MOST_DIGITS) is not None:
                return Finding(False, "the two sides differ, though only far down in their digits")
        return Finding(
            None, "the two sides agree wherever they were evaluated, but no proof was found"
        )

    def agree(self, true: Expr, claimed: Expr) -> bool:
        """Whether one pair is shown to be equal. It says nothing of where they differ."""
        case = next(cases(self.model, [true, claimed, N], 3), None)
        a, b = (_enclose(side, case) for side in (true, claimed))
        if (
            a
            and b
            and not self.tolerance
            and abs(a.value - b.value) > 2 * (a.bound + b.bound) + 1e-12 * abs(a.value)
            and self.borders
        ):
            return False
        return self._witness(true, claimed) is None and self((true, claimed)).holds is True

    def _points(self, difference: Expr, *others: Expr) -> Iterator[Instance]:
        """General cases first, and then some in each branch of a piecewise expression."""
        if self.borders or not difference.has(Piecewise):
            yield from cases(self.model, [difference, *others], _CASES)
        if parameters_in(difference):
            for region in regions(as_typed(difference), self.model, self.borders):
                if region.model != self.model or region.fixed or not self.borders:
                    yield from _extended(region.fixed, region.model, [difference, *others])

    def _witness(self, true: Expr, claimed: Expr, digits: int = DIGITS) -> Instance | None:
        """A case in which no rounding and no tolerance can make the two equal."""
        for case in self._points(true - claimed, true, claimed):
            gap = enclose(true - claimed, case, digits)
            if gap is None or not gap.excludes_zero:
                continue
            size = enclose(claimed, case) if self.tolerance else None
            allowed = (
                (abs(size.value) + size.bound) * float(self.tolerance) * (1 + 1e-12)
                if size and self.tolerance
                else 0
            )
            if abs(gap.value) > gap.bound * (1 + 1e-15) + allowed:
                return case
        return None

    def _proved(self, differences: Sequence[Expr]) -> bool:
        return all(is_zero(difference, self.model, self.borders) for difference in differences)

    def _unless_too_fine(self, pairs: Sequence[Pair]) -> Finding:
        for true, claimed in pairs:
            numbers = as_typed(claimed).atoms(Rational)
            if (true - claimed).has(Approximate) and any(
                max(abs(n.p), n.q) > _LONGEST_FRACTION for n in numbers
            ):
                if claimed.has(Rounded):
                    return self._with_unknowns(pairs, sorted(claimed.atoms(Rounded), key=str))
                return Finding(None, "the claim is finer than the error of the numerical value")
        return Finding(True)

    def _with_unknowns(self, pairs: Sequence[Pair], figures: Sequence[Rounded]) -> Finding:
        unknowns = [Unknown(figure, figure.value, figure.step / 2) for figure in figures]
        stretch = S.One
        if self.tolerance:
            stretch = Dummy("stretch", positive=True)
            unknowns.append(Unknown(stretch, S.One, self.tolerance))
        differences = [true - stretch * claimed for true, claimed in pairs]
        rows = [
            (difference, case)
            for difference, (true, claimed) in zip(differences, pairs, strict=True)
            for case in self._some_points(true - claimed, len(unknowns), true, claimed)
        ]
        found = fit(rows, unknowns)
        if (
            found
            and found.inside is not None
            and self._proved([d.xreplace(found.values) for d in differences])
        ):
            return Finding(found.inside, mismatch=None if found.inside else pairs[0])
        if self.tolerance and all(
            self._within_tolerance(true, as_typed(claimed)) for true, claimed in pairs
        ):
            return Finding(True)
        if found and found.inside is None:
            return Finding(None, "the value lies too near the edge of what rounds to the decimal")
        return Finding(
            None,
            "the two sides are close wherever they were evaluated, but no "
            "numbers that round to the decimals were proved to make them equal",
        )

    def _some_points(self, difference: Expr, unknowns: int, *others: Expr) -> list[Instance]:
        points = list(self._points(difference, *others))
        return points if difference.has(Piecewise) else points[:1] + points[-2 * unknowns :]

    def _within_tolerance(self, true: Expr, claimed: Expr) -> bool:
        return is_nonnegative((self.tolerance * claimed) ** 2 - (true - claimed) ** 2, self.model)


def _extended(fixed: tuple[Pair, ...], model: Model, expressions: list[Expr]) -> Iterator[Instance]:
    """Cases in a region, with values too for the symbols that the region has fixed."""
    for symbol, value in fixed:
        expressions = [*(expression.xreplace({symbol: value}) for expression in expressions), value]
    for case in cases(model, expressions, 9):
        for symbol, value in reversed(fixed):
            case = replace(case, values=(*case.values, (symbol, case.value(value))))
        yield case
