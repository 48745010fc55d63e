"""The second witness: measures a quantity on real draws, and compares it with the derivation."""

from mcverify.simulation.compiler import UnmeasurableError, compile_formula

__all__ = ["UnmeasurableError", "compile_formula"]
