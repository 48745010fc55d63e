import dataclasses
import gzip
import io
import json

import numpy as np
import pytest
from scipy.signal import lfilter

import mcverify
from mcverify.cli import main
from mcverify.errors import InputError

DATA = {"y": [2.0, 4.0, 9.0, 1.0], "z": [1.0, 2.0, 3.0, 2.0]}


def chain(rho, size):
    return lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=size))


def test_a_large_offset():
    assert mcverify.analyze([1e12 - 1, 1e12, 1e12 + 1]).columns["x"].sd == 1


def test_a_constant_is_flagged_and_has_no_tau():
    analysis = mcverify.analyze([0.1] * 1000, "mean(x)^2", "sqrt(svar(x))")
    column = analysis.columns["x"]
    assert (column.mean, column.error, column.rho1, column.tau_int) == (0.1, 0, None, None)
    assert [(r.estimate, r.bias, r.error) for r in analysis.results] == [(0.1**2, 0, 0), (0, 0, 0)]
    assert "constant" in analysis.warnings[0]


@pytest.mark.parametrize(("size", "blocks", "shown"), [(2390, 10, "239"), (10, 3, "3 or 4")])
def test_every_row_is_in_a_block(size, blocks, shown):
    analysis = mcverify.analyze(np.arange(size), "mean(x)", blocks=blocks)
    assert analysis.results[0].corrected == pytest.approx((size - 1) / 2)
    assert f"{blocks} of {shown} rows" in str(analysis)


def test_an_alternating_chain_has_tau_below_one_half():
    column = mcverify.analyze(chain(-0.5, 100_000)).columns["x"]
    assert column.tau_int == pytest.approx(1 / 6, rel=0.08)
    assert column.effective_size == pytest.approx(300_000, rel=0.08)


@pytest.mark.parametrize(("size", "warned"), [(100, True), (10_000, False)])
def test_a_short_series_gets_a_warning(size, warned):
    assert ("too short" in "".join(mcverify.analyze(chain(0.9, size)).warnings)) == warned


def test_blocks_follow_tau_and_short_ones_get_a_warning():
    x = chain(0.9, 100_000)
    (chosen,) = mcverify.analyze(x, "mean(x)").results
    assert chosen.blocks == pytest.approx((100_000 / 9.5) ** 0.5, rel=0.2)
    assert "error is too small" in mcverify.analyze(x, "mean(x)", blocks="N").warnings[0]


def test_a_threshold_is_compared_as_typed():
    assert mcverify.analyze([2.1, 2.1, 2.2, 2.0], "mean(x > 2.1)").results[0].estimate == 0.25


@pytest.mark.parametrize("text", ["1/mean(x)", "log(mean(x))", "1/sqrt(svar(x))"])
def test_a_partial_estimate_that_is_undefined_gives_no_error_bar(text):
    analysis = mcverify.analyze([0, 0, 0, 0, 0, 0, 0.7], text)
    assert (analysis.results[0].error, analysis.results[0].bias) == (None, None)
    assert "undefined without one of the blocks" in analysis.warnings[0]


def test_a_kink_has_a_jackknife_but_no_propagation():
    # The partial means of -1, 0, 1 are 1/2, 0, -1/2, so the partial estimates are 1/2, 0, 1/2.
    (result,) = mcverify.analyze([-1, 0, 1], "abs(mean(x))").results
    assert (result.bias, result.error) == pytest.approx((2 / 3, 1 / 3))
    assert result.error_propagated is None


def test_awkward_column_names():
    content = "N,E,e,mean,Energy (eV),σ,a,a\n1,2,3,4,5,6,7,8\n1,2,3,4,5,6,7,8.0\n"
    names = ["N_1", "E", "e", "mean_1", "Energy_eV", "sigma", "a_1", "a_2", "x5", "N"]
    analysis = mcverify.analyze(io.StringIO(content), [f"mean(x1*{name})" for name in names])
    assert [result.estimate for result in analysis.results] == [1, 2, 3, 4, 5, 6, 7, 8, 5, 2]
    assert analysis.names == {"N": "N_1", "mean": "mean_1", "Energy (eV)": "Energy_eV"}


def test_definitions():
    analysis = mcverify.analyze(DATA, "H(K)", given=["K = mean(y)/mean(z)", "H(u) = u^3"])
    assert analysis.results[0].estimate == 8


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("mean(y)", {"blocks": 5}, r"more blocks \(5\) than rows \(4\)"),
        ("mean(y)", {"blocks": 1}, "at least 2"),
        ("mean(y)", {"skip": 4}, "no rows left when 4 of the 4 are skipped"),
        ("mean(y)", {"plot": "out.bmp"}, r"\.png"),
        ("mean(y)", {"given": "w ~ uniform(0, 1)"}, "only definitions"),
        ("mean(w)", {}, "the columns are y, z"),
        ("y/z", {}, r"as in mean\(y\)"),
        ("Var(y)", {}, "write svar"),
        ("bias(mean(y))", {}, "give the estimator itself"),
        ("2 + 2", {}, "does not depend on the data"),
        ("mean(exp(I*y))", {}, "must be real"),
        ("mean(log(z - 2))", {"skip": 1}, "row 2, where z = 2"),
        ("1/mean(y - 4)", {}, "divides by zero"),
        ("sqrt(-mean(y))", {}, "real domain"),
        ("exp(exp(exp(mean(y))))", {}, "overflows"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        mcverify.analyze(DATA, text, **options)


def test_the_record_is_frozen_and_names_stay_text_in_a_notebook():
    analysis = mcverify.analyze({"<b>$y": DATA["y"], "z": DATA["z"]}, "mean(z)/10^9")
    assert "<b>" not in analysis._repr_html_()
    assert r"2.00(41)\times 10^{-9}" in analysis.results[0]._repr_latex_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        analysis.n = 1


def test_json_from_gzip_on_standard_input(monkeypatch, capsys):
    packed = gzip.compress(b"y z\n99 0.1\n1 0.1\n2 0.1\n6 0.1\n")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert main(["analyze", "-", "--skip", "1", "mean(y)^2", "--blocks", "N", "--json"]) == 0
    output = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (output["format"], output["n"], len(output["warnings"])) == (1, 3, 1)
    constant = {"mean": 0.1, "sd": 0, "error": 0, "rho1": None, "tau_int": None}
    assert output["columns"]["z"].items() >= (constant | {"tau_int_error": None}).items()
    # The partial estimates are 16, 49/4 and 9/4.
    expected = {"estimate": 9, "bias": 7 / 3, "corrected": 20 / 3, "error": 2425**0.5 / 6}
    (result,) = output["results"]
    assert {key: result[key] for key in expected} == pytest.approx(expected)
    assert (result["expression"], result["blocks"]) == ("mean(y)^2", 3)


@pytest.mark.parametrize("size", [2, 5000])
def test_the_plot_has_its_four_panels(size, tmp_path):
    mcverify.analyze({r"$\oops$": chain(0.5, size), "c": np.ones(size)}, plot=tmp_path / "a.svg")
    picture = (tmp_path / "a.svg").read_text(encoding="utf-8")
    titles = ["History", "Autocorrelation", "Error against block size", "Peaked distribution"]
    assert [picture.count(title) for title in titles] == [1, 1, 1, 1]
