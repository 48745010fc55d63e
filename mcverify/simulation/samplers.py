"""From the laws of a model, with numbers for their parameters, to the samplers of `numerics`."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Basic, Expr, Lambda, Symbol, Tuple

from derivations.approximate import with_estimates
from derivations.model import Law
from derivations.operators import Draw
from mcverify.simulation.compiler import compile_formula
from numerics.chains import AutoRegressive, Markov, Metropolis
from numerics.errors import UnmeasurableError
from numerics.inversion import Inverted
from numerics.laws import FAMILIES, Counting, Finite, Named, Sampler
from numerics.replicas import Source


def _number(value: Expr) -> float:
    return float(with_estimates(value))


def _array(values: Basic) -> NDArray[Any]:
    return np.array([_array(v) if isinstance(v, Tuple) else _number(v) for v in values.args])


def _density(height: Lambda, lower: Expr, upper: Expr) -> Inverted:
    formula = compile_formula(height(Symbol("x", real=True)), per_draw=True)
    return Inverted.of(formula, _number(lower), _number(upper))


_SAMPLERS: dict[str, Callable[..., Sampler]] = {
    "bernoulli": lambda p: Finite(np.array([[0.0, 1.0]]), _array(Tuple(1 - p, p))),
    "binomial": lambda trials, p: Counting(_number(trials * p), int(trials)),
    "poisson": lambda rate: Counting(_number(rate)),
    "discrete": lambda values, chances: Finite(_array(values)[np.newaxis], _array(chances)),
    "joint": lambda outcomes, chances: Finite(_array(outcomes).T.copy(), _array(chances)),
    "density": _density,
    "ar1": lambda rho: AutoRegressive(_number(rho)),
    "markov": lambda values, rows: Markov(_array(values), _array(rows)),
    "metropolis": lambda v, energies, b: Metropolis.of(_array(v), _array(energies), _number(b)),
}


def state_of(variable: Draw) -> Draw:
    """The state of a chain, of which the variable is a function."""
    return Draw(f"{variable.name}#state", real=True)


@lru_cache(maxsize=256)
def source_of(law: Law) -> Source:
    """The sampler of a concrete law, with the names of the columns that it fills."""
    variables = (*law.variables, state_of(law.variables[0])) if law.is_chain else law.variables
    names = tuple(variable.name for variable in variables)
    try:
        if law.family in FAMILIES:
            return Source(names, Named(law.family, tuple(map(_number, law.arguments))))
        return Source(names, _SAMPLERS[law.family](*law.arguments))
    except (TypeError, ValueError) as error:
        raise UnmeasurableError(f"the law of {names[0]} cannot be sampled: {error}") from error
