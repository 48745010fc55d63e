"""Results as plain data in the notation: what ``--json`` prints, and what is laid out as text."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from functools import lru_cache
from typing import TYPE_CHECKING

from derivations.outcomes import Remark, Step
from mcverify.notation import to_decimal, to_latex, to_text

if TYPE_CHECKING:
    from mcverify.reports import Record
    from mcverify.results import Derivation, Result


def of_result(result: Result) -> Record:
    """The record of a verdict."""
    derived = of_derivation(result.derived) if result.derived else None
    return {
        "id": result.id,
        "source": result.source,
        "text": result.text,
        "says": result.says,
        "verdict": result.verdict,
        "expect": result.expect,
        "as_expected": result.as_expected,
        "reason": result.reason,
        "derived": derived and derived["expression"],
        "derivation": derived,
        "counterexample": result.counterexample,
        "diagnosis": of_remarks(result.diagnosis),
        "caveats": of_remarks(result.caveats),
        "simulation": asdict(result.simulation),
        "correction": of_result(result.correction) if result.correction else None,
    }


@lru_cache(maxsize=8)  # A verdict is recorded once before its simulation and once after.
def of_derivation(derivation: Derivation) -> Record:
    """The record of a derived value."""
    value, remainder = derivation.expression, derivation.remainder
    return {
        "subject": to_text(derivation.subject),
        "expression": to_text(value),
        "latex": to_latex(value),
        "decimal": to_decimal(value, figures=7 if value.is_number else 4),
        "exact": derivation.exact,
        "remainder": None if remainder is None else f"O({to_text(remainder)})",
        "conditions": [to_text(condition) for condition in derivation.conditions],
        "caveats": of_remarks(derivation.caveats),
        "steps": [_of_step(step) for step in derivation.steps],
    }


def of_remarks(remarks: Iterable[Remark]) -> list[Record]:
    """The records of caveats or diagnoses."""
    return [asdict(remark) for remark in remarks]


def _of_step(step: Step) -> Record:
    equation = f"{to_text(step.left)} = {to_text(step.right, step.remainder)}"
    return {"heading": step.heading, "equation": equation}
