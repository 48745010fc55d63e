"""The notation: text to SymPy expressions, and back to text or LaTeX.

    text -> tokens -> grammar -> expressions -> statements

Each name below is imported when it is first used, so `Source` costs neither SymPy nor lark.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from mcverify.notation.source import AmbiguityError, Source

if TYPE_CHECKING:
    from mcverify.notation.decimals import to_decimal, to_decimal_latex
    from mcverify.notation.given import data_scope, read_given
    from mcverify.notation.latex import claim_latex, to_latex
    from mcverify.notation.scope import Scope
    from mcverify.notation.statements import read_answer, read_claim, read_expression
    from mcverify.notation.text import claim_text, is_printable, to_text

__all__ = [
    "AmbiguityError",
    "Scope",
    "Source",
    "claim_latex",
    "claim_text",
    "data_scope",
    "is_printable",
    "read_answer",
    "read_claim",
    "read_expression",
    "read_given",
    "to_decimal",
    "to_decimal_latex",
    "to_latex",
    "to_text",
]

_HOMES = {
    "decimals": ("to_decimal", "to_decimal_latex"),
    "given": ("data_scope", "read_given"),
    "latex": ("claim_latex", "to_latex"),
    "scope": ("Scope",),
    "statements": ("read_answer", "read_claim", "read_expression"),
    "text": ("claim_text", "is_printable", "to_text"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
