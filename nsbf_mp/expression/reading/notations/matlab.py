"""MATLAB, Octave and Chebfun. Their `.*`, `./` and `.^` belong to the common grammar."""

import re

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.functions import apply
from nsbf_mp.expression.reading.notations.mathematica import real_root
from nsbf_mp.expression.reading.notations.notation import (
    Notation,
    identity_rule,
    substitution_rule,
    without_header,
)
from nsbf_mp.expression.reading.source import Source
from nsbf_mp.expression.reading.tokens import Token, matches
from nsbf_mp.expression.tree import ONE, PI, ZERO, Node, number, piecewise

# A line continues after `...`, and a comment may follow the semicolon that ends a statement.
_ASIDES = re.compile(r"\.\.\.[^\S\n]*(%[^\n]*)?\n|(?<=;)[^\S\n]*%[^\n]*")
# With a domain as its second argument it is refused, since `interval` could differ from that.
_CHEBFUN = re.compile(r"\s*(?:\w+ ?= ?)?cheb(?:fun|op)\((@[^\[]*)\);?\s*")
_AIRY = {number(n): f for n, f in enumerate(("airyai", "airyaiprime", "airybi", "airybiprime"))}


def _respell(text: str) -> str:
    text = _ASIDES.sub(" ", text)
    found = _CHEBFUN.fullmatch(text)
    return text if found is None else found[1]


def _prepare(source: Source, tokens: list[Token]) -> list[Token]:
    """Drop the head of an anonymous function: @(x), or Chebfun's @(x, u) and @(u)."""
    if source.scope.is_free("chebop") and "chebop" in (token.text for token in tokens):
        raise source.error(0, "give the operator as `equation`, and its domain as `interval`")
    if matches(tokens, 0, "@ ( NAME , NAME , NAME )"):
        return without_header(source, tokens, 8, tokens[2].text)
    if matches(tokens, 0, "@ ( NAME , NAME )"):
        return without_header(source, tokens, 6, tokens[2].text)
    if matches(tokens, 0, "@ ( NAME )"):
        is_operator = source.scope.unknowns or source.is_survey
        return tokens[4:] if is_operator else without_header(source, tokens, 4, tokens[2].text)
    return tokens


def _airy(first: Node, second: Node | None = None) -> Node:
    kind, z = (ZERO, first) if second is None else (first, second)
    if kind not in _AIRY:
        raise ProblemError("the first argument of airy must be 0, 1, 2 or 3")
    return apply(_AIRY[kind], [z])


MATLAB = Notation(
    _prepare,
    rules={
        "feval": substitution_rule,
        **dict.fromkeys(("sym", "double", "vpa"), identity_rule),
    },
    formulas={
        "dirac": "DiracDelta",
        "nthroot": real_root,
        "airy": _airy,
        "rectangularPulse": lambda low, high, z: piecewise(low - z, ZERO, z - high, ZERO, ONE),
        "sinpi": lambda z: apply("sin", [PI * z]),
        "cospi": lambda z: apply("cos", [PI * z]),
    },
    respell=_respell,
)
