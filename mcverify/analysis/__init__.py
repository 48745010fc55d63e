"""The verified estimators, applied to the user's own data.

source -> reading -> table -> summary of each column
                           -> formulas -> means -> estimation of each expression
"""

from mcverify.analysis.comparison import Comparison, compare
from mcverify.analysis.records import Analysis, ColumnSummary, Estimate
from mcverify.analysis.run import analyze

__all__ = ["Analysis", "ColumnSummary", "Comparison", "Estimate", "analyze", "compare"]
