"""An average with no variance is never said to confirm anything."""

import pytest

from mcverify.notation import read_expression, read_given
from mcverify.settings import Settings
from mcverify.verdicts import measure


# The sum of N exponential draws has a density like s^(N-1) at 0, so 1/s^2 needs N > 2.
# Student's law has moments of order below its degrees of freedom.
@pytest.mark.parametrize(
    ("quantity", "given", "status"),
    [
        ("E(1/mean(x))", ["x ~ exponential(1)", "N = 2"], "weak"),
        ("E(1/mean(x))", ["x ~ exponential(1)", "N = 8"], "confirms"),
        ("Var(x)", ["x ~ student(4)"], "weak"),
        ("Var(x)", ["x ~ student(12)"], "confirms"),
    ],
)
def test_the_status_follows_the_existence_of_the_variance(quantity, given, status):
    found = measure(*read_expression(quantity, read_given(given)), Settings(workers=1))
    assert found.status == status
