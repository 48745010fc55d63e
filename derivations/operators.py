"""The vocabulary of a problem: SymPy nodes that state a quantity without computing it.

A problem is an ordinary SymPy expression over the symbols and operators below. None of them
evaluates itself, so the same tree can be derived, printed, or handed to a simulation.

A comparison used as a number is the indicator ``Piecewise((1, condition), (0, True))``.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from types import UnionType

from sympy import Add, Basic, Dummy, Expr, Function, I, Piecewise, Rational, S, Symbol, Tuple
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean
from sympy.printing.str import StrPrinter

N = Symbol("N", positive=True, integer=True)
"""The size of the sample. Inside `Block` and `Without` it is the size of that part."""


class Draw(Symbol):
    """One draw of a random variable, made as ``Draw(name, real=True)``."""


class Bound(Symbol):
    """The variable of an integral or the index of an `Average`; real, and local to it."""


class Rounded(Symbol):
    """A decimal that stands for whatever rounds to it.

    Its name is the unsigned decimal as typed, ``#``, and a serial number that tells two equal
    decimals in one formula apart.

    >>> figure = Rounded.typed("0.690", 1)
    >>> figure.value, figure.step, figure.figures
    (69/100, 1/1000, 3)
    """

    @classmethod
    def typed(cls, digits: str, serial: int) -> Rounded:
        """The decimal that `digits` spells with a point, such as ``.32E-04``."""
        figure: Rounded = cls(
            f"{digits}#{serial}", real=True, positive=bool(Decimal(digits)) or None
        )
        return figure

    @property
    def digits(self) -> str:
        """The decimal as typed."""
        return str(self.name).partition("#")[0]

    @property
    def value(self) -> Rational:
        """The middle of the interval."""
        return Rational(*Decimal(self.digits).as_integer_ratio())

    @property
    def step(self) -> Rational:
        """One unit of the last digit: the width of the interval."""
        return Rational(10) ** int(Decimal(self.digits).as_tuple().exponent)

    @property
    def figures(self) -> int:
        """The number of significant figures."""
        return len(Decimal(self.digits).as_tuple().digits)


class Smooth(Function):
    """A derivative of an unspecified smooth function: ``Smooth(name, orders, *point)``.

    >>> y = Symbol("y")
    >>> Smooth.named("H", [y**2]).diff(y)
    2*y*Smooth(H, (1,), y**2)
    """

    is_real = True
    is_number = False

    @classmethod
    def named(cls, name: str, point: Sequence[Expr], orders: Sequence[int] = ()) -> Expr:
        """The function `name` at `point`, differentiated `orders[k]` times in argument k."""
        return cls(Str(name), Tuple(*(orders or [0] * len(point))), *point)

    @property
    def name(self) -> str:
        """The name that the user gave the function."""
        return str(self.args[0].name)

    @property
    def orders(self) -> tuple[int, ...]:
        """How often it is differentiated in each argument."""
        return tuple(map(int, self.args[1]))

    @property
    def point(self) -> tuple[Expr, ...]:
        """Where it is evaluated."""
        return tuple(self.args[2:])

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        return Add(
            *(
                argument.diff(symbol)
                * self.named(
                    self.name, self.point, [n + (j == k) for j, n in enumerate(self.orders)]
                )
                for k, argument in enumerate(self.point)
            )
        )

    def _eval_evalf(self, prec: int) -> None:
        return None


class Operator(Function):
    """An operation of the notation, left unevaluated."""

    is_number = False
    is_commutative = True

    def _sympystr(self, printer: StrPrinter) -> str:
        """SymPy's printers go by the name of a class, and would take `Limit` for their own."""
        return f"{type(self).__name__}({printer.stringify(self.args, ', ')})"

    _sympyrepr = _sympystr

    def has(self, *patterns: object) -> bool:
        """Hides inner cases from `piecewise_fold`, which would lift them out of the operator."""
        return patterns != (Piecewise,) and bool(super().has(*patterns))

    def _eval_is_real(self) -> bool | None:
        return None if self.has(I) else True

    def _eval_evalf(self, prec: int) -> None:
        return None


class Statistic(Operator):
    """A function of the sample, and therefore random."""


class Mean(Statistic):
    """``mean(g)``: the average of g over the draws. Means may nest."""


class SampleVariance(Statistic):
    """``svar(g)``, with divisor N - 1."""


class SampleCovariance(Statistic):
    """``scov(g, h)``, with divisor N - 1."""


class Block(Statistic):
    """``block(T, i, n)``: T on block i (from 1) of n consecutive equal blocks."""


class Without(Statistic):
    """``without(T, i, n)``: T on all blocks but block i."""


class Average(Statistic):
    """``avg(expression, i, n)``: the average over the `Bound` index i from 1 to n."""


