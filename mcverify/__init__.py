"""Check formulas about Monte Carlo estimators twice: by derivation and by simulation."""
