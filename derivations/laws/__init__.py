"""The law of one draw, and expectations under it."""

from derivations.laws.description import density, distribution, is_discrete, support, validate
from derivations.laws.expectation import expect
from derivations.laws.finite import outcomes
from derivations.laws.ranges import bounds

__all__ = [
    "bounds",
    "density",
    "distribution",
    "expect",
    "is_discrete",
    "outcomes",
    "support",
    "validate",
]
