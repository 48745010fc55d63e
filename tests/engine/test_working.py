"""Each line of a worked derivation is itself a true claim."""

import pytest

from derivations.operators import Statistic, is_random
from mcverify.claims import Claim
from mcverify.judging import decide
from mcverify.notation import read_expression, read_given, to_text
from mcverify.verdicts import derivation

UNIFORM = ["x ~ uniform(0, 1)"]


def worked(expression, given):
    quantity, model = read_expression(expression, read_given(given))
    return derivation(quantity, model).steps, model


@pytest.mark.parametrize(
    ("expression", "given"),
    [
        ("error(mean(x^4)/mean(x^3))", UNIFORM),
        ("E(svar(g))", ["g ~ any"]),
        ("bias(H(mean(g)))", ["g ~ any", "H(y) = any"]),
        ("error_worst(mean(g)/mean(h))", ["g, h ~ any"]),
        ("E(sqrt(abs(mean(2x - 1))))", UNIFORM),
        ("E(jackknife_var(mean(x), 4))", UNIFORM),
        ("E(exp(x))", UNIFORM),
    ],
)
def test_every_line_holds(expression, given):
    steps, model = worked(expression, given)
    names = {step.left: step.right for step in steps if step.heading == "Fluctuations"}
    assert len(names) == sum(step.heading == "Fluctuations" for step in steps)
    assert len(steps) > 1
    for step in steps:
        left, right = step.left.xreplace(names), step.right.xreplace(names)
        if not (is_random(left) and step.remainder and left.has(Statistic)):
            assert decide(Claim(left, "=", right, step.remainder), model).holds, to_text(left)


def test_the_taylor_terms_of_a_reciprocal():
    steps, _ = worked("bias(1/mean(x))", UNIFORM)
    lines = [f"{to_text(step.left)} = {to_text(step.right)}" for step in steps]
    assert "1/mean(x) = 2 - 4*Delta + 8*Delta^2" in lines
    assert "E(Delta^2) = Var(x)/N" in lines
    assert lines[-1] == "bias(1/mean(x)) = 2/(3*N)"
