"""Whether samples of some size still reach across a kink that their limit does not lie on.

Until they stop, an estimator is not yet near its behaviour for large N, though no term of its
series says so: what is left out is exponentially small only later.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

from sympy import Abs, Expr, Max, Min, sign
from sympy.core.relational import Relational

from derivations.operators import Bound, Limit, loose_draws, uses_sample
from mcverify.simulation.design import Design
from mcverify.simulation.instances import Case
from mcverify.simulation.translation import Translation
from numerics.errors import UnmeasurableError

_REPLICAS = 4096


def straddles_a_kink(case: Case, size: int) -> bool:
    """Whether a choice that depends on the sample sometimes goes the other way than its limit."""
    bench = case.bench(size)
    translation = Translation(Design(bench), size, by_quadrature=True)
    for switch in sorted(set(_switches(case.subject)), key=str):
        if uses_sample(switch) and not loose_draws(switch) and not switch.has(Bound):
            with suppress(UnmeasurableError):
                limit = complex(translation.number(Limit(switch))).real
                values = bench.glance(translation.resolved(switch), size, _REPLICAS).real
                if abs(limit) > 1e-7 * values.std() and (values * limit < 0).any():
                    return True
    return False


def _switches(subject: Expr) -> Iterator[Expr]:
    """The expressions at whose zeros the subject has a kink or a jump."""
    yield from (node.args[0] for node in subject.atoms(Abs, sign))
    for node in subject.atoms(Relational, Min, Max):
        yield from (a - b for a, b in combinations(node.args, 2))
