"""What the signs on a sheet mean: a sentence for each that the sheet uses."""

from __future__ import annotations

from collections.abc import Iterable

from sympy import Basic, Tuple

from derivations import operators as op

_ALWAYS = (
    r"A bar, as in $\overline{g}$, is the mean over a sample of $N$ draws, and $\langle g \rangle$ "
    "is an expectation."
)
_MEANINGS: dict[tuple[type, ...], str] = {
    (op.Error,): r"$\operatorname{error}(T)$ is the standard deviation of $T$.",
    (op.CentralMoment, op.Cumulant): r"$\mu_k$ is a central moment and $\kappa_k$ a cumulant.",
    (op.SampleVariance, op.SampleCovariance): (
        "$s^2(g)$ and $s(g, h)$ are the sample variance and covariance, with divisor $N - 1$."
    ),
    (op.LawAt,): "$f_T$ is the density of $T$ and $F_T$ its distribution function.",
    (op.Block, op.Without): (
        r"$[T]_{i \mid n}$ is $T$ on block $i$ of $n$, and $[T]_{(i) \mid n}$ is $T$ on the others."
    ),
    (op.Jackknife, op.JackknifeVariance): (
        r"$\operatorname{JK}_n$ is the jackknife estimate from $n$ blocks, and "
        r"$s^2_{\mathrm{JK}, n}$ its variance estimate."
    ),
    (op.Autocorrelation,): r"$\rho_g(t)$ is the autocorrelation of $g$ at lag $t$.",
    (
        op.IntegratedTime,
    ): r"$\tau_{\mathrm{int}}$ is $1/2$ plus the autocorrelations at all lags $t > 0$.",
}


def legend(shown: Iterable[Basic]) -> str:
    """The sentences for these expressions, with mathematics between dollar signs."""
    everything = Tuple(*shown)
    return " ".join(
        [_ALWAYS, *(text for kinds, text in _MEANINGS.items() if everything.has(*kinds))]
    )
