"""A definition, and the names that hold inside it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr

from derivations.operators import Rounded
from mcverify.notation.grammar import Node


@dataclass(frozen=True)
class Definition:
    """``name = body`` or ``name(formals) = body``. A function declared ``any`` has no body."""

    body: Node | None
    formals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Context:
    """What holds in one part of a formula only."""

    local: Mapping[str, Expr] = field(default_factory=dict)
    """The arguments of the function being expanded, and the variables of integrals."""
    rounding: bool = False
    """Whether a decimal stands for what rounds to it."""

    @property
    def exact(self) -> Context:
        """The same names, where every decimal is exact, even one passed in as an argument."""
        local = {
            name: value.xreplace({figure: figure.value for figure in value.atoms(Rounded)})
            for name, value in self.local.items()
        }
        return Context(local)
