"""Faults to plant in the cumulant recursion, and what becomes of the wrong values they give."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest.mock import patch

from derivations import cumulants
from derivations.cumulants import Group, order, splits
from mcverify import notation, verdicts
from mcverify.files import ClaimEntry
from mcverify.results import Result
from mcverify.settings import Settings

FAULTS: dict[str, Callable[[Group, Group, int], int]] = {
    "binomial coefficients left out": lambda part, rest, ways: 1,
    "one way too many to split off a pair": lambda part, rest, ways: (
        ways + (order(part) == 2 and order(rest) > 0)
    ),
    "a sign lost with groups of three": lambda part, rest, ways: (
        -ways if order(rest) == 3 else ways
    ),
}
"""What each fault makes of the number of ways to split a group into a part and the rest."""

QUANTITIES = [
    ("mu(mean(x), 4)", "x ~ exponential(1)"),
    ("mu(mean(x), 5)", "x ~ bernoulli(1/4)"),
    ("mu(mean(x), 6)", "x ~ uniform(0, 1)"),
    ("mu(mean(g), 4)", "g ~ any"),
    ("E(mean(x)^4)", "x ~ poisson(1)"),
    ("Var(svar(x))", "x ~ uniform(0, 1)"),
    ("Var(mean(g)*mean(h))", "g, h ~ any"),
    ("Var(jackknife(mean(x)^2, 2))", "x ~ exponential(1)"),
    ("mse(mean(2*x - 1)^2)", "x ~ uniform(0, 1)"),
    ("mu(mean(x^4)/mean(x^3), 4)", "x ~ uniform(0, 1)"),
]


def with_fault(fault: str, quantities: Sequence[tuple[str, str]]) -> list[tuple[str, str, str]]:
    """For each value that the fault makes wrong: the claim of it, the verdict and the status.

    The fault is planted in a process of its own, as its results would stay in the caches.
    """
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        faulty = process.submit(_claims_of_faulty_values, fault, quantities).result()
    return [
        (says, verdict, status)
        for (says, verdict, status), (_, given) in zip(faulty, quantities, strict=True)
        if _judged(says, given, simulate=False).verdict == "refuted"
    ]


def _claims_of_faulty_values(
    fault: str, quantities: Sequence[tuple[str, str]]
) -> list[tuple[str, str, str]]:
    def faulty_splits(group: Group) -> Iterator[tuple[Group, Group, int]]:
        for part, rest, ways in splits(group):
            yield part, rest, FAULTS[fault](part, rest, ways)

    found = []
    with patch.object(cumulants, "splits", faulty_splits):
        for text, given in quantities:
            value = verdicts.derivation(
                *notation.read_expression(text, notation.read_given([given]))
            )
            says = f"{text} = {notation.to_text(value.expression, value.remainder)}"
            result = _judged(says, given, simulate=True)
            found.append((says, result.verdict, result.simulation.status))
    return found


def _judged(says: str, given: str, simulate: bool) -> Result:
    entry = ClaimEntry(notation.Source(says), (notation.Source(given),))
    *_, result = verdicts.judge(entry, Settings(workers=1, simulate=simulate))
    return result
