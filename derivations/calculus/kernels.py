"""Closed forms, by pattern, for the integral of one product over a cell on which it converges.

Each kernel returns the integral or None. To add a pattern, write one and list it in `_KERNELS`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from sympy import (
    Abs,
    Add,
    And,
    Dummy,
    Expr,
    I,
    Mul,
    Piecewise,
    Rational,
    S,
    Symbol,
    atan,
    cos,
    erf,
    exp,
    factor_terms,
    ff,
    gamma,
    log,
    oo,
    pi,
    polygamma,
    sign,
    sin,
    sqrt,
)

from derivations.calculus.cells import Cell, split
from derivations.calculus.enclosure import is_bounded
from derivations.calculus.eulerian import complete_beta, incomplete_beta, incomplete_gamma
from derivations.calculus.familiar import through_exponentials
from derivations.calculus.terms import coefficients, collect, monomials, substitute, symbols_in
from derivations.special import BetaI

_LONGEST = 36
_U = Dummy("u", positive=True)
_S = Dummy("s", positive=True)
_T = Dummy("t", real=True)
"""A small change in an exponent."""


@dataclass(frozen=True)
class Shape:
    """``constant * x^power * exp(sum of rates[m] x^m) * log(x)^logs * others``."""

    constant: Expr
    power: Expr
    rates: dict[Expr, Expr]
    logs: int
    others: dict[Expr, Expr]
    """The exponent of each remaining base."""

    @classmethod
    def of(cls, product: Expr, x: Symbol) -> Shape | None:
        """The product taken apart, unless an exponent is no sum of powers of x."""
        constant, exponent, powers = S.One, S.Zero, dict[Expr, Expr]()
        for part in Mul.make_args(product):
            base, power = part.as_base_exp()
            if x not in symbols_in(part):
                constant *= part
            elif base == 0:
                return None
            elif x in symbols_in(power):
                exponent += power * log(base)
            else:
                scale, inner = base.as_independent(x, as_Add=False)
                if scale.is_positive or power.is_integer:
                    constant, base = constant * scale**power, inner
                powers[base] = powers.get(base, S.Zero) + power
        rates, logs = coefficients(exponent, x), powers.pop(log(x), S.Zero)
        if rates is None or not (logs.is_Integer and logs >= 0):
            return None
        constant *= exp(rates.pop(S.Zero, S.Zero))
        power = powers.pop(x, S.Zero)
        return cls(constant, power, rates, int(logs), {b: p for b, p in powers.items() if p != 0})

    def is_plain(self, *degrees: int) -> bool:
        """Whether it has a whole power of x, no logarithm, and these degrees at most in `rates`."""
        return bool(self.power.is_Integer and self.power >= 0 and not self.logs) and (
            self.rates.keys() <= set(degrees)
        )


def _between(primitive: Callable[[Expr], Expr], cell: Cell, *vanishing: Expr) -> Expr:
    """The rise of a primitive, which convergence makes zero at the `vanishing` ends."""
    low, high = (S.Zero if end in vanishing else primitive(end) for end in (cell.low, cell.high))
    return high - low


def _polynomial_exponential(shape: Shape, cell: Cell) -> Expr | None:
    """x^n exp(c x)."""
    if shape.others or not shape.is_plain(1):
        return None
    n, c = shape.power, shape.rates.get(1)
    if c is None:
        return _between(lambda x: x ** (n + 1) / (n + 1), cell)
    terms = [((-1) ** j * ff(n, j) / c ** (j + 1), n - j) for j in range(n + 1)]
    value = _between(lambda x: exp(c * x) * Add(*(w * x**k for w, k in terms)), cell, oo, -oo)
    # A whole number of turns cancels from the value, and with it the pole that marks c = 0.
    if counts_turns(c) and is_bounded((cell.low, cell.high)):
        still = And(*(cell.region.relation(part, "==") for part in c.as_real_imag()))
        return Piecewise(
            (_polynomial_exponential(replace(shape, rates={}), cell), still), (value, True)
        )
    return value


def counts_turns(node: Expr) -> bool:
    """Whether a complex or oscillating expression holds a parameter that is a whole number."""
    return node.has(I, sin, cos) and any(symbol.is_integer for symbol in symbols_in(node))


def _gaussian(shape: Shape, cell: Cell) -> Expr | None:
    """x^n exp(c x - q x^2), also times erf(a + b x) on the line, or erf(b x) on a half of it."""
    if not shape.is_plain(1, 2) or 2 not in shape.rates:
        return None
    x, q, c = cell.x, -shape.rates[2], shape.rates.get(1, S.Zero)
    whole, centre = (cell.low, cell.high) == (-oo, oo), c / (2 * q)
    mass, weight = sqrt(pi) / sqrt(q) * exp(c * centre / 2), exp(c * x - q * x**2)
    if not whole and (c.has(I) or cell.region.sign(q) != 1):
        return None
    if not shape.others:
        first = (
            mass
            if whole
            else mass
            * _between(
                lambda end: erf(end) if end.is_infinite else erf(sqrt(q) * (end - centre)), cell
            )
            / 2
        )

        def edge(n: int) -> Expr | None:
            return -_between(lambda end: (x**n * weight).xreplace({x: end}), cell, oo, -oo)
    else:
        (other, power), *more = shape.others.items()
        line = coefficients(other.args[0], x) if isinstance(other, erf) else None
        if more or power != 1 or c.has(I) or not line or not line.keys() <= {0, 1}:
            return None
        if whole:
            first = mass * erf(other.args[0].xreplace({x: centre}) / sqrt(1 + line[1] ** 2 / q))
        elif c == 0 and 0 not in line and (cell.low, cell.high) in ((0, oo), (-oo, 0)):
            first = sign(cell.low + cell.high) * mass * atan(line[1] / sqrt(q)) / pi
        else:
            return None

        def edge(n: int) -> Expr | None:
            return closed_form(x**n * weight * other.diff(x), cell)

    before, now = S.Zero, first
    for n in range(shape.power):
        before, now = now, Add(*monomials((edge(n) + c * now + n * before) / (2 * q)))
    return now


def _binomial(shape: Shape, x: Symbol) -> tuple[Expr, Expr, Expr, Expr] | None:
    """The numbers (a, b, m, t), if the only other factor is (a + b x^m)^t."""
    if len(shape.others) != 1:
        return None
    ((base, t),) = shape.others.items()
    powers = coefficients(base, x)
    if powers is None or len(powers) != 2 or 0 not in powers:
        return None
    a = powers.pop(S.Zero)
    ((m, b),) = powers.items()
    return a, b, m, t


def _fourier(shape: Shape, cell: Cell) -> Expr | None:
    """x^n exp(i w x) / (a + b x^2)^k on the whole line, from the transform of Cauchy's density."""
    found = _binomial(shape, cell.x)
    if not found or not shape.is_plain(1) or not shape.rates or (cell.low, cell.high) != (-oo, oo):
        return None
    (a, b, m, t), w = found, (shape.rates[1] / I).expand()
    if m != 2 or not t.is_Integer or t > 0 or w.has(I) or cell.region.sign(a / b) != 1:
        return None
    transform = (pi * exp(-_U * sqrt(_S)) / sqrt(_S)).diff((_S, -t - 1), (_U, shape.power))
    scale = b**t * (-1) ** (-t - 1) / gamma(-t) * (-I) ** shape.power * sign(w) ** (shape.power % 2)
    return scale * transform.xreplace({_S: a / b, _U: Abs(w)})


