"""The numerical witness: NumPy and SciPy measure estimators on real draws. No SymPy here."""
