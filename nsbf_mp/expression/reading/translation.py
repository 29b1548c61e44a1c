"""From text in any notation to the common syntax tree. Notations may be mixed in one text."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from nsbf_mp.expression.functions import FUNCTION_NAMES
from nsbf_mp.expression.reading.framing import unframed
from nsbf_mp.expression.reading.juxtaposition import (
    with_arguments_read,
    with_names_parted,
)
from nsbf_mp.expression.reading.names import Scope
from nsbf_mp.expression.reading.notations import latex_words
from nsbf_mp.expression.reading.notations.leibniz import LEIBNIZ, Operators, with_quotients_read
from nsbf_mp.expression.reading.notations.maple import MAPLE
from nsbf_mp.expression.reading.notations.mathematica import MATHEMATICA
from nsbf_mp.expression.reading.notations.matlab import MATLAB
from nsbf_mp.expression.reading.notations.python import PYTHON
from nsbf_mp.expression.reading.notations.sympy_text import SYMPY
from nsbf_mp.expression.reading.parser import parse
from nsbf_mp.expression.reading.points import Points
from nsbf_mp.expression.reading.source import Source, check_length
from nsbf_mp.expression.reading.spelling import plain
from nsbf_mp.expression.reading.syntax import Syntax, factors_of, product_of, rewritten
from nsbf_mp.expression.reading.tokens import Token, kind_at, matches, replaced, tokenize
from nsbf_mp.expression.tree import Node

NOTATIONS = (PYTHON, SYMPY, MATHEMATICA, MAPLE, MATLAB, LEIBNIZ)
FORMULAS: dict[str, str | Callable[..., Node]] = {
    **{name: formula for notation in NOTATIONS for name, formula in notation.formulas.items()},
    "log_": "log_",
    "cosec": "csc",
    "cosech": "csch",
}
# Greek letters that are functions where they have no other meaning.
GREEK_FUNCTIONS = {"delta": "DiracDelta", "theta": "Heaviside", "Theta": "Heaviside"}
_CALLED = {*FORMULAS, *(name for notation in NOTATIONS for name in notation.rules)}
_ALSO_SYMBOLS = ("gamma", "re", "im", "ai", "bi")
_DERIVATIVE_CALLS = ("D", "diff", "Diff", "Derivative", "Laplacian", "Div")


class Translation(NamedTuple):
    source: Source
    root: Syntax
    is_mathematica: bool
    is_program: bool  # its derivatives are calls, so it may be an operator or a left side alone


def is_built_in(name: str) -> bool:
    return name in _CALLED or name.lower() in FUNCTION_NAMES


def respelled(text: str, *, has_nu: bool = False) -> str:
    text = latex_words.with_backslashes(text, has_nu=has_nu)
    text = latex_words.with_stars_spelled(text)
    # Mathematica first, since its # starts no comment.
    for notation in (MATHEMATICA, PYTHON, MAPLE, MATLAB):
        text = notation.respell(text)
    return text


def translate(typed: str, scope: Scope, *, is_survey: bool = False) -> Translation:
    check_length(typed)
    text = respelled(typed, has_nu=scope.is_defined("nu"))
    is_latex = latex_words.is_latex(text)
    text = plain(latex_words.without_comments(text) if is_latex else text)
    source = Source(typed, text, scope, is_latex, is_survey)
    tokens = _with_scripts_joined(unframed(source, _tokens(source)))
    for notation in NOTATIONS:
        tokens = notation.prepare(source, tokens)
    tokens = replaced(tokens, "NAME", lambda name: [name._replace(text=scope.known_as(name.text))])
    tokens = _with_keywords(source, _with_functions(source, tokens))
    tokens = _with_functions(source, with_names_parted(source, tokens))
    is_mathematica = _is_mathematica(source, tokens)
    is_program = is_mathematica or "@(" in text.replace(" ", "")
    is_program |= any(t.kind == "FUNCTION" and t.text in _DERIVATIVE_CALLS for t in tokens)
    root = parse(source, tokens, partial(_applies, source), free_order=is_latex or is_mathematica)
    return Translation(source, _rewritten(source, root), is_mathematica, is_program)


def _tokens(source: Source) -> list[Token]:
    if not source.is_latex:
        return tokenize(source)
    from nsbf_mp.expression.reading.notations.latex import tokenize_latex

    return tokenize_latex(source, is_built_in)


def _with_scripts_joined(tokens: list[Token]) -> list[Token]:
    """y^'' is y'', and the points 1^+ and 1^{+} are 1+."""
    tokens = replaced(tokens, "^ PRIMES", lambda caret, primes: [primes])
    for pattern in ("^ tex{ {} }tex", "^ { {} }", "^ ( {} )"):
        for sign in "+-":
            tokens = replaced(tokens, pattern.replace("{}", sign), lambda *run: [run[2]])
    for pattern in ("^ + )", "^ - )", "^ + }tex", "^ - }tex", "^ + ]", "^ - ]"):
        tokens = replaced(tokens, pattern, lambda *run: list(run[1:]))
    kept: list[Token] = []
    for token in tokens:
        if token.kind == "PRIMES" == kind_at(kept, len(kept) - 1):
            before = kept.pop()
            token = Token("PRIMES", (before.text + token.text)[:9], before.start, token.end)
        kept.append(token)
    return kept


def _with_functions(source: Source, tokens: list[Token]) -> list[Token]:
    """Mark the built-in functions. One that only a notation has leaves its name free for others."""
    scope = source.scope
    is_called = [kind_at(tokens, i + 1) in ("(", "[", "tex{") for i in range(len(tokens))]
    bare = Counter(
        token.text for token, called in zip(tokens, is_called, strict=True) if not called
    )

    def is_function(name: str, called: bool) -> bool:
        if name in scope.end_values or name in scope.unknowns:
            return False
        if scope.is_function(name):
            # A survey must find an eigenvalue that is called gamma or Re.
            return called or not source.is_survey or name.lower() not in _ALSO_SYMBOLS
        is_known = name in _CALLED or (name in GREEK_FUNCTIONS and not source.is_survey)
        return is_known and scope.is_free(name) and not bare[name] and not scope.is_variable(name)

    return [
        token.becomes("FUNCTION", token.text)
        if token.kind == "NAME" and is_function(token.text, called)
        else token
        for token, called in zip(tokens, is_called, strict=True)
    ]


def _with_keywords(source: Source, tokens: list[Token]) -> list[Token]:
    def is_keyword(index: int, word: str) -> bool:
        if word in ("and", "or", "not"):
            return True
        if word in ("at", "as"):
            return any(matches(tokens, index + 1, f"NAME {sign}") for sign in ("=", "->"))
        return word in ("if", "else") and source.scope.is_free(word)

    return [
        token.becomes(token.text) if is_keyword(index, token.text) else token
        for index, token in enumerate(tokens)
    ]


def _is_mathematica(source: Source, tokens: list[Token]) -> bool:
    """Whether the text has Sin[...] or y[x], and so follows Mathematica's rules."""
    for index, token in enumerate(tokens):
        if kind_at(tokens, index + 1) == "[" and token.end == tokens[index + 1].start:
            if token.kind == "FUNCTION" and token.text[0].isupper():
                return True
            if token.kind in ("NAME", "PRIMES") and matches(tokens, index + 2, "NAME ]"):
                return not source.is_latex
    return False


