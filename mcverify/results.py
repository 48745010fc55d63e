"""What the checks give back: frozen records that hold SymPy expressions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sympy import Expr
from sympy.logic.boolalg import Boolean

from derivations.outcomes import Remark, Step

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
