"""A quantity with its derived value, as the simulation is handed it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sympy import Expr

from derivations.derive import derive, further
from derivations.model import Model
from derivations.outcomes import Derived
from mcverify import notation, simulation
from mcverify.files import ClaimEntry
from mcverify.judging import decide
from mcverify.results import Simulation
from mcverify.settings import Settings


@dataclass(frozen=True)
class Subject:
    """It is derived once, and can be simulated many times."""

    quantity: Expr
    model: Model
    derived: Derived
    refined: Derived | None = None

    @classmethod
    def of(cls, quantity: Expr, model: Model, derived: Derived) -> Subject:
        """With the further terms of a series that a verdict would use."""
        if derived.remainder is None:
            return cls(quantity, model, derived)
        refined = further(quantity, model, derived.remainder)
        return cls(quantity, replace(model, size=None), derived, refined)

    @classmethod
    def of_text(cls, text: str, given: Sequence[str]) -> Subject:
        """A quantity in the notation."""
        quantity, model = notation.read_expression(text, notation.read_given(given))
        return cls.of(quantity, model, derive(quantity, model))

    @classmethod
    def of_claim(cls, entry: ClaimEntry) -> Subject | None:
        """What a claim is about, if that has a value."""
        found = decide(*notation.read_claim(entry.says, notation.read_given(entry.given)))
        return found.derived and cls.of(found.subject, found.model, found.derived)

    def times(self, factor: Expr) -> Subject:
        """The same, with every derived term wrong by a factor."""
        derived, refined = (
            d and replace(d, value=factor * d.value) for d in (self.derived, self.refined)
        )
        return replace(self, derived=derived, refined=refined)

    def simulated(self, seed: int = 0) -> Simulation:
        """What the simulation says of the derived value."""
        settings = Settings(seed=seed, workers=1)
        return simulation.confirm(self.quantity, self.model, self.derived, settings, self.refined)
