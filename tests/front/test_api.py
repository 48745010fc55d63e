import dataclasses
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sympy

import mcverify

UNIFORM = "x ~ uniform(0, 1)"
CLAIMS = Path(__file__).parents[2] / "examples" / "estimators.claims.toml"


def test_importing_the_package_imports_nothing_else():
    code = "import mcverify, sys; print(sorted(m for m in sys.modules if 'mcverify.' in m))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("name", mcverify.__all__)
def test_each_public_name_is_there(name):
    assert getattr(mcverify, name).__name__ == name


def test_a_derivation_is_frozen_and_holds_sympy():
    derivation = mcverify.derive("Var(mean(g))", [UNIFORM, "g = x^4"])
    (n,) = derivation.expression.free_symbols
    assert derivation.expression == sympy.Rational(16, 225) / n
    assert derivation.exact
    assert str(derivation).startswith("Var(mean(x^4)) = 16/(225*N)")
    assert r"\frac{16}{225" in derivation._repr_latex_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        derivation.expression = 0


def test_a_string_may_hold_several_given_lines():
    assert mcverify.derive("E(g)", f"\n  {UNIFORM}\n  g = 2*x\n").expression == 1


def test_what_has_no_value_raises_with_a_code():
    with pytest.raises(mcverify.DerivationError) as caught:
        mcverify.derive("E(x)", "x ~ cauchy(0, 1)")
    assert caught.value.code == "no-moment"


def test_one_claim_gives_a_result_and_a_list_or_a_file_a_report():
    assert mcverify.check("E(x) = 1/2", UNIFORM).verdict == "verified"
    assert [r.verdict for r in mcverify.check(["E(x) = 1/3"], UNIFORM)] == ["refuted"]
    report = mcverify.check(CLAIMS, simulate=False)
    assert (len(report), report.as_expected, report[-1].correction.verdict) == (3, True, "verified")
    assert "Errata" in str(report)
    assert report._repr_latex_().count(r"\text{verified}") == 2


def test_typed_text_stays_text_in_a_notebook():
    latex = mcverify.check(r"$\frac{1}{2} = E(x)$", UNIFORM, simulate=False)._repr_latex_()
    assert latex.replace(r"\$", "").count("$") == 2
    assert r"{\backslash}\text{frac}{\{}" in latex


def test_assert_claim_fails_with_the_derived_result_and_the_diagnosis():
    assert mcverify.assert_claim("Var(mean(x)) = 1/(12*N)", UNIFORM).verdict == "verified"
    with pytest.raises(AssertionError, match=r"(?s)refuted.*1/\(12\*N\).*n-minus-one"):
        mcverify.assert_claim("Var(mean(x)) = 1/(12*(N - 1))", UNIFORM, simulate=False)


@pytest.mark.parametrize(
    "options", [{"seed": -1}, {"workers": 0}, {"timeout": 0}, {"precision": 5}, {"tolerance": 5}]
)
def test_a_bad_option_is_bad_input(options):
    with pytest.raises(mcverify.InputError, match=next(iter(options))):
        mcverify.check("1 = 1", **options)


def test_an_executor_does_the_simulation_and_changes_nothing(executor):
    remote = mcverify.check("Var(mean(x)) = 1/(12*N)", UNIFORM, executor=executor)
    assert executor.calls > 0
    assert remote == mcverify.check("Var(mean(x)) = 1/(12*N)", UNIFORM)


def test_calls_from_several_threads_do_not_mix():
    with ThreadPoolExecutor(2) as threads:
        values = threads.map(
            lambda k: mcverify.derive(f"E(x^{k})", UNIFORM).expression, range(1, 7)
        )
        assert list(values) == [sympy.Rational(1, k + 1) for k in range(1, 7)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"claims": 3}, "must be text"),
        ({"claims": [sympy.S.Half]}, "must be text"),
        ({"given": {"x": "uniform(0, 1)"}}, "list of lines"),
        ({"seed": 1.5}, "whole number"),
        ({"workers": "2"}, "whole number"),
        ({"timeout": None}, "seconds"),
        ({"precision": "fine"}, "between 0 and 1"),
    ],
)
def test_an_argument_of_the_wrong_type_is_bad_input(arguments, cause):
    with pytest.raises(mcverify.InputError, match=cause):
        mcverify.check(**{"claims": "1 = 1", **arguments})


@pytest.mark.parametrize("order", ["2", 1.5])
def test_an_order_is_a_whole_number(order):
    with pytest.raises(mcverify.InputError, match="whole number"):
        mcverify.derive("1", order=order)


def test_precision_may_be_a_percentage_and_given_may_be_none():
    assert mcverify.check("1 = 1", None, precision="1%").verdict == "verified"
