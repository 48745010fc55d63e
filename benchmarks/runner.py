"""The replica runner against plain NumPy, for mean(x^4)/mean(x^3) on uniform samples of 100.

Run it as ``python benchmarks/runner.py`` on an idle machine. Each time is the best of five.
"""

from __future__ import annotations

import argparse
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mcverify.notation import read_expression, read_given
from mcverify.settings import Settings
from mcverify.simulation.design import Design
from mcverify.simulation.instances import cases

SIZE, REPLICAS = 100, 200_000


def product(replicas: int = REPLICAS, workers: int | None = None) -> float:
    """The mean of the estimator, by the product's own path from the notation."""
    estimator, model = read_expression("mean(x^4)/mean(x^3)", read_given(["x ~ uniform(0, 1)"]))
    design = Design(next(cases(estimator, model, Settings(workers=workers))).bench(SIZE))
    measurement = design.measurement(design.mean(estimator, SIZE))
    measurement.advance([replicas], math.inf)
    return measurement.estimate().value.real


def whole_array() -> float:
    """The same with `lambdify` on one array."""
    from sympy import Symbol, lambdify

    x = Symbol("x")
    draws = np.random.default_rng(0).random((REPLICAS, SIZE))
    above, below = (lambdify(x, x**k, "numpy")(draws).mean(axis=1) for k in (4, 3))
    return float((above / below).mean())


def draws_alone() -> object:
    """Nothing but the random numbers, on one thread."""
    return np.random.default_rng(0).random((REPLICAS, SIZE))


def seconds(task: Callable[[], object]) -> float:
    """The best of five runs."""
    times = []
    for _ in range(5):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(replicas: int) -> float:
    """The peak resident memory of a fresh process that runs that many replicas (Linux)."""
    command = [sys.executable, __file__, "--memory", str(replicas)]
    return float(subprocess.run(command, capture_output=True, check=True, text=True).stdout)


def main() -> None:
    """Print the figures beside their targets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", type=int, help="run this many replicas and print the peak MB")
    if replicas := parser.parse_args().memory:
        product(replicas)
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        print(int(status.partition("VmHWM:")[2].split()[0]) / 1024)
        return
    ours, plain, drawing = map(seconds, (product, whole_array, draws_alone))
    print(f"mcverify         {ours:.3f} s   mean {product():.5f}")
    print(f"on one thread    {seconds(lambda: product(workers=1)):.3f} s")
    print(f"lambdify         {plain:.3f} s   mean {whole_array():.5f}")
    print(f"draws alone      {drawing:.3f} s")
    print(f"times faster than lambdify   {plain / ours:.1f}   (target: at least 10)")
    print(f"time over that of the draws  {ours / drawing:.2f}   (target: at most 1)")
    if sys.platform == "linux":
        few, many = peak_megabytes(REPLICAS), peak_megabytes(10 * REPLICAS)
        print(
            f"peak memory      {few:.0f} MB, and {many:.0f} MB for 10 times as many (target: 300)"
        )


if __name__ == "__main__":
    main()
