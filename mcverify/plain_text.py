"""Make the LaTeX in an entry's text readable on a terminal."""

from __future__ import annotations

import re

_MATHEMATICS = re.compile(r"\$\$?(?=\S)([^$]+)(?<=\S)\$\$?(?!\d)")
_GROUP = r"\s*\{([^{}]*)\}"
_DEEPEST = 10

_INSIDE_OUT = {
    rf"\\[dt]?frac{_GROUP}{_GROUP}": r"(\1)/(\2)",
    rf"\\(?:overline|bar){_GROUP}": r"mean(\1)",
    rf"\\(?:operatorname|mathrm|text|rm){_GROUP}": r"\1",
    rf"\\(sqrt|hat|widehat|tilde){_GROUP}": r"\1(\2)",
    rf"([_^]){_GROUP}": r"\1(\2)",
}
_THEN = {
    r"\\bar\s+(\w)": r"mean(\1)",
    r"\\(?:left|right)\b|\\[,;!]": "",
    r"\\langle\s*": "<",
    r"\s*\\rangle": ">",
    r"\\leq?\b": "<=",
    r"\\geq?\b": ">=",
    r"\\(?:approx|sim)\b": "~",
    r"\\(?:cdot|times)\b": "*",
    r"\\to\b": "->",
    r"\\pm\b": "+-",
    r"\\infty\b": "oo",
    r"(?<=\w)\\(?=[A-Za-z])": " ",
    r"\\": "",
}


def without_latex(text: str) -> str:
    r"""The text with each ``$...$`` spelt much as the notation would; it is for reading only.

    >>> without_latex(r"$5 or $6: $\sigma/\sqrt{N}$ and $\overline{x^{p+1}} - \langle g \rangle$")
    '$5 or $6: sigma/sqrt(N) and mean(x^(p+1)) - <g>'
    """
    return _MATHEMATICS.sub(lambda match: _spelt(match[1]), text)


def _spelt(formula: str) -> str:
    for pattern, replacement in [*_INSIDE_OUT.items()] * _DEEPEST + [*_THEN.items()]:
        formula = re.sub(pattern, replacement, formula)
    return formula
