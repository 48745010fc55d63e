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
from mcverify import notebook
from mcverify.errors import InputError
from mcverify.reports import Layout
from mcverify.results import Simulation, Status, Verdict
from mcverify.settings import Settings
from mcverify.simulation.comparison import HEAVY_TAILS
from mcverify.simulation.confirmation import confirm, small_size
from mcverify.simulation.design import Design
from mcverify.simulation.instances import Case, cases
from mcverify.simulation.slips import SAME, alike, mistaken, name_slip
from mcverify.simulation.translation import Translation
from numerics.errors import UnmeasurableError
from numerics.evaluation import evaluate
from numerics.experiments import Adjustment

Array = NDArray[Any]

_STAGES = (500, 5_000, 50_000)
_MOST_DRAWS = 10**8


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
        return "\n".join(Layout().fields(self.verdict, self.reason, self._rows()))

    def _repr_latex_(self) -> str:
        rows = [(self.verdict, self.reason), *self._rows()]
        return notebook.table((label, notebook.words(text)) for label, text in rows)

    def _rows(self) -> Iterator[tuple[str, str]]:
        for name, found in (("mean", self.mean), ("variance", self.variance)):
            if found.estimate is not None:
                figures = f"{found.estimate:.6g} against {found.predicted:.6g}"
                yield name, f"{figures} at N = {found.N}: {found.status}"
        yield from (("hint", hint.message) for hint in self.diagnosis)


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
    for name, moment, value in zip(("mean", "variance"), moments, derived, strict=True):
        if value is None:
            best = replace(best, reason=f"{best.reason}; no {name} of the estimator is derived")
        elif best and confirm(moment, model, value, settings).status == "conflicts":
            reason = f"the estimator's own simulation conflicts with its derived {name}"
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
    rows: list[list[float]] = []
    for replicas in _STAGES:
        rows += islice(pairs, min(replicas, _MOST_DRAWS // size) - len(rows))
        values = np.array([row for row in rows if math.isfinite(row[1])]).T
        if not values.size or values.shape[1] < len(rows) / 2:
            raise UnmeasurableError("the estimator is undefined on most samples")
        check = _judged(values, exact, case.settings.precision)
        if check.verdict != "undecided":
            break
    mean, variance = (
        replace(found, N=size, instance=case.description) for found in (check.mean, check.variance)
    )
    return replace(check, mean=mean, variance=variance)


def _judged(values: Array, exact: list[complex | None], precision: float) -> FunctionCheck:
    """The verdict from a row of the function's values, one of the estimator's, and its slips'."""
    theirs, ours, slipped = values[0], values[1], values[2:]
    if not np.isfinite(theirs).all():
        found = Simulation("conflicts", replicas=len(ours))
        reason = "the function gives NaN or infinity on samples where the estimator is finite"
        return FunctionCheck("refuted", reason, found, found)
    same, size = alike(ours, theirs), math.hypot(ours.mean(), ours.std())
    squares = (values[:2] - values[:2].mean(axis=1, keepdims=True)) ** 2
    mean = _compared(values[:2], exact[0], size, same, precision)
    variance = _compared(squares, exact[1], ours.var(), same, precision)
    statuses = {"mean": mean.status, "variance": variance.status}
    hints = () if same else name_slip(theirs, ours, slipped)
    if wrong := [name for name, status in statuses.items() if status == "conflicts"]:
        reason = f"the function does not have the estimator's {' or '.join(wrong)}"
        return FunctionCheck("refuted", reason, mean, variance, hints)
    if set(statuses.values()) == {"confirms"}:
        shared = "value on every sample" if same else "mean and variance, though not its values"
        reason = f"the function has the estimator's {shared}"
        return FunctionCheck("verified", reason, mean, variance)
    reason = "the function differs from the estimator, but too noisily to say whether on average"
    return FunctionCheck("undecided", reason, mean, variance, hints)


def _paired_values(function: Callable[..., Any], case: Case, size: int) -> Iterator[list[float]]:
    """The function's value, the estimator's and those of its slips, on one sample after another."""
    bench = case.bench(size)
    estimator = Translation(Design(bench), size, by_quadrature=True).resolved(case.subject)
    trial = bench.trial([estimator, *mistaken(estimator)], size)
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
        for k, ours in enumerate(np.real(evaluate(trial.program, columns)).T.tolist()):
            theirs = np.asarray(call([columns[name][k].copy() for name in names]))
            if theirs.size != 1 or theirs.dtype.kind not in "biuf":
                raise InputError(f"the function must return one real number, not {theirs!r:.60}")
            yield [float(theirs.item()), *ours]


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
    pair: Array, derived: complex | None, scale: float, same: bool, precision: float
) -> Simulation:
    """The mean of the first row, measured with the second as a control variate."""
    theirs, ours = pair
    differences = (theirs - ours)[np.newaxis]
    adjustment = Adjustment(differences.mean(axis=1), np.zeros((1, 0)), np.ones(1))
    reading = adjustment.reading(adjustment(differences))
    gap, error = float(reading.values[0]), math.sqrt(abs(reading.covariance[0, 0]))
    reach, trusted = reading.z * error + SAME * scale, reading.shortfall <= 1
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
