"""What the checks give back: frozen records that hold SymPy expressions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, overload

from sympy import Expr
from sympy.logic.boolalg import Boolean

from derivations.outcomes import Remark, Step
from mcverify import notation, notebook, records
from mcverify.reports import Layout, evidence

Verdict = Literal["verified", "refuted", "undecided"]
Status = Literal["confirms", "weak", "conflicts", "none"]


@dataclass(frozen=True)
class Derivation:
    """The derived value of `subject`: exactly `expression`, or that plus ``O(remainder)``."""

    subject: Expr
    expression: Expr
    remainder: Expr | None = None
    caveats: tuple[Remark, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    steps: tuple[Step, ...] = ()

    @property
    def exact(self) -> bool:
        """Whether no term in 1/N is left out."""
        return self.remainder is None

    def __str__(self) -> str:
        record = records.of_derivation(self)
        return "\n".join(Layout().derivation(record["subject"], record))

    def _repr_latex_(self) -> str:
        caveats = [("caveat", notebook.words(remark.message)) for remark in self.caveats]
        return notebook.table([("derived", self._equation()), *caveats])

    def _equation(self) -> str:
        latex = notation.to_latex
        equation = f"{latex(self.subject)} = {latex(self.expression, self.remainder)}"
        return r", \quad ".join([equation, *map(latex, self.conditions)])


@dataclass(frozen=True)
class Simulation:
    """What the simulation measured, beside what the derivation predicts for the same case."""

    status: Status
    estimate: float | None = None
    error: float | None = None
    predicted: float | None = None
    N: int | None = None
    replicas: int = 0
    detectable: float | None = None
    """The relative error in the derived value that would have been noticed."""
    instance: str = ""
    """The concrete laws, functions and parameters that stood in for symbolic ones."""
    reason: str = ""
    """Why the status is not ``confirms``, or how the comparison was made."""


@dataclass(frozen=True)
class Result:
    """The verdict on one claim, and the evidence for it."""

    says: str
    verdict: Verdict
    reason: str = ""
    """Why the claim is undecided, or how it fails."""
    derived: Derivation | None = None
    counterexample: str | None = None
    diagnosis: tuple[Remark, ...] = ()
    caveats: tuple[Remark, ...] = ()
    simulation: Simulation = Simulation("none", reason="not simulated")
    id: str | None = None
    source: str | None = None
    text: str | None = None
    expect: Verdict = "verified"
    correction: Result | None = None

    @property
    def as_expected(self) -> bool:
        """Whether the verdict is the expected one, and any correction is verified."""
        return self.verdict == self.expect and (not self.correction or self.correction.as_expected)

    def __str__(self) -> str:
        return "\n".join(Layout().verdict(records.of_result(self)))

    def _repr_latex_(self) -> str:
        rows: list[tuple[str, str]] = [(self.verdict, notebook.words(self.says))]
        for label, text in evidence(records.of_result(self)):
            derived = self.derived if label == "derived" else None
            rows.append((label, derived._equation() if derived else notebook.words(text)))
        return notebook.table(rows)


@dataclass(frozen=True)
class Report(Sequence[Result]):
    """The verdicts on several claims, in their order."""

    results: tuple[Result, ...]
    titles: tuple[str, ...]
    """For each result, the title of the file that it comes from."""

    @property
    def as_expected(self) -> bool:
        """Whether every verdict is the expected one."""
        return all(result.as_expected for result in self.results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def __str__(self) -> str:
        listed = [records.of_result(result) for result in self.results]
        return "\n".join(Layout(fold_formulas=True).table(listed, self.titles))

    def _repr_latex_(self) -> str:
        rows: list[tuple[str, str]] = []
        for result in self.results:
            rows.append((result.verdict, notebook.words(result.says)))
            if result.derived:
                rows.append(("", result.derived._equation()))
        return notebook.table(rows)
