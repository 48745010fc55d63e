"""The many ways in which one sign or name is written: ASCII, Unicode and LaTeX."""

from __future__ import annotations

import difflib
from collections.abc import Collection

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_SMALL += " sigma tau upsilon phi chi psi omega"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"

GREEK = dict(
    zip("αβγδεζηθικλμνξοπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", f"{_SMALL} {_CAPITAL}".split(), strict=True)
)
"""Each Greek letter is the same name as its spelling."""

_SIGNS = {
    ("SIGN", "+"): "+",
    ("SIGN", "-"): "- − – — ‐ ‑ ‒",
    ("TIMES", "*"): r"* × · ⋅ ∙ • ∗ \cdot \times \ast",
    ("TIMES", "/"): r"/ ÷ ∕ ⁄ \div",
    ("POWER", "^"): "^ ** ˆ",
    ("BANG", "!"): "!",
    ("BANG", "!!"): "!!",
    ("BANG", "%"): r"% \%",
    ("RELATION", "="): r"= == := ≡ \equiv",
    ("RELATION", "!="): r"!= ≠ \ne \neq",
    ("RELATION", "~"): r"~ ≈ ∼ ≃ ≅ \sim \approx \simeq",
    ("RELATION", "<"): r"< \lt",
    ("RELATION", ">"): r"> \gt",
    ("RELATION", "<="): r"<= ≤ ⩽ ≦ \le \leq \leqslant",
    ("RELATION", ">="): r">= ≥ ⩾ ≧ \ge \geq \geqslant",
    ("AND", "and"): r"and ∧ \land \wedge",
    ("OR", "or"): r"or ∨ \lor \vee",
    ("NOT", "not"): r"not ¬ \lnot \neg",
    ("COMMA", ","): ",",
    ("COLON", ":"): ":",
    ("OPEN", "("): r"( \{",
    ("CLOSE", ")"): r") \}",
    ("OPEN", "["): r"[ \lbrack",
    ("CLOSE", "]"): r"] \rbrack",
    ("OPEN", "{"): "{",
    ("CLOSE", "}"): "}",
    ("OPEN", "⟨"): "⟨ \u3008 \\langle",
    ("CLOSE", "⟩"): "⟩ \u3009 \\rangle",
    ("OPEN", "⌊"): r"⌊ \lfloor",
    ("CLOSE", "⌋"): r"⌋ \rfloor",
    ("OPEN", "⌈"): r"⌈ \lceil",
    ("CLOSE", "⌉"): r"⌉ \rceil",
    ("OPEN", "|"): r"\lvert",
    ("CLOSE", "|"): r"\rvert",
    ("BAR", "|"): r"| ∣ \vert",
    ("NAME", "oo"): r"∞ \infty",
    ("NAME", "P"): r"\Pr",
    ("RADICAL", "sqrt"): "√",
    ("ACCENT", "sqrt"): r"\sqrt",
    ("ACCENT", "mean"): r"\overline \bar \widebar",
    ("STACK", "frac"): r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac",
    ("STACK", "choose"): r"\binom \dbinom \tbinom",
}
SIGNS = {spelling: sign for sign, spellings in _SIGNS.items() for spelling in spellings.split()}
"""The kind and the plain form of every operator, bracket and LaTeX command."""

CLOSERS = dict(zip("([{⟨⌊⌈|", ")]}⟩⌋⌉|", strict=True))
BRACKET_FUNCTIONS = {"⟨": "E", "⌊": "floor", "⌈": "ceiling", "|": "abs"}

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᴺⁱᵏᵗ"
SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅜⅝⅞⅑⅒"

ADVICE = {
    r"\int": "write integral(f, x, a, b)",
    "∫": "write integral(f, x, a, b)",
    r"\sum": "write a sum over the sample as N*mean(...)",
    "∑": "write a sum over the sample as N*mean(...)",
    r"\pm": "give one value; a decimal stands for what rounds to it",
    "±": "give one value; a decimal stands for what rounds to it",
    r"\hat": "give the estimator a plain name",
    r"\over": r"write \frac{a}{b}",
    r"\begin": "give one formula, and write cases as piecewise(value, condition, otherwise)",
    "&": "write 'and'",
    ";": "give one statement at a time, and separate arguments with commas",
    "'": "a prime follows the name of a function, as in H'(y)",
}
"""What to write in place of signs that the notation lacks."""


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message that offers the nearest of the `known` words, if one is near.

    >>> suggestion("n", ["N", "x"]), suggestion("sigam", ["sigma"]), suggestion("y", ["x"])
    ("; did you mean 'N'?", "; did you mean 'sigma'?", '')
    """
    folded = {name.lower(): name for name in sorted(known) if name != word}
    near = difflib.get_close_matches(word.lower()[:100], folded, n=1)
    return f"; did you mean '{folded[near[0]]}'?" if near else ""


def as_product(word: str, known: Collection[str]) -> str | None:
    """The word as known names run together, if it is that.

    >>> as_product("xy", ["x", "y"]), as_product("Nsqrt", ["N", "sqrt"]), as_product("xz", ["x"])
    ('x*y', 'N*sqrt', None)
    """
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(word), 40) + 1):
        ways = [[*splits[start], word[start:end]] for start in splits if word[start:end] in known]
        if ways:
            splits[end] = min(ways, key=len)
    factors = splits.get(len(word), [])
    return "*".join(factors) if len(factors) > 1 else None
