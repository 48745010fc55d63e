"""Expressions as LaTeX in the notation of the field, in plain amsmath commands only."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from sympy import Basic, Expr, Piecewise, S, exp
from sympy.logic.boolalg import Boolean

from derivations import operators as op
from mcverify.claims import Claim
from mcverify.notation.conditions import condition_of
from mcverify.notation.functions import Builtin
from mcverify.notation.layout import Layout
from mcverify.notation.spelling import GREEK
from mcverify.notation.text import printed

_SIGNS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "~": r"\sim"}
_CONSTANTS = {
    S.Pi: r"\pi",
    S.Exp1: r"\mathrm{e}",
    S.ImaginaryUnit: r"\mathrm{i}",
    S.Infinity: r"\infty",
    S.EulerGamma: r"\gamma_{\mathrm{E}}",
    S.Catalan: r"\mathrm{G}",
}
_LETTERS = set(GREEK.values()) - {"omicron"}
_TALL = re.compile(r"\\(?:frac|sum|int|left|begin|binom|overline)|\^")
_SLOT = re.compile(r"\((#[0-9*](?:, #[0-9])*)\)|#[0-9]")


def name_latex(name: str) -> str:
    r"""Any name as mathematics. Only letters and digits survive, so it can run nothing.

    >>> print(name_latex("sigma_x"), name_latex("x1"), name_latex("rate"), name_latex(r"\in{x}"))
    \sigma_{x} x_{1} \mathit{rate} \mathit{in}_{x}
    """
    spelled = unicodedata.normalize("NFKD", "".join(GREEK.get(c, c) for c in name))
    plain = "".join(
        c if c.isascii() else f"u{ord(c):x}" for c in spelled if not unicodedata.combining(c)
    )
    stem, *subscripts = re.findall("[A-Za-z0-9]+", plain) or ["?"]
    if numbered := re.fullmatch("([A-Za-z]+)([0-9]+)", stem):
        stem, subscripts = numbered[1], [numbered[2], *subscripts]
    below = ",".join(_word(word, "mathrm") for word in subscripts)
    return _word(stem, "mathit") + (f"_{{{below}}}" if below else "")


def _word(word: str, font: str) -> str:
    if word in _LETTERS:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else f"\\{font}{{{word}}}"


class _Latex(Layout):
    def bracket(self, inner: str) -> str:
        return rf"\left({inner}\right)" if _TALL.search(inner) else f"({inner})"

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        if not below:
            return _product(above)
        return rf"\frac{{{_product(above, alone=True)}}}{{{_product(below, alone=True)}}}"

    def power(self, base: Expr, exponent: Expr) -> str:
        written = self.factor(base)
        if isinstance(base, op.Mean):
            written = rf"{{{written}}}"
        elif _is_open_ended(base, written):
            written = self.bracket(written)
        return f"{written}^{{{self._exponent(exponent)}}}"

    def _exponent(self, exponent: Expr) -> str:
        above, below = exponent.as_numer_denom()
        if below.is_Atom and below != 1 and not exponent.is_Add:
            top = self.factor(above) if above.is_Add else self.write(above)
            return f"{top}/{self.write(below)}"
        return self.write(exponent)

    def root(self, base: Expr) -> str:
        return rf"\sqrt{{{self.write(base)}}}"

    def decimal(self, digits: str) -> str:
        mantissa, _, exponent = digits.lower().partition("e")
        mantissa = ("0" if mantissa[0] == "." else "") + mantissa.removesuffix(".")
        return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa

    def symbol(self, name: str) -> str:
        return name_latex(name)

    def constant(self, node: Basic) -> str:
        return _CONSTANTS.get(node) or self.unknown(node)

    def smooth(self, node: op.Smooth) -> str:
        name, order = name_latex(node.name), sum(node.orders)
        if len(node.orders) == 1:
            name += "'" * order if order <= 3 else f"^{{({order})}}"
        elif order:
            places = "".join(str(k + 1) * count for k, count in enumerate(node.orders))
            name = f"{{{name}}}_{{{places}}}" if "_" in name else f"{name}_{{{places}}}"
        return name + self.bracket(", ".join(map(self.write, node.point)))

    def call(self, entry: Builtin, arguments: Sequence[Basic]) -> str:
        written = [self.write(argument) for argument in arguments]
        if entry.make is exp and not _TALL.search(self._exponent(arguments[0]).replace("^", "")):
            return rf"\mathrm{{e}}^{{{self._exponent(arguments[0])}}}"
        if entry.make is op.Probability and condition_of(arguments[0]) is not None:
            written = [self.write(condition_of(arguments[0]))]
        if entry.name.startswith("factorial") and arguments[0].is_Symbol:
            return written[0] + entry.latex.removeprefix("(#1)")
        if entry.make in (op.DefiniteIntegral, op.Average) and not arguments[0].is_Add:
            return _fill(entry.latex.replace("(#1)", " #1"), written, self)
        return _fill(entry.latex or rf"\operatorname{{{entry.name}}}(#*)", written, self)

    def indicator(self, condition: Boolean) -> str:
        return rf"\mathbf{{1}}\left[{self.write(condition)}\right]"

    def cases(self, node: Piecewise) -> str:
        rows = [
            self.write(value)
            + (r" & \text{otherwise}" if case == S.true else rf" & \text{{if }} {self.write(case)}")
            for value, case in node.args
        ]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def relation(self, left: str, sign: str, right: str) -> str:
        return f"{left} {_SIGNS.get(sign, sign)} {right}"

    def connective(self, word: str, parts: Sequence[str]) -> str:
        return (
            rf"\text{{not }} {parts[0]}" if word == "not" else rf" \text{{ {word} }} ".join(parts)
        )

    def unknown(self, node: Basic) -> str:
        name = rf"\operatorname{{{re.sub('[^A-Za-z0-9]', '', type(node).__name__)}}}"
        return name + (self.bracket(", ".join(map(self.write, node.args))) if node.args else "")


def _fill(template: str, written: Sequence[str], layout: _Latex) -> str:
    """The template of a function with its arguments in, and brackets that fit them."""

    def slot(match: re.Match[str]) -> str:
        marks = (match[1] or match[0]).split(", ")
        inner = ", ".join(written if marks == ["#*"] else [written[int(m[1]) - 1] for m in marks])
        return layout.bracket(inner) if match[1] else inner

    return _SLOT.sub(slot, template)


def _is_open_ended(base: Expr, written: str) -> bool:
    """Whether an exponent set after `written` would seem to belong to a part of it."""
    wide = isinstance(base, exp | op.Average | op.DefiniteIntegral | op.Limit | Piecewise)
    return wide or written.endswith("!") or (isinstance(base, op.Rounded) and "^" in written)


def _product(factors: Sequence[str], alone: bool = False) -> str:
    """Factors side by side. One that stands `alone` over or under a bar needs no brackets."""
    if alone and len(factors) == 1:
        return _unbracketed(factors[0])
    joined = factors[0]
    for before, factor in zip(factors, factors[1:], strict=False):  # noqa: RUF007
        is_digit = factor[0].isdigit() or factor.startswith(r"\frac")
        plain = before.isdigit() and not factor.startswith(r"\operatorname")
        joined += (r" \cdot " if is_digit else " " if plain else r" \, ") + factor
    return joined


def _unbracketed(factor: str) -> str:
    match = re.fullmatch(r"\\left\((.*)\\right\)|\((.*)\)", factor)
    return match[1] or match[2] if match else factor


def to_latex(expression: Basic, remainder: Expr | None = None) -> str:
    r"""An expression or a condition as LaTeX, without dollar signs.

    >>> g = op.Draw("g", real=True)
    >>> print(to_latex(op.Variance(op.Mean(g)) - op.Expectation(g) / (2 * op.N)))
    \operatorname{Var}\left(\overline{g}\right) - \frac{\left\langle g \right\rangle}{2 N}
    """
    return printed(_Latex, expression, remainder, r"O\left(#\right)")


def claim_latex(claim: Claim) -> str:
    """A claim as it was understood."""
    sign = _SIGNS.get(claim.relation, claim.relation)
    return f"{to_latex(claim.left)} {sign} {to_latex(claim.right, claim.order)}"
