"""Runs a researcher's own Python function on real draws, beside the estimator it should compute.

Both are given the same samples, at small N. The difference of their means, or of their
variances, then has almost no noise, so a slip of order 1/N stands out.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, I

from derivations.derive import derive
from derivations.model import Model
from derivations.operators import Draw, Expectation, Variance, uses_sample
from derivations.outcomes import Derived, NoMethodError, NoMomentError, Remark
from mcverify.errors import InputError
from mcverify.results import Simulation, Status, Verdict
from mcverify.settings import Settings
from mcverify.simulation.comparison import HEAVY_TAILS
from mcverify.simulation.confirmation import confirm, small_size
from mcverify.simulation.design import Design
from mcverify.simulation.instances import Case, cases
from mcverify.simulation.translation import Translation
from numerics.errors import UnmeasurableError
from numerics.evaluation import evaluate
from numerics.experiments import Adjustment

Array = NDArray[Any]

_STAGES = (500, 5_000, 50_000)
_MOST_DRAWS = 10**8
_SAME = 1e-5
"""Relative differences below this are rounding, even in single precision."""
_SLIPS: dict[str, Callable[[int], float]] = {
    "(N-1)/N": lambda n: (n - 1) / n,
    "N/(N-1)": lambda n: n / (n - 1),
    "sqrt((N-1)/N)": lambda n: math.sqrt((n - 1) / n),
    "sqrt(N/(N-1))": lambda n: math.sqrt(n / (n - 1)),
}


@dataclass(frozen=True)
class FunctionCheck:
    """Whether a function has the mean and the variance of the estimator it should compute.

    In `mean` and `variance`, `predicted` is the derived value where that is exact at the N
    used, and otherwise the estimator's own on the same draws. The record is true if verified.
    """

    verdict: Verdict
    reason: str
    mean: Simulation
    variance: Simulation
    diagnosis: tuple[Remark, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict == "verified"

    def __str__(self) -> str:
        lines = [f"{self.verdict}: {self.reason}"]
        for name, found in (("mean", self.mean), ("variance", self.variance)):
            if found.estimate is not None:
                figures = (
                    f"{found.estimate:.6g} +- {found.error:.2g}, expected {found.predicted:.6g}"
                )
                lines.append(f"  {name:9} {figures} at N = {found.N} ({found.status})")
        return "\n".join([*lines, *(f"  hint      {hint.message}" for hint in self.diagnosis)])


def check_function(
    function: Callable[..., Any], estimator: Expr, model: Model, settings: Settings
) -> FunctionCheck:
    """Compare a function of one array for each variable with the estimator, in two cases.

    The arrays go by name if the function's parameters are named after the variables, and
    otherwise in the order in which the variables were declared.
    """
    if not uses_sample(estimator) or estimator.has(I):
        raise InputError("the estimator must be a real function of the sample, such as svar(x)")
    moments = (Expectation(estimator), Variance(estimator))
    derived = [_derivation(moment, model) for moment in moments]
    conditions = [condition for d in derived if d for condition in d.conditions]
    checks: list[FunctionCheck] = []
    try:
        for case in cases(estimator, model, settings, conditions):
            checks.append(_check_case(function, case, derived))
            if checks[-1].verdict == "refuted" or sum(map(bool, checks)) == 2:
                break
    except UnmeasurableError as error:
        nothing = Simulation("none", reason=str(error))
        return FunctionCheck("undecided", str(error), nothing, nothing)
    best = max(checks, key=lambda check: (check.verdict == "refuted", bool(check)))
    for moment, value in zip(moments, derived, strict=True):
        if best and value and confirm(moment, model, value, settings).status == "conflicts":
            reason = "the estimator's own simulation conflicts with its derivation"
            return replace(best, verdict="undecided", reason=reason)
    return best


def _derivation(moment: Expr, model: Model) -> Derived | None:
    try:
        return derive(moment, model)
    except (NoMethodError, NoMomentError):
        return None


def _check_case(
    function: Callable[..., Any], case: Case, derived: list[Derived | None]
) -> FunctionCheck:
    size = small_size(case)
    exact = [case.value(d.value, size) if d and d.exact else None for d in derived]
    pairs = _paired_values(function, case, size)
    values = np.empty((2, 0))
    for replicas in _STAGES:
        more = min(replicas, _MOST_DRAWS // size) - values.shape[1]
        values = np.hstack([values, np.reshape(list(islice(pairs, more)), (-1, 2)).T])
        theirs, ours = values[:, np.isfinite(values[1])]
        if len(ours) < values.shape[1] / 2:
            raise UnmeasurableError("the estimator is undefined on most samples")
        if not np.isfinite(theirs).all():
            found = Simulation("conflicts", N=size, replicas=len(ours), instance=case.description)
            reason = "the function gives NaN or infinity on samples where the estimator is finite"
            return FunctionCheck("refuted", reason, found, found)
        same = np.allclose(theirs, ours, _SAME, _SAME * np.median(abs(ours)))
        squares = [(row - row.mean()) ** 2 for row in (theirs, ours)]
        mean, variance = (
            replace(
                _compared(*rows, value, scale, same, case.settings.precision),
                N=size,
                instance=case.description,
            )
            for rows, value, scale in zip(
                ((theirs, ours), squares),
                exact,
                (math.hypot(ours.mean(), ours.std()), ours.var()),
                strict=True,
            )
        )
        named = {"mean": mean.status, "variance": variance.status}
        if wrong := [name for name, status in named.items() if status == "conflicts"]:
            reason = f"the function does not have the estimator's {' or '.join(wrong)}"
            return FunctionCheck("refuted", reason, mean, variance, _slip(theirs, ours, size))
        if set(named.values()) == {"confirms"}:
            alike = "value on every sample" if same else "mean and variance, though not its values"
            return FunctionCheck(
                "verified", f"the function has the estimator's {alike}", mean, variance
            )
    reason = "the function differs from the estimator, but too noisily to say whether on average"
    return FunctionCheck("undecided", reason, mean, variance, _slip(theirs, ours, size))


def _paired_values(
    function: Callable[..., Any], case: Case, size: int
) -> Iterator[tuple[float, float]]:
    """The function's value and the estimator's on one sample after another."""
    bench = case.bench(size)
    trial = bench.trial([Translation(Design(bench), size, True).resolved(case.subject)], size)
    used = case.subject.atoms(Draw)
    names = [v.name for law in bench.model.laws for v in law.variables if v in used]
    call = _caller(
        function,
        names,
        {str(s): int(v) if v.is_Integer else float(v) for s, v in case.instance.values},
    )
    rng = bench.stream().generator()
    while True:
        columns = trial.sample(rng, min(trial.chunk, _STAGES[0]))
        for k, ours in enumerate(evaluate(trial.program, columns)[0]):
            theirs = np.asarray(call([columns[name][k].copy() for name in names]))
            if theirs.size != 1 or theirs.dtype.kind not in "biuf":
                raise InputError(f"the function must return one real number, not {theirs!r:.60}")
            yield float(theirs.item()), float(ours)


def _caller(
    function: Callable[..., Any], names: list[str], parameters: dict[str, float]
) -> Callable[[list[Array]], Any]:
    """Calls the function with the arrays, and with any symbolic parameter that it names."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # Some built-in functions have none.
        return lambda arrays: function(*arrays)
    keywords = {name for name, p in signature.parameters.items() if p.kind != p.POSITIONAL_ONLY}
    extra = {name: value for name, value in parameters.items() if name in keywords}
    if set(names) <= keywords:
        return lambda arrays: function(**dict(zip(names, arrays, strict=True)), **extra)
    try:
        signature.bind(*names, **extra)
    except TypeError as error:
        raise InputError(
            f"the function must take an array for each of {', '.join(names)}: {error}"
        ) from error
    return lambda arrays: function(*arrays, **extra)


