"""Claims, expressions and answers."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import cast

from sympy import Expr, S

from derivations import operators as op
from derivations.model import Model
from mcverify import limits
from mcverify.claims import Claim, Relation
from mcverify.errors import InputError
from mcverify.notation.ambiguity import refuse_ambiguous
from mcverify.notation.arguments import free_names
from mcverify.notation.arithmetic import check_at
from mcverify.notation.definitions import Context
from mcverify.notation.functions import builtin
from mcverify.notation.grammar import Node, parse_one
from mcverify.notation.guards import blamed_on, within_limits
from mcverify.notation.laws import SIGNATURES
from mcverify.notation.scope import Scope
from mcverify.notation.source import Source
from mcverify.notation.tokens import Token, tokenise


def read_expression(text: Source | str, scope: Scope) -> tuple[Expr, Model]:
    """An expression, and the model with the names that it declares by use.

    >>> from mcverify.notation import read_given
    >>> read_expression("2 var(x)", read_given(["x ~ any"]))[0]
    2*Variance(x)
    """
    quantity, inner = _question(Source.of(text), scope)
    return quantity, inner.model


def read_claim(text: Source | str, scope: Scope) -> tuple[Claim, Model]:
    """A claim, and the model with the names that it declares by use.

    >>> from mcverify.notation import read_given
    >>> read_claim("bias(mean(x)^2) = 0.083/N + O(1/N^2)", read_given(["x ~ uniform(0, 1)"]))[0]
    Claim(left=Bias(Mean(x)**2), relation='=', right=0.083#1/N, order=N**(-2))
    """
    source = Source.of(text)

    def read() -> tuple[Claim, Model]:
        tree, inner = _parsed(source, scope)
        if tree.kind != "comparison":
            raise tree.error("a claim needs two sides, joined by =, ~, <, <=, > or >=")
        if len(tree.parts) > 2:
            raise tree.parts[2].error("a claim has one relation; make this a claim of its own")
        if tree.word == "!=":
            raise tree.error("claim the equality instead, and expect it to be refuted")
        left = _value(tree.parts[0], inner)
        right, order = _right_side(tree.parts[1], inner)
        if order is not None and tree.word != "=":
            raise tree.parts[1].error("O(...) goes with '=', as in A = B + O(1/N^2)")
        return Claim(left, cast("Relation", tree.word), right, order), inner.model

    return within_limits(read, source)


def read_answer(text: Source | str, scope: Scope, ask: Source | str) -> tuple[Claim, Model]:
    """The claim that the quantity `ask` equals the answer `text`, and its model.

    The answer may begin with a label, such as ``bias =``, and declares no name.
    """
    source = Source.of(text)
    asked, inner = _question(Source.of(ask), scope)

    def read() -> tuple[Claim, Model]:
        tokens = _unlabelled(tokenise(source, inner.names.takes_list), source, inner, asked)
        answer = parse_one(inner.names.classify(tokens), source)
        _refuse_words(answer, inner)
        refuse_ambiguous(answer)
        if answer.kind == "comparison":
            raise answer.error("give the answer as one expression, with no relation in it")
        return Claim(asked, "=", *_right_side(answer, inner)), inner.model

    return within_limits(read, source)


def _refuse_words(answer: Node, scope: Scope) -> None:
    """Name the first word of prose, which would else be taken for part of an ambiguous product."""
    runs = (node for node in answer.walk() if node.kind == "run")
    factors = {part.start for run in runs for part in run.parts if part.kind == "name"}
    for name in free_names(answer) if factors else ():
        if name.start in factors and len(name.word) > 1 and scope.is_new(name.word):
            raise scope.names.undeclared(name)


@lru_cache(16)  # a class answers the same question hundreds of times
def _question(source: Source, scope: Scope) -> tuple[Expr, Scope]:
    def read() -> tuple[Expr, Scope]:
        tree, inner = _parsed(source, scope)
        if tree.kind == "comparison":
            raise tree.error("an expression is needed here, not a claim; P(...) is a probability")
        return _value(tree, inner), inner

    return within_limits(read, source)


def _parsed(source: Source, scope: Scope) -> tuple[Node, Scope]:
    """The tree of a formula, and the scope with what it declares by use."""
    tokens = tokenise(source, scope.names.takes_list)
    _refuse_law(tokens, source, scope)
    tree = scope.parse(tokens, source)
    inner = scope.with_uses(tree)
    if inner is scope:
        return tree, scope
    inner = inner.settled()
    return inner.parse(tokens, source), inner


def _refuse_law(tokens: list[Token], source: Source, scope: Scope) -> None:
    words = [token.text for token in tokens]
    if "~" not in words[:-1]:
        return
    family = words[words.index("~") + 1]
    is_law = family.lower() in SIGNATURES and family not in (
        *scope.names.values,
        *scope.names.functions,
    )
    names_only = all(t.kind in ("NAME", "COMMA") for t in tokens[: words.index("~")])
    if is_law and (not builtin(family) or (names_only and words[0] not in scope.definitions)):
        raise source.error(
            "a law belongs among the given lines; a claim about a law states pdf(T, y) or cdf(T, y)"
        )


def _value(tree: Node, scope: Scope, rounding: bool = False) -> Expr:
    value = scope.builder().build(tree, Context(rounding=rounding))
    scope.check_blocks(value, tree)
    if scope.size:
        with blamed_on(tree.source, tree.start):
            check_at(value, {op.N: S(scope.size)})
    return value


def _right_side(tree: Node, scope: Scope) -> tuple[Expr, Expr | None]:
    """The right side of a claim without its last term ``O(order)``, and that order."""
    last = tree.parts[-1] if tree.kind == "sum" else tree
    if last.kind != "call" or last.word != "O" or "O" in scope.names.functions:
        return _value(tree, scope, rounding=True), None
    order = _order(last, scope)
    if last is tree:
        return S.Zero, order
    rest = replace(tree, words=tree.words[:-1], parts=tree.parts[:-1])
    return _value(rest, scope, rounding=True), order


def _order(call: Node, scope: Scope) -> Expr:
    order = _value(call.items[0], scope)
    if len(call.items) > 1 or order.is_nonpositive or order.is_infinite or op.is_random(order):
        raise call.error("O(...) takes one positive expression in N, such as 1/N^2")
    if order.free_symbols and not order.has(op.N):
        raise call.error("O(...) is about large N, so it must be 1 or depend on N")
    exponent = order.as_coeff_exponent(op.N)[1]
    if exponent.is_Rational and -exponent > limits.SERIES_ORDER + 1:
        raise call.refusal(f"a series may run through 1/N^{limits.SERIES_ORDER} at most")
    return order


def _unlabelled(tokens: list[Token], source: Source, scope: Scope, asked: Expr) -> list[Token]:
    """The tokens after a leading ``name =``, ``bias(K) ~`` or restatement of the question."""
    depth = 0
    for k, token in enumerate(tokens):
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
        if depth == 0 and token.kind == "RELATION" and token.text in ("=", "~"):
            return tokens[k + 1 :] if _is_label(tokens[:k], source, scope, asked) else tokens
    return tokens


def _is_label(tokens: list[Token], source: Source, scope: Scope, asked: Expr) -> bool:
    """Whether the left side names the quantity, rather than giving a value of its own."""
    kinds = [token.kind for token in tokens if token.kind not in ("OPEN", "CLOSE")]
    if set(kinds) <= {"NAME"} and len(kinds) == len(tokens):
        return True
    if kinds in (["NAME", "POWER", "NUMBER"], ["NAME", "RAISED", "NUMBER"]):  # sigma^2
        return True
    try:
        value = _value(scope.parse(tokens, source), scope)
    except InputError:  # the writer's own symbols, as in b(N)
        return any(token.kind == "NAME" and scope.is_new(token.text) for token in tokens[:1])
    return value == asked or value.has(op.Functional)
