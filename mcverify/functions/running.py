"""Run a user's function on real draws, and compare its mean and variance with the derived ones.

The estimator is evaluated on the same draws. Most of the noise then cancels from the difference,
so a slip of relative size 1/N shows at once, and neither a truncated series nor a heavy tail can
condemn a function that is right.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derivations.outcomes import Remark
from mcverify import notebook
from mcverify.checking import failure_of
from mcverify.errors import InputError, Place
from mcverify.functions.planning import Plan, Prediction, plan
from mcverify.notation import Source
from mcverify.reports import Layout
from mcverify.results import Derivation, Verdict
from mcverify.settings import Settings
from mcverify.uncertainty import with_error
from mcverify.workers import run_jobs
from numerics.confidence import FEWEST_EFFECTIVE, widened
from numerics.evaluation import evaluate

Array = NDArray[np.float64]

_ROUNDING = 1e-5
"""A relative difference that single precision could explain."""

_POWER = 0.1
"""The relative difference that must have been noticeable before a function is passed."""


@dataclass(frozen=True)
class Moment:
    """The mean or the variance of a function's values, beside the derived one."""

    estimate: float
    error: float
    predicted: float | None
    derived: Derivation | None
    agrees: bool | None
    """None if there is no derivation, or too much noise to tell."""

    def __str__(self) -> str:
        derived = "no derived value" if self.predicted is None else f"{self.predicted:.6g} derived"
        finding = {True: "agrees", False: "differs", None: "undecided"}[self.agrees]
        return f"{with_error(self.estimate, self.error)} against {derived}: {finding}"


@dataclass(frozen=True)
class FunctionResult:
    """Whether a function has the mean and the variance of an estimator."""

    estimator: str
    mean: Moment
    variance: Moment
    identical: bool
    """Whether it equals the estimator on every sample, up to rounding."""
    diagnosis: tuple[Remark, ...]
    N: int
    replicas: int
    instance: str
    reason: str

    @property
    def verdict(self) -> Verdict:
        """``verified`` if both moments agree, ``refuted`` if one differs, else ``undecided``."""
        findings = {self.mean.agrees, self.variance.agrees}
        return "refuted" if False in findings else "undecided" if None in findings else "verified"

    @property
    def agrees(self) -> bool:
        """Whether the verdict is ``verified``."""
        return self.verdict == "verified"

    def __bool__(self) -> bool:
        return self.agrees

    def __str__(self) -> str:
        return "\n".join(Layout().fields(self.verdict, self._title(), self._evidence()))

    def _repr_latex_(self) -> str:
        rows = [(self.verdict, self._title()), *self._evidence()]
        return notebook.table((label, notebook.words(text)) for label, text in rows)

    def _title(self) -> str:
        return f"the function has the mean and variance of {self.estimator}"

    def _evidence(self) -> list[tuple[str, str]]:
        same = "equal to the estimator on every one" if self.identical else ""
        trial = [f"{self.replicas:,} samples of N = {self.N}", self.instance, same]
        return [
            *([("reason", self.reason)] if self.reason else []),
            ("mean", str(self.mean)),
            ("variance", str(self.variance)),
            ("run on", "; ".join(filter(None, trial))),
            *(("hint", f"{remark.message} [{remark.code}]") for remark in self.diagnosis),
        ]


