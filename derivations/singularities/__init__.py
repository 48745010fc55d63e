"""Whether the expectation of an estimator exists, or its series in 1/N is only formal."""

from derivations.singularities.examination import examine

__all__ = ["examine"]
