"""CPU time of reading: a typical answer, and the slowest refusals of input past a limit.

Run as ``python benchmarks/reading.py``.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from mcverify import files, limits, notation
from mcverify.errors import InputError

FORMULAS = {
    "9^9^9^9": "9^9^9^9",
    "10,000 nested brackets": "(" * 10_000 + "1" + ")" * 10_000,
    "the longest sum of unlike fractions": "+".join(f"1/({k}^300+1)" for k in range(2, 1400)),
    "1,000 long coefficients": "+".join(f"x^{k}/({k}^300+1)" for k in range(2, 1000)),
    "the maximum of 1,000 terms": f"max({','.join(f'x^{k}' for k in range(1000))})",
}
DOUBLING = ["f0(u) = u", *(f"f{k + 1}(u) = f{k}(2u) + f{k}(2u + 1)" for k in range(40))]
ENTRY = '[[claim]]\nsays = "Var(mean(x)) = Var(x)/N"\ntext = "The variance of a sample mean."\n'


def seconds(task: Callable[[], object]) -> float:
    """The CPU time until the task ends or is refused."""
    start = time.process_time()
    with suppress(InputError):
        task()
    return time.process_time() - start


def main() -> None:
    """Print one line for each case."""
    scope = notation.read_given("x ~ uniform(0, 1)")
    answer = partial(notation.read_answer, scope=scope, ask="bias(1/mean(x))")
    cases = {name: partial(answer, formula) for name, formula in FORMULAS.items()}
    cases["1,000 typical answers"] = lambda: [answer(f"{k}/(9N) + O(1/N^2)") for k in range(1000)]
    cases["definitions that double 40 times"] = partial(notation.read_given, DOUBLING)
    cases["the largest file"] = partial(files.loads, ENTRY * (limits.FILE_BYTES // len(ENTRY)))
    for name, task in cases.items():
        print(f"{seconds(task):6.3f} s  {name}")


if __name__ == "__main__":
    main()
