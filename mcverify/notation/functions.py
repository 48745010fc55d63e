"""The built-in functions and constants. One entry serves the reader and both printers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from sympy import Expr

from derivations import operators as op
from derivations.special import BetaI, GammaP


@dataclass(frozen=True)
class Builtin:
    """A function of the notation."""

    name: str
    make: Callable[..., Expr]
    signature: str = "x"
    """Its arguments, named for their roles in `arguments.ROLES`; ``?`` marks an optional one."""
    latex: str = ""
    """A template in which ``#1`` is the first argument; by default the name, upright."""
    aliases: str = ""
    bare: bool = False
    """Whether brackets may be left out, as in ``log N``."""

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of its arguments."""
        return tuple(self.signature.replace("?", "").replace("...", "").split())

    @property
    def is_operator(self) -> bool:
        """Whether it is an operation on laws, samples or integrands, and no plain function."""
        return isinstance(self.make, type) and issubclass(self.make, op.Operator)

    def takes(self, count: int) -> bool:
        """Whether it can be called with `count` arguments."""
        least = len(self.roles) - self.signature.count("?")
        return least <= count and (count <= len(self.roles) or "..." in self.signature)

    @property
    def usage(self) -> str:
        """How a call looks."""
        return f"{self.name}({', '.join(self.signature.replace('?', '').split())})"


def _elementary(name: str, make: Callable[..., Expr], latex: str, aliases: str = "") -> Builtin:
    return Builtin(name, make, "x", latex + "(#1)", aliases, bare=True)


BUILTINS = (
    Builtin("mean", op.Mean, "g", r"\overline{#1}"),
    Builtin("svar", op.SampleVariance, "g", "s^{2}(#1)"),
    Builtin("scov", op.SampleCovariance, "g h", "s(#1, #2)"),
    Builtin("E", op.Expectation, "T", r"\left\langle #1 \right\rangle"),
    Builtin("Var", op.Variance, "T", aliases="variance"),
    Builtin("Cov", op.Covariance, "T U", aliases="covariance"),
    Builtin("mu", op.CentralMoment, "T order", r"\mu_{#2}(#1)"),
    Builtin("kappa", op.Cumulant, "T order", r"\kappa_{#2}(#1)"),
    Builtin("limit", op.Limit, "T", r"\lim_{N \to \infty}(#1)"),
    Builtin("bias", op.Bias, "T target?"),
    Builtin("mse", op.MeanSquareError, "T target?"),
    Builtin("error", op.Error, "T"),
    Builtin("error_independent", op.IndependentError, "T", r"\mathrm{error}_{\mathrm{ind}}(#1)"),
    Builtin("error_worst", op.WorstError, "T", r"\mathrm{error}_{\mathrm{worst}}(#1)"),
    Builtin("leading", op.Leading, "A"),
    Builtin("block", op.Block, "T index parts", r"\left[#1\right]_{#2 \mid #3}"),
    Builtin("without", op.Without, "T index blocks", r"\left[#1\right]_{(#2) \mid #3}"),
    Builtin("avg", op.Average, "T variable parts", r"\frac{1}{#3} \sum_{#2 = 1}^{#3}(#1)"),
    Builtin("jackknife", op.Jackknife, "T blocks", r"\operatorname{JK}_{#2}(#1)"),
    Builtin("jackknife_var", op.JackknifeVariance, "T blocks", r"s^{2}_{\mathrm{JK}, #2}(#1)"),
    Builtin("P", op.Probability, "condition", "P(#1)", "Pr prob"),
    Builtin("pdf", op.Density, "T point", "f_{#1}(#2)"),
    Builtin("cdf", op.Distribution, "T point", "F_{#1}(#2)"),
    Builtin("quantile", op.Quantile, "T level", "F^{-1}_{#1}(#2)"),
    Builtin("autocorr", op.Autocorrelation, "g lag", r"\rho_{#1}(#2)"),
    Builtin("tau_int", op.IntegratedTime, "g", r"\tau_{\mathrm{int}}(#1)"),
    Builtin("tau_exp", op.ExponentialTime, "g", r"\tau_{\mathrm{exp}}(#1)"),
    Builtin("integral", op.DefiniteIntegral, "f variable from to", r"\int_{#3}^{#4}(#1) \, d#2"),
    Builtin("trapezoid", op.Trapezoid, "f variable start end steps"),
    Builtin("simpson", op.Simpson, "f variable start end even_steps"),
    Builtin("piecewise", sp.Piecewise, "value condition ..."),
    Builtin("sqrt", sp.sqrt, bare=True),
    _elementary("exp", sp.exp, r"\exp"),
    _elementary("log", sp.log, r"\ln", "ln"),
    _elementary("log2", lambda x: sp.log(x, 2), "", "log_2"),
    _elementary("log10", lambda x: sp.log(x, 10), "", "log_10"),
    _elementary("sin", sp.sin, r"\sin"),
    _elementary("cos", sp.cos, r"\cos"),
    _elementary("tan", sp.tan, r"\tan"),
    _elementary("cot", sp.cot, r"\cot"),
    _elementary("asin", sp.asin, r"\arcsin", "arcsin"),
    _elementary("acos", sp.acos, r"\arccos", "arccos"),
    _elementary("atan", sp.atan, r"\arctan", "arctan"),
    _elementary("sinh", sp.sinh, r"\sinh"),
    _elementary("cosh", sp.cosh, r"\cosh"),
    _elementary("tanh", sp.tanh, r"\tanh"),
    Builtin("asinh", sp.asinh, aliases="arsinh arcsinh"),
    Builtin("acosh", sp.acosh, aliases="arcosh arccosh"),
    Builtin("atanh", sp.atanh, aliases="artanh arctanh"),
    Builtin("abs", sp.Abs, latex=r"\left|#1\right|"),
    Builtin("sign", sp.sign, aliases="sgn"),
    Builtin("floor", sp.floor, latex=r"\left\lfloor #1 \right\rfloor"),
    Builtin("ceiling", sp.ceiling, latex=r"\left\lceil #1 \right\rceil", aliases="ceil"),
    Builtin("mod", sp.Mod, "x y"),
    Builtin("min", sp.Min, "x y ..."),
    Builtin("max", sp.Max, "x y ..."),
    Builtin("re", sp.re, latex=r"\operatorname{Re}(#1)"),
    Builtin("im", sp.im, latex=r"\operatorname{Im}(#1)"),
    Builtin("erf", sp.erf),
    Builtin("erfc", sp.erfc),
    Builtin("erfi", sp.erfi, "z"),
    Builtin("erfinv", sp.erfinv, latex=r"\operatorname{erf}^{-1}(#1)"),
    Builtin("Gamma", sp.gamma, "z", r"\Gamma(#1)"),
    Builtin("Beta", sp.beta, "z w", r"\mathrm{B}(#1, #2)"),
    Builtin("GammaP", GammaP, "shape x", r"\operatorname{P}_{\Gamma}(#1, #2)"),
    Builtin("BetaI", BetaI, "x shape other_shape", r"\mathrm{I}_{#1}(#2, #3)"),
    Builtin("lowergamma", sp.lowergamma, "k z", r"\gamma(#1, #2)"),
    Builtin("uppergamma", sp.uppergamma, "k z", r"\Gamma(#1, #2)"),
    Builtin("factorial", sp.factorial, "z", "(#1)!"),
    Builtin("factorial2", sp.factorial2, "z", "(#1)!!"),
    Builtin("choose", sp.binomial, "total z", r"\binom{#1}{#2}"),
    Builtin("digamma", sp.digamma, "z"),
    Builtin("polygamma", sp.polygamma, "k z", r"\psi^{(#1)}(#2)"),
    Builtin("zeta", sp.zeta, "k z?", r"\zeta(#*)"),
    Builtin("BesselI", sp.besseli, "k z", "I_{#1}(#2)"),
    Builtin("BesselJ", sp.besselj, "k z", "J_{#1}(#2)"),
    Builtin("BesselK", sp.besselk, "k z", "K_{#1}(#2)"),
    Builtin("Ei", sp.Ei, "z"),
    Builtin("expint", sp.expint, "k z", r"\mathrm{E}_{#1}(#2)"),
    Builtin("Si", sp.Si),
    Builtin("Ci", sp.Ci),
)

CONSTANTS: dict[str, Expr] = {
    "pi": sp.pi,
    "e": sp.E,
    "oo": sp.oo,
    "I": sp.I,
    "EulerGamma": sp.EulerGamma,
    "Catalan": sp.Catalan,
}

BY_HEAD = {builtin.make: builtin for builtin in BUILTINS}
NAMES = {name: entry for entry in BUILTINS for name in (entry.name, *entry.aliases.split())}
_FOLDED = {name.lower(): entry for name, entry in NAMES.items() if len(name) > 1}


def builtin(name: str) -> Builtin | None:
    """The function of this name. A name of several letters takes any letter case.

    >>> builtin("VAR").name, builtin("e")
    ('Var', None)
    """
    return NAMES.get(name) or _FOLDED.get(name.lower())
