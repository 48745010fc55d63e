"""True values simulated under many seeds: the statuses and the residuals, as Markdown tables.

    python -m benchmarks.false_alarms [--seeds 200] [--note-seeds 3] [NAME...] [--every 1]

The first table has a quantity for each kind of measurement. The second is for the claims of the
lectures, under seeds other than the default one.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.stats import kstest

from benchmarks.trust import claims
from benchmarks.trust.subjects import Subject
from benchmarks.trust.tables import print_table
from mcverify.results import Simulation

STATUSES = ("confirms", "weak", "conflicts", "none")
COLUMNS = (*STATUSES, "mean z", "sd z", "largest z", "KS p")
_ROUNDING = 1e-6
"""A relative error below this is no statistical one, and has no normal residual."""

UNIFORM, NORMAL, CHAIN = "x ~ uniform(0, 1)", "x ~ normal(0, 1)", "x ~ ar1(1/2)"
QUANTITIES: dict[str, tuple[str, ...]] = {
    "moment of a draw": ("Var(x^2)", UNIFORM),
    "exact in N": ("Var(svar(x))", UNIFORM),
    "unspecified law": ("Cov(mean(g), mean(h))", "g, h ~ any"),
    "exact zero": ("mu(mean(x), 3)", UNIFORM),
    "complex": ("E(exp(I*mean(x)))", "x ~ exponential(1)"),
    "user's density": ("error(mean(exp(-x^2)/pdf(x, x)))", "x ~ density(3 - x, 0, 2)"),
    "series": ("error(mean(x^4)/mean(x^3))", UNIFORM),
    "series, with controls": ("bias(mean(x^4)/mean(x^3))", UNIFORM),
    "kink": ("bias(sqrt(abs(mean(2*x - 1))))", UNIFORM),
    "leading term": ("leading(Var(mean(x)^2))", UNIFORM),
    "propagation": ("error_worst(mean(x^4)/mean(x^3))", UNIFORM),
    "blocks": ("Var(jackknife(mean(x)^2, 2))", UNIFORM),
    "delete-one jackknife": ("E(jackknife_var(mean(x)^2, N))", UNIFORM),
    "probability": ("P(mean(x)/sqrt(svar(x)) > 1/2)", NORMAL, "N = 4"),
    "quantile": ("quantile(svar(x), 0.85)", NORMAL, "N = 8"),
    "density at a point": ("pdf(mean(x), 1/3)", UNIFORM, "N = 3"),
    "goodness of fit": ("cdf(-log(x), y)", UNIFORM),
    "integral": ("integral(exp(-x^2), x, 0, 2)",),
    "identity": ("jackknife_var(mean(x), N)", UNIFORM),
    "chain": ("Var(mean(x))", "x ~ metropolis([0, 1, 2], [0, 1, 3], 1)"),
    "autocorrelation": ("autocorr(x, 2)", CHAIN),
    "integrated time": ("tau_int(x)", CHAIN),
    "exponential time": ("tau_exp(x)", "x ~ markov([0, 1], [[3/4, 1/4], [1/8, 7/8]])"),
    "heavy: lognormal": ("E(x)", "x ~ lognormal(0, 1)"),
    "heavy: wide lognormal": ("E(x)", "x ~ lognormal(0, 3)"),
    "heavy: no fourth moment": ("E(abs(x))", "x ~ student(3)"),
    "heavy: no variance": ("Var(x)", "x ~ student(3)"),
    "heavy: pole, no variance": ("E(1/mean(x))", "x ~ exponential(1)", "N = 2"),
    "heavy: formal series": ("bias(1/mean(x^4)^4)", UNIFORM),
    "rare: 6e-3": ("P(x > 5/2)", NORMAL),
    "rare: 3e-5": ("P(x > 4)", NORMAL),
    "rare: 3e-7": ("P(x > 5)", NORMAL),
    "rare: a large outcome": ("Var(x)", "x ~ discrete(0: 1/2, 1: 0.49999999, 10000: 0.00000001)"),
}


def repeated(kind: str, seeds: int) -> list[Simulation]:
    """The simulation of the quantity of this kind, under the seeds from 1."""
    text, *given = QUANTITIES[kind]
    subject = Subject.of_text(text, given)
    return [subject.simulated(seed + 1) for seed in range(seeds)]


def residuals(runs: Sequence[Simulation]) -> np.ndarray:
    """Measured less derived, in error bars, wherever the simulation trusts its error bar."""
    return np.array(
        [
            (run.estimate - run.predicted) / run.error
            for run in runs
            if run.detectable and run.error and run.error > _ROUNDING * (abs(run.predicted) or 1e-3)
        ]
    )


def _cells(runs: Sequence[Simulation]) -> list[object]:
    statuses, z = Counter(run.status for run in runs), residuals(runs)
    figures = (z.mean(), z.std(), abs(z).max(), kstest(z, "norm").pvalue) if len(z) > 1 else ()
    return [*(statuses[s] for s in STATUSES), *([f"{f:.2f}" for f in figures] or ["-"] * 4)]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    claims.add_options(parser)
    parser.add_argument("--seeds", type=int, default=200, help="for each kind of measurement")
    parser.add_argument("--note-seeds", type=int, default=3, help="for each claim")
    arguments = parser.parse_args()
    if arguments.seeds:
        rows = (
            [kind, f"`{text}`", *_cells(repeated(kind, arguments.seeds))]
            for kind, (text, *_) in QUANTITIES.items()
        )
        print_table(["kind", "quantity", *COLUMNS], rows)
    runs: list[Simulation] = []
    for entry in claims.chosen(arguments) if arguments.note_seeds else ():
        subject = Subject.of_claim(entry)
        for seed in range(arguments.note_seeds) if subject else ():
            runs.append(subject.simulated(seed + 1))
            if runs[-1].status == "conflicts" or any(abs(residuals(runs[-1:])) > 4):
                print(f"{entry.id}, seed {seed + 1}: {runs[-1]}", file=sys.stderr)
    if runs:
        print_table(["runs of the claims", *COLUMNS], [[len(runs), *_cells(runs)]])
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
