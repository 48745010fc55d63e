"""Tests a result for large N so that the terms left out neither fake nor hide a disagreement."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from sympy import Add, Expr, Float, I, Integer, S, expand

from derivations.operators import N
from derivations.outcomes import Derived
from mcverify.simulation.comparison import Finding, Target, compare
from mcverify.simulation.design import Design
from mcverify.simulation.instances import Case
from mcverify.simulation.kinks import straddles_a_kink
from mcverify.simulation.translation import Translation, is_mixed, needs_samples
from numerics.errors import UnmeasurableError

_LEAST, _LEAST_SINGULAR, _GREATEST = 24, 100, 30_000
_LEAP = 4
_SAFETY = 4
"""How many times the extrapolated size of the first unknown term is allowed for."""


def approach(case: Case, derived: Derived, refined: Derived | None, budget: float) -> Finding:
    """Compare at a large N. A conflict counts only if it does not fade at a larger one."""
    # The laws that stand in for ``any`` are positive, and keep away from a pole at any N.
    concrete = any(law.family != "any" for law in case.model.laws_in(case.subject))
    singular = concrete and any(caveat.code == "singular" for caveat in derived.caveats)
    least = _LEAST_SINGULAR if singular else _LEAST
    chains = case.bench(least).chains(case.subject)
    # Every block of a chain must outlast its memory, or terms like rho^M are felt.
    least = max([least, *(case.step * chain.memory(1e-3) for chain in chains)])
    series = _Series.of(case, derived, refined)
    at: Callable[[int, float], Finding]
    if series:
        size, at = series.size_for(case.settings.precision, least), series.compare
    else:
        size, at = (
            max(2 * least if chains else least, 32),
            lambda n, budget: _extrapolate(case, derived, n, budget),
        )
    suspect = None
    finding = at(size, budget)
    for leaps in range(4):
        suspect = finding if finding.status == "conflicts" else suspect
        if finding.status == "confirms" or not finding.cramped or size > _GREATEST:
            break
        if leaps and not suspect and finding.simulation.detectable is None:
            break  # The tails are no lighter at the larger size.
        if not suspect and 2 * finding.spent > budget:
            return replace(finding, needed=_LEAP * finding.spent)
        size *= _LEAP
        try:
            finding = at(size, _LEAP * case.budget if suspect else budget)
        except UnmeasurableError:
            break
        lasting = suspect and finding.discrepancy > suspect.discrepancy / 2
        if finding.status == "conflicts" and lasting:
            if straddles_a_kink(case, size):
                return finding.weakened(f"at N = {size} samples still fall on both sides of a kink")
            return finding
    return finding.weakened("the difference may fade as N grows, and a larger N is out of reach")


def _admissible(case: Case, least: float) -> int:
    size = case.size_from(least)
    if size is None or size < least:
        raise UnmeasurableError("the model allows no N large enough for an asymptotic result")
    return size


def _translated(case: Case, design: Design, size: int) -> Expr:
    design.mixed = is_mixed(case.subject)
    return Translation(design, size, needs_samples(case.subject)).outer(case.subject)


def _terms(case: Case, expression: Expr) -> dict[float, complex] | None:
    """The coefficient of each power of 1/N; None if it is not a sum of such powers."""
    collected: dict[Expr, list[Expr]] = {}
    for term in Add.make_args(expression):
        factor, rest = term.as_independent(N, as_Add=False)
        for piece in Add.make_args(expand(rest) if rest.has(Add) else rest):
            coefficient, power = piece.as_independent(N, as_Add=False)
            base, exponent = case.instance.specialise(power).as_base_exp()
            if base != 1 and not (base == N and exponent.is_Number):
                return None
            collected.setdefault(-exponent if base == N else S.Zero, []).append(
                factor * coefficient
            )
    values = {float(p): case.value(Add(*parts), 1) for p, parts in sorted(collected.items())}
    return None if None in values.values() else {p: c for p, c in values.items() if c}


@dataclass(frozen=True)
class _Series:
    """The derived terms, and the further ones that say what is left out at a finite N."""

    case: Case
    derived: dict[float, complex]
    further: dict[float, complex]
    unknown: float | None
    """The power of 1/N from which on nothing is known; None if the series ends."""

    @classmethod
    def of(cls, case: Case, derived: Derived, refined: Derived | None) -> _Series | None:
        if refined is None or derived.remainder is None:
            return None
        parts = (derived.value, derived.remainder, refined.value, refined.remainder or S.Zero)
        own, order, longer, unknown = (_terms(case, part) for part in parts)
        if own is None or not order or longer is None or unknown is None:
            return None
        further = {power: c for power, c in longer.items() if power >= min(order)}
        if not (own or further) or (unknown and min(unknown) <= min(order)):
            return None
        return cls(case, own, further, min(unknown, default=None))

    def _rate(self) -> float:
        """The N at which successive terms are of one size."""
        pairs = pairwise((self.derived | self.further).items())
        return max([1.0, *(abs(d / c) ** (1 / (q - p)) for (p, c), (q, d) in pairs)])

    def target(self, size: int) -> Target:
        """The sum of all known terms, with an allowance for the rest."""
        terms = {p: c * float(size) ** -p for p, c in (self.derived | self.further).items()}
        allowance = 0.0
        if self.unknown is not None:
            ratio = self._rate() / size
            allowance = _SAFETY * abs(terms[max(terms)]) * ratio ** (self.unknown - max(terms))
        note = "compared with the series and its next terms" if self.further else ""
        if not self.derived:
            scale = abs(terms[min(terms)]) * size**0.5
            note += f"; zero is judged on the scale {scale:.3g}, sqrt(N) times the first of them"
            return Target(sum(terms.values()), scale, allowance, note=note)
        scale, last = abs(sum(terms[p] for p in self.derived)), abs(terms[max(self.derived)])
        return Target(sum(terms.values()), scale, allowance, last * (last < scale), note=note)

    def size_for(self, precision: float, least: int) -> int:
        """The least N at which the terms fall off briskly and the allowance hardly matters."""
        size = max(least, min(round(5 * self._rate()), _GREATEST))
        while size < _GREATEST:
            target = self.target(size)
            if target.allowance <= precision / 6 * (target.finer or target.scale):
                break
            size += size // 5
        if self.derived and self.target(size).allowance > self.target(size).scale:
            raise UnmeasurableError(f"the terms of the series do not yet fall off at N = {size}")
        return size

    def compare(self, least: int, budget: float) -> Finding:
        """Measure at an admissible N from `least` on."""
        size = _admissible(self.case, least)
        design = Design(self.case.bench(size))
        quantity = _translated(self.case, design, size)
        target = self.target(size)
        if design.asymptotic:  # The subject is itself a leading term, which the series cannot know.
            terms = self.derived.items()
            value = Add(*(_exact(c) * N ** Float(-p) for p, c in terms))
            return _extrapolate(self.case, Derived(value), least, budget)
        return compare(design, quantity, target, size, budget)


def _exact(number: complex) -> Expr:
    return Float(number.real, 17) + I * Float(number.imag, 17)


def _extrapolate(case: Case, derived: Derived, least: int, budget: float) -> Finding:
    """Measure at two sizes, and take away the part of the difference that fades between them."""
    small = _admissible(case, least)
    large = _admissible(case, _LEAP * small)
    before, predicted = (case.value(derived.value, size) for size in (small, large))
    if before is None or predicted is None:
        raise UnmeasurableError("the derived value is not a number in the case that was chosen")
    if case.laws_vary:
        raise UnmeasurableError("a law that changes with N is not followed to its limit")
    design = Design(case.bench(large))
    early, late = (_translated(case, design, size) for size in (small, large))
    orders = [abs(case.value(derived.remainder or Integer(0), n) or 0) for n in (small, large)]
    known_rate = all(orders) and not design.asymptotic
    fading = orders[1] / orders[0] if known_rate else small / large
    if before and predicted:
        scaling = predicted / before
        fading /= abs(scaling) if known_rate else 1
    else:  # A zero is at fault if a term one order larger than the remainder is there.
        scaling, fading = (fading * large / small if known_rate else 1.0), small / large
    if fading > 0.9:
        raise UnmeasurableError("the terms left out fade too slowly to be told from the result")
    change = late - _exact(predicted) - (early - _exact(before)) * _exact(complex(scaling))
    correction = change * fading / (1 - fading)
    # If the rate is a guess, terms that fade only as 1/sqrt(N) leave twice the correction over.
    design.doubts.append(correction * (0.75 if known_rate else 2))
    note = f"extrapolated from N = {small} and {large}"
    target = Target(predicted, abs(predicted), growth=large, note=note)
    finding = compare(design, late + correction, target, large, budget)
    if predicted:
        return finding
    # The scale of a zero moves with N, so a lasting conflict is judged by the value itself.
    lasting = abs(finding.simulation.estimate or 0) / (orders[1] * large if known_rate else 1)
    return replace(finding, discrepancy=lasting)
