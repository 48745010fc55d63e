"""Slips in true claims are refuted: a slice of ``benchmarks.mutation``."""

from fractions import Fraction

import pytest

from benchmarks.mutation import trials
from benchmarks.trust.claims import true_claims
from benchmarks.trust.mutants import is_false, mutants
from mcverify import notation

SCOPE = notation.read_given(["g ~ any", "0 < c < 1"])


def test_false_mutants_are_refuted_and_true_ones_are_not():
    found = [trial for entry in list(true_claims())[::25] for trial in trials(entry)]
    wrong = {(True, "verified"), (False, "refuted")}
    assert [trial for trial in found if (trial.false, trial.verdict) in wrong] == []
    verdicts = [trial.verdict for trial in found if trial.false]
    assert len(verdicts) > 80
    assert verdicts.count("refuted") >= 0.97 * len(verdicts)  # The slice is small.


def test_every_kind_of_slip_is_made():
    claim, _ = notation.read_claim("E(mean(g)^2) = (N - 1)/N*E(g)^2 + E(g^2)/N", SCOPE)
    made = {(slip, mutant.right) for slip, mutant in mutants(claim)}
    for slip, right in [
        ("factor 2", "2*((N - 1)/N*E(g)^2 + E(g^2)/N)"),
        ("sign", "(N - 1)/N*E(g)^2 - E(g^2)/N"),
        ("N for N - 1, or the reverse", "E(g)^2 + E(g^2)/N"),
        ("power of N", "N*((N - 1)/N*E(g)^2 + E(g^2)/N)"),
        ("dropped term", "E(g^2)/N"),
        ("constant off by 3%", "(N - 1.03)/N*E(g)^2 + E(g^2)/N"),
    ]:
        assert (slip, notation.read_expression(right, SCOPE)[0]) in made


@pytest.mark.parametrize(
    ("true", "changed", "tolerance", "expected"),
    [
        ("= Var(g)/N", "= Var(g)/(N - 1)", None, True),
        ("~ Var(g)/N", "~ Var(g)/(N - 1)", None, False),
        ("= 1/N + O(1/N^2)", "= 1/(N - 1) + O(1/N^2)", None, False),
        ("= 1/N + O(1/N^3)", "= 1/(N - 1) + O(1/N^3)", None, True),
        ("= 10^7/N^3 + O(1/N^4)", "= 10^7/(N - 1)^3 + O(1/N^4)", None, False),
        ("= 0.69", "= 97/100*0.69", None, True),
        ("= 1.0", "= 97/100*1.0", None, None),
        ("= 13", "= 14", Fraction(1, 10), None),
        ("= 1/c", "= 1/floor(c)", None, True),
        ("= abs(c)", "= c", None, False),
    ],
)
def test_which_changes_make_a_claim_false(true, changed, tolerance, expected):
    (claim, model), (mutant, _) = (notation.read_claim(f"E(g) {t}", SCOPE) for t in (true, changed))
    assert is_false(mutant, claim, model, tolerance) is expected