def run_function(
    function: Callable[..., Any],
    estimator: str,
    given: Sequence[Source],
    replicas: int,
    settings: Settings,
) -> FunctionResult:
    """Call `function` on so many samples, and compare it with `estimator`."""
    if replicas < 2 * FEWEST_EFFECTIVE:
        raise InputError(f"replicas must be at least {2 * FEWEST_EFFECTIVE}")
    job = (Source(Source.of(estimator).text, Place("estimator", column=1)), given)
    (outcome,) = run_jobs(plan, [job], settings)
    if outcome.value is None:
        raise failure_of(outcome)
    chosen: Plan = outcome.value
    found, meant, *slipped = _values(function, chosen, replicas)
    if len(found) < 2 * FEWEST_EFFECTIVE:
        raise InputError("the estimator has no finite value on these samples", job[0].place)

    with np.errstate(all="ignore"):
        identical = _equal(found, meant)
        first, second = [*chosen.predictions, None, None][:2]
        mean = _compared(found, meant, first, identical)
        variance = _compared(_squares(found), _squares(meant), second, identical)
        slips = (slip for slip, v in zip(chosen.slips, slipped, strict=True) if _equal(found, v))
        diagnosis = () if identical else tuple(slips)[:1]
    reason = ""
    if broken := np.count_nonzero(~np.isfinite(found)):
        reason = f"the function's value is not finite on {broken} samples"
    elif {mean.agrees, variance.agrees} in ({None}, {None, True}):
        obstacle = outcome.failure or chosen.obstacle
        reason = obstacle or "the noise, or the terms left out, are too large: raise replicas or N"
    size, instance = chosen.trial.size, chosen.instance
    return FunctionResult(
        estimator, mean, variance, identical, diagnosis, size, len(found), instance, reason
    )


def _values(function: Callable[..., Any], chosen: Plan, replicas: int) -> Array:
    """Rows for the function, the estimator and its slips, on samples where the estimator exists."""
    rng, trial, parts = chosen.runner.generator(), chosen.trial, []
    for start in range(0, replicas, trial.chunk):
        count = min(trial.chunk, replicas - start)
        columns = trial.sample(rng, count)
        with np.errstate(all="ignore"):
            meant = [np.broadcast_to(v, count).real for v in evaluate(trial.program, columns)]
        samples = zip(*(np.array(columns[name], float) for name in chosen.arguments), strict=True)
        parts.append(np.array([[_number(function(*sample)) for sample in samples], *meant]))
    values = np.hstack(parts)
    return values[:, np.isfinite(values[1])]


def _number(value: Any) -> float:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "biuf":
        raise InputError(f"the function must return one real number, not {value!r:.60}")
    return float(array.item())


def _squares(values: Array) -> Array:
    """Numbers whose mean is the sample variance."""
    return (values - values.mean()) ** 2 * len(values) / (len(values) - 1)


def _equal(found: Array, meant: Array) -> bool:
    margin = _ROUNDING * (abs(meant - np.median(meant)) + np.median(abs(meant)))
    return bool(np.all(abs(found - meant) <= margin))


def _compared(found: Array, meant: Array, prediction: Prediction | None, identical: bool) -> Moment:
    """The mean of `found` against the derived one, by way of the estimator's values `meant`."""
    scale = max(abs(meant.mean()), meant.std())
    gap, (reach, sound) = abs(np.mean(found - meant)), _reach(found - meant)
    agrees: bool | None = None
    if not identical and not gap <= reach + _ROUNDING * scale:
        agrees = False
    elif prediction and (identical or (sound and reach <= _POWER * scale)):
        # The function is as good as the estimator; is that as derived?
        reach, sound = _reach(meant)
        margin = reach + prediction.slack + _ROUNDING * scale
        agrees = True if not sound or abs(meant.mean() - prediction.value) <= margin else None
    return Moment(
        float(found.mean()),
        float(found.std(ddof=1) / np.sqrt(len(found))),
        prediction.value if prediction else None,
        prediction.derivation if prediction else None,
        agrees,
    )


def _reach(values: Array) -> tuple[float, bool]:
    """How far their mean can be from its expectation, and whether the tails let that be known."""
    if not (spread := values.std()) > 0:
        return 0.0, True
    scores, count = (values - values.mean()) / spread, len(values)
    effective = count / np.mean(scores**4)
    z = widened(np.mean(scores**3) / np.sqrt(count), effective)
    return float(z * spread / np.sqrt(count)), bool(effective >= FEWEST_EFFECTIVE)
