"""Marks as a table: the exercise, what was typed, the mark, and the code of the diagnosis.

The right answers are worked by hand. For uniform x and g = x^4, E(g) = 1/5 and Var(g) = 16/225, so
1/mean(g)^4 has the relative bias 10*Var(g)/(E(g)^2*N) = 160/(9*N) and the relative error
16/(3*sqrt(N)). The mean of N exponentials has a gamma law, so E(1/mean(y)) = N/(N - 1).
"""

import csv
import json

import pytest

import mcverify

EXERCISES = {
    "relative": ("bias(1/mean(x^4)^4)/625", "leading"),
    "spread": ("error(1/mean(x^4)^4)/625", "leading"),
    "inverse": ("bias(1/mean(y))", "leading"),
    "inverse-exact": ("bias(1/mean(y))", "exact"),
    "unbiased": ("bias(svar(x))", "leading"),
    "variance": ("Var(mean(2*x))", "exact"),
    "quarter": ("Var(mean(y))/4", "exact", "digits = 3"),
    "half": ("E(mean(x))", "exact"),
    "eight": ("16*E(x)", "exact"),
    "tiny": ("E(x)/2^98", "exact"),
    "small": ("E(x)/5000000", "exact"),
    "third": ("E((2*x - 1)^2)*9*(N - 1)*(N - 2)", "exact"),
    "general": ("3*Var(mean(g))", "exact"),
    "sum": ("Var(g + h)", "exact"),
    "smooth": ("bias(H(mean(g)))", "leading"),
    "greek": ("Var(mean(z))", "exact", 'given = ["z ~ normal(lambda, sigma)"]'),
    "named": ("Var(mean(x^4))", "exact", 'given = ["v = Var(x^4)", "w = Var(mean(x^4))"]'),
    "random": ("jackknife_var(mean(g), N)", "exact"),
}

TABLE = [
    # Any equivalent form, however it is typed
    ("relative", "160/(9*N)", "correct", None),
    ("relative", "160/(9N)", "correct", None),
    ("relative", "(17 + 7/9)/N", "correct", None),
    ("relative", "160·N⁻¹/9", "correct", None),
    ("relative", "10 × 16/9 × N**−1", "correct", None),
    ("relative", "160 /\N{NO-BREAK SPACE}(9 N)", "correct", None),
    ("relative", r"$\frac{160}{9N}$", "correct", None),
    ("relative", r"\left(\frac{160}{9}\right) \cdot N^{-1}", "correct", None),
    ("relative", "b = 160/(9N)", "correct", None),
    ("relative", "≈ 17.8/N", "correct", None),
    ("relative", "=160/(9*N)", "correct", None),
    ("relative", "'-160/(-9*N)", "correct", None),
    ("spread", "16/(3√N)", "correct", None),
    ("spread", "16/(3 Sqrt(N))", "correct", None),
    ("spread", r"\frac{16}{3\sqrt{N}}", "correct", None),
    ("third", "3(N-1)(N-2)", "correct", None),
    ("third", "3N(N-3) + 6", "correct", None),
    ("eight", "2³", "correct", None),
    ("eight", "23", "wrong", None),
    ("general", "3Var(g)/N", "correct", None),
    ("general", "3 VAR(g)/N", "correct", None),
    ("general", "3(E[g²] − ⟨g⟩²)/N", "correct", None),
    ("general", r"\frac{3\operatorname{Var}(g)}{N}", "correct", None),
    ("general", r"3\langle (g - \langle g \rangle)^2 \rangle / N", "correct", None),
    ("greek", "σ²/N", "correct", None),
    ("greek", "λ²/N", "wrong", None),
    ("smooth", "H''(E(g))*Var(g)/(2N)", "correct", None),
    ("smooth", "H'(E(g))*Var(g)/(2N)", "wrong", None),
    ("tiny", "1/2^99", "correct", None),
    ("tiny", "1/2^98", "wrong", "factor"),
    ("small", "1e-7", "correct", None),
    ("small", "4e-7", "wrong", "factor"),
    # Decimals
    ("relative", "17.8/N", "correct", None),
    ("relative", "17,8/N", "correct", None),
    ("relative", "1.78e1/N", "correct", None),
    ("relative", "17.7/N", "wrong", "last-digit"),
    ("relative", "17.80/N", "wrong", "last-digit"),
    ("relative", "18/N", "wrong", None),
    ("variance", ".33/N", "correct", None),
    ("variance", "0.3/N", "wrong", "too-few-digits"),
    ("variance", "(1.3 - 1.0)/N", "wrong", "too-few-digits"),
    ("variance", "10*(1.0 - 1.0)/N", "wrong", None),
    ("half", "0.5", "correct", None),
    ("quarter", "0.25/N", "correct", None),
    ("quarter", "0.2/N", "wrong", None),
    # The leading term, more of the series, or the exact result
    ("inverse", "1/N", "correct", None),
    ("inverse", "1/(N - 1)", "correct", None),
    ("inverse", "1/N + 1/N^2", "correct", None),
    ("inverse", "1/N + O(1/N^2)", "correct", None),
    ("inverse", "1/N + 5/N^2", "wrong", "later-term"),
    ("inverse", "1/N + O(1/N^3)", "wrong", "later-term"),
    ("inverse", "O(1/N)", "wrong", None),
    ("inverse", "0", "wrong", None),
    ("inverse-exact", "N/(N-1) - 1", "correct", None),
    ("inverse-exact", "1/N + O(1/N^2)", "wrong", None),
    ("inverse-exact", "1/N + 1/N^2", "wrong", "leading-only"),
    ("unbiased", "0", "correct", None),
    ("unbiased", "1/N", "wrong", None),
    # Slips
    ("relative", "-160/(9N)", "wrong", "sign"),
    ("relative", "320/(9N)", "wrong", "factor"),
    ("relative", "160/(9N^2)", "wrong", "power-of-n"),
    ("spread", "256/(9N)", "wrong", "squared"),
    ("relative", "160*x/(9N)", "wrong", "random"),
    ("variance", "1/(3(N-1))", "wrong", "n-minus-one"),
    ("relative", "(5N+2)*log(2N^2+N-1)", "wrong", None),
    ("half", "pi/7", "wrong", "differs"),
    # Work that is left to an operator
    ("relative", "bias(1/mean(x^4)^4)/625", "wrong", "unevaluated"),
    ("relative", "(E(1/mean(x^4)^4) - 625)/625", "wrong", "unevaluated"),
    ("variance", "4*Var(x)/N", "wrong", "unevaluated"),
    ("half", "integral(t, t, 0, 1)", "wrong", "unevaluated"),
    ("general", "3*error(mean(g))^2", "wrong", "unevaluated"),
    ("sum", "Var(g) + Var(h) + 2Cov(g, h)", "correct", None),
    ("sum", "Var(h + g)", "wrong", "unevaluated"),
    ("sum", "mu(g + h, 2)", "wrong", "unevaluated"),
    ("named", "v/N", "correct", None),
    ("named", "w", "wrong", "unevaluated"),
    ("random", "svar(g)/N", "correct", None),
    ("random", "jackknife_var(mean(g), N)", "wrong", "unevaluated"),
    # Unreadable is not wrong
    ("relative", "160/9N", "unreadable", "ambiguous"),
    ("variance", "1/2N", "unreadable", "ambiguous"),
    ("relative", "160/(9n)", "unreadable", "unreadable"),
    ("relative", "xy", "unreadable", "unreadable"),
    ("half", "01-Feb", "unreadable", "unreadable"),
    ("half", "1/2/2026", "unreadable", "unreadable"),
    ("half", "9^9^9^9", "unreadable", "unreadable"),
    ("half", "(" * 10_000 + "1" + ")" * 10_000, "unreadable", "unreadable"),
    ("half", "1+" * 100_000, "unreadable", "unreadable"),
    ("half", '__import__("os")', "unreadable", "unreadable"),
    ("half", "  ", "blank", None),
]


