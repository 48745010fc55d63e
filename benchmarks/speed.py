"""The speed of derivations and of whole commands, in units of the time that `import sympy` takes.

Run it as ``python benchmarks/speed.py`` on an idle machine. Every measurement is made in a fresh
process, so nothing is cached, and is the best of several.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

UNIFORM = ["x ~ uniform(0, 1)"]
CORRELATED = ["x ~ uniform(0, 1)", "z ~ uniform(0, 1)", "y = x^2 + z"]
CORRELATION = "(mean(x*y) - mean(x)*mean(y))/sqrt((mean(x^2) - mean(x)^2)*(mean(y^2) - mean(y)^2))"


def derivation(expression: str, given: list[str], order: int | None = None) -> Callable[[], object]:
    """The task of deriving an expression that has been read."""
    from derivations.derive import derive
    from mcverify.notation import read_expression, read_given

    return partial(derive, *read_expression(expression, read_given(given)), order)


def with_sympy_stats() -> Callable[[], object]:
    """The task of finding the sixth moment of the mean of eight uniform draws."""
    from sympy import Rational
    from sympy.stats import E, Uniform

    mean = sum(Uniform(f"x{k}", 0, 1) for k in range(8)) / 8
    return partial(E, (mean - Rational(1, 2)) ** 6)


TASKS: dict[str, Callable[[], Callable[[], object]]] = {
    "sixth": partial(derivation, "mu(mean(x), 6)", UNIFORM),
    "stats": with_sympy_stats,
    "thirtieth": partial(derivation, "mu(mean(x), 30)", UNIFORM),
    "ratio": partial(derivation, "bias(mean(x^4)/mean(x^3))", UNIFORM, 6),
    "correlation": partial(derivation, f"bias({CORRELATION})", CORRELATED, 2),
}


def process(*arguments: str, repeats: int = 5) -> float:
    """The wall time of a whole Python process."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    return min(times)


def task(name: str, repeats: int = 3) -> float:
    """The time of one task, without the imports before it."""
    command = [sys.executable, __file__, "--task", name]
    runs = (subprocess.run(command, capture_output=True, check=True) for _ in range(repeats))
    return min(float(run.stdout) for run in runs)


def main() -> None:
    """Print the figures beside their targets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", choices=TASKS, help="time this one task in this process")
    parser.add_argument("--quick", action="store_true", help="leave out sympy.stats and the notes")
    arguments = parser.parse_args()
    if arguments.task:
        work = TASKS[arguments.task]()
        start = time.perf_counter()
        work()
        print(time.perf_counter() - start)
        return
    unit = process("-c", "import sympy")
    claim = ("error(mean(x^4)/mean(x^3)) ~ 0.20/sqrt(N)", "--given", *UNIFORM)
    rows = [
        ("30th moment of the mean, symbolic N", task("thirtieth"), 1),
        ("bias of a ratio through 1/N^6", task("ratio"), 1),
        ("bias of a correlation coefficient through 1/N^2", task("correlation"), 5),
        ("a one-line `check` with its simulation", process("-m", "mcverify", "check", *claim), 4),
        ("`--help`", process("-m", "mcverify", "--help"), 1 / 3),
    ]
    if not arguments.quick:
        rows.append(("`mcverify notes`", process("-m", "mcverify", "notes", repeats=1), 75))
    print(f"`import sympy` takes {unit:.2f} s.\n")
    print("| work | seconds | in imports | target | |\n| --- | --- | --- | --- | --- |")
    for name, seconds, target in rows:
        outcome = "met" if seconds <= target * unit else "**missed**"
        print(f"| {name} | {seconds:.2f} | {seconds / unit:.2f} | {target:.2g} | {outcome} |")
    if not arguments.quick:
        ours, theirs = task("sixth"), task("stats", repeats=1)
        print(
            f"\nThe sixth moment for symbolic N takes {ours:.3f} s. For N = 8, `sympy.stats` takes"
        )
        print(f"{theirs:.1f} s, which is {theirs / ours:.0f} times as long (target: 100).")


if __name__ == "__main__":
    main()
