"""``check``, ``notes`` and ``derive``, as a user meets them."""

import json
import os
import subprocess
import sys

import pytest

import mcverify
from mcverify import checking, files
from mcverify.cli import main
from mcverify.commands import COMMANDS
from mcverify.workers import Outcome

UNIFORM = ("--given", "x ~ uniform(0, 1)")
TRUE, FALSE = "Var(mean(x)) = 1/(12*N)", "Var(mean(x)) = 1/(6*N)"
FILE = r"""
title = "[bold]σ[/] \u001b[31m"
given = "x ~ uniform(0, 1)"

[[claim]]
id = "a-name-that-is-a-good-deal-too-long-for-its-column"
says = "E(mean(x)^2) = 1/4 + 1/(12*N) + 0*(1 + 2 + 3 + 4 + 5 + 6 + 7 + 8 + 9 + 10 + 11 + 12)"

[[claim]]
id = "slip"
source = "Slide 3"
text = "A bell \u0007 and a [link=x]link[/link]"
says = "Var(mean(x)) = 1/(6*N)"
expect = "refuted"
correction = "Var(mean(x)) = 1/(12*N)"
"""


@pytest.fixture
def claims(tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(FILE, encoding="utf-8")
    return path


def process(*arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(command, **{"stdout": -1, "stderr": -1, "text": True} | options)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(cli, name):
    status, out, _ = cli(name, "--help")
    assert (status, out.split()[:3]) == (0, ["usage:", "mcverify", name])


def test_version(cli):
    assert cli("--version")[:2] == (0, f"mcverify {mcverify.__version__}\n")


@pytest.mark.parametrize("arguments", [["--help"], ["check", TRUE, *UNIFORM, "--no-simulate"]])
def test_the_calling_process_imports_nothing_heavy(arguments):
    imports = process("-X", "importtime", "-m", "mcverify", *arguments)
    names = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert imports.returncode == 0
    assert "argparse" in names
    assert not names & {"sympy", "numpy", "rich", "lark"}


def test_a_refuted_claim_shows_the_truth_the_measurement_and_a_hint(cli):
    claim = "error(mean(x^4)/mean(x^3)) ~ 0.45/sqrt(N)"
    status, out, _ = cli("check", claim, *UNIFORM)
    assert status == 1
    assert out.startswith(f"refuted     {claim}\n")
    assert "  derived    8*sqrt(7)/(105*sqrt(N)) = 0.2016/sqrt(N)" in out
    assert "  simulated  " in out
    assert "[square-root]" in out


def test_json_has_the_promised_fields(cli):
    status, out, _ = cli("check", TRUE, *UNIFORM, FALSE, "--json", "--seed", "7")
    document = json.loads(out, parse_constant=pytest.fail)
    good, bad = document["results"]
    assert (status, document["format"], document["seed"]) == (1, 1, 7)
    assert {"id", "source", "says", "expect", "caveats"} <= good.keys()
    assert (good["verdict"], bad["verdict"], bad["derived"]) == ("verified", "refuted", "1/(12*N)")
    assert bad["diagnosis"][0].keys() == {"code", "message"}
    simulation = good["simulation"]
    assert simulation["status"] == "confirms"
    assert simulation["replicas"] > 0
    assert abs(simulation["estimate"] - simulation["predicted"]) < 7 * simulation["error"]
    assert simulation["predicted"] == pytest.approx(1 / (12 * simulation["N"]))


def test_results_do_not_depend_on_the_workers_or_the_order(cli):
    forward = json.loads(cli("check", TRUE, FALSE, *UNIFORM, "--json", "--workers", "1")[1])
    backward = json.loads(cli("check", FALSE, TRUE, *UNIFORM, "--json", "--workers", "2")[1])
    assert forward["results"] == backward["results"][::-1]


def test_formulas_may_begin_with_a_minus(cli):
    assert cli("check", "-E(x)=-r", "--given", "-1<r<1", "--given=x~normal(r,1)")[0] == 0
    assert cli("derive", "-E(x)", *UNIFORM)[1] == "-E(x) = -1/2\n"


def test_tolerance_widens_a_figure(cli):
    loose = ("check", "Var(x) = 0.080", *UNIFORM, "--no-simulate")
    assert (cli(*loose)[0], cli(*loose, "--tolerance", "5%")[0]) == (1, 0)


def test_a_file_gets_a_table_of_80_columns_with_errata_and_inert_text(cli, claims):
    status, out, _ = cli("check", claims, "--steps")
    assert status == 0
    assert max(map(len, out.splitlines())) <= 80
    assert out.replace("\n", "").isprintable()
    assert out.startswith(r"[bold]σ[/] \x1b[31m")
    errata = out.partition("Errata\n")[2]
    assert "slip: Slide 3" in errata
    assert f"correction {TRUE}" in errata
    assert "2 claims: 1 verified, 1 refuted, 0 undecided; all as expected." in errata


def test_a_wrong_correction_fails_the_run(cli, claims):
    claims.write_text(FILE.replace('= 1/(12*N)"', '= 1/(13*N)"'), encoding="utf-8")
    status, out, _ = cli("check", claims, "--no-simulate")
    assert status == 1
    assert "is refuted" in out.partition("Not as expected")[2]


def test_bad_input_in_the_last_entry_stops_the_run_before_any_is_judged(cli, claims, monkeypatch):
    claims.write_text(FILE + '[[claim]]\nsays = "E(xx) = 1"\n', encoding="utf-8")
    jobs, run_jobs = [], checking.run_jobs
    monkeypatch.setattr(checking, "run_jobs", lambda *a: jobs.append(a[0]) or run_jobs(*a))
    status, out, err = cli("check", claims, "--json")
    assert (status, out, jobs) == (2, "", ["mcverify.jobs:read"])
    assert "claims.toml, line 17, column 11" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["chek"], "did you mean 'check'?"),
        (["check", "missing.toml"], "missing.toml: cannot read the file"),
        (["check", "E(x) = ", *UNIFORM], "claim, line 1, column"),
        (["check", TRUE, *UNIFORM, "--given", "y ~ normol(0, 1)"], "given, line 2, column 5"),
        (["check", "E(x) = 0", "--given", "x ~ density(x, -1, 2)"], "negative"),
        (["check", TRUE, "--timeout", "nan"], "not a positive number"),
        (["check", TRUE, "--workers", "0"], "at least 1"),
        (["check", TRUE, "--precision", "5"], "write it as in 0.1%"),
        (["derive", "E(x)", *UNIFORM, "--order", "1000"], "between 0 and"),
        (["notes", "nobody"], "no lecture is called 'nobody'"),
    ],
)
def test_bad_input_has_status_2_and_a_cause(cli, arguments, cause):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert cause in err


