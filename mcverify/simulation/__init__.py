"""The second witness: measures a quantity on real draws, and compares it with the derivation.

instances -> translation -> design -> comparison

A general problem is made concrete, written as a function of expectations, probabilities and
quantiles, given the experiments of `numerics` that measure those, and run until it can decide.
"""

from mcverify.simulation.challenges import challenge
from mcverify.simulation.compiler import compile_formula
from mcverify.simulation.confirmation import confirm
from mcverify.simulation.plots import Curve, Histogram, curve, histogram
from numerics.errors import UnmeasurableError

__all__ = [
    "Curve",
    "Histogram",
    "UnmeasurableError",
    "challenge",
    "compile_formula",
    "confirm",
    "curve",
    "histogram",
]
