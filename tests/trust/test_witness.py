"""The simulation notices a wrong derivation: a slice of ``benchmarks.witness``."""

import pytest

from benchmarks.trust import faults
from benchmarks.trust.claims import true_claims
from benchmarks.witness import FACTORS, statuses


def test_values_that_are_five_percent_wrong_conflict():
    found = [statuses(entry) for entry in list(true_claims())[::25]]
    wrong = [status[name] for status in found for name in FACTORS if name in status]
    assert len(wrong) >= len(found)
    assert wrong.count("conflicts") >= 0.95 * len(wrong)
    assert "confirms" not in wrong


@pytest.mark.parametrize("fault", faults.FAULTS)
def test_a_fault_in_the_cumulant_recursion_verifies_no_wrong_value(fault):
    found = faults.with_fault(fault, faults.QUANTITIES[:2])
    assert {(verdict, status) for _, verdict, status in found} == {("undecided", "conflicts")}
