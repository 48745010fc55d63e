"""Which names are functions. ``N(N-1)`` is a product and ``H(N-1)`` a call, so parsing asks."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from mcverify.notation.functions import CONSTANTS, NAMES, builtin
from mcverify.notation.grammar import Node
from mcverify.notation.spelling import BRACKET_FUNCTIONS, as_product, suggestion
from mcverify.notation.tokens import Token

_OPERAND_STARTS = ("NUMBER", "NAME", "OPEN", "RADICAL", "ACCENT", "STACK")
_SUBSCRIPTED = re.compile(r"(.+)_([0-9]+)")
_WRITTEN_OTHERWISE = {
    word: advice
    for words, advice in {
        "inf infinity infty": "infinity is written oo",
        "sd std stdev": "write error(T) for a standard deviation, or sqrt(svar(g)) for a sample's",
        "sum": "a sum over the sample is written N*mean(g)",
        "corr cor": "a correlation is written Cov(g, h)/sqrt(Var(g)*Var(h))",
        "skew skewness": "skewness is written mu(g, 3)/Var(g)^(3/2)",
        "kurt kurtosis": "kurtosis is written mu(g, 4)/Var(g)^2",
        "median": "the median of a law is quantile(g, 1/2); that of a sample cannot be written",
        "Phi": "the normal distribution function is written (1 + erf(z/sqrt(2)))/2",
    }.items()
    for word in words.split()
}
"""What to write for names that a statistician may expect to find."""


def split_marks(word: str) -> tuple[str, str, int]:
    """The stem of a function's name, the digits of its subscript, and its number of primes.

    >>> split_marks("F_12"), split_marks("H''")
    (('F', '12', 0), ('H', '', 2))
    """
    name = word.rstrip("'")
    match = _SUBSCRIPTED.fullmatch(name)
    stem, digits = match.groups() if match else (name, "")
    return stem, digits, len(word) - len(name)


@dataclass(frozen=True)
class Names:
    """The names that the user has declared. They win over the built-in ones."""

    values: Collection[str] = ()
    functions: Collection[str] = ()

    def is_function(self, word: str) -> bool:
        """Whether the word names a function, or a derivative of one."""
        name, (stem, _, _) = word.rstrip("'"), split_marks(word)
        if name in self.values:
            return False
        own = name in self.functions or stem in self.functions
        return own or name == "O" or stem in ("mu", "kappa") or bool(builtin(name))

    def takes_list(self, word: str) -> bool:
        """Whether commas in brackets after the word separate arguments."""
        return bool(builtin(word)) or not (word in self.values or word in ("N", *CONSTANTS))

    def classify(self, tokens: Sequence[Token]) -> list[Token]:
        """The tokens with each name that is applied to something marked as a function."""
        marked = list(tokens)
        for k in reversed(range(len(marked) - 1)):
            token, following = marked[k], marked[k + 1]
            entry = builtin(token.text) if self.is_function(token.text) else None
            bracket = following.kind == "OPEN" and following.text not in BRACKET_FUNCTIONS
            if token.kind == "RADICAL" and bracket:
                marked[k] = replace(token, kind="ACCENT")
            elif token.kind != "NAME" or (k and marked[k - 1].kind in ("ACCENT", "STACK")):
                continue
            elif bracket and (self.is_function(token.text) or _must_be_call(marked, k)):
                marked[k] = replace(token, kind="FUNCTION")
            elif entry and entry.bare and following.kind in (*_OPERAND_STARTS, "FUNCTION"):
                marked[k] = replace(token, kind="RADICAL")
        return marked

    def undeclared(self, node: Node, local: Collection[str] = ()) -> Exception:
        """The error for a name that means nothing here, with the likeliest mend."""
        word = node.word
        if self.is_function(word):
            return node.error(
                f"'{word}' is a function here: write {word}(...), or declare the name"
            )
        own = ["N", *self.values, *self.functions, *local]
        known = [*own, *CONSTANTS, *NAMES]
        product = as_product(word, own) or as_product(
            word, [*own, "pi", "sqrt", "exp", "log", *NAMES]
        )
        hint = f"; did you mean {product}?" if product else suggestion(word, known)
        if word in _WRITTEN_OTHERWISE or word.lower() in _WRITTEN_OTHERWISE:
            hint = f"; {_WRITTEN_OTHERWISE.get(word) or _WRITTEN_OTHERWISE[word.lower()]}"
        if "'" in word:
            hint = "; a prime marks the derivative of a function, declared as in H(y) = any"
        if not hint and set(own) == {"N"}:
            hint = f"; give its law or its range, as in {word} ~ uniform(0, 1) or {word} > 0"
        return node.error(f"'{word}' is not declared{hint}")


def _must_be_call(tokens: Sequence[Token], k: int) -> bool:
    """Whether the name at `k` cannot be a factor: ``mu(x, 3)`` with a parameter mu, or ``E[E]``."""
    name = tokens[k].text
    if name == "E" and tokens[k + 1].text == "[":
        return True
    depth = 0
    for j in range(k + 1, len(tokens)):
        kind = tokens[j].kind
        depth += (kind == "OPEN") - (kind == "CLOSE")
        if depth == 0:
            break
        if depth == 1 and (kind == "COMMA" or (kind == "RELATION" and name == "P")):
            return True
    return False
