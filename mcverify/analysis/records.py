"""What an analysis gives back. A figure that is undefined is None."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING

from mcverify.analysis import display

if TYPE_CHECKING:
    from sympy import Expr


@dataclass(frozen=True)
class ColumnSummary:
    """One column. The error of its mean is ``sd * sqrt(2 * tau_int / n)``."""

    mean: float
    sd: float
    """The standard deviation, with divisor n - 1."""
    error: float
    error_of_error: float = 0.0
    rho1: float | None = None
    """The autocorrelation at lag 1."""
    tau_int: float | None = None
    """1/2 plus the sum of the autocorrelation over the lags from 1 to `window`."""
    tau_int_error: float | None = None
    window: int | None = None
    effective_size: float | None = None


@dataclass(frozen=True)
class Estimate:
    """One expression, with its jackknife over `blocks` blocks."""

    expression: str
    formula: Expr = field(repr=False)
    estimate: float
    bias: float | None
    corrected: float | None
    error: float | None
    blocks: int
    blocks_chosen: str
    """Why there are that many blocks."""
    tau_int: float | None
    """That of the expression, linearised in the rows."""
    error_propagated: float | None
    """Linear propagation from the outermost means, with their covariances."""
    error_independent: float | None
    """The same with the covariances left out."""
    error_worst: float | None
    """The same with the errors added linearly."""

    def __str__(self) -> str:
        return display.estimate_text(self)

    def _repr_latex_(self) -> str:
        return f"${display.estimate_latex(self)}$"


@dataclass(frozen=True)
class Analysis:
    """The figures for `n` rows: for each column of numbers, and for each expression."""

    n: int
    columns: Mapping[str, ColumnSummary]
    results: tuple[Estimate, ...] = ()
    warnings: tuple[str, ...] = ()
    skipped: int = 0
    names: Mapping[str, str] = field(default_factory=dict)
    """What expressions call each column whose own name they cannot use."""

    def as_json(self) -> dict[str, object]:
        """The object that ``mcverify analyze --json`` prints."""
        keys = [entry.name for entry in fields(Estimate) if entry.name != "formula"]
        return {
            "format": 1,
            "n": self.n,
            "warnings": list(self.warnings),
            "columns": {name: asdict(column) for name, column in self.columns.items()},
            "results": [{key: getattr(result, key) for key in keys} for result in self.results],
        }

    def __str__(self) -> str:
        return display.analysis_text(self)

    def _repr_html_(self) -> str:
        return display.analysis_html(self)
