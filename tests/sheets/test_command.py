"""The whole command, on small files whose answers are worked out by hand."""

import re
import sys

import pytest

from mcverify import files
from mcverify.exercises import variant
from mcverify.results import Simulation
from mcverify.sheets import issuing, solving
from mcverify.workers import Outcome

# For x uniform, Var(x^p) = 1/(2p+1) - 1/(p+1)^2.
VARIANCES = {"2": r"\frac{4}{45 N}", "3": r"\frac{9}{112 N}", "4": r"\frac{16}{225 N}"}
EXERCISE = r"""
title = "Week 1"
given = "x ~ uniform(0, 1)"
[[exercise]]
id = "variance"
text = 'Find the variance of $\overline{x^{<<p>>}}$.'
ask = "Var(mean(x^p))"
vary = { p = [2, 3, 4] }
"""
ERRATUM = """
[[claim]]
id = "misprinted"
source = "Slip on page 3"
text = "The constant is really 0.2016."
given = ["K = mean(x^4)/mean(x^3)", "c = 0.45"]
says = "error(K) ~ c/sqrt(N)"
expect = "refuted"
correction = "error(K) ~ 0.202/sqrt(N)"
"""
UNIFORM = 'given = "x ~ uniform(0, 1)"\n'


@pytest.fixture
def sheet(cli, tmp_path):
    def run(content, *options, name="out.md"):
        (tmp_path / "in.toml").write_text(content, encoding="utf-8")
        status, _, errors = cli("sheet", tmp_path / "in.toml", "-o", tmp_path / name, *options)
        written = tmp_path / name
        return status, written.read_bytes().decode("latin-1") if written.is_file() else None, errors

    return run


def boxes(markdown):
    return re.findall(r"\\boxed\{(.*?)\}\n\$\$", markdown, re.DOTALL)


def test_an_erratum_has_its_correction_working_answer_measurement_and_plot(sheet):
    status, text, _ = sheet(UNIFORM + ERRATUM.replace("~ c/", "~ 0.45/"))
    assert status == 0
    alert = "".join(line for line in text.splitlines() if line.startswith(">"))
    assert re.search(r"Erratum.*square root.*0\.45.*Correction.*0\.202", alert)
    assert r"\left\langle x^{4} \right\rangle = \frac{1}{5}" in text
    (box,) = boxes(text)
    assert r"\frac{8 \sqrt{7}}{105 \sqrt{N}} \approx \frac{0.2016}{\sqrt{N}}" in box
    assert re.search(r"Simulation confirms:\*\* \$0\.\d+ \( \d+ \)\$", text)
    assert "data:image/png" in text


def test_the_plotted_points_are_the_quantity_times_its_power_of_n(sheet):
    # The error of a uniform mean is 1/sqrt(12 N).
    _, tex, _ = sheet(UNIFORM + '[[claim]]\nsays = "error(mean(x)) = 0.5/sqrt(N)"', name="a.tex")
    points = re.findall(r"\(\d+,([\d.]+)\) \+- \(0,([\d.e-]+)\)", tex)
    assert len(points) >= 3
    assert all(abs(float(y) - 12**-0.5) < 5 * float(error) < 0.05 for y, error in points)
    assert re.search(r"addplot\[wrong\] coordinates \{\(8,0\.5\)", tex)
    assert re.search(r"addplot\[derived\] coordinates \{\(8,0\.288675", tex)


def test_a_law_is_drawn_over_its_histogram(sheet):
    claim = '[[claim]]\ngiven = ["0 < y < 1"]\nsays = "cdf(sqrt(x), y) = y^2"'
    _, tex, _ = sheet(UNIFORM + claim, name="a.tex")
    curve = re.findall(r"\(([\d.]+),([\d.]+)\)", re.search(r"addplot\[derived\].*", tex)[0])
    assert [float(f) for _, f in curve] == pytest.approx([2 * float(y) for y, _ in curve], 1e-4)
    assert len(curve) > 50
    assert r"\addplot[bins]" in tex


@pytest.mark.parametrize("name", ["q.html", "q.tex", "q.md", "q.pdf"])
def test_questions_do_not_depend_on_anything_that_tells_the_answer(sheet, name):
    other = ERRATUM.replace("0.45", "0.37").replace("0.20", "0.99").replace("refuted", "verified")
    other = other.replace("misprinted", "sound").replace("Slip", "Right")
    status, first, _ = sheet(UNIFORM + ERRATUM, "--questions", name=name)
    assert status == 0
    assert first == sheet(UNIFORM + other, "--questions", name=name)[1]
    assert first != sheet(UNIFORM + other.replace("x^3", "x^2"), "--questions", name=name)[1]


def test_questions_leave_out_the_claims_and_the_asked_formula_beside_exercises(sheet):
    _, plain, _ = sheet(EXERCISE, "--questions")
    _, beside, _ = sheet(EXERCISE.replace("Var(mean(x^p))", "Var(x^p)/N") + ERRATUM, "--questions")
    assert plain == beside
    assert r"Find the variance of $\overline{x^{2}}$" in plain


