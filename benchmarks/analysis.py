"""`mcverify.analyze` beside its peers, as a Markdown table. Needs the ``benchmark`` extra.

    python benchmarks/analysis.py [--rows 10000000] [--chains 1000]

Times are the least CPU time of five runs. Memory is the peak of a whole process, which Windows
does not report. ``--rows 0`` and ``--chains 0`` leave out the two slow parts.
"""

from __future__ import annotations

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import emcee
import numpy as np
import pyerrors
from astropy.stats import jackknife_stats
from resample import jackknife as resample_jackknife
from scipy.signal import lfilter

from mcverify import analyze
from numerics import jackknife

Row = tuple[str, str, str, bool | None]
"""What is measured, the figure, the target, and whether it is met."""

RATIO = "mean(y)/mean(z)"
CORRELATION = "scov(y, z)/sqrt(svar(y)*svar(z))"
MILLION = 10**6


def chain(rng: np.random.Generator, rho: float, size: int) -> np.ndarray:
    """A stationary AR(1) chain with unit variance."""
    noise = rng.normal(size=size)
    noise[1:] *= math.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], noise)


def seconds(task: Callable[[], object]) -> float:
    """The least CPU time of five runs."""
    return min(timeit.repeat(task, timer=time.process_time, repeat=5, number=1))


def race(
    what: str, ours: Callable[[], object], peer: Callable[[], object], least: int | None
) -> Row:
    """How many times faster we are than a peer."""
    own, other = seconds(ours), seconds(peer)
    figure = f"{other / own:.2g} times as fast ({own * 1e3:.3g} ms against {other * 1e3:.3g} ms)"
    return what, figure, f"{least}" if least else "none", other >= least * own if least else None


def agreement(rng: np.random.Generator) -> Iterator[Row]:
    """The delete-one figures for a ratio, against two libraries that delete each row in turn."""
    y, z = rng.gamma(2, size=(2, 500))
    (ours,) = analyze({"y": y, "z": z}, RATIO, blocks="N").results

    def ratio(rows: np.ndarray) -> float:
        return y[rows.astype(int)].mean() / z[rows.astype(int)].mean()

    rows = np.arange(500.0)
    peers = {
        "astropy": jackknife_stats(rows, ratio)[:3],
        "resample": (
            resample_jackknife.bias_corrected(ratio, rows),
            resample_jackknife.bias(ratio, rows),
            math.sqrt(resample_jackknife.variance(ratio, rows)),
        ),
    }
    for name, figures in peers.items():
        gap = np.abs(np.divide(figures, (ours.corrected, ours.bias, ours.error)) - 1).max()
        what = f"corrected estimate, bias and error of a ratio, against {name}"
        yield what, f"differ by at most {gap:.0e}", "the same", gap < 1e-8


def speed(rng: np.random.Generator) -> Iterator[Row]:
    """The jackknife and tau_int on a million rows."""
    y, z = rng.gamma(2, size=(2, MILLION))

    def observable(values: np.ndarray) -> pyerrors.Obs:
        return pyerrors.Obs([values], ["run"])

    def whole() -> object:
        return analyze({"y": y, "z": z}, RATIO, blocks="N")

    def bare() -> object:
        partials = jackknife.leave_out_means(y, MILLION) / jackknife.leave_out_means(z, MILLION)
        return jackknife.variance(partials)

    def peer_whole() -> None:
        (observable(y) / observable(z)).gamma_method()

    def peer_bare() -> object:
        return (observable(y).export_jackknife() / observable(z).export_jackknife())[1:].var()

    what = "delete-one ratio, 10^6 rows"
    yield race(f"{what}: `numerics.jackknife` against pyerrors' jackknife", bare, peer_bare, 1)
    yield race(f"{what}: all of `analyze` against pyerrors' error analysis", whole, peer_whole, 1)
    yield race(f"{what}: all of `analyze` against pyerrors' jackknife", whole, peer_bare, None)
    x = chain(rng, 0.9, MILLION)
    for name, peer in (
        ("pyerrors", lambda: observable(x).gamma_method()),
        ("emcee", lambda: emcee.autocorr.integrated_time(x)),
    ):
        yield race(f"tau_int, 10^6 rows, rho = 0.9, against {name}", lambda: analyze(x), peer, 5)


def coverage(rng: np.random.Generator, chains: int) -> Iterator[Row]:
    """How often one error bar covers the truth, in chains at least 2000 tau_int long."""
    for rho in (-0.5, 0, 0.5, 0.9, 0.99):
        size = round(max(1000 * (1 + rho) / (1 - rho), 2000))
        hits = np.zeros(2)
        for _ in range(chains):
            first, second = chain(rng, rho, size), chain(rng, rho, size)
            analysis = analyze({"y": 3 + first, "z": 2 + 0.6 * first + 0.8 * second}, RATIO)
            mean, ratio = analysis.columns["y"], analysis.results[0]
            hits += abs(mean.mean - 3) < mean.error, abs(ratio.estimate - 1.5) < ratio.error
        error = math.sqrt(0.683 * 0.317 / chains)
        figure = f"{hits[0] / chains:.1%} and {hits[1] / chains:.1%}, each ± {error:.1%}"
        met = bool(np.all(np.abs(hits / chains - 0.683) < 3 * error))
        yield f"coverage of a mean and a ratio, rho = {rho}, {size} rows", figure, "68.3%", met


def scale(rng: np.random.Generator, rows: int) -> Iterator[Row]:
    """The time and peak memory of the command, reading included, at two sizes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        for size in (rows // 10, rows):
            with path.open("w", encoding="ascii") as file:
                file.write("y,z\n")
                for start in range(0, size, 10**5):
                    part = rng.gamma(2, size=(min(10**5, size - start), 2)).tolist()
                    file.writelines(f"{y!r},{z!r}\n" for y, z in part)
            elapsed, megabytes = _usage("analyze", str(path), RATIO, CORRELATION, "--blocks", "N")
            what = f"{size:,} rows of two columns from CSV; ratio and correlation, delete-one"
            yield what, f"{elapsed:.1f} s, {megabytes:.0f} MB", "1000 MB", megabytes < 1000


def _usage(*arguments: str) -> tuple[float, float]:
    command = [sys.executable, "-m", "mcverify", *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / megabyte


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description="Measure the analysis of data beside its peers.")
    parser.add_argument("--rows", type=int, default=10**7, help="the size of the largest file")
    parser.add_argument("--chains", type=int, default=1000, help="chains for each coverage figure")
    options = parser.parse_args()
    rngs = np.random.default_rng(0).spawn(4)
    # Memory comes first, as a child's peak starts from the size of its parent.
    parts = [scale(rngs[0], options.rows)] if options.rows and hasattr(os, "wait4") else []
    parts += [agreement(rngs[1]), speed(rngs[2])]
    parts += [coverage(rngs[3], options.chains)] if options.chains else []
    print("| what | measured | target | met |\n| --- | --- | --- | --- |")
    for part in parts:
        for what, figure, target, met in part:
            mark = "" if met is None else "yes" if met else "**missed**"
            print(f"| {what} | {figure} | {target} | {mark} |", flush=True)


if __name__ == "__main__":
    main()
