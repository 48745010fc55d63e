"""Check formulas about Monte Carlo estimators twice: by derivation and by simulation."""

__version__ = "0.1.0"
