"""Formulas that people read in two ways. They are refused, with both readings, never guessed."""

from __future__ import annotations

from itertools import pairwise

from mcverify.notation.grammar import Node


def refuse_ambiguous(tree: Node) -> None:
    """Raise an `AmbiguityError` at the first part of `tree` that has two readings."""
    for node in tree.walk():
        if node.kind == "term":
            for sign, (left, right) in zip(node.words, pairwise(node.parts), strict=True):
                if sign == "/":
                    _divisor(node, left, right)
                    _fraction_as_power(left, right)
        elif node.kind == "run":
            for left, right in pairwise(node.parts):
                _reach(node, left, right)


def _unsigned(node: Node) -> Node:
    return _unsigned(node.parts[0]) if node.kind == "signed" else node


def _divisor(term: Node, left: Node, right: Node) -> None:
    """160/9N: N may stand above the line or below it."""
    run = _unsigned(right)
    if run.kind == "run":
        text = term.source.text
        above = text[term.start : left.end]
        first, rest = text[right.start : run.parts[0].end], text[run.parts[1].start : run.end]
        readings = f"{above}/({first}*{rest})", f"({above}/{first})*{rest}"
        raise term.source.ambiguity(term.start, right.end, *readings)


def _fraction_as_power(left: Node, right: Node) -> None:
    """N^-1/2: nobody writes a first power, so the 2 may belong to the exponent."""
    power = _unsigned(left)
    power = power.parts[-1] if power.kind == "run" else power
    if power.kind == "power" and right.kind == "number":
        base, exponent = power.parts
        if _unsigned(exponent).typed == "1":
            readings = (
                f"{base.typed}^({exponent.typed}/{right.typed})",
                f"({power.typed})/{right.typed}",
            )
            raise left.source.ambiguity(power.start, right.end, *readings)


def _reach(run: Node, left: Node, right: Node) -> None:
    """√2π and e^2x: the root, or the exponent, may reach over the next factor."""
    rest = run.source.text[right.start : run.end]
    if left.kind == "bare" and right.kind not in ("bare", "call"):
        head, inner = left.word, left.parts[0].typed
    elif left.kind == "power" and left.end == right.start and _is_exponential(left):
        head, inner = f"{left.parts[0].typed}^", left.parts[1].typed
    else:
        return
    readings = f"{head}({inner}*{rest})", f"{head}({inner})*{rest}"
    raise run.source.ambiguity(left.start, run.end, *readings)


def _is_exponential(power: Node) -> bool:
    base, exponent = power.parts
    is_constant = base.kind == "number" or (base.kind == "name" and base.word == "e")
    return is_constant and _unsigned(exponent).kind != "group"