def _compared(
    theirs: Array, ours: Array, derived: complex | None, scale: float, same: bool, precision: float
) -> Simulation:
    """The mean of `theirs`, measured with `ours` as a control variate."""
    differences = (theirs - ours)[np.newaxis]
    adjustment = Adjustment(differences.mean(axis=1), np.zeros((1, 0)), np.ones(1))
    reading = adjustment.reading(adjustment(differences))
    gap, error = float(reading.values[0]), math.sqrt(abs(reading.covariance[0, 0]))
    reach, trusted = reading.z * error + _SAME * scale, reading.shortfall <= 1
    status: Status = "weak"
    if trusted and not same and abs(gap) > reach:
        status = "conflicts"
    elif same or (trusted and abs(gap) + reach <= precision * scale):
        status = "confirms"
    predicted = float(ours.mean()) if derived is None else derived.real
    reason = "" if same or trusted else HEAVY_TAILS
    detectable = (abs(gap) + reach) / scale if scale else None
    return Simulation(
        status, predicted + gap, error, predicted, None, len(ours), detectable, reason=reason
    )


def _slip(theirs: Array, ours: Array, size: int) -> tuple[Remark, ...]:
    """What is wrong, if the function is a constant multiple of the estimator."""
    ratios = theirs[ours != 0] / ours[ours != 0]
    factor = float(np.median(ratios)) if ratios.size else math.nan
    if not np.allclose(theirs, factor * ours, _SAME, _SAME * np.median(abs(theirs))):
        return ()
    for name, slip in _SLIPS.items():
        if size > 1 and math.isclose(factor, slip(size), rel_tol=_SAME):
            return (Remark("n-minus-one", f"it is {name} times the estimator: look at ddof"),)
    return (Remark("factor", f"at N = {size} it is {factor:.6g} times the estimator"),)
