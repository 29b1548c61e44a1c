"""What a notation adds to the common grammar, and the parts that several notations share."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from nsbf_mp.expression.reading.parser import choice, located
from nsbf_mp.expression.reading.source import Source
from nsbf_mp.expression.reading.syntax import Syntax
from nsbf_mp.expression.reading.tokens import Token
from nsbf_mp.expression.tree import Node

# Rewrites a call, or gives None if the call is not of the form that it knows.
Rule: TypeAlias = Callable[[Source, Syntax], Syntax | None]


class Notation(NamedTuple):
    """`respell` rewrites text, `prepare` tokens and `rules` calls; `formulas` define functions.

    A formula is the name of a built-in function, or a callable from trees to a tree.
    """

    prepare: Callable[[Source, list[Token]], list[Token]]
    rules: Mapping[str, Rule] = MappingProxyType({})
    formulas: Mapping[str, str | Callable[..., Node]] = MappingProxyType({})
    respell: Callable[[str], str] = str


def derivative_rule(source: Source, call: Syntax) -> Syntax | None:
    """diff(f, ...), with any of: nothing, n, `x`, `x, n`, `x, x`, `(x, n)` and `x$n`."""
    node, *rest = call.args
    steps: list[tuple[str, int]] = []
    after_variable = False
    for entry in (entry.inner for entry in rest):
        parts = entry.args if entry.kind in ("group", "repeat") else (entry,)
        for part in parts:
            if part.kind == "name":
                steps.append((part.text, 1))
            elif part.kind != "number" or part.text not in tuple("0123456789"):
                cause = "a derivative is taken by the variable, a whole number of times"
                raise source.error(part, cause)
            elif after_variable or not steps:
                steps.append((steps.pop()[0] if steps else "", int(part.text)))
            else:
                raise source.error(part, "the order of this derivative is given twice")
            after_variable = part.kind == "name"
    for variable, order in steps or [("", 1)]:
        node = call.new("derivative", node, text=variable, order=order) if order else node
    return node


def substitution_rule(source: Source, call: Syntax) -> Syntax | None:
    """subs(f, x, 0), eval(f, x = 0), feval(f, 0), and limits that are written likewise."""
    node, *place = call.args
    if len(place) == 2:
        place = [call.new("relation", place[0].inner, place[1], marks="=")]
    is_limit = call.text.lower() == "limit"
    return located(node, place[0], is_limit=is_limit) if len(place) == 1 else None


def relation_rule(sign: str) -> Rule:
    """Eq(a, b) and the like."""

    def rule(source: Source, call: Syntax) -> Syntax | None:
        return call.new("relation", *call.args, marks=[sign]) if len(call.args) == 2 else None

    return rule


def choice_rule(source: Source, call: Syntax) -> Syntax | None:
    """If[test, value, otherwise] and the like."""
    if len(call.args) != 3:
        return None
    return choice(call, [(call.args[0], call.args[1])], call.args[2])


def identity_rule(source: Source, call: Syntax) -> Syntax | None:
    """A wrapper that only tells its program when or how to evaluate."""
    return call.new("group", *call.args, text="(") if len(call.args) == 1 else None


def refusal(cure: str) -> Rule:
    def rule(source: Source, call: Syntax) -> Syntax | None:
        raise source.error(call, cure)

    return rule


def without_header(source: Source, tokens: list[Token], length: int, variable: str) -> list[Token]:
    """The body of a function whose first `length` tokens declare its variable."""
    scope, body = source.scope, tokens[length:]
    if not scope.is_free(variable):
        raise source.error(tokens[0], f"{variable} has a value, so it cannot be the variable")
    if scope.variable is not None and any(token.text == variable for token in body):
        scope.meaning(variable)
    elif not source.is_survey and not scope.unknowns:
        # Another name would otherwise pass for the variable.
        for token in body:
            if token.kind == "NAME" and len(token.text) == 1 and scope.is_free(token.text):
                cause = f"unknown name {token.text!r}: give it a value as a parameter"
                raise source.error(token, cause)
    return body