def write_course(folder, exercises, rows):
    lines = ['given = ["x ~ uniform(0, 1)", "y ~ exponential(1)", "g, h ~ any", "H(u) = any"]']
    for id, (ask, form, *more) in exercises.items():
        lines += ["[[exercise]]", f'id = "{id}"', 'text = "?"', f"ask = {json.dumps(ask)}"]
        lines += [f'form = "{form}"', *more]
    (folder / "course.toml").write_text("\n".join(lines), encoding="utf-8")
    with (folder / "answers.csv").open("w", newline="", encoding="utf-8") as file:
        numbered = ((f"s{k}", *row[:2]) for k, row in enumerate(rows))
        csv.writer(file).writerows([("student", "exercise", "answer"), *numbered])
    return folder / "course.toml", folder / "answers.csv"


@pytest.fixture(scope="module")
def marks(tmp_path_factory):
    course = write_course(tmp_path_factory.mktemp("course"), EXERCISES, TABLE)
    return dict(zip(TABLE, mcverify.grade(*course, timeout=60), strict=True))


@pytest.mark.parametrize("row", TABLE, ids=lambda row: f"{row[0]}: {row[1][:40]}")
def test_mark(marks, row):
    *_, expected, code = row
    mark = marks[row]
    assert (mark.mark, mark.points) == (expected, 1 if expected == "correct" else 0), mark
    assert bool(mark.diagnosis) == (expected in ("wrong", "unreadable"))
    if code:
        assert code in [remark.code for remark in mark.diagnosis]


def test_an_unreadable_answer_is_told_what_to_change(marks):
    by_answer = {mark.answer: mark for mark in marks.values()}
    assert by_answer["160/9N"].read_as.count(" or ") == 1
    assert "'N'" in by_answer["160/(9n)"].diagnosis[0].message
    assert "x*y" in by_answer["xy"].diagnosis[0].message


def test_a_fault_in_an_exercise_is_the_lecturers_and_not_the_students(tmp_path):
    course = write_course(tmp_path, {"a": ("Var(mean(q))", "exact")}, [("a", "1/N")])
    with pytest.raises(mcverify.InputError, match=r"course\.toml, line 5, column 17"):
        mcverify.grade(*course)