def _applies(source: Source, name: Token, end: int, group: Syntax) -> bool:
    """Whether a name, which with its primes ends at `end`, is applied to the bracket after it."""
    scope, inner = source.scope, group.inner
    if group.text == "frac{" or (group.text == "tex{" and group.args[0].text not in ("(", "[")):
        return False
    if name.text in scope.end_values and name.text in scope.constants:
        return _is_point(source, group)
    if name.text in scope.end_values or (source.is_condition and name.text in scope.unknowns):
        return True
    is_variable = inner.kind == "name" and scope.is_free(inner.text) and inner.text != name.text
    if name.text in scope.unknowns:
        return is_variable and group.text != "{"
    if name.text not in scope.functions:
        return source.is_survey and is_variable and not scope.is_eigenvalue(name.text)
    if group.mentions(scope.unknowns) or any(map(scope.is_eigenvalue, group.names)):
        return False
    # A Greek letter is spelled out with a space after it.
    is_spaced = end < group.start and name.text in source.typed and not source.is_latex
    may_be_factor = is_spaced or not group.names.isdisjoint(scope.functions)
    if may_be_factor and not (is_variable or source.is_survey):
        bracket = source.written(group)
        raise source.ambiguous(group, f"{name.text}*{bracket}", f"{name.text}{bracket}")
    return True


def _is_point(source: Source, group: Syntax) -> bool:
    """Beside a parameter q, a condition's q(0) is a value, and its q(1 + k) is a product."""
    inner = group.inner.args[0].inner if group.inner.kind == "side" else group.inner
    if inner.kind in ("number", "name", "constant"):
        return not source.scope.is_eigenvalue(inner.text)
    text, bracket = (each.replace(" ", "") for each in (source.text, source.written(group)))
    return any(
        f"{u}{primes}{bracket}" in text for u in source.scope.unknowns for primes in ("", "'")
    )


def _rewritten(source: Source, root: Syntax) -> Syntax:
    points = Points(source)
    operators = Operators(source, points.resolved)

    def rewrite(node: Syntax) -> Syntax:
        if node.kind == "product":
            factors = with_arguments_read(source, with_quotients_read(source, factors_of(node)))
            node = product_of(points.applied(operators.applied(factors)))
        elif node.kind == "call":
            operators.note(node)
            rules = (n.rules[node.text] for n in NOTATIONS if node.text in n.rules)
            node = next(filter(None, (rule(source, node) for rule in rules)), node)
        return operators.note(points.resolved(node))

    root = rewritten(root, rewrite)
    operators.check_complete(root)
    return root
