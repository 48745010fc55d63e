"""The law of one draw, and expectations under it."""

from derivations.laws.description import density, distribution, is_discrete, support, validate
from derivations.laws.expectation import expect
from derivations.laws.finite import outcomes

__all__ = ["density", "distribution", "expect", "is_discrete", "outcomes", "support", "validate"]
