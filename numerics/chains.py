"""Stationary Markov chains, run step by step for many replicas at once.

A chain's `draw` gives its values and then its states, which differ if two states share a value.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import HermiteE, hermevander
from numpy.random import Generator
from numpy.typing import NDArray

from numerics.errors import UnmeasurableError
from numerics.laws import Finite, Named, Shape
from numerics.quadrature import integrate

Array = NDArray[Any]
Function = Callable[[Array], Array]

LONGEST_MEMORY = 1 << 13


class Chain(ABC):
    """What the simulation needs to know of a chain, beyond drawing from it."""

    @abstractmethod
    def correlation_bound(self, lag: int) -> float:
        """The most that any two functions of the chain are correlated at this lag."""

    @abstractmethod
    def slowest_mode(self, function: Function) -> Function:
        """The slowest eigenfunction, of the state, that a function of the value contains."""

    def memory(self, tolerance: float) -> int:
        """A lag beyond which all the correlations add up to less than `tolerance`."""
        lag, head = 1, self.correlation_bound(1)
        while lag <= LONGEST_MEMORY:
            # The bound falls, and is submultiplicative: each further stretch of `lag` terms is
            # smaller than the one before by that factor. `head` bounds the first stretch.
            bound = self.correlation_bound(lag)
            if head * bound < tolerance * (1 - bound):
                return lag
            stride = 1 + lag // 12
            lag, head = lag + stride, head + stride * self.correlation_bound(lag + 1)
        raise UnmeasurableError("the chain is periodic, or forgets its past too slowly")


@dataclass(frozen=True)
class AutoRegressive(Chain):
    """The Gaussian chain with unit variance whose neighbours have correlation `rho`."""

    rho: float
    cost = 5.0
    marginal = Named("normal", (0.0, 1.0))

    def draw(self, rng: Generator, shape: Shape) -> tuple[Array, ...]:
        """Values and states, which are the same."""
        path = rng.standard_normal(shape[::-1])
        path[1:] *= math.sqrt(1 - self.rho**2)
        for before, now in pairwise(path):
            now += self.rho * before
        values = np.ascontiguousarray(path.T)
        return values, values

    def correlation_bound(self, lag: int) -> float:
        """The most that any two functions of the chain are correlated at this lag."""
        return abs(self.rho) ** lag

    def slowest_mode(self, function: Function) -> Function:
        """The lowest Hermite polynomial that the function is correlated with."""
        norms = np.sqrt([float(math.factorial(k)) for k in range(9)])[:, np.newaxis]

        def projections(x: Array) -> Array:
            density = self.marginal.density(x)
            return np.where(density > 0, hermevander(x, 8).T / norms * function(x) * density, 0)

        found = integrate(projections, self.marginal.domain)
        present = abs(found.values[1:]) > 1e-9 * abs(found.values).max() + 10 * found.errors[1:]
        if not present.any():
            raise UnmeasurableError("the function contains none of the slower modes of the chain")
        return HermiteE.basis(1 + int(present.argmax())).__call__


@dataclass(frozen=True, eq=False)
class Markov(Chain):
    """A finite chain that moves by the rows of `transitions`."""

    values: Array
    transitions: Array

    _SETTLING = 4
    """Steps taken before the first draw, so that even it is the work of the update."""

    @property
    def cost(self) -> float:
        """The work of one draw, in draws from the uniform law."""
        return 3.0 + min(len(self.values), 40)

    @cached_property
    def marginal(self) -> Finite:
        """The stationary law, from the balance equations."""
        states = len(self.values)
        balance = np.vstack([(self.transitions.T - np.eye(states))[1:], np.ones(states)])
        chances = np.linalg.solve(balance, np.eye(states)[-1]).clip(0)
        return Finite(np.array([self.values, np.arange(states)], dtype=float), chances)

    def draw(self, rng: Generator, shape: Shape) -> tuple[Array, ...]:
        """Values and states."""
        replicas, size = shape
        path = np.empty((size + self._SETTLING, replicas), np.intp)
        path[0] = self.marginal.outcomes(rng, (replicas,))
        for time in range(1, len(path)):
            path[time] = self._step(rng, path[time - 1])
        states = np.ascontiguousarray(path[self._SETTLING :].T)
        return self.values.take(states), states

    @cached_property
    def _thresholds(self) -> Array:
        return np.ascontiguousarray(np.cumsum(self.transitions, axis=1).T[:-1])

    def _step(self, rng: Generator, states: Array) -> Array:
        uniform, following = rng.random(len(states)), np.zeros_like(states)
        for thresholds in self._thresholds:
            following += uniform >= thresholds.take(states)
        return following

    def correlation_bound(self, lag: int) -> float:
        """The most that any two functions of the chain are correlated at this lag."""
        root = np.sqrt(np.maximum(self.marginal.chances, 1e-30))
        decaying = root[:, np.newaxis] * self.transitions / root - np.outer(root, root)
        return float(np.linalg.norm(np.linalg.matrix_power(decaying, lag), 2))

    def slowest_mode(self, function: Function) -> Function:
        """The eigenfunction of largest eigenvalue that shows in the function's autocorrelation."""
        chances, heights = self.marginal.chances, function(self.values)
        heights = heights - chances @ heights
        rates, modes = np.linalg.eig(self.transitions)
        if np.linalg.cond(modes) > 1e6:
            raise UnmeasurableError("the transition matrix has no basis of eigenvectors")
        amplitudes = ((chances * heights) @ modes) * np.linalg.solve(modes, heights)
        amplitudes = np.isclose(rates[:, np.newaxis], rates, atol=1e-9) @ amplitudes
        present = abs(amplitudes) > 1e-12 * (chances @ heights**2) + 1e-28
        if not present.any():
            raise UnmeasurableError("the function is constant along the chain")
        return _Lookup(modes[:, np.where(present, abs(rates), -1).argmax()])


@dataclass(frozen=True, eq=False)
class Metropolis(Markov):
    """Proposes any other state with equal chance, and accepts by the change in energy."""

    acceptances: Array

    @classmethod
    def of(cls, values: Array, energies: Array, beta: float) -> Metropolis:
        """The chain over states with these values and energies, at inverse temperature `beta`.

        >>> Metropolis.of(np.arange(2.0), np.array([0, math.log(3)]), 1).marginal.chances
        array([0.75, 0.25])
        """
        acceptances = np.exp(np.minimum(0, -beta * (energies - energies[:, np.newaxis])))
        moves = acceptances * (1 - np.eye(len(values))) / max(len(values) - 1, 1)
        return cls(values, moves + np.diag(1 - moves.sum(axis=1)), acceptances)

    @property
    def cost(self) -> float:
        """The work of one draw, in draws from the uniform law."""
        return 8.0

    def _step(self, rng: Generator, states: Array) -> Array:
        count, (choice, trial) = len(self.values), rng.random((2, len(states)))
        proposed = (choice * (count - 1)).astype(np.intp)
        proposed += (proposed >= states) & (count > 1)
        accepted = trial < self.acceptances.take(states * count + proposed)
        return states + accepted * (proposed - states)


@dataclass(frozen=True, eq=False)
class _Lookup:
    table: Array

    def __call__(self, states: Array) -> Array:
        return self.table.take(states.astype(np.intp))
