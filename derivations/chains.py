"""Stationary chains: their transition matrices and the law of a single state."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from sympy import Add, Basic, Expr, ImmutableMatrix, Matrix, S, Tuple, exp, eye

from derivations.forms import tidy
from derivations.inequalities import sign_of
from derivations.model import Law, Model
from derivations.outcomes import NoMethodError


@lru_cache(maxsize=64)
def transitions(law: Law, model: Model) -> ImmutableMatrix:
    """The transition matrix of a finite chain.

    Metropolis proposes each other state with equal chance, and accepts with probability
    ``min(1, exp(-beta * rise in energy))``.
    """
    if law.family == "markov":
        return ImmutableMatrix([list(row) for row in law.arguments[1]])
    _, energies, beta = law.arguments

    def move(rise: Expr) -> Expr:
        side = sign_of(beta * rise, model, strictly=False)
        if side is None:
            raise NoMethodError(
                "the order of the energies is not known; give their signs, as in h > 0"
            )
        return (exp(-beta * rise) if side > 0 else S.One) / (len(energies) - 1)

    rows = [
        [move(b - a) if i != j else S.Zero for j, b in enumerate(energies)]
        for i, a in enumerate(energies)
    ]
    return ImmutableMatrix(rows) + ImmutableMatrix.diag(*(1 - Add(*row) for row in rows))


@lru_cache(maxsize=64)
def weights(law: Law) -> tuple[Expr, ...]:
    """The stationary probabilities of the states of a finite chain.

    For Metropolis they are Gibbs's. Otherwise each is proportional to a principal minor of
    1 - P, by the Markov chain tree theorem.
    """
    if law.family == "metropolis":
        raw = [exp(-law.arguments[2] * energy) for energy in law.arguments[1]]
    else:
        gap = eye(len(law.arguments[0])) - Matrix([list(row) for row in law.arguments[1]])
        raw = [gap.minor(k, k, method="berkowitz").expand() for k in range(gap.rows)]
    return tuple(
        weight / Add(*raw) if law.family == "metropolis" else tidy(weight / Add(*raw))
        for weight in raw
    )


def stationary(model: Model, expression: Basic) -> Model:
    """The model with each chain that `expression` uses replaced by the law of one state."""
    chains = [law for law in model.laws if law.is_chain and expression.has(*law.variables)]
    if not chains:
        return model
    return replace(
        model, laws=tuple(_one_state(law) if law in chains else law for law in model.laws)
    )


def is_aperiodic(law: Law, model: Model) -> bool:
    """Whether some power of the transition matrix has no zero, so that every mode decays."""
    if law.family == "ar1":
        return True
    reach = Matrix(transitions(law, model)).applyfunc(lambda chance: int(chance.expand() != 0))
    for _ in range(2 * reach.rows.bit_length()):
        reach = (reach * reach).applyfunc(lambda paths: int(paths != 0))
    return all(reach)


def _one_state(law: Law) -> Law:
    if law.family == "ar1":
        return Law(law.variables, "normal", (S.Zero, S.One))
    chances: dict[Expr, Expr] = {}
    for value, weight in zip(law.arguments[0], weights(law), strict=True):
        chances[value] = chances.get(value, S.Zero) + weight
    return Law(law.variables, "discrete", (Tuple(*chances), Tuple(*chances.values())))