def _power_logarithm(shape: Shape, cell: Cell) -> Expr | None:
    """u^s log(u)^k."""
    if shape.others or shape.rates:
        return None
    r, k = shape.power + 1, shape.logs
    if r == 0:
        return _between(lambda u: log(u) ** (k + 1) / (k + 1), cell)
    terms = [((-1) ** j * ff(k, j) / r ** (j + 1), k - j) for j in range(k + 1)]
    return _between(lambda u: u**r * Add(*(w * log(u) ** j for w, j in terms)), cell, S.Zero, oo)


def _is_short(node: Expr) -> bool:
    """Whether it is a polygamma function that is spelled out in a few terms."""
    if not isinstance(node, polygamma):
        return False
    return all(max(abs(r.p), r.q**2) <= _LONGEST for r in node.args[1].atoms(Rational))


def _with_logarithms(formula: Expr, share: Expr, shape: Shape, m: Expr) -> Expr | None:
    """A formula in s = (power + 1)/m; each logarithm is a derivative by the power."""
    if shape.logs and share not in (1, -1):
        return None
    value = formula.diff((_S, shape.logs)) * share / m ** (shape.logs + 1)
    value = value.xreplace({_S: (shape.power + 1) / m})
    return value.replace(_is_short, lambda node: node.expand(func=True))