class Jackknife(Statistic):
    """``jackknife(T, n)``: n T - (n - 1) avg(without(T, i, n), i, n)."""


class JackknifeVariance(Statistic):
    """``jackknife_var(T, n)``: n - 1 times the mean square spread of the partial estimates."""


class Functional(Operator):
    """A property of the law of its arguments, and therefore not random.

    A draw that stands outside every `Statistic` is the first draw of the sample.
    """


class Expectation(Functional):
    """``E(T)``."""


class Variance(Functional):
    """``Var(T)``."""

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return None if self.has(I) else True


class Covariance(Functional):
    """``Cov(T, U)``."""


class CentralMoment(Functional):
    """``mu(T, k)``, for a positive integer k."""


class Cumulant(Functional):
    """``kappa(T, k)``, for a positive integer k."""


class Limit(Functional):
    """``limit(T)``: the value that T, random or not, approaches as N grows."""


class Bias(Functional):
    """``bias(T)`` or ``bias(T, target)``: E(T) less the target, by default the limit."""


class MeanSquareError(Functional):
    """``mse(T)`` or ``mse(T, target)``."""


class Error(Functional):
    """``error(T)``: the square root of the variance."""


class IndependentError(Functional):
    """``error_independent(T)``: propagation with the covariances of the means left out."""


class WorstError(Functional):
    """``error_worst(T)``: propagation with the errors of the means added linearly."""


class Probability(Functional):
    """``P(condition)``; its one argument is the `indicator` of the condition."""


class LawAt(Functional):
    """A function that describes the law of its first argument, at its second.

    It is random only through the second: ``pdf(x, x)`` is the density at the draw.
    """


class Density(LawAt):
    """``pdf(T, y)``; for a discrete law, the probability of y."""


class Distribution(LawAt):
    """``cdf(T, y)``: P(T <= y)."""


class Quantile(LawAt):
    """``quantile(T, q)``: the least y with P(T <= y) >= q."""


class Autocorrelation(Functional):
    """``autocorr(g, t)``, normalised to 1 at lag 0."""


class IntegratedTime(Functional):
    """``tau_int(g)``: 1/2 plus the sum of the autocorrelation over t >= 1."""


class ExponentialTime(Functional):
    """``tau_exp(g)``: the decay time of the slowest mode that g contains."""


class Leading(Functional):
    """``leading(A)``: the first term of A for large N."""


class Integration(Operator):
    """An integral over a `Bound` variable, its second argument."""


class DefiniteIntegral(Integration):
    """``integral(f, x, a, b)``."""


class Trapezoid(Integration):
    """``trapezoid(f, x, a, b, steps)``, on `steps` equal intervals."""


class Simpson(Integration):
    """``simpson(f, x, a, b, steps)``, on an even number `steps` of equal intervals."""


@lru_cache(maxsize=1024)
def indicator(condition: Boolean) -> Expr:
    """1 where the condition holds and 0 elsewhere. SymPy is kept from looking into operators."""
    branching = (node for node in outermost(condition, Operator) if node.atoms(Piecewise))
    hidden = {node: Dummy(real=node.is_real) for node in branching}
    plain = Piecewise((S.One, condition.xreplace(hidden)), (S.Zero, True))
    return plain.xreplace({symbol: node for node, symbol in hidden.items()})


def outermost(expression: Basic, kinds: type | UnionType) -> list[Expr]:
    """The nodes of these kinds that lie inside no other operator, each once and in order."""
    if isinstance(expression, kinds):
        return [expression]
    arguments = () if isinstance(expression, Operator) else expression.args
    return list(dict.fromkeys(node for a in arguments for node in outermost(a, kinds)))


def loose_draws(expression: Basic) -> frozenset[Draw]:
    """The draws that no statistic or functional has consumed.

    >>> x, y = Draw("x", real=True), Draw("y", real=True)
    >>> loose_draws(x - Mean(y) + Expectation(y))
    frozenset({x})
    """
    if isinstance(expression, Draw):
        return frozenset([expression])
    if isinstance(expression, LawAt):
        return loose_draws(expression.args[1])
    if isinstance(expression, Functional | Statistic):
        return frozenset()
    return frozenset().union(*map(loose_draws, expression.args))


def uses_sample(expression: Basic) -> bool:
    """Whether the value depends on the sample through some statistic."""
    if isinstance(expression, LawAt):
        return uses_sample(expression.args[1])
    if isinstance(expression, Functional):
        return False
    return isinstance(expression, Statistic) or any(map(uses_sample, expression.args))


def is_random(expression: Basic) -> bool:
    """Whether the value changes from one sample to the next."""
    return uses_sample(expression) or bool(loose_draws(expression))