def test_each_student_gets_their_variant_and_the_key_answers_each_once(sheet, tmp_path):
    students = [f"s{k:03}" for k in range(12)]
    status, key, _ = sheet(EXERCISE, "--students", ",".join(students), "--seed", "3")
    assert status == 0
    (entry,) = files.loads(EXERCISE).exercises
    drawn = {student: variant(entry, student, 3).values[0][1] for student in students}
    for student, p in drawn.items():
        handout = (tmp_path / "out-students" / f"{student}.md").read_text(encoding="utf-8")
        assert re.findall(r"s\d{3}", handout) == [student]
        assert rf"\overline{{x^{{{p}}}}}" in handout
        assert "frac" not in handout
        assert f"| `{student}` | (1) p = {p} |" in key
    for box, p in zip(boxes(key), sorted(set(drawn.values())), strict=True):
        assert VARIANCES[p] in box
    assert key.count("Simulation confirms") == len(boxes(key))


def test_one_variant_without_an_answer_stops_everything(sheet, tmp_path):
    content = EXERCISE.replace("[2, 3, 4]", "[2, -1]")
    status, key, errors = sheet(content, "--students", ",".join("abcdefghij"))
    assert (status, key) == (1, None)
    assert "variance with p = -1: what it asks for does not exist" in errors
    assert [path.name for path in tmp_path.iterdir()] == ["in.toml"]


@pytest.mark.parametrize(
    ("status", "issued", "message"),
    [
        ("conflicts", False, "contradicts"),
        ("none", False, "not confirmed"),
        ("weak", True, "weakly"),
    ],
)
def test_a_variant_needs_the_simulation_to_agree(sheet, monkeypatch, status, issued, message):
    def in_this_process(function, jobs, settings, _):
        return [Outcome(tuple(function(job, settings))) for job in jobs]

    monkeypatch.setattr(solving, "run_jobs", in_this_process)
    monkeypatch.setattr(solving.verdicts, "measure", lambda *_: Simulation(status, reason="why"))
    _, key, errors = sheet(EXERCISE, "--students", "s001")
    assert (key is not None) == issued
    assert message in errors


def test_the_key_shows_more_figures_than_the_exercise_asks_for(sheet):
    assert "0.08888889" in boxes(sheet(EXERCISE + "digits = 6", "--no-simulate")[1])[0]


def test_a_series_is_no_answer_to_an_exact_question(sheet):
    content = EXERCISE.replace("Var(mean(x^p))", "E(sin(mean(x^p))/mean(x))")
    status, text, errors = sheet(content, "--no-simulate")
    assert status == 1
    assert 'set form = "leading"' in errors
    assert "Not solved" in text


def test_entries_that_differ_only_in_numbers_become_a_table(sheet):
    claim = '[[claim]]\nsays = "E(x^{}) = 1/{}"\ntext = "{}"\n'.format
    content = claim(1, 2, "Power 1.") + claim(2, 3, "Power 2.") + claim(3, 4, "") + claim(4, 6, "")
    status, text, errors = sheet(UNIFORM + content + claim(5, 6, "Its own words."), "--no-simulate")
    assert re.findall(r"### \*\*Statement (\d)", text) == ["1", "4", "5"]
    assert re.findall(r"^\| (\d) \|", text, re.MULTILINE) == ["2", "3"]
    assert status == 1
    assert "claim-4 is refuted, not verified" in errors


@pytest.mark.parametrize(
    ("content", "name", "options", "message"),
    [
        (EXERCISE, "out.docx", (), "must end in one of .html, .pdf, .tex, .md"),
        (EXERCISE, "missing/out.md", (), "its folder does not exist"),
        (EXERCISE.replace("x^p))", "z^p))"), "out.md", ("--questions",), "line 7"),
        (UNIFORM + ERRATUM, "out.md", ("--students", "s001"), "holds no [[exercise]]"),
    ],
)
def test_bad_input_is_named(sheet, content, name, options, message):
    status, text, errors = sheet(content, *options, name=name)
    assert (status, text) == (2, None)
    assert message in errors


def test_pdf_without_its_extra_says_what_to_install(sheet, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    monkeypatch.delitem(sys.modules, "mcverify.sheets.formats.pdf", raising=False)
    monkeypatch.setattr(issuing, "issue", None)  # the message comes before any work
    status, _, errors = sheet(EXERCISE, name="out.pdf")
    assert status == 2
    assert "pip install typst tylax" in errors


def test_a_sheet_that_cannot_be_set_leaves_the_old_file_and_no_handouts(
    sheet, tmp_path, monkeypatch
):
    from mcverify.sheets.formats import markdown

    def fail_on_the_key(document, render=markdown.render):
        if b"boxed" in render(document):
            raise OSError("out of room")
        return render(document)

    (tmp_path / "out.md").write_text("old", encoding="utf-8")
    monkeypatch.setattr(markdown, "render", fail_on_the_key)
    assert sheet(EXERCISE, "--students", "s001", "--no-simulate")[:2] == (2, "old")
    assert not (tmp_path / "out-students").exists()


@pytest.mark.parametrize("options", [["--no-simulate"], ["--questions"]])
def test_exact_decimals_are_shown_as_typed(sheet, options):
    claims = """
    [[claim]]
    given = "x ~ uniform(-0.50, 1.5)"
    says = "P(x > 0.261) = 0.6195"
    [[claim]]
    given = ["x ~ density(1 + 0.3x, 0, 1)", "y ~ discrete(0: 0.7, 1: 0.3)"]
    says = "abs(0.125 - E(x y)) < sqrt(0.125)"
    """
    status, text, _ = sheet(claims, *options)
    assert status == 0
    for shown in ["(-0.50,1.5)", "P(x>0.261)", "0:0.7", "0.125"]:
        assert shown in text.replace(" ", "")