def _raised(end: Expr, m: Expr, cell: Cell) -> Expr:
    """end^m, also at zero and infinity."""
    if end not in (0, oo):
        return end**m
    return oo if (end == oo) == (cell.region.sign(m) == 1) else S.Zero


def _euler_gamma(shape: Shape, cell: Cell) -> Expr | None:
    """u^s exp(-c u^m) log(u)^k."""
    if shape.others or len(shape.rates) != 1:
        return None
    ((m, rate),) = shape.rates.items()
    s, c = (shape.power + 1) / m, -rate
    if not cell.region.sign(m) or cell.region.sign(s) != 1:
        return None
    if (cell.low, cell.high) != (0, oo) and cell.region.sign(c) != 1:
        return None

    def share(end: Expr) -> Expr:
        v = _raised(end, m, cell)
        return incomplete_gamma(s, v if v == oo else c * v)

    return _with_logarithms(gamma(_S) * c**-_S, _between(share, cell), shape, m)


def _euler_beta_logarithms(shape: Shape, cell: Cell) -> Expr | None:
    """u^s (a + b u^m)^t log(u)^k log(a + b u^m)^j, as a derivative by t."""
    logarithms = [base for base in shape.others if isinstance(base, log)]
    if len(logarithms) != 1 or not ((j := shape.others[logarithms[0]]).is_Integer and j > 0):
        return None
    others = {base: power for base, power in shape.others.items() if base not in logarithms}
    base = logarithms[0].args[0]
    others[base] = others.get(base, S.Zero) + _T
    value = _euler_beta(replace(shape, others=others), cell)
    if value is None or any(part.has(_T) for part in value.atoms(BetaI)):
        return None
    return value.diff((_T, j)).xreplace({_T: S.Zero})


def _euler_beta(shape: Shape, cell: Cell) -> Expr | None:
    """u^s (a + b u^m)^t log(u)^k."""
    if shape.rates or not (found := _binomial(shape, cell.x)):
        return None
    (a, b, m, t), sign_of = found, cell.region.sign
    s, signs, flip = (shape.power + 1) / m, (sign_of(a), sign_of(b)), S.One
    if not (all(signs) and sign_of(m)):
        return None
    if signs[0] == signs[1]:
        first, second, flip = _S, -t - _S, S(signs[0]) ** t
    elif cell.inside.sign(a + b * cell.x**m) == signs[0]:
        first, second, flip = _S, t + 1, S(signs[0]) ** t
    elif cell.inside.sign(a + b * cell.x**m) == signs[1]:
        first, second, flip = t + 1, -t - _S, S(signs[1]) ** t
    else:
        return None
    a, b = a * signs[0], b * signs[1]
    p, q = (each.xreplace({_S: s}).expand() for each in (first, second))
    if not sign_of(p.xreplace({_T: S.Zero})) == sign_of(q.xreplace({_T: S.Zero})) == 1:
        return None

    def share(end: Expr) -> Expr:
        if (v := _raised(end, m, cell)) == oo:
            return S.One
        v = b * v / a
        w = v / (1 + v) if signs[0] == signs[1] else v if first == _S else 1 - 1 / v
        return incomplete_beta(w.cancel(), p, q)

    formula = flip * a**t * (a / b) ** _S * complete_beta(first, second)
    return _with_logarithms(formula, _between(share, cell), shape, m)