def test_a_claim_that_runs_out_of_time_is_undecided(cli):
    status, out, _ = cli("check", "mu(mean(x)^3, 20) = 1", *UNIFORM, "--timeout", "0.001", "--json")
    (result,) = json.loads(out)["results"]
    assert (status, result["verdict"]) == (1, "undecided")
    assert "out of time" in result["reason"]


@pytest.mark.parametrize(
    ("failure", "verdict"),
    [("out of time after 1 s", "refuted"), ("the worker process died", "undecided")],
)
def test_a_verdict_outlasts_the_time_limit_but_not_a_crash(claims, failure, verdict):
    entry = files.load(claims).claims[1]
    first = checking.run_jobs("mcverify.jobs:judge", [entry], checking.Settings())[0].values[0]
    record = checking._cut_short(entry, Outcome((first,), failure)).record
    assert (record["verdict"], record["derived"]) == (verdict, "1/(12*N)")
    assert (record["simulation"]["reason"], record["as_expected"]) == (failure, False)


def test_ctrl_c_has_status_130(monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(checking, "run_jobs", interrupt)
    assert (main(["check", TRUE]), *capsys.readouterr()) == (130, "", "")


def test_an_ascii_console_gets_escapes(claims):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = process("-m", "mcverify", "check", claims, "--no-simulate", env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert r"\u03c3" in done.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="the error differs there")
def test_a_closed_pipe_ends_the_run_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = process("-m", "mcverify", "derive", "1 + 1", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.parametrize(("names", "count"), [([], 3), (["Claims", "claims"], 2)])
def test_notes_checks_the_named_lectures_or_all(cli, claims, monkeypatch, names, count):
    claims.with_name("other.toml").write_text('[[claim]]\nsays = "1 = 1"', encoding="utf-8")
    monkeypatch.setattr(files.loading, "_LECTURES", claims.parent)
    status, out, _ = cli("notes", *names, "--no-simulate", "--json")
    assert (status, len(json.loads(out)["results"])) == (0, count)


def test_a_derived_series_can_be_pasted_back(cli):
    # By hand: 1/mean(x) = 2*sum((-2*d)^k) for d = mean(x) - 1/2, with E(d^2) = 1/(12*N),
    # E(d^3) = 0 and E(d^4) = 3/(12*N)^2 + O(1/N^3).
    equation = cli("derive", "bias(1/mean(x))", *UNIFORM, "--order", "2")[1].splitlines()[0]
    assert equation == "bias(1/mean(x)) = 2/(3*N) + 2/(3*N^2) + O(1/N^3)"
    assert cli("check", equation, *UNIFORM, "--no-simulate")[0] == 0


def test_derive_as_json(cli):
    document = json.loads(cli("derive", "Var(mean(x))", *UNIFORM, "--json")[1])
    promised = {"format": 1, "expression": "1/(12*N)", "exact": True, "remainder": None}
    assert promised.items() <= document.items()
    assert (document["latex"].replace(" ", ""), document["caveats"]) == (r"\frac{1}{12N}", [])


def test_a_moment_that_does_not_exist_gets_no_value(cli):
    question = ("derive", "Var(mean(x))", "--given", "x ~ cauchy(0, 1)")
    status, out, _ = cli(*question)
    assert (status, out.startswith("No value for Var(mean(x))")) == (1, True)
    status, out, _ = cli(*question, "--json")
    document = json.loads(out)
    assert (status, document["expression"]) == (1, None)
    assert document["caveats"][0]["code"] == "no-moment"


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("pelisetto", "did you mean 'pelissetto'"),
        ("week1/claims.tml", "no such file"),
        ("E(x) = 1/2", "as in x ~ uniform(0, 1)"),
    ],
)
def test_a_first_attempt_is_told_what_is_missing(cli, typed, message):
    status, _, errors = cli("check", typed)
    assert status == 2
    assert message in errors


def test_derive_has_the_same_json_fields_with_a_value_and_without(cli):
    records = [
        json.loads(cli("derive", "E(x)", "--given", f"x ~ {law}(0, 1)", "--json")[1])
        for law in ("normal", "cauchy")
    ]
    assert [record["expression"] for record in records] == ["0", None]
    assert records[0].keys() == records[1].keys()
