"""Spends replicas in stages until a measurement agrees with a number, or clearly does not."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from sympy import Expr

from mcverify.results import Simulation, Status
from mcverify.simulation.design import Design
from mcverify.simulation.rarities import hangs_on_last_digits, overlooks_something
from mcverify.simulation.sharpening import CHEAP, sharpen
from numerics.measurement import Estimate, Measurement

LOOKS = 8
"""The most times that one comparison looks at its data."""

HEAVY_TAILS = "a few replicas dominate, so the error bar cannot be trusted"


@dataclass(frozen=True)
class Target:
    """The number that a measurement is compared with."""

    predicted: complex
    scale: float = 0.0
    """What the precision is a fraction of; if zero, a natural scale is taken from the replicas."""
    allowance: float = 0.0
    """How far the truth may lie from `predicted` with no fault: the terms left out."""
    finer: float = 0.0
    """A smaller scale that is worth reaching if it comes cheaply: the last term of a series."""
    growth: float = 0.0
    """For a zero approached as N grows: the scale is this many times what is left at this N."""
    note: str = ""


@dataclass(frozen=True)
class Finding:
    """The outcome of one comparison."""

    simulation: Simulation
    discrepancy: float = 0.0
    """Measured less predicted, in size and as a fraction of the scale."""
    cramped: bool = False
    """Whether a larger N would help, where more replicas would not."""
    spent: float = 0.0
    needed: float = math.inf
    """The work that should decide the matter, if that was more than the budget."""

    @property
    def status(self) -> Status:
        """That of the simulation."""
        return self.simulation.status

    def weakened(self, reason: str) -> Finding:
        """The same figures, with a conflict withdrawn for this reason."""
        if self.status != "conflicts":
            return self
        withdrawn = replace(self.simulation, status="weak", detectable=None, reason=reason)
        return replace(self, simulation=withdrawn)


@dataclass(frozen=True)
class _Look:
    """One estimate beside the target."""

    found: Estimate
    target: Target
    precision: float

    @property
    def scale(self) -> float:
        found, target = self.found, self.target
        if target.scale:
            return target.scale
        if target.growth:
            left = target.growth * max(found.doubt - found.reach, 0)
            return max(left, found.spread / math.sqrt(target.growth), 1e6 * found.systematic) or 1.0
        if found.spread > 1e3 * found.systematic:
            return found.spread
        return max(found.magnitude, 1e6 * found.systematic) or 1.0

    @property
    def tolerance(self) -> float:
        return self.scale * self.precision / (1 + self.precision)

    @property
    def gap(self) -> float:
        return abs(self.found.value - self.target.predicted)

    @property
    def left_out(self) -> float:
        return self.target.allowance + self.found.systematic + self.found.doubt

    @property
    def slack(self) -> float:
        # A hundredth of the precision is conceded to whatever no one has thought of.
        return self.left_out + self.precision / 100 * (self.target.finer or self.scale)

    @property
    def disagrees(self) -> bool:
        return self.gap > self.found.reach + self.slack

    @property
    def is_suspicious(self) -> bool:
        return self.gap > 3.5 * self.found.error + self.slack

    @property
    def status(self) -> Status:
        if not self.found.trusted:
            return "weak"
        if self.disagrees:
            # A doubt is the first term of what is left out, and bounds it only while it is small.
            doubt, extrapolated = self.found.doubt, bool(self.target.growth)
            crude = (
                self.gap <= (4 if extrapolated else 2) * doubt or doubt > abs(self.found.value) / 8
            )
            return "weak" if crude else "conflicts"
        return "confirms" if self.gap + self.found.reach + self.slack <= self.tolerance else "weak"

    @property
    def room(self) -> float:
        """What is left of the tolerance for noise, whose share of the doubt will shrink."""
        return self.tolerance - self.slack + min(self.found.doubt, 3 * self.found.error)

    @property
    def wanted(self) -> float:
        """The interval that should settle the matter; zero if none would."""
        if self.is_suspicious and not self.disagrees:
            return 0.6 * (self.gap - self.slack)
        if self.status == "confirms":
            return 0.7 * self.precision * self.target.finer
        if self.disagrees and self.found.trusted:
            return self.found.reach / 2 if self.found.doubt < 3 * self.found.error else 0.0
        share = 0.6 if self.found.doubt else 0.78
        return share * self.room if self.room > self.tolerance / 4 else 0.0


def compare(
    design: Design, quantity: Expr, target: Target, size: int | None, budget: float
) -> Finding:
    """Measure `quantity`, a function of the design's inputs, against the target.

    It ``confirms`` when the interval holds the target and neither of the two values that differ
    from it by the precision: these very data would have rejected them.
    """
    measurement, sharpened = design.measurement(quantity), 0
    needed, settled = math.inf, None
    for looks in range(1, LOOKS + 1):
        look = _Look(measurement.estimate(), target, design.bench.precision)
        if (wary := replace(look, found=look.found.widened())).status != "weak":
            look = wary
        if math.isnan(look.gap):
            reason = "the quantity is undefined or infinite on some samples"
            simulation = Simulation("none", N=size, replicas=measurement.replicas, reason=reason)
            return Finding(simulation, cramped=True, spent=measurement.spent)
        if look.status == "confirms":
            settled = _finding(look, measurement, size)
        reach, wanted = look.found.reach, look.wanted
        if look.status == "conflicts" or not wanted or looks == LOOKS:
            break
        if look.status == "confirms" and reach <= 1.3 * wanted:
            break
        shrink = max(reach / wanted, 1.25 * look.found.trusted, 1)
        allowed = min(budget, 3 * CHEAP) if settled and not look.is_suspicious else budget
        price = measurement.price(measurement.plan(shrink))
        if (
            price > max(CHEAP * 4**sharpened, 2 * measurement.spent)
            and sharpened < 2
            and look.found.error
        ):
            sharpened += 1
            sharpen(design, measurement, look.found.error / shrink)
            continue
        needed = price if price > allowed else math.inf
        if math.isinf(look.found.caution) and not look.disagrees:
            allowed /= 3  # Tails that need more than this may well need more than all.
        if price > 1.5 * allowed:  # It cannot suffice, but a gross error should still show.
            allowed = min(allowed, CHEAP)
        if not measurement.advance(measurement.plan(min(shrink, 10)), allowed):
            break
    if settled and look.status == "weak" and not look.disagrees:
        return settled  # The pursuit of a finer scale came to nothing.
    finding = replace(_finding(look, measurement, size), needed=needed)
    if finding.status == "conflicts" and overlooks_something(design, measurement):
        return finding.weakened("the result may hang on draws too rare to have been seen")
    if finding.status == "conflicts" and hangs_on_last_digits(design):
        return finding.weakened("the result hangs on the last digits of the draws")
    return finding


def _finding(look: _Look, measurement: Measurement, size: int | None) -> Finding:
    found, target = look.found, look.target
    cramped = found.caution > 10 or look.disagrees or look.room < look.tolerance / 2
    reasons = [target.note]
    if not (target.scale or target.note):
        plain = look.scale == found.spread
        name = "the spread of a single replica" if plain else "the size of the terms that cancel"
        reasons.append(f"zero is judged on the scale {look.scale:.3g}, {name}")
    elif not target.predicted:
        reasons.append(f"zero is judged on the scale {look.scale:.3g}")
    if look.status == "weak":
        limit = "what the method leaves out" if cramped else "the budget of draws"
        reasons.insert(0, f"the power is limited by {limit}" if found.trusted else HEAVY_TAILS)
    estimate, predicted = found.value, complex(target.predicted)
    imaginary = max(abs(estimate.imag), abs(predicted.imag)) > max(
        abs(estimate.real), abs(predicted.real)
    )
    if estimate.imag or predicted.imag:
        reasons.append(
            f"both parts are compared, and the {'imaginary' if imaginary else 'real'} one shown"
        )
    simulation = Simulation(
        look.status,
        estimate.imag if imaginary else estimate.real,
        math.hypot(found.error, look.left_out),
        predicted.imag if imaginary else predicted.real,
        size,
        measurement.replicas,
        (look.gap + found.reach + look.slack) / look.scale if found.trusted else None,
        reason="; ".join(filter(None, reasons)),
    )
    return Finding(simulation, look.gap / (target.finer or look.scale), cramped, measurement.spent)
