"""Turns an expression of the notation into a program of `numerics.formula`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import sympy
from sympy import Basic, Dummy, Expr, Function, Piecewise, S, Symbol, exp, gamma, loggamma
from sympy.core.relational import Relational

from derivations import operators as op
from derivations.approximate import Approximate
from derivations.operators import N
from derivations.special import BetaI, GammaP
from numerics.errors import UnmeasurableError
from numerics.formula import Builder, Program, Special


class Numeric(Function):
    """A function that the numerical side supplies, such as the density of one of its laws."""

    is_number = False
    implementation: ClassVar[Callable[..., Any]]

    @classmethod
    def of(cls, implementation: Callable[..., Any]) -> type[Numeric]:
        """The function that calls `implementation`, which must be hashable and picklable."""
        return type("Numeric", (cls,), {"implementation": staticmethod(implementation)})

    def _eval_evalf(self, prec: int) -> None:
        return None


class Lagged(op.Statistic):
    """``Lagged(g, h, a, b)``: the average along a chain of g[i] (h[i+a] + ... + h[i+b])."""


_NUMPY = {
    **{getattr(sympy, name): name for name in ("exp", "log", "sign", "floor", "conjugate")},
    **{getattr(sympy, name): name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{
        getattr(sympy, f"a{name}"): f"arc{name}"
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")
    },
    sympy.Abs: "absolute",
    sympy.ceiling: "ceil",
    sympy.Mod: "mod",
    sympy.re: "real",
    sympy.im: "imag",
    sympy.arg: "angle",
    sympy.Not: "logical_not",
}
_FOLDED = {
    sympy.Min: "minimum",
    sympy.Max: "maximum",
    sympy.And: "logical_and",
    sympy.Or: "logical_or",
}
_SCIPY = {
    **{getattr(sympy, name): name for name in ("erf", "erfc", "erfi", "erfinv", "erfcinv")},
    gamma: "gamma",
    loggamma: "gammaln",
    sympy.beta: "beta",
    sympy.binomial: "binom",
    sympy.besselk: "kv",
    sympy.besseli: "iv",
    sympy.besselj: "jv",
    sympy.polygamma: "polygamma",
    sympy.Ei: "expi",
    GammaP: "gammainc",
}
IN_MEANS: dict[type, Callable[..., Expr]] = {
    op.SampleVariance: lambda g: op.Mean((g - op.Mean(g)) ** 2) * N / (N - 1),
    op.SampleCovariance: lambda g, h: op.Mean((g - op.Mean(g)) * (h - op.Mean(h))) * N / (N - 1),
}
"""The statistics that are nested means, centred so that a large offset costs no digits."""

_REWRITTEN: dict[type, Callable[..., Expr]] = {
    **IN_MEANS,
    sympy.factorial: lambda n: gamma(n + 1),
    sympy.cot: lambda x: sympy.cos(x) / sympy.sin(x),
    sympy.Heaviside: lambda x, middle=S.Half: Piecewise((0, x < 0), (1, x > 0), (middle, True)),
    sympy.lowergamma: lambda a, x: GammaP(a, x) * exp(loggamma(a)),
    sympy.uppergamma: lambda a, x: (1 - GammaP(a, x)) * exp(loggamma(a)),
}
_LARGEST_MULTIPLIED = 1024
_MOST_WRITTEN_OUT = 200


def compile_formula(*expressions: Expr, per_draw: bool = False, ties: float = 0.0) -> Program:
    """A program with one output for each expression. A symbol is the column of its name.

    A draw outside every mean is the first of the sample; with `per_draw` it is each in turn.
    Comparisons take two numbers for equal if they differ by less than the fraction `ties`, as
    sums of discrete values need. Raises `UnmeasurableError` on a functional such as ``E``.

    >>> import numpy as np
    >>> from numerics.evaluation import evaluate
    >>> x = op.Draw("x", real=True)
    >>> evaluate(compile_formula(op.SampleVariance(x)), {"x": np.array([[1.0, 2.0, 6.0]])})
    (array([7.]),)
    """
    compiler = Compiler(Builder(), per_draw, ties)
    return compiler.build.program([compiler.emit(expression) for expression in expressions])


def column_name(symbol: Symbol) -> str:
    """The name of the column that a program reads for `symbol`."""
    return f"{symbol.name}#{symbol.dummy_index}" if isinstance(symbol, Dummy) else symbol.name


def written_out(average: op.Average) -> Expr:
    """An average over a fixed number of blocks, term by term."""
    body, index, count = average.args
    if not (count.is_Integer and count <= _MOST_WRITTEN_OUT):
        raise UnmeasurableError("the average would have to be written out for each block")
    return sympy.Add(*(body.xreplace({index: sympy.Integer(i + 1)}) for i in range(count))) / count


def outermost(expression: Basic, *kinds: type) -> list[Any]:
    """The nodes of these kinds that lie inside no other, each once and in a fixed order."""
    if isinstance(expression, kinds):
        return [expression]
    return list(dict.fromkeys(node for a in expression.args for node in outermost(a, *kinds)))


@dataclass(frozen=True)
class Compiler:
    """Adds the steps of expressions to a builder, at one place in a formula."""

    build: Builder
    per_draw: bool = False
    ties: float = 0.0
    indices: tuple[tuple[Symbol, int], ...] = ()
    """The indices of the enclosing averages, outermost first, with their steps."""
    done: dict[Basic, int] = field(default_factory=dict, init=False)

    def emit(self, node: Basic) -> int:
        """The number of the step that computes `node`."""
        if node not in self.done:
            method = next((_METHODS[k] for k in type(node).__mro__ if k in _METHODS), None)
            self.done[node] = (method or Compiler._function)(self, node)
        return self.done[node]

    def _all(self, nodes: Iterable[Basic]) -> list[int]:
        return [self.emit(node) for node in nodes]

    def _symbol(self, node: Symbol) -> int:
        if isinstance(node, Approximate | op.Rounded):
            return self.build.constant(float(node.value))
        if node == N:
            return self.build.step("size")
        if node in dict(self.indices):
            return dict(self.indices)[node]
        column = self.build.step("column", detail=column_name(node))
        return column if self.per_draw else self.build.step("first", column)

    def _constant(self, node: Expr) -> int:
        try:
            return self.build.constant(complex(node))
        except (TypeError, OverflowError) as error:
            raise UnmeasurableError(f"{node} is not a floating-point number") from error

    def _function(self, node: Basic) -> int:
        kind = type(node)
        if node.is_number:
            return self._constant(node)
        if kind in _REWRITTEN:
            return self.emit(_REWRITTEN[kind](*node.args))
        if kind in _FOLDED:
            return self.build.fold(_FOLDED[kind], self._all(node.args))
        if kind in _NUMPY:
            return self.build.step(_NUMPY[kind], *self._all(node.args))
        if kind in _SCIPY:
            return self.build.step("call", *self._all(node.args), detail=Special(_SCIPY[kind]))
        if kind is BetaI:
            x, a, b = self._all(node.args)
            return self.build.step("call", a, b, x, detail=Special("betainc"))
        if isinstance(node, Numeric):
            return self.build.step("call", *self._all(node.args), detail=node.implementation)
        raise UnmeasurableError(f"{kind.__name__} cannot be evaluated on a sample")

    def _sum(self, node: Expr) -> int:
        first, *rest = sorted(node.args, key=lambda term: term.as_coeff_Mul()[0] == -1)
        total = self.emit(first)
        for term in rest:
            minus = term.as_coeff_Mul()[0] == -1
            operand = self.emit(-term if minus else term)
            total = self.build.step("subtract" if minus else "add", total, operand)
        return total

    def _product(self, node: Expr) -> int:
        below = [f for f in node.args if f.is_Pow and f.exp.is_Number and f.exp < 0]
        above = [f for f in node.args if f not in below] or [S.One]
        product = self.build.fold("multiply", self._all(above))
        for factor in below:
            product = self.build.step("divide", product, self.emit(factor.base**-factor.exp))
        return product

    def _power(self, node: Expr) -> int:
        base, exponent = node.args
        if node.is_number:
            return self._constant(node)
        if not (exponent.is_Rational and exponent.q <= 2 and abs(exponent) <= _LARGEST_MULTIPLIED):
            return self.build.step("power", *self._all(node.args))
        root = self.emit(base) if exponent.q == 1 else self.build.step("sqrt", self.emit(base))
        power = self.build.power(root, abs(exponent.p))
        return power if exponent > 0 else self.build.step("divide", self.emit(S.One), power)

    def _piecewise(self, node: Piecewise) -> int:
        value = self.build.constant(float("nan"))
        for piece, condition in reversed(node.args):
            if condition is S.true:
                value = self.emit(piece)
            else:
                value = self.build.step("where", *self._all([condition, piece]), value)
        return value

    def _choice(self, node: Basic) -> int:
        return self.build.step("where", *self._all(node.args))

    def _comparison(self, node: Relational) -> int:
        relation = node.reversed if node.rel_op in (">", ">=") else node
        step, (low, high) = self.build.step, self._all(relation.args)
        if self.ties:
            margin = self.emit(self.ties * (1 + sympy.Abs(relation.rhs, evaluate=False)))
            tied = step("less_equal", step("absolute", step("subtract", low, high)), margin)
            low = step("where", tied, high, low)
        if relation.rel_op == "!=":
            return step("logical_not", step("equal", low, high))
        return step({"<": "less", "<=": "less_equal", "==": "equal"}[relation.rel_op], low, high)

    def _mean(self, node: op.Mean) -> int:
        return self.build.step("mean", replace(self, per_draw=True).emit(node.args[0]))

    def _lagged(self, node: Lagged) -> int:
        operands = replace(self, per_draw=True)._all(node.args[:2])
        return self.build.step("lagged", *operands, detail=tuple(map(int, node.args[2:])))

    def _read(self, operation: str, kind: str, node: op.Statistic, *inputs: Expr) -> int:
        count = self.emit(node.args[-1])
        output = Compiler(self.build.part(kind, count), ties=self.ties).emit(node.args[0])
        outside = replace(self, per_draw=False)
        return self.build.read(operation, kind, count, output, *outside._all(inputs))

    def _average(self, node: op.Average) -> int:
        body, index, count = node.args
        if any(part.args[0].has(index) for part in body.atoms(*PARTS)):
            return self.emit(written_out(node))
        axis = self.build.step("index", self.emit(count), detail=len(self.indices))
        inside = replace(self, indices=(*self.indices, (index, axis)))
        return self.build.step("average", inside.emit(body), axis)

    def _grid(self, node: op.Trapezoid | op.Simpson) -> int:
        function, variable, lower, upper, steps = node.args
        point = Dummy("point", positive=True)
        end = sympy.Eq(point, 1) | sympy.Eq(point, steps + 1)
        if isinstance(node, op.Trapezoid):
            weight = Piecewise((S.Half, end), (1, True))
        else:
            weight = Piecewise((1, end), (4 - 2 * sympy.Mod(point, 2), True)) / 3
        at = lower + (upper - lower) * (point - 1) / steps
        average = op.Average(weight * function.xreplace({variable: at}), point, steps + 1)
        return self.emit(average * (upper - lower) * (steps + 1) / steps)


PARTS = (op.Block, op.Without, op.Jackknife, op.JackknifeVariance)
"""The statistics that evaluate their first argument on parts of the sample."""

_METHODS: dict[type, Callable[[Compiler, Any], int]] = {
    Symbol: Compiler._symbol,
    sympy.Add: Compiler._sum,
    sympy.Mul: Compiler._product,
    sympy.Pow: Compiler._power,
    Piecewise: Compiler._piecewise,
    sympy.ITE: Compiler._choice,
    Relational: Compiler._comparison,
    sympy.logic.boolalg.BooleanAtom: lambda self, node: self.build.constant(bool(node)),
    op.Mean: Compiler._mean,
    Lagged: Compiler._lagged,
    op.Block: lambda self, node: self._read("pick", "blocks", node, node.args[1]),
    op.Without: lambda self, node: self._read("pick", "partials", node, node.args[1]),
    op.Jackknife: lambda self, node: self._read("jackknife", "partials", node, node.args[0]),
    op.JackknifeVariance: lambda self, node: self._read("jackknife_var", "partials", node),
    op.Average: Compiler._average,
    op.Trapezoid: Compiler._grid,
    op.Simpson: Compiler._grid,
}
