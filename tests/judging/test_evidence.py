"""What comes with a verdict: counterexamples, diagnoses, tolerances, and the second witness."""

import pytest
from sympy import Rational

from mcverify import verdicts
from mcverify.files import ClaimEntry
from mcverify.judging import decide
from mcverify.notation import Source, read_claim, read_given
from mcverify.results import Simulation
from mcverify.settings import Settings

UNIFORM = ("x ~ uniform(0, 1)",)


def decision(claim, given=UNIFORM, tolerance=None):
    return decide(*read_claim(claim, read_given(given)), tolerance and Rational(tolerance))


def judged(claim, given=UNIFORM, **fields):
    entry = ClaimEntry(Source(claim), tuple(map(Source, given)), **fields)
    return list(verdicts.judge(entry, Settings(workers=1)))[-1]


# Var(mean(x)) is 1/(12 N) = 0.08333.../N, and error(mean(x)) is 0.288675.../sqrt(N).
@pytest.mark.parametrize(
    ("claim", "code"),
    [
        ("Var(mean(x)) = -1/(12*N)", "sign"),
        ("Var(mean(x)) = 1/(6*N)", "factor"),
        ("Var(mean(x)) = 5/(84*N)", "factor"),
        ("Var(mean(x)) = 1/(12*N^2)", "power-of-n"),
        ("Var(mean(x)) = 1/(12*(N-1))", "n-minus-one"),
        ("Var(mean(x)) = 1/sqrt(12*N)", "square-root"),
        ("Var(mean(x)) = 0.29/N", "square-root"),
        ("error(mean(x)) = 0.083/sqrt(N)", "squared"),
        ("error(mean(x)) = 0.58/sqrt(N)", "relative"),
        ("error(mean(x)) = 0.288/sqrt(N)", "last-digit"),
        ("E(1/mean(1 + x)) = 2/3", "leading-only"),
    ],
)
def test_each_slip_gets_its_own_diagnosis_first(claim, code):
    assert decision(claim).diagnosis[0].code == code


def test_a_wrong_value_with_no_pattern_gets_no_diagnosis():
    found = decision("Var(mean(x)) = 0.0517/N")
    assert (found.holds, found.diagnosis) == (False, ())


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("Var(x) = 0.083", True),
        ("Var(x) = 0.0830", False),
        ("Var(x) = 0.08", True),
        ("Var(x) = 83/1000", False),
        ("E(x^7) = 0.12", True),  # 0.125 is a tie, and rounds either way
        ("E(x^7) = 0.13", True),
        ("E(x^7) = 0.14", False),
        ("Var(x) = 0.29^2", True),
        ("Var(x) = 0.5*0.2", True),  # 0.45 * 0.185 will do
        ("Var(x) = 0.50*0.20", False),
        ("E(mean(x)^2) = 0.25 + 0.083/N", True),
        ("E(mean(x)^2) = 0.25 + 0.084/N", False),
        ("E(x^2) >= 0.3", True),
        ("E(x^2) <= 0.3", None),
        ("E(x^2) <= 0.30", False),
    ],
)
def test_a_decimal_stands_for_what_rounds_to_it(claim, holds):
    assert decision(claim).holds is holds


@pytest.mark.parametrize(
    ("claim", "tolerance", "holds"),
    [
        ("1/Var(x) = 11", "1/10", True),  # 12 is 9.1% above 11
        ("1/Var(x) = 11", "9/100", False),
        ("Var(mean(x)) ~ 1/(13*N)", "1/10", True),
        ("Var(mean(x)) = 1/(12*N + 1)", "1/10", True),  # worst at N = 1: 8.3%
        ("Var(mean(x)) = 1/(12*N + 2)", "1/10", False),
    ],
)
def test_a_tolerance_is_relative_to_the_claimed_value(claim, tolerance, holds):
    assert decision(claim, tolerance=tolerance).holds is holds


def test_a_counterexample_can_be_checked_by_hand():
    found = decision("E(mean(x)^2) = 1/4")
    assert found.counterexample == "N = 1: the left side is 1/3 and the right 1/4"


def test_a_general_claim_is_refuted_by_a_law_for_which_it_is_refuted_again():
    claim = "E(g^2) = E(g)^2"
    law = decision(claim, ["g ~ any"]).counterexample.partition(": the left")[0]
    assert decision(claim, [law]).holds is False


def test_agreement_at_several_sizes_proves_nothing():
    claim = "Var(mean(x)) = 1/(12*N) + (N-1)*(N-2)*(N-3)*(N-4)*(N-5)*(N-6)/10^30"
    assert decision(claim).holds is False


def test_a_series_that_matches_so_far_is_undecided():
    found = decision("bias(mean(x^4)/mean(x^3)) = bias(mean(x^4)/mean(x^3)) + 1/N^40")
    assert found.holds is not True


def test_what_is_expected_has_no_part_in_the_verdict():
    for expect in ("verified", "refuted", "undecided"):
        assert judged("E(x) = 1/2", expect=expect).verdict == "verified"


def test_a_correction_must_itself_be_verified():
    result = judged("E(x) = 1/3", expect="refuted", correction=Source("E(x) = 1/4"))
    assert (result.verdict, result.correction.verdict) == ("refuted", "refuted")
    assert not result.as_expected


@pytest.mark.parametrize("claim", ["E(x) = 1/2", "E(x) = 1/3"])
def test_witnesses_in_conflict_give_no_verdict(claim, monkeypatch):
    monkeypatch.setattr(verdicts, "_confirmed", lambda *_: Simulation("conflicts"))
    assert judged(claim).verdict == "undecided"


def test_with_no_derivation_the_simulation_can_refute_but_not_verify():
    given = (*UNIFORM, "N = 30")
    # The series gives 0.8 - 0.171/30 - 0.306/900 = 0.794.
    wrong = judged("E(mean(x^4)/mean(x^3)) = 0.750", given)
    right = judged("E(mean(x^4)/mean(x^3)) = 0.79", given)
    assert (wrong.verdict, right.verdict) == ("refuted", "undecided")
    assert right.simulation.estimate == pytest.approx(0.794, abs=0.003)
