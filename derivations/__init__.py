"""The symbolic witness: SymPy and mpmath derive what a statement about estimators should say."""
