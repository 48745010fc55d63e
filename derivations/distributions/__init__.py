"""The exact law of a statistic, and what follows from it."""

from derivations.distributions.expectations import exact_expectation
from derivations.distributions.functions import law_at

__all__ = ["exact_expectation", "law_at"]