Kernel = Callable[[Shape, Cell], Expr | None]
_KERNELS: tuple[Kernel, ...] = (_polynomial_exponential, _gaussian, _fourier)
_HALF_LINE_KERNELS: tuple[Kernel, ...] = (
    _power_logarithm,
    _euler_gamma,
    _euler_beta,
    _euler_beta_logarithms,
)
"""These take a positive variable: the distance from a point where a factor vanishes."""


def _matched(product: Expr, cell: Cell, kernels: tuple[Kernel, ...]) -> Expr | None:
    if shape := Shape.of(product, cell.x):
        for kernel in kernels:
            if (value := kernel(shape, cell)) is not None:
                return shape.constant * value
    return None


def _termwise(function: Expr, cell: Cell, rule: Callable[[Expr, Cell], Expr | None]) -> Expr | None:
    total = S.Zero
    for product, weight in collect(function, frozenset([cell.x])).items():
        if (value := rule(product, cell)) is None:
            return None
        total += weight * value
    return total


def _origins(product: Expr, x: Symbol) -> Iterator[Expr]:
    """The zeros of linear factors and the vertices of quadratic ones."""
    for part in Mul.make_args(product):
        base = part.as_base_exp()[0]
        powers = coefficients(base.args[0] if isinstance(base, log) else base, x)
        if powers and powers.keys() <= {0, 1, 2} and not base.has(I) and (degree := max(powers)):
            yield -powers.get(degree - 1, S.Zero) / (degree * powers[degree])
    yield S.Zero


def _from_origin(product: Expr, origin: Expr, cell: Cell) -> Expr | None:
    def plain(node: Expr) -> Expr:
        inner = factor_terms(Add(*monomials(node.args[0])))
        return log(inner).expand(log=True, mul=False) if isinstance(node, log) else inner**node.exp

    total = S.Zero
    for part, side in split(cell.x - origin, replace(cell, condition=S.true)):
        ends = [
            Abs(end) if end.is_infinite else (side * (end - origin)).expand()
            for end in (part.low, part.high)
        ]
        moved = substitute(product, {cell.x: origin + side * _U})
        moved = moved.replace(
            lambda n: (n.is_Pow or isinstance(n, log)) and n.args[0].has(_U), plain
        )
        low, high = ends[::side]
        half = Cell(_U, low, high, part.region)
        value = _termwise(moved, half, lambda term, c: _matched(term, c, _HALF_LINE_KERNELS))
        if value is None or value.has(S.NaN, S.ComplexInfinity, oo, -oo):
            return None
        total += Piecewise((value, part.condition), (0, True))
    return total


def _product(product: Expr, cell: Cell) -> Expr | None:
    if (value := _matched(product, cell, _KERNELS)) is not None:
        return value
    for origin in sorted(dict.fromkeys(_origins(product, cell.x)), key=lambda o: o != cell.low):
        if (value := _from_origin(product, origin, cell)) is not None:
            return value
    return None


def closed_form(product: Expr, cell: Cell) -> Expr | None:
    """The integral over the cell, if the product fits a pattern.

    >>> from derivations.calculus.region import Region
    >>> x = Symbol("x", real=True)
    >>> closed_form(log(x) ** 2 / sqrt(x), Cell(x, S.Zero, S.One, Region()))
    16
    """
    return through_exponentials(product, cell.x, lambda plain: _termwise(plain, cell, _product))
