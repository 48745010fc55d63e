"""Time the marking of 300 students by 10 exercises, as one whole ``mcverify grade`` process.

Every exercise has three variants. No two answers are typed alike, and two in seven differ from all
others in their value too, so that their judgement cannot be shared. The marks are checked.
"""

from __future__ import annotations

import csv
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from fractions import Fraction
from pathlib import Path

from mcverify import files
from mcverify.exercises import variant

STUDENTS = 300


def variance(p: int) -> Fraction:
    """Var(x^p) for x uniform on (0, 1)."""
    return Fraction(1, 2 * p + 1) - Fraction(1, (p + 1) ** 2)


# What is asked, its form, and by hand the constant and what it multiplies.
EXERCISES = [
    ("Var(mean(x^p))", "exact", variance, "1/N"),
    ("bias(mean(x^p)^2)", "exact", variance, "1/N"),
    ("E(mean(x^(2*p)) - mean(x^p)^2)", "exact", variance, "(N-1)/N"),
    ("bias(1/mean(x^p))", "leading", lambda p: variance(p) * (p + 1) ** 3, "1/N"),
    ("Var(1/mean(x^p))", "leading", lambda p: variance(p) * (p + 1) ** 4, "1/N"),
    ("bias(log(mean(x^p)))", "leading", lambda p: -variance(p) * (p + 1) ** 2 / 2, "1/N"),
    ("error(mean(y)^p)", "leading", Fraction, "1/sqrt(N)"),
    ("bias(mean(x^p)/mean(y))", "leading", lambda p: Fraction(1, p + 1), "1/N"),
    ("Var(mean(p*g))", "exact", lambda p: Fraction(p**2), "Var(g)/N"),
    ("bias(mean(g)^p)", "leading", lambda p: Fraction(p * (p - 1), 2), "E(g)^(p-2)*Var(g)/N"),
]


def typed(constant: Fraction, rest: str, scale: int, rng: random.Random) -> tuple[str, str]:
    """An answer such as a student might give, and the mark that it deserves."""
    top, bottom = constant.numerator * scale, constant.denominator * scale
    return rng.choice(
        [
            (f"{top}/{bottom} * {rest}", "correct"),
            (rf"\frac{{{top}}}{{{bottom}}} \cdot {rest}", "correct"),
            (f"{float(constant):#.3g} * {scale}/{scale} * {rest}", "correct"),
            (f"{2 * top}/{bottom} * {rest}", "wrong"),
            (f"{top}/{bottom} * {rest}/(N + {scale})", "wrong"),
            (f"{7 * top + 1}/{7 * bottom} * {rest}", "wrong"),
            (f"{top}/{bottom}N", "unreadable"),
        ]
    )


def write_course(folder: Path) -> list[str]:
    """Write the exercises and the answers, and give the marks that they deserve."""
    lines = ['given = ["x ~ uniform(0, 1)", "y ~ exponential(1)", "g ~ any"]']
    for k, (ask, form, *_) in enumerate(EXERCISES):
        lines += ["[[exercise]]", f'id = "e{k}"', 'text = "?"', f'ask = "{ask}"']
        lines += [f'form = "{form}"', "vary = { p = [2, 3, 4] }"]
    (folder / "course.toml").write_text("\n".join(lines), encoding="utf-8")
    entries, rng, rows = files.load(folder / "course.toml").exercises, random.Random(0), []
    for k in range(1, STUDENTS + 1):
        for entry, (*_, constant, rest) in zip(entries, EXERCISES, strict=True):
            p = int(dict(variant(entry, f"s{k:03}").values)["p"])
            rows.append((f"s{k:03}", entry.id, *typed(constant(p), rest, k, rng)))
    with (folder / "answers.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("student", "exercise", "answer"), *(row[:3] for row in rows)])
    return [row[3] for row in rows]


def main() -> None:
    """Print the time, and fail if a mark is not the deserved one."""
    with tempfile.TemporaryDirectory() as folder:
        deserved = write_course(Path(folder))
        paths = [str(Path(folder, name)) for name in ("course.toml", "answers.csv")]
        command = [sys.executable, "-m", "mcverify", "grade", *paths, "--json", "--workers=2"]
        start = time.perf_counter()
        output = subprocess.check_output(command)
        seconds = time.perf_counter() - start
    results = json.loads(output)["results"]
    print(f"{len(results)} answers in {seconds:.1f} s on two cores (target: under 30 s)")
    print(dict(Counter(result["mark"] for result in results)))
    mismarked = [r for r, mark in zip(results, deserved, strict=True) if r["mark"] != mark]
    if mismarked:
        sys.exit(f"{len(mismarked)} marks are not the deserved ones, such as {mismarked[0]}")


if __name__ == "__main__":
    main()
