"""What a derivation gives back: a result with its working, or the reason that there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from sympy import Expr
from sympy.logic.boolalg import Boolean


class NoMethodError(Exception):
    """The quantity may well exist, but no method here reaches it. The message says why."""


class NoMomentError(Exception):
    """The quantity is proved infinite or undefined for every admissible parameter."""


class IllPosedError(Exception):
    """The problem makes no sense as stated, such as a density that is negative."""


@dataclass(frozen=True)
class Remark:
    """A caveat or a diagnosis: a stable code for programs and a sentence for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Step:
    """One line of a worked derivation: ``left = right + O(remainder)``, under a heading."""

    heading: str
    left: Expr
    right: Expr
    remainder: Expr | None = None


Passage = Step | Callable[[], Iterable[Step]]
"""A line, or a way to write several. Most derivations are never shown, and writing takes time."""


@dataclass
class Working:
    """What a derivation notes down on its way. Each entry is kept once, in order."""

    passages: list[Passage] = field(default_factory=list)
    caveats: list[Remark] = field(default_factory=list)
    conditions: list[Boolean] = field(default_factory=list)
    """Relations in N and the parameters outside which the quantity does not exist."""

    def show(self, heading: str, left: Expr, right: Expr, remainder: Expr | None = None) -> None:
        """Note a line of the derivation, unless it says nothing new."""
        if left != right and all(step.left != left for step in self.steps):
            self.passages.append(Step(heading, left, right, remainder))

    @property
    def steps(self) -> list[Step]:
        """The lines that have been noted one by one."""
        return [passage for passage in self.passages if isinstance(passage, Step)]

    def warn(self, code: str, message: str) -> None:
        """Note a caveat."""
        if Remark(code, message) not in self.caveats:
            self.caveats.append(Remark(code, message))

    def require(self, condition: Boolean) -> None:
        """Note that the result exists only where `condition` holds."""
        if condition != True and condition not in self.conditions:  # noqa: E712
            self.conditions.append(condition)


@dataclass(frozen=True)
class Derived:
    """A derived quantity: exactly `value`, or ``value + O(remainder)`` for large N.

    The value holds no operator but the moments of laws declared ``any``, and the statistics of
    a quantity that is itself random. It may hold `Approximate` constants.
    """

    value: Expr
    remainder: Expr | None = None
    caveats: tuple[Remark, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    passages: tuple[Passage, ...] = field(default=(), compare=False, repr=False)

    @property
    def exact(self) -> bool:
        """Whether no term in 1/N is left out."""
        return self.remainder is None
