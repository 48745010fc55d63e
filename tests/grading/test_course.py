"""The example course from end to end. Its answers are marked here by hand.

For uniform x, Var(x^p) is 4/45, 9/112 and 16/225 at p = 2, 3 and 4, and the leading bias of
1/mean(x^p) is (p + 1)^3 times that over N: 12/5, 36/7 and 80/9.
"""

import csv
import json
from pathlib import Path

import pytest

import mcverify
from mcverify.grading import course
from mcverify.grading.marks import Mark, Marks
from mcverify.workers import Outcome

EXERCISES = Path(__file__).parents[2] / "examples" / "course" / "exercises.toml"
ANSWERS = EXERCISES.with_name("answers.csv")

DESERVED = {
    "s001": ["correct", "correct", "correct", "correct"],
    "s002": ["correct", "unreadable", "wrong", "wrong"],
    "s003": ["correct", "wrong", "wrong", "correct"],
    "s004": ["wrong", "wrong", "correct", "wrong"],
    "s005": ["wrong", "correct", "wrong", "blank"],
}


@pytest.fixture
def jobs(monkeypatch):
    """The batches that are sent to the workers, round by round."""
    rounds, run_jobs = [], course.run_jobs
    monkeypatch.setattr(course, "run_jobs", lambda *a: rounds.append(a[1]) or run_jobs(*a))
    return rounds


def test_each_student_is_marked_against_their_own_variant(jobs):
    marks = mcverify.grade(EXERCISES, ANSWERS)
    assert [mark.mark for mark in marks] == [m for row in DESERVED.values() for m in row]
    assert marks.totals == {"s001": 6, "s002": 1, "s003": 2, "s004": 2, "s005": 2}
    commonest = next(mistake for mistake in marks.mistakes if mistake.exercise == "ratio-error")
    assert (commonest.code, commonest.count) == ("square-root", 2)
    (batches,) = jobs
    assert len(batches) == 3 + 3 + 1 + 1
    assert sum(len(batch.answers) for batch in batches) == 20 - 1 - 1  # a blank and a twin


def test_the_command_writes_csv_and_json(cli, tmp_path):
    status, out, err = cli("grade", EXERCISES, ANSWERS, "-o", tmp_path / "marks.csv", "--json")
    results = json.loads(out)["results"]
    with (tmp_path / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert status == 0
    assert "'Timestamp' is passed over" in err
    assert {"student", "exercise", "answer", "read_as", "points", "diagnosis"} < results[0].keys()
    assert [row["mark"] for row in rows] == [result["mark"] for result in results]
    assert (rows[2]["answer"], rows[2]["read_as"]) == ("0,202/√N", "0.202/sqrt(N)")


def test_the_answers_are_never_overwritten(cli, tmp_path):
    copy = tmp_path / "answers.csv"
    copy.write_bytes(ANSWERS.read_bytes())
    assert cli("grade", EXERCISES, copy, "-o", tmp_path / "." / "answers.csv")[0] == 2
    assert copy.read_bytes() == ANSWERS.read_bytes()


@pytest.mark.parametrize("typed", ["=1+1", "+1", "-1/N", "@A1", "\t=1", "\r=1", "a;=1", 'a;"=1'])
def test_no_cell_can_act_as_a_formula(typed):
    table = Marks((Mark("wrong", typed, (), typed, typed, typed),)).to_csv().splitlines()
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(table, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def stop_first_round(monkeypatch, keep):
    """Have the first round end as a time limit would end it, after `keep` values."""
    run_jobs = course.run_jobs

    def stopped(*arguments):
        monkeypatch.setattr(course, "run_jobs", run_jobs)
        return [Outcome(o.values[:keep], "out of time after 10 s") for o in run_jobs(*arguments)]

    monkeypatch.setattr(course, "run_jobs", stopped)


@pytest.mark.parametrize(
    ("keep", "expected"),
    [
        (2, ["correct", "undecided", "wrong", "unreadable"]),
        (0, ["undecided", "undecided", "undecided", "unreadable"]),
    ],
    ids=["in an answer", "in the derivation"],
)
def test_a_time_limit_costs_only_what_it_must(monkeypatch, tmp_path, keep, expected):
    answers = tmp_path / "answers.csv"
    answers.write_text("student,naive-variance\na,Var(g)*(1-1/N)\nb,0\nc,Var(g)\nd,(\n")
    stop_first_round(monkeypatch, keep)
    assert [mark.mark for mark in mcverify.grade(EXERCISES, answers)] == expected


def test_a_class_list_shows_up_mistyped_and_missing_ids():
    assert mcverify.grade(EXERCISES, ANSWERS, students="S001,s002,s003,s004,s050").warnings[1:] == (
        "line 6: 's005' is an unknown student, and may be marked on the wrong variants",
        "no answers from s050",
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [("class.csv", "is an input"), ("m.xlsx", "are CSV"), ("no/m.csv", "folder does not exist")],
)
def test_a_bad_place_for_the_marks_is_refused_before_marking(cli, jobs, tmp_path, name, cause):
    listed = tmp_path / "class.csv"
    listed.write_text("s001\n", encoding="utf-8")
    status, _, err = cli("grade", EXERCISES, ANSWERS, "--students", listed, "-o", tmp_path / name)
    assert (status, jobs, listed.read_text(encoding="utf-8")) == (2, [], "s001\n")
    assert cause in err


def test_feedback_is_in_a_students_terms(tmp_path):
    answers = tmp_path / "a.csv"
    answers.write_text(
        "student,mean-variance\ns001,1/(7N + 1)\ns002,1/(N - 1) for N > 1\n", encoding="utf-8"
    )
    marks = mcverify.grade(EXERCISES, answers, students=["s001", "s002", "s003"])
    wrong, prose = (mark.diagnosis[0].message for mark in marks)
    assert "should be" in wrong
    assert "left" not in wrong
    assert prose.startswith("'for' is not declared")
    assert marks.warnings[-1] == "no answers from s003"
