"""Choosing the entries that a plot helps, and simulating its points.

A quantity that depends on N is plotted over N. A law is plotted over the histogram of its values.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from sympy import Dummy, Expr, Rational, Symbol

from derivations import operators as op
from derivations.approximate import with_estimates
from derivations.model import Model
from derivations.outcomes import Derived
from mcverify import simulation
from mcverify.notation import to_latex
from mcverify.results import Derivation
from mcverify.settings import Settings
from mcverify.sheets.document import Curve, Figure, Plot, Point
from mcverify.sheets.phrases import in_case, inline
from mcverify.sheets.prose import words
from mcverify.sheets.solving import Solution, Statement
from mcverify.terminal import progress
from mcverify.workers import run_jobs

_SIZES = (8, 16, 32, 64, 128, 256, 512)
_LARGE_SIZES = (128, 256, 512, 1024, 2048, 4096)
_HISTOGRAM_SIZE = 5
_FEWEST_POINTS = 3


@dataclass(frozen=True)
class _Request:
    derived: Derivation
    model: Model
    name: str
    """The subject in LaTeX, as the entry shows it."""
    claimed: Expr | None = None


def with_figures(
    entries: Sequence[Statement | Solution], settings: Settings
) -> list[Statement | Solution]:
    """The entries, with a figure for the first of those about each subject that deserves one."""
    wanted: dict[object, tuple[int, _Request]] = {}
    for index, entry in enumerate(entries):
        if settings.simulate and (request := _request(entry)):
            laws = request.model.laws_in(request.derived.subject)
            topic = (request.derived.subject, laws, request.claimed)
            wanted.setdefault(
                entry.entry if isinstance(entry, Solution) else topic, (index, request)
            )
    with progress("Plotting", len(wanted)) as advance:
        outcomes = run_jobs(_figure, [request for _, request in wanted.values()], settings, advance)
    figures = {index: o.value for (index, _), o in zip(wanted.values(), outcomes, strict=True)}
    return [replace(entry, figure=figures.get(index)) for index, entry in enumerate(entries)]


def _request(entry: Statement | Solution) -> _Request | None:
    """A plot for a law, an exercise, an erratum, or a series in a concrete case."""
    derived, problem = entry.derived, entry.problem
    if not derived or op.is_random(derived.subject):
        return None
    request = _Request(derived, problem.model, to_latex(problem.as_posed(derived.subject)))
    if _is_law(derived.subject):
        return request
    value = with_estimates(derived.expression)
    if problem.model.size or not value.has(op.N) or not derived.subject.has(op.Statistic):
        return None
    if isinstance(entry, Solution):
        is_one_power = derived.exact and not value.as_coeff_exponent(op.N)[0].has(op.N)
        return None if is_one_power else request
    claim = problem.claim
    if claim and entry.result.verdict == "refuted":
        comparable = claim.left == derived.subject and claim.relation in ("=", "~")
        if comparable and not claim.right.has(op.Statistic):
            return replace(request, claimed=claim.right)
    return request if not derived.exact and value.free_symbols == {op.N} else None


def _is_law(subject: Expr) -> bool:
    if not isinstance(subject, op.Density | op.Distribution):
        return False
    variable, point = subject.args
    return type(point) is Symbol and not variable.has(point)


def _figure(request: _Request, settings: Settings) -> Figure | None:
    return (_histogram if _is_law(request.derived.subject) else _over_sizes)(request, settings)


def _over_sizes(request: _Request, settings: Settings) -> Figure | None:
    derived = request.derived
    bounds = Derived(derived.expression, derived.remainder, derived.caveats, derived.conditions)
    # Near the size below which a moment is infinite, a series says little.
    singular = any(caveat.code == "singular" for caveat in derived.caveats)
    sizes = _LARGE_SIZES if singular else _SIZES
    measured = simulation.curve(derived.subject, request.model, sizes, settings, bounds)
    if not measured or len(kept := _spread_out(measured.sizes)) < _FEWEST_POINTS:
        return None
    # Without its leading power of N, the quantity levels off, and a small departure shows.
    near, far = (abs(measured.predict(derived.expression, size)) for size in (10**4, 10**6))
    slope = math.log(near / far, 100) if 0 < far < math.inf and 0 < near < math.inf else 0
    power = Fraction(round(4 * slope), 4)
    grid = sorted({round(n) for n in np.geomspace(measured.sizes[kept[0]], measured.sizes[-1], 40)})

    def line(label: str, value: Expr, wrong: bool = False) -> Curve:
        points = [(n, measured.predict(value, n) * n ** float(power)) for n in grid]
        return Curve(label, _finite(points), wrong)

    curves = [line("derived" if derived.exact else "for large $N$", derived.expression)]
    if request.claimed is not None:
        curves.append(line("as stated", request.claimed, wrong=True))
        right, wrong = (np.array(curve.points) for curve in curves)
        if right.shape == wrong.shape and np.allclose(right, wrong, atol=0):
            return None  # the claim fails in some other case, which a plot of this one would hide
    factors = {k: measured.sizes[k] ** float(power) for k in kept}
    factor = to_latex(op.N ** Rational(power))
    plot = Plot(
        "$N$",
        rf"${factor}\,\times$ value" if power else "value",
        tuple((measured.sizes[k], factors[k] * measured.estimates[k]) for k in kept),
        tuple(factors[k] * measured.errors[k] for k in kept),
        tuple(curve for curve in curves if curve.points),
    )
    scaled = (words(", times "), inline(factor), words(",")) if power else ()
    case = in_case(measured.description)
    return Figure(plot, (inline(request.name), *scaled, words(f" against the sample size{case}.")))


def _spread_out(sizes: Sequence[int]) -> list[int]:
    """The places of those sizes that stand far enough apart to be labelled.

    >>> _spread_out([84, 92, 101, 128, 256])
    [0, 3, 4]
    """
    kept: list[int] = []
    for place in reversed(range(len(sizes))):
        if not kept or 1.4 * sizes[place] < sizes[kept[0]]:
            kept.insert(0, place)
    return kept


def _histogram(request: _Request, settings: Settings) -> Figure | None:
    subject, model = request.derived.subject, request.model
    variable, point = subject.args
    size = model.size or _HISTOGRAM_SIZE
    counted = simulation.histogram(variable, model, size, settings)
    if not counted or counted.discrete or not request.derived.exact:
        return None
    along = Dummy(real=True)
    law = with_estimates(request.derived.expression).xreplace({point: along, op.N: counted.size})
    law = counted.instance.value(law)
    edges = np.array(counted.edges)
    step, allowed = float(edges[1] - edges[0]), model.range_of(point)

    def at(y: float) -> float:
        value = law.xreplace({along: Rational(y)}).evalf() if Rational(y) in allowed else None
        return float(value) if value is not None and value.is_real else math.nan

    def density(y: float) -> float:
        h = step / 1000
        return at(y) if isinstance(subject, op.Density) else (at(y + h) - at(y - h)) / (2 * h)

    grid = np.linspace(edges[0] + step / 4, edges[-1] - step / 4, 100).tolist()
    curve = Curve("derived", _finite([(y, density(y)) for y in grid]))
    points = tuple(zip((edges[:-1] + step / 2).tolist(), counted.density, strict=True))
    at_size = f", with N = {counted.size}" if variable.has(op.Statistic) else ""
    case = in_case(counted.description)
    caption = (
        words(f"The histogram of {counted.replicas:,} values of "),
        inline(to_latex(variable)),
        words(f" against its derived density{at_size}{case}."),
    )
    plot = Plot("value", "density", points, tuple(counted.errors), (curve,), step)
    return Figure(plot, caption) if curve.points else None


def _finite(points: Sequence[Point]) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in points if math.isfinite(y))
