"""Input past a limit is refused before anything is computed, and no input causes a crash."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import S

from derivations import operators as op
from mcverify.errors import InputError
from mcverify.limits import LimitError, check_series_order
from mcverify.notation import (
    claim_latex,
    claim_text,
    read_answer,
    read_claim,
    read_expression,
    read_given,
    to_latex,
    to_text,
)
from mcverify.notation.functions import BUILTINS
from mcverify.notation.laws import SIGNATURES
from mcverify.notation.spelling import SIGNS

SCOPE = read_given(["x ~ uniform(0, 1)", "c > 0", "H(u) = any", "up(u) = u^999", "self(u) = u^u"])

PAST_A_LIMIT = {
    "tower": "9^9^9^9",
    "power of a power": "(2^999)^999",
    "power of a product": "((2x)^999)^999",
    "power with a symbol in it": "2^(N + 10^9)",
    "power of a root": "(sqrt(3)^999)^999",
    "power through exp": "exp(10^9 log(9))",
    "power through e": "e^(10^9 log(9) + x)",
    "power of exp": "exp(999 log(9) N)^(999/N)",
    "tower of exp": "floor(exp(exp(exp(9))))",
    "tower of sinh": "(sinh(sinh(sinh(9))) > 1)",
    "power through a function": "up(up(9))",
    "power through a derivative": "self'(10^9)",
    "high root": "12^(999999/1000000)",
    "root of a long number": "sqrt(10^999 + 7)",
    "long product": "*".join(["9^999"] * 500),
    "long denominator": "+".join(f"1/({k}^300 + 1)" for k in range(2, 500)),
    "exponent": "1e999999999",
    "long exponent": "1.0e" + "9" * 5000,
    "digits": "7" * 5000,
    "Gamma": "Gamma(10^9)",
    "factorial": "(9!)!",
    "factorials": "9" + "!" * 9000,
    "choose": "choose(10^999, 999)",
    "Beta": "Beta(10^9, 10^9)",
    "zeta": "zeta(10^6)",
    "polygamma": "polygamma(10^6, 1)",
    "brackets": "(" * 10_000 + "1" + ")" * 10_000,
    "open brackets": "(" * 10_000,
    "signs": "-" * 10_000 + "1",
    "powers": "x^" * 5000 + "x",
    "roots": "√" * 5000 + "x",
    "bars": r"\bar" * 3000 + " x",
    "length": "x+" * 10_000 + "x",
    "moment": "mu(mean(x), 61)",
    "moment as a power": "E(mean(x)^500)",
    "moment of a power": "kappa(mean(x)^30, 30)",
    "derivative": "H" + "'" * 100 + "(x)",
    "grid": "trapezoid(x, x, 0, 1, 10^12)",
    "series": "1 + O(1/N^500)",
}


@pytest.mark.parametrize("formula", PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_formula_past_a_limit_is_refused(formula):
    with pytest.raises(LimitError):
        read_answer(formula, SCOPE, "E(x)")


@pytest.mark.parametrize(
    "lines",
    [
        ["a0 real", *(f"a{k + 1} = sin(a{k}) + cos(a{k})" for k in range(40))],
        ["f0(u) = sin(u) + u", *(f"f{k + 1}(u) = f{k}(f{k}(u))" for k in range(40))],
        ["f0(u) = u", *(f"f{k + 1}(u) = f{k}(2u) + f{k}(2u + 1)" for k in range(40))],
        ["a0 = 9", *(f"a{k + 1} = a{k} a{k}" for k in range(40))],
        [*(f"a{k} = a{k + 1}" for k in range(400)), "a400 = 1"],
        [f"a{k} = 1" for k in range(501)],
        ["N = 10^99"],
    ],
    ids=["size", "depth", "work", "digits", "chain", "lines", "sample"],
)
def test_given_lines_past_a_limit_are_refused(lines):
    with pytest.raises(LimitError):
        read_given(lines)


def test_real_use_is_within_the_limits():
    def read(formula):
        return read_expression(formula, SCOPE)[0]

    assert read("mu(mean(x), 30)") == op.CentralMoment(read("mean(x)"), 30)
    assert read("1/2^999") == S.Half**999
    assert read("Gamma(500)/499!") == 1
    assert read("(" * 50 + "1" + ")" * 50) == 1
    assert len(read("+".join(f"{k}c^{k}/N^{k % 7}" for k in range(1, 501))).args) == 500
    assert float(read("100^0.2016 * 0.99^500")) == pytest.approx(100**0.2016 * 0.99**500)
    row = f"[{', '.join(['1/30'] * 30)}]"
    assert read_given(f"s ~ markov({list(range(30))}, [{', '.join([row] * 30)}])").model.laws


@pytest.mark.parametrize("order", [-1, 21])
def test_series_order(order):
    check_series_order(20)
    with pytest.raises(LimitError):
        check_series_order(order)


ATOMS = ["x", "c", "N", "n", "0", "1", "2", "-1", "1/2", "0.5", "1e3", "oo", "I", "pi", "e"]
WORDS = [*ATOMS, *SIGNS, *SIGNATURES, "H", "up", "mean", "E", "P", "O", "log", "real", *"'_²½ .\\$"]
SOUP = st.lists(st.sampled_from(WORDS) | st.characters(), max_size=10).map("".join)
FORMULAS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/^<=", "and"]), inner),
        st.builds("{}({})".format, st.sampled_from(["H", "H'", "up", "self'", "O"]), inner),
        st.sampled_from(BUILTINS).flatmap(
            lambda entry: st.lists(inner, min_size=len(entry.roles), max_size=len(entry.roles)).map(
                lambda arguments: f"{entry.name}({', '.join(arguments)})"
            )
        ),
    ),
    max_leaves=6,
)
ARGUMENTS = st.lists(
    FORMULAS | st.sampled_from(["[0, 1]", "[[0, 1], [c, 1-c]]", "1: 1"]), max_size=3
)
LINES = st.one_of(
    SOUP,
    st.builds(
        "{} {} {}".format, st.sampled_from([*"cnNe", "H(u)"]), st.sampled_from("=<>"), FORMULAS
    ),
    st.builds("x ~ {}({})".format, st.sampled_from(list(SIGNATURES)), ARGUMENTS.map(", ".join)),
)
FUZZ = settings(max_examples=150, derandomize=True, deadline=None, database=None)


@FUZZ
@given(SOUP | FORMULAS)
def test_any_formula_is_read_and_printed_or_refused(text):
    with suppress(InputError):
        claim = read_claim(f"1 = {text}", SCOPE)[0]
        assert claim_text(claim).startswith("1 = ")
        assert claim_latex(claim).startswith("1 = ")


@FUZZ
@given(st.lists(LINES, max_size=3))
def test_any_given_lines_are_read_or_refused(lines):
    with suppress(InputError):
        for constraint in read_given(lines).model.constraints:
            assert to_text(constraint)
            assert to_latex(constraint)


@pytest.mark.parametrize(
    ("formula", "size"),
    [("N^N^N", 100), ("N^N^N^N", 9), ("(N!)!", 20), ("E((2x)^N)", 10**9), ("Gamma(N/2)", 10**9)],
)
def test_a_number_that_is_vast_at_the_given_size_is_refused(formula, size):
    with pytest.raises(LimitError, match="at the given N"):
        read_expression(formula, read_given(["x ~ uniform(0, 1)", f"N = {size}"]))


@pytest.mark.parametrize(
    ("formula", "size"), [("N^N^N", 3), ("N!/2^N", 10**4), ("c^N + (-1)^N + N^3 + exp(N)", 10**15)]
)
def test_powers_that_stay_small_or_symbolic_are_read_at_any_size(formula, size):
    assert read_expression(formula, read_given(["c > 0", f"N = {size}"]))[0].has(op.N)


def test_a_sum_is_refused_at_the_term_that_takes_it_past_the_limit():
    with pytest.raises(LimitError, match="3000 digits"):
        read_expression(PAST_A_LIMIT["long denominator"] + " + undeclared", SCOPE)
