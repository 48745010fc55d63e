"""The law of one real quantity, as a mixture of atoms and of segments with a formula each."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sympy import Add, Dummy, Eq, Expr, Function, Piecewise, S, floor

from derivations.distributions.order import at_most, compare
from derivations.model import Model

Y = Dummy("y", real=True)
"""The variable in which every formula for a law is written."""


class UnknownDensity(Function):
    """Stands for the density of a law of which only the distribution function is computed."""


@dataclass(frozen=True)
class Segment:
    """The probability `mass`, spread over the open interval from `low` to `high`."""

    low: Expr
    high: Expr
    mass: Expr
    upto: Expr
    """The part of the mass at or below `Y`, for `Y` inside the interval."""
    density: Expr
    """On a lattice, the probability of the point `Y`."""
    lattice: bool = False

    @property
    def jump(self) -> Expr:
        """The probability of the point `Y`."""
        return self.density if self.lattice else S.Zero

    def mapped(self, inverse: Expr, low: Expr, high: Expr, rising: bool) -> Segment:
        """The image, from `low` to `high`, under the monotone map that has this inverse."""
        upto = self.upto if rising else self.mass - self.upto + self.jump
        stretch = 1 if self.lattice else inverse.diff(Y) * (1 if rising else -1)
        density = at(self.density, inverse) * stretch
        return Segment(low, high, self.mass, at(upto, inverse), density, self.lattice)


@dataclass(frozen=True)
class Form:
    """The law of ``shift + scale*X``, where X has the standard law of a named family."""

    family: str
    shapes: tuple[Expr, ...] = ()
    shift: Expr = S.Zero
    scale: Expr = S.One


@dataclass(frozen=True)
class Variate:
    """A law. Its segments may overlap; each atom is a value with its probability."""

    segments: tuple[Segment, ...] = ()
    atoms: tuple[tuple[Expr, Expr], ...] = ()
    form: Form | None = None
    """The name of the law, if it is known to have one."""

    @property
    def is_continuous(self) -> bool:
        """Whether no single value has any probability."""
        return not self.atoms and not any(segment.lattice for segment in self.segments)

    @property
    def mass(self) -> Expr:
        """The whole probability, which is less than one for a part of a law."""
        return Add(*(s.mass for s in self.segments), *(chance for _, chance in self.atoms))

    @property
    def knots(self) -> list[Expr]:
        """The atoms and the ends of the segments."""
        ends = [end for segment in self.segments for end in (segment.low, segment.high)]
        return ends + [value for value, _ in self.atoms]


def at(formula: Expr, y: Expr) -> Expr:
    """A formula in `Y`, at the point y."""
    return formula.xreplace({Y: y})


def on_lattice(chance: Expr) -> Expr:
    """A formula for the whole numbers, made zero between them."""
    return Piecewise((chance, Eq(Y, floor(Y))), (0, True))


def atomic(atoms: Iterable[tuple[Expr, Expr]]) -> Variate:
    """The law with these atoms, of which some may coincide."""
    chances: dict[Expr, list[Expr]] = {}
    for value, chance in atoms:
        chances.setdefault(value, []).append(chance)
    merged = ((value, Add(*parts)) for value, parts in chances.items())
    return Variate(atoms=tuple(atom for atom in merged if atom[1] != 0))


def mixture(parts: Iterable[Variate]) -> Variate:
    """The sum of laws whose masses together come to one."""
    listed = list(parts)
    whole = atomic(atom for part in listed for atom in part.atoms)
    return replace(whole, segments=tuple(s for part in listed for s in part.segments))


def weighted(variate: Variate, weight: Expr) -> Variate:
    """The law with all of its mass multiplied by `weight`."""
    segments = tuple(
        replace(s, mass=weight * s.mass, upto=weight * s.upto, density=weight * s.density)
        for s in variate.segments
    )
    return Variate(segments, tuple((value, weight * chance) for value, chance in variate.atoms))


def split(variate: Variate, point: Expr, model: Model) -> Variate:
    """The same law, with no segment that reaches across `point`."""
    parts = [Variate(atoms=variate.atoms)]
    for s in variate.segments:
        if compare(point, s.low, model) <= 0 or compare(point, s.high, model) >= 0:
            parts.append(Variate((s,)))
            continue
        passed, jump = at(s.upto, point), at(s.jump, point)
        left = replace(s, high=point, mass=passed - jump)
        right = replace(s, low=point, mass=s.mass - passed, upto=s.upto - passed)
        parts.append(Variate((left, right), ((point, jump),)))
    return mixture(parts)


def restricted(variate: Variate, low: Expr, high: Expr, model: Model) -> Variate:
    """The part of the law strictly between two points."""
    for end in (low, high):
        variate = variate if end.is_infinite else split(variate, end, model)
    return Variate(
        tuple(
            s
            for s in variate.segments
            if at_most(low, s.low, model) and at_most(s.high, high, model)
        ),
        tuple(
            atom
            for atom in variate.atoms
            if compare(low, atom[0], model) < 0 and compare(atom[0], high, model) < 0
        ),
    )


def is_positive(variate: Variate, model: Model) -> bool:
    """Whether the quantity is above zero with probability one."""
    return all(at_most(S.Zero, knot, model) for knot in variate.knots) and not any(
        value == 0 for value, _ in variate.atoms
    )
