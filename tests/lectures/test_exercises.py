"""The lectures' exercises, against answers worked out by hand or read from statistical tables."""

import pytest

from mcverify import files, notation
from mcverify.exercises import variant
from mcverify.judging import decide

EXERCISES = {e.id: e for name in files.lectures() for e in files.load(name).exercises}

# The answer for the first value of each name that varies.
ANSWERS = {
    "find-importance-error": "0.2659983/sqrt(N)",
    "find-linear-sampler": "3 - sqrt(9 - 8*u)",
    "find-efficiency": "6.83",  # the ratio of variances, 13.669, over the cost 2
    "find-cube-of-mean": "E(g)^3 + 3*E(g)*Var(g)/N + mu(g, 3)/N^2",
    "find-central-moment": "mu(g, 3)/N^2",
    "find-relative-bias": "8/N",  # 10 Var(g)/G^2, with Var(g) = 4/45 and G = 1/3
    "find-relative-error": "8/sqrt(5*N)",  # 4 sqrt(Var(g))/G
    "find-halves-variance": "4*E(g)^2*Var(g)/N + 4*Var(g)^2/N^2",
    "find-covariance-bias": "(N - 1)/N*Cov(g, h)",
    "find-ratio-error": "2*sqrt(7)/(15*sqrt(N))",  # 4 E((x^4 - 2x/5)^2) = 28/225
    "find-independent-error": "3/5*sqrt((16/9 + 4/5)/N)",
    "find-partial-covariance": "3*Var(g)/(4*N)",
    "find-jackknife-bias": "-1/(24*N^2)",  # -2b, with b = 3 Var(x)^2
    "find-product-of-means": "E(f)*E(g) + Cov(f, g)/N",
    "find-mixed-cube": "1/(180*N^2)",
    "find-ratio-bias": "-1/(9*N)",
    "find-cauchy-quantile": "tan(pi*(q - 1/2))",
    "find-gaussian-q": "0.4795",
    "find-student-level": "0.8839",
    "find-variance-bound": "6.015",  # 5/0.8312
    "find-sample-variance": "(N - 1)/N*Var(A)",
    "find-chain-error": "sqrt(3/N)",
}


@pytest.mark.parametrize("name", EXERCISES)
def test_the_exercise_has_the_answer_worked_out_by_hand(name):
    posed = variant(EXERCISES[name], None)
    relation = "~" if EXERCISES[name].form == "leading" else "="
    claim = f"{posed.ask.text} {relation} {ANSWERS[name]}"
    decision = decide(*notation.read_claim(claim, notation.read_given(posed.given)))
    assert decision.holds, decision.reason
