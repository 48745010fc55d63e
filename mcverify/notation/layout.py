"""How a formula is laid out in any spelling: the order of terms, and what is a divisor."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal

import sympy as sp
from sympy import Basic, Expr, Mul, S
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations import operators as op
from mcverify.notation.conditions import condition_of
from mcverify.notation.functions import BY_HEAD, Builtin

_EQUIVALENTS: dict[type, Callable[..., Basic]] = {
    sp.Heaviside: lambda x, at_zero=S.Half: (
        op.indicator(x > 0 if at_zero == 0 else x >= 0)
        if at_zero in (0, 1)
        else sp.Piecewise((0, x < 0), (at_zero, sp.Eq(x, 0)), (1, True))
    ),
    sp.KroneckerDelta: lambda j, k, *_: op.indicator(sp.Eq(j, k)),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.acot: lambda x: sp.atan(1 / x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.asec: lambda x: sp.acos(1 / x),
    sp.acsc: lambda x: sp.asin(1 / x),
    sp.sinc: lambda x: sp.Piecewise((1, sp.Eq(x, 0)), (sp.sin(x) / x, True)),
    sp.erfcinv: lambda x: sp.erfinv(1 - x),
    sp.loggamma: lambda x: sp.log(sp.gamma(x)),
    sp.harmonic: lambda n, m=S.One: (
        sp.digamma(n + 1) + S.EulerGamma if m == 1 else sp.zeta(m) - sp.zeta(m, n + 1)
    ),
    sp.RisingFactorial: lambda x, k: sp.binomial(x + k - 1, k) * sp.factorial(k),
    sp.FallingFactorial: lambda x, k: sp.binomial(x, k) * sp.factorial(k),
    sp.conjugate: lambda z: sp.re(z) - sp.I * sp.im(z),
    sp.frac: lambda x: x - sp.floor(x),
    sp.ITE: lambda a, b, c: (a & b) | (~a & c),
    type(S.GoldenRatio): lambda: (1 + sp.sqrt(5)) / 2,
}
"""Functions that SymPy may return, in terms of those that the notation has."""


def in_known_functions(expression: Basic) -> Basic:
    """The expression with each function that the notation lacks written in ones that it has."""
    return expression.replace(
        lambda node: type(node) in _EQUIVALENTS, lambda node: _EQUIVALENTS[type(node)](*node.args)
    )


def whole_number(value: int) -> str:
    """The digits of an integer, even of one too long for `str`."""
    return f"{Decimal(value):f}"


def ordered_terms(expression: Expr) -> list[Expr]:
    """The terms in falling powers of N; unless that spoils a series, a positive one comes first."""
    terms = sorted(expression.as_ordered_terms(), key=lambda term: (-_growth(term), term.has(sp.I)))
    is_series = _growth(terms[-1]) < 0
    movable = [t for t in terms if not is_series or _growth(t) == _growth(terms[0])]
    first = next((term for term in movable if not _is_negative(term)), terms[0])
    return [first, *(term for term in terms if term is not first)]


def _growth(term: Expr) -> Expr:
    """The power of N that a term grows like, as far as its form shows."""
    if term == op.N:
        return S.One
    if term.is_Symbol and term.name.partition("_")[0] == "Delta":  # a fluctuation, in worked steps
        return -S.Half
    if term.is_Pow and term.exp.is_Rational:
        return _growth(term.base) * term.exp
    if term.is_Mul:
        return sum(map(_growth, term.args))
    return max(map(_growth, term.args)) if term.is_Add else S.Zero


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _rank(factor: Expr) -> tuple[int, object, Expr]:
    """Numbers, constants, N, other symbols, functions, unspecified functions, brackets, sums."""
    base = factor.base if factor.is_Pow else factor
    tests = (
        isinstance(factor, op.Rounded),
        not factor.free_symbols and not base.is_Add,
        base == op.N,
        base.is_Symbol,
        not (base.is_Add or isinstance(base, op.Smooth | sp.exp | sp.Piecewise)),
        not base.is_Add,
        True,
    )
    is_sum = isinstance(base, op.Average | op.DefiniteIntegral)  # it would seem to reach on
    shift, rest = base.as_coeff_Add()
    return len(tests) if is_sum else tests.index(True), sp.default_sort_key(rest), abs(shift)


class Layout(ABC):
    """Walks an expression and leaves the spelling to a subclass."""

    def __init__(self, expression: Basic) -> None:
        self.taken = {symbol.name for symbol in expression.atoms(sp.Symbol, op.Smooth)}
        """The user's names, which hide built-in ones."""

    def write(self, node: Basic) -> str:
        """The whole of `node`, with no brackets round it."""
        if isinstance(node, Boolean) and not node.is_Symbol:
            return self._logic(node)
        if node.is_Add:
            first, *others = map(self._signed, ordered_terms(node))
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in others)
        return self._signed(node) if isinstance(node, Expr) else self.unknown(node)

    def _signed(self, term: Expr) -> str:
        coefficient, rest = term.as_coeff_Mul()
        above, below = [], []
        for factor in sorted(Mul.make_args(rest), key=_rank) if rest != 1 else ():
            if factor.is_Pow and _is_negative(factor.exp):
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self._power(*factor.args) if factor.is_Pow else self.factor(factor))
        size = abs(coefficient)
        top, bottom = (size.p, size.q) if size.is_Rational else (size, 1)
        if top != 1 or not above:
            above.insert(0, whole_number(top) if size.is_Rational else self._atom(top))
        if bottom != 1:
            below.insert(0, whole_number(bottom))
        return "-" * _is_negative(term) + self.quotient(above, below)

    def _power(self, base: Expr, exponent: Expr) -> str:
        if exponent == 1:
            return self.factor(base)
        return self.root(base) if exponent == S.Half else self.power(base, exponent)

    def factor(self, node: Basic) -> str:
        """`node` as a factor or a base: in brackets unless it holds together."""
        compound = node.is_Add or node.is_Mul or node.is_Pow
        if compound or (node.is_Number and (_is_negative(node) or getattr(node, "q", 1) != 1)):
            return self.bracket(self.write(node))
        return self._atom(node)

    def _atom(self, node: Basic) -> str:
        if node.is_Integer:
            return whole_number(node.p)
        if isinstance(node, op.Rounded):
            return self.decimal(node.digits)
        if node.is_Symbol:
            return self.symbol(node.name)
        if isinstance(node, op.Smooth):
            return self.smooth(node)
        if isinstance(node, sp.Piecewise):
            condition = condition_of(node)
            return self.cases(node) if condition is None else self.indicator(condition)
        if node.func in BY_HEAD:
            return self.call(BY_HEAD[node.func], node.args)
        return self.constant(node) if node.is_Atom else self.unknown(node)

    def _logic(self, node: Boolean) -> str:
        if isinstance(node, Relational):
            flip = not node.lhs.free_symbols or (op.is_random(node.rhs) > op.is_random(node.lhs))
            node = node.reversed if flip else node
            return self.relation(self.write(node.lhs), node.rel_op, self.write(node.rhs))
        if node in (S.true, S.false):
            return self.relation("0", "<" if node else ">", "1")
        if not isinstance(node, sp.And | sp.Or | sp.Not):
            return self.write(node.to_nnf()) if node.to_nnf() != node else self.unknown(node)
        parts = [
            self.write(part) if part.is_Relational else self.bracket(self.write(part))
            for part in node.args
        ]
        return self.connective(type(node).__name__.lower(), parts)

    @abstractmethod
    def bracket(self, inner: str) -> str:
        """Brackets round `inner`."""

    @abstractmethod
    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        """One product over another, which may be empty."""

    @abstractmethod
    def power(self, base: Expr, exponent: Expr) -> str:
        """A power."""

    @abstractmethod
    def root(self, base: Expr) -> str:
        """A square root."""

    @abstractmethod
    def decimal(self, digits: str) -> str:
        """A decimal, with its figures as they are."""

    @abstractmethod
    def symbol(self, name: str) -> str:
        """A name."""

    @abstractmethod
    def constant(self, node: Basic) -> str:
        """A constant such as pi."""

    @abstractmethod
    def smooth(self, node: op.Smooth) -> str:
        """A derivative of an unspecified function."""

    @abstractmethod
    def call(self, entry: Builtin, arguments: Sequence[Basic]) -> str:
        """A built-in function."""

    @abstractmethod
    def indicator(self, condition: Boolean) -> str:
        """A condition as a number."""

    @abstractmethod
    def cases(self, node: sp.Piecewise) -> str:
        """A value that depends on conditions."""

    @abstractmethod
    def relation(self, left: str, sign: str, right: str) -> str:
        """A comparison."""

    @abstractmethod
    def connective(self, word: str, parts: Sequence[str]) -> str:
        """``and``, ``or`` or ``not``."""

    @abstractmethod
    def unknown(self, node: Basic) -> str:
        """Something that the notation has no word for."""
