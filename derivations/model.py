"""What is given: the laws of the draws, the ranges of the parameters, and the sample size."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sympy import Basic, Expr, Interval, S, Symbol
from sympy.logic.boolalg import Boolean

from derivations.operators import Draw, N

CHAIN_FAMILIES = frozenset({"ar1", "markov", "metropolis"})


@dataclass(frozen=True)
class Law:
    """The law of one variable, or the joint law of several. Different laws are independent.

    ==============  ==========================================================
    family          arguments
    ==============  ==========================================================
    a named law     its parameters, in the order of the notation
    ``discrete``    ``Tuple`` of values, ``Tuple`` of probabilities
    ``density``     ``Lambda`` (not normalised), lower end, upper end
    ``any``         none; there may be several variables
    ``joint``       ``Tuple`` of one ``Tuple`` of values for each outcome,
                    ``Tuple`` of probabilities: a concrete case of ``any``
    ``ar1``         the correlation of neighbours
    ``markov``      ``Tuple`` of values, ``Tuple`` of ``Tuple`` rows
    ``metropolis``  ``Tuple`` of values, ``Tuple`` of energies, beta
    ==============  ==========================================================
    """

    variables: tuple[Draw, ...]
    family: str
    arguments: tuple[Basic, ...] = ()

    @property
    def is_chain(self) -> bool:
        """Whether successive draws depend on each other."""
        return self.family in CHAIN_FAMILIES

    @property
    def depends_on_size(self) -> bool:
        """Whether it changes with N, so that no expansion for a fixed law applies."""
        return any(argument.has(N) for argument in self.arguments)


@dataclass(frozen=True)
class Parameter:
    """A symbol and the interval, with numeric ends, over which it ranges.

    The symbol carries the assumptions that follow from the interval, and ``integer=True`` if it
    counts something. `N` is listed only if the user restricts it, as in ``N > 16``.
    """

    symbol: Symbol
    range: Interval = S.Reals


@dataclass(frozen=True)
class Model:
    """Everything that a quantity is derived under. It is hashable, so results can be cached."""

    laws: tuple[Law, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    constraints: tuple[Boolean, ...] = ()
    """Relations that tie parameters together, such as ``a < b`` for ``uniform(a, b)``."""
    size: int | None = None
    """The value of `N` if it is given. Expressions keep the symbol either way."""

    def law_of(self, variable: Draw) -> Law:
        """The law in which `variable` is declared."""
        return next(law for law in self.laws if variable in law.variables)

    def laws_in(self, expression: Basic) -> tuple[Law, ...]:
        """The laws of the variables that occur anywhere in `expression`."""
        draws = expression.atoms(Draw)
        return tuple(law for law in self.laws if draws.intersection(law.variables))

    def where(self, conditions: Iterable[Boolean]) -> Model:
        """The same model, restricted to where further relations hold."""
        return replace(self, constraints=tuple(dict.fromkeys((*self.constraints, *conditions))))

    def range_of(self, symbol: Expr) -> Interval:
        """The declared range of `symbol`, or else the one that its assumptions imply."""
        for parameter in self.parameters:
            if parameter.symbol == symbol:
                return parameter.range
        if symbol.is_positive:
            return Interval(1, S.Infinity) if symbol.is_integer else Interval.open(0, S.Infinity)
        return Interval(0, S.Infinity) if symbol.is_nonnegative else S.Reals
