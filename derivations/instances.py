"""Concrete cases of a general problem: numbers for symbols, and laws and functions for ``any``."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Add, Basic, Expr, Lambda, Symbol

from derivations.model import Law, Model
from derivations.operators import (
    CentralMoment,
    Covariance,
    Expectation,
    N,
    Smooth,
    Variance,
    loose_draws,
)


@lru_cache(maxsize=1024)
def _derivative(function: Lambda, orders: tuple[int, ...]) -> Expr:
    for k, order in enumerate(orders):
        if order:
            lower = _derivative(function, (*orders[:k], order - 1, *orders[k + 1 :]))
            return lower._eval_derivative(function.variables[k])
    return function.expr


@dataclass(frozen=True)
class Instance:
    """One admissible choice for everything that a problem leaves open."""

    values: tuple[tuple[Symbol, Expr], ...] = ()
    laws: tuple[Law, ...] = ()
    """A ``joint`` law for each law declared ``any``."""
    functions: tuple[tuple[str, Lambda], ...] = ()

    def specialise(self, expression: Basic) -> Basic:
        """A problem with the functions and parameters put in. Operators and `N` stay."""
        functions = dict(self.functions)

        def apply(node: Smooth) -> Expr:
            function = functions[node.name]
            point = dict(zip(function.variables, node.point, strict=True))
            return _derivative(function, node.orders).xreplace(point)

        concrete = expression.replace(
            lambda n: isinstance(n, Smooth) and n.name in functions, apply
        )
        return concrete.xreplace({symbol: value for symbol, value in self.values if symbol != N})

    def model(self, model: Model) -> Model:
        """The model with these laws and parameters."""
        chosen = {law.variables: law for law in self.laws}
        laws = tuple(
            chosen.get(law.variables)
            or replace(law, arguments=tuple(map(self.specialise, law.arguments)))
            for law in model.laws
        )
        fixed = dict(self.values)
        return Model(
            laws,
            tuple(p for p in model.parameters if p.symbol == N or p.symbol not in fixed),
            tuple(c for c in map(self.specialise, model.constraints) if c.free_symbols),
            model.size,
        )

    def moments(self, expression: Expr) -> Expr:
        """A derived value with the moments of ``any`` laws worked out for these laws."""

        def work_out(node: Expr) -> Expr:
            if isinstance(node, Expectation):
                return self._average(node.args[0])
            first = node.args[0] - self._average(node.args[0])
            if isinstance(node, Covariance):
                return self._average(first * node.args[1])
            return self._average(first ** (2 if isinstance(node, Variance) else node.args[1]))

        kinds = Expectation | Variance | Covariance | CentralMoment
        return expression.replace(lambda node: isinstance(node, kinds), work_out)

    def value(self, expression: Expr) -> Expr:
        """A derived value in this case; `N` stays unless it is among the values."""
        return self.moments(self.specialise(expression)).xreplace(dict(self.values))

    def _average(self, function: Expr) -> Expr:
        for law in self.laws:
            if loose_draws(function).intersection(law.variables):
                function = Add(
                    *(
                        chance * function.xreplace(dict(zip(law.variables, outcome, strict=True)))
                        for outcome, chance in zip(*law.arguments, strict=True)
                    )
                )
        return function
