import json

import pytest

import mcverify
from mcverify.cli import main
from mcverify.errors import InputError
from mcverify.uncertainty import read_with_error, with_error


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.2345, 0.0996, "1.23(10)"),
        (693.1, 11.8, "693(12)"),
        (0.0319216, 0.000098, "0.031922(98)"),
        (-0.00001, 0.1, "0.00(10)"),
        (12346, 678, "12350(680)"),
        (1e12, 0.577, "1000000000000.00(58)"),
        (-1.602e-19, 3e-22, "-1.6020(30)e-19"),
        (1e-7, 0, "1(0)e-07"),
    ],
)
def test_printing_and_reading_back(value, error, text):
    assert with_error(value, error) == text
    assert with_error(*map(float, read_with_error(text))) == text


@pytest.mark.parametrize(
    "text",
    ["-1.00(5)", "−1,00 (5)", "-1.00(0.05)", "-10.0(5)E-1", "-1 ± 5d-2", "(-10 +/- .5)e-1"],
)
def test_ways_to_quote_a_value(text):
    result = mcverify.compare(text, "0")
    assert (result.difference, result.error) == (-1, 0.05)


def test_the_command_against_bergs_tables(capsys):
    assert main(["compare", "-1.00(5)", "-1.20(5)", "--sizes", "16", "4", "--json"]) == 0
    output = json.loads(capsys.readouterr().out)
    assert (round(output["gaussian"], 4), round(output["student"], 3)) == (0.0047, 0.072)
    assert round(mcverify.compare((0, 1), (0, 1), sizes=(16, 8)).f_test, 2) == 0.36


def test_digits_beyond_a_float_count():
    assert mcverify.compare("1.00000000000000000003(1)", "1").difference == 3e-20


def test_results_of_an_analysis_can_be_compared():
    analysis = mcverify.analyze({"a": [1, 3], "b": [5, 7]}, "mean(b)")
    result = mcverify.compare(analysis.columns["a"], analysis.results[0])
    assert (result.difference, result.error) == pytest.approx((-4, 2**0.5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("1.00(5", "1"), "not a value with an error"),
        (("1,234(5)", "1"), "not a value with an error"),
        (("nan", "1(1)"), "not a value with an error"),
        (("1e999+-1", "1"), "finite"),
        (("1", "2"), "both errors are zero"),
        (((1, -1), (1, 1)), "negative"),
        (("1(1)", "2(1)", (1, 5)), "at least 2"),
        (("1(1)", "2(1)", (5,)), "two whole numbers"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        mcverify.compare(*arguments)
