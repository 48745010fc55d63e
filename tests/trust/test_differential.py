"""Generated problems against sums over all samples: a slice of ``benchmarks.differential``."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from sympy import Rational

from benchmarks import differential
from benchmarks.trust import finite_laws, terms
from benchmarks.trust.problems import KINDS, MOMENTS, Problem
from derivations.operators import N

SLOW = ("chains", "series")


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_right_and_are_verified_when_pasted_back(kind):
    @settings(
        max_examples=3 if kind.startswith(SLOW) else 12,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.randoms(use_true_random=True).map(KINDS[kind]))
    def check(problem):
        outcome = differential.check(problem)
        assert outcome != differential.WRONG
        assume(outcome == differential.AGREES)  # Only these count, and there must be some.

    check()


def coin():
    law = finite_laws.binomial(Random(0), trials=1)
    return law, terms.variable(law, "x"), law.chances[1]


def test_the_enumeration_against_textbook_results():
    law, x, p = coin()
    average, spread = terms.mean(x), terms.scov(x, x)
    for functional, estimator, expected in [
        (MOMENTS[0], spread, p * (1 - p)),
        (MOMENTS[1], average, p * (1 - p) / 6),
        (MOMENTS[4], average, p * (1 - p) * (1 - 2 * p) / 36),
        (MOMENTS[0], terms.jackknife_var(average, terms.BLOCKS), p * (1 - p) / 6),
        (
            MOMENTS[0],
            terms.jackknife(terms.apply("{}^2", lambda t: t**2, average), terms.SIZE),
            p**2,
        ),
    ]:
        assert Problem(law, functional, (estimator, x)).enumerated(6, 3) == expected


@pytest.mark.parametrize("family", [finite_laws.markov, finite_laws.discrete])
def test_the_sum_over_counts_against_the_enumeration(family):
    law = next(law for k in range(99) if len((law := family(Random(k))).outcomes) == 2)
    average = terms.mean(terms.variable(law, "x"))
    problem = Problem(law, MOMENTS[5], (average, average))
    assert abs(Fraction(problem.summed(7)) - problem.enumerated(7, 0)) < 1e-20


def test_a_slightly_wrong_result_is_noticed():
    law, x, _ = coin()
    estimator = terms.apply("1/(1 + {})", lambda t: 1 / (1 + t), terms.mean(x))
    series = Problem(law, MOMENTS[0], (estimator, x), order=2)
    exact = Problem(law, MOMENTS[1], (terms.scov(x, x), x), sizes=((3, 0),))
    for problem, is_right in [(series, differential.has_its_order), (exact, differential.is_exact)]:
        derived = differential.derivation(problem)
        assert is_right(problem, derived)
        assert not is_right(
            problem, replace(derived, value=derived.value + Rational(1, 10**6) / N**2)
        )
