"""Derivatives as dy/dx, u_xx and D^2 y, and operators such as (-d^2/dx^2 + V) that act on u."""

import re
import warnings
from collections.abc import Callable
from typing import TypeAlias

from nsbf_mp.errors import ReadingWarning
from nsbf_mp.expression.reading.notations.notation import Notation
from nsbf_mp.expression.reading.source import Source
from nsbf_mp.expression.reading.spelling import GREEK_NAMES
from nsbf_mp.expression.reading.syntax import Syntax, factors_of, joined, product_of
from nsbf_mp.expression.reading.tokens import (
    CLOSERS,
    CLOSING,
    Token,
    kind_at,
    matches,
    primed,
    replaced,
)

Factors: TypeAlias = list[tuple[str, Syntax]]

_DIFFERENTIALS = ("d", "partial")
_SYMBOL = rf"(?:(?i:{'|'.join(sorted(GREEK_NAMES))})|[A-Za-z])(?:_\w+)?"
_VARIABLE = "[xtrzsy]"
_USUAL_UNKNOWNS = ("u", "y", "v", "w", "f", "psi", "phi")
_OTHER_DERIVATIVE = re.compile(r"[dD]iff|Derivative|D[\[_]|Laplacian|Grad|nabla|partial")
# An equation may not go past the second; this only bounds the work until that is found.
_HIGHEST_ORDER = 4


def _prepare(source: Source, tokens: list[Token]) -> list[Token]:
    tokens = _with_differentials(source, _with_orders(source, tokens))
    if source.is_survey or source.scope.unknowns:
        tokens = _with_operators(source, _with_subscripts(source, tokens))
    return tokens


def _with_orders(source: Source, tokens: list[Token]) -> list[Token]:
    """u^{(2)}, and in a condition the quasi-derivative u^{[1]}, which is p u'."""
    unknowns = source.scope.unknowns or (_USUAL_UNKNOWNS if source.is_survey else ())

    def order(*run: Token) -> list[Token] | None:
        name, bracket, count = run[0], run[3], run[4]
        if name.text not in unknowns:
            return None
        if bracket.kind == "(":
            return primed(name, count, name, run[-1])
        if count.text != "1" or not source.is_condition:
            raise source.error(bracket, "write a quasi-derivative out, as p*u'")
        flux = [name.becomes("NAME", "p"), name.becomes("*"), name, count.becomes("PRIMES", "'")]
        return [name.becomes("("), *flux, run[-1].becomes(")")]

    def first_power(name: Token, *rest: Token) -> None:
        if name.text not in unknowns or rest[2].text != "1":
            return
        if source.is_condition or source.text.startswith("(", rest[-1].end):
            raise source.ambiguous(name, f"{name.text}'", name.text)
        if not source.is_survey:
            message = f"{name.text}^(1) is read as a power; for a derivative write {name.text}'"
            warnings.warn(message, ReadingWarning, stacklevel=2)

    for opening, closing in (("{", "}"), ("tex{", "}tex")):
        for inside in ("( NUMBER )", "[ NUMBER ]"):
            tokens = replaced(tokens, f"NAME ^ {opening} {inside} {closing}", order)
    return replaced(tokens, "NAME ^ ( NUMBER )", first_power)


def _with_differentials(source: Source, tokens: list[Token]) -> list[Token]:
    """Part the d from dy, dx, d2y and dx2, in a text that divides by a differential."""
    if not any("d" in token.text or token.text == "partial" for token in tokens):
        return tokens
    unknowns = "".join(f"|{name}" for name in source.scope.unknowns)
    pattern = re.compile(rf"({_VARIABLE}?)d([2-4]?)({_SYMBOL}{unknowns})([2-4]?)")
    found = {
        token.text: match
        for token in tokens
        if token.kind == "NAME" and source.scope.is_free(token.text)
        if (match := pattern.fullmatch(token.text))
    }
    marks = {token.text for token in tokens if token.text in (*found, *_DIFFERENTIALS)}
    if not marks or (len(marks) == 1 and marks.isdisjoint(_DIFFERENTIALS)):
        return tokens
    parted: list[Token] = []
    is_divided = is_below = False
    for token in tokens:
        match = found.get(token.text)
        for part in _parts(token, match, is_below) if match else [token]:
            # The x of d/dx(u) is not a function.
            is_variable = is_below and part.kind == "NAME" and parted[-1].text in _DIFFERENTIALS
            parted.append(part.becomes("LETTER", part.text) if is_variable else part)
            is_divided |= is_variable
            continues = is_below and (part.kind in CLOSING or part.text in _DIFFERENTIALS)
            is_below = part.kind in ("/", "over") or continues
    return parted if is_divided else tokens


def _parts(token: Token, match: re.Match[str], is_below: bool) -> list[Token]:
    def part(kind: str, start: int, end: int) -> Token:
        return Token(kind, token.text[start:end], token.start + start, token.start + end)

    def exponent(group: int) -> list[Token]:
        order = part("NUMBER", *match.span(group))
        return [order.becomes("^"), order] if order.text else []

    before = [part("NAME", *match.span(1))] if match[1] else []
    above = [*before, part("NAME", match.end(1), match.end(1) + 1), *exponent(2)]
    if is_below:
        return [*above, part("NAME", *match.span(3)), *exponent(4)]
    return [*above, part("NAME", match.start(3), match.end())]


def _with_subscripts(source: Source, tokens: list[Token]) -> list[Token]:
    """u_xx and (p u_x)_x. Alone, u_x may be a name."""
    if not any("_" in token.text for token in tokens):
        return tokens
    scope = source.scope
    pattern = re.compile(rf"(|{_SYMBOL})_(({_VARIABLE})\3?)")
    found = {
        index: match
        for index, token in enumerate(tokens)
        if token.kind == "NAME" and scope.is_free(token.text)
        if (match := pattern.fullmatch(token.text)) and match[1] not in ("D", *_DIFFERENTIALS)
        if kind_at(tokens, index + 1) != "PRIMES"
        if match[1] or kind_at(tokens, index - 1) in CLOSERS
    }
    differentiated = {"", *scope.unknowns, *(m[1] for m in found.values() if len(m[2]) == 2)}
    if any(not match[1] for match in found.values()) and not scope.unknowns:
        differentiated |= {match[1] for match in found.values()}
    kept = []
    for index, token in enumerate(tokens):
        match = found.get(index)
        if match and match[1] in differentiated:
            kept += [token.becomes("NAME", match[1])] if match[1] else []
            kept.append(token.becomes("BY", match[2]))
        else:
            kept.append(token)
    return kept


def _with_operators(source: Source, tokens: list[Token]) -> list[Token]:
    """∂_x, ∂_xx, ∇, and Δ and D where nothing else is a derivative: D^2 y, D2y, Dy(0)."""
    scope = source.scope
    has_others = any(token.kind in ("PRIMES", "BY", "LETTER") for token in tokens)
    has_square = re.search(r"\bD(\^[{(]?2|2[A-Za-z]|[uy]\()", source.text) is not None
    has_call = source.is_condition or _OTHER_DERIVATIVE.search(source.text) is not None
    has_call |= not scope.unknowns and "=" not in source.text  # it is a coefficient
    d_operates = scope.is_free("D") and (source.is_condition or (has_square and not has_others))

    def operators(token: Token) -> list[Token] | None:
        if not scope.is_free(token.text):
            return None
        if found := re.fullmatch(rf"(?:partial|D)_(?:([a-z])\1|({_SYMBOL}))", token.text):
            return [token.becomes("OPERATOR", found[1] or found[2])] * (2 if found[1] else 1)
        if token.text == "nabla" or (token.text == "partial" and not has_others):
            return [token.becomes("OPERATOR", "")]
        if token.text == "Delta" and not (has_others or has_square or has_call):
            return [token.becomes("OPERATOR", "")] * 2
        found = re.fullmatch(rf"D(2?)({_SYMBOL})?", token.text) if d_operates else None
        if found is None or source.text.startswith("[", token.end):
            return None
        operand = [token.becomes("NAME", found[2])] if found[2] else []
        return [token.becomes("OPERATOR", "")] * (2 if found[1] else 1) + operand

    tokens = replaced(tokens, "NAME", operators)
    # A dot between operators is no product of numbers.
    return [t for i, t in enumerate(tokens) if not (i and matches(tokens, i - 1, "OPERATOR *"))]


def with_quotients_read(source: Source, factors: Factors) -> Factors:
    """Each `d^n f/dx^n` among the factors as a derivative, and each `d^n/dx^n` as an operator."""
    if not any(factor.mentions(_DIFFERENTIALS) for _, factor in factors):
        return factors
    kept: Factors = []
    position = 0
    while position < len(factors):
        mark, factor = factors[position]
        below = _denominator(factors, position) if mark == "/" else None
        above = _numerator(kept) if below else None
        if below is None or above is None:
            kept.append((mark, factor))
            position += 1
            continue
        (variable, order, used), (start, order_above, operand) = below, above
        first, last = kept[start][1], factors[position + used - 1][1]
        if order != order_above:
            cause = "the orders above and below differ; a second derivative is d^2u/dx^2"
            raise source.error(first, cause)
        kind, args = ("derivative", [product_of(operand)]) if operand else ("operator", [])
        node = Syntax(kind, args, first.start, last.end, variable, order=order)
        kept[start:] = [(kept[start][0], node)]
        position += used
    return kept


def _power(node: Syntax) -> tuple[Syntax, int]:
    """(base, n) for a small whole power, else (node, 1)."""
    node = node.inner
    if node.kind == "power" and node.args[1].inner.kind == "number":
        exponent = node.args[1].inner.text
        if exponent in tuple("123456789"):
            return node.args[0].inner, int(exponent)
    return node, 1


def _order_of_differential(node: Syntax) -> int:
    base, order = _power(node)
    return order if base.kind == "name" and base.text in _DIFFERENTIALS else 0


def _denominator(factors: Factors, position: int) -> tuple[str, int, int] | None:
    """(variable, order, number of factors) of dx^n, (dx^n) or (dx)^n."""
    base, outer = _power(factors[position][1])
    is_bracketed = base.kind == "product"
    parts = factors_of(base) if is_bracketed else factors[position : position + 2]
    if len(parts) != 2 or parts[1][0] or not _order_of_differential(parts[0][1]):
        return None
    variable, order = _power(parts[1][1])
    if variable.kind != "name":
        return None
    return (variable.text, order * outer, 1) if is_bracketed else (variable.text, order, 2)


def _numerator(factors: Factors) -> tuple[int, int, Factors] | None:
    """(position, order, operand) of the d^n f that the factors end with."""
    for position in reversed(range(max(len(factors) - 3, 0), len(factors))):
        mark, factor = factors[position]
        parts = factors_of(factor.inner) if position == len(factors) - 1 else [(mark, factor)]
        if order := _order_of_differential(parts[0][1]):
            operand = parts[1:] + factors[position + 1 :]
            is_sound = mark in ("", "*") and not (operand and operand[0][0])
            return (position, order, operand) if is_sound else None
        if mark:
            break
    return None


class Operators:
    """Lets each operator act on what follows it, as far as the unknown.

    Nodes must be shown to `note` from the bottom up.
    """

    def __init__(self, source: Source, resolved: Callable[[Syntax], Syntax]) -> None:
        self._source, self._resolved = source, resolved
        self._orders: dict[Syntax, int] = {}  # of the nodes that still lack an operand
        self._variables: set[str] = set()

    def note(self, node: Syntax) -> Syntax:
        orders = [self._orders.get(arg, 0) for arg in node.args]
        if node.kind == "operator":
            self._variables.add(node.text)
            self._orders[node] = node.order
        elif node.kind == "product":
            self._orders[node] = sum(orders)
        elif node.kind == "sum" or (node.kind == "group" and len(orders) == 1):
            self._orders[node] = max(orders)
        elif node.kind == "power" and orders[0] and _power(node)[0] is not node:
            self._orders[node] = orders[0] * _power(node)[1]
        elif any(orders):
            self.check_complete(node.args[orders.index(max(orders))])
        if self._orders.get(node, 0) > _HIGHEST_ORDER:
            raise self._source.error(node, "only derivatives up to the second can be solved for")
        return node

    def check_complete(self, node: Syntax) -> None:
        if self._orders.get(node):
            cause = "this operator acts on nothing: write (operator) u = lambda u"
            raise self._source.error(node, cause)

    def applied(self, factors: Factors) -> Factors:
        done: Factors = []
        waiting: Factors = []
        for mark, factor in factors:
            if not waiting and not self._orders.get(self.note(factor)):
                done.append((mark, factor))
            elif self._orders.get(self.note(factor)) or not self._holds_unknown(factor):
                waiting.append((mark, factor))
            else:
                done.append(self._acting(waiting, mark, factor))
                waiting = []
        in_coefficient = not self._source.scope.unknowns  # d/dx W(x)
        if in_coefficient and len(waiting) == 2 and not self._orders.get(waiting[1][1]):
            return [*done, self._acting(waiting[:1], *waiting[1])]
        return done + waiting

    def _holds_unknown(self, node: Syntax) -> bool:
        scope = self._source.scope
        if scope.unknowns or not self._source.is_survey:
            return node.mentions(scope.unknowns)
        others = (node.names | node.applied) - self._variables - {"x", "pi", "e", "i"}
        return not all(map(scope.is_defined, others))

    def _acting(self, operators: Factors, mark: str, operand: Syntax) -> tuple[str, Syntax]:
        source = self._source
        self.note(product_of([("*", factor) for _, factor in operators]))
        if mark not in ("", "*") or operators[0][0] not in ("", "*"):
            raise source.error(operand, "an operator cannot take part in a division")
        if len(operators) == 2 and operand.inner.kind in ("name", "value") and not source.is_survey:
            first, bracket = (factor for _, factor in operators)
            if bracket.text in ("(", "[") and not self._orders.get(bracket):
                d, f, u = map(source.written, (first, bracket, operand))
                raise source.ambiguous(bracket, f"{d} ({f} {u})", f"{u} times the derivative")
        node = self._act(product_of([("*", operators[0][1]), *operators[1:]]), operand, known=True)
        return operators[0][0], Syntax("group", [node], operators[0][1].start, operand.end, "tex{")

    def _act(self, operator: Syntax, operand: Syntax, *, known: bool = False) -> Syntax:
        if not (known or self._orders.get(operator)):
            return joined("product", [operator, operand], "**")
        operator = operator.inner
        if operator.kind == "operator":
            node = operator.new("derivative", operand, text=operator.text, order=operator.order)
            return self._resolved(node)
        if operator.kind == "sum":
            return operator.with_args([self._act(term, operand) for term in operator.args])
        if operator.kind == "power":
            for _ in range(_power(operator)[1]):
                operand = self._act(operator.args[0], operand)
            return operand
        plain: Factors = []
        for mark, factor in reversed(factors_of(operator)):
            if not self._orders.get(factor):
                plain.append((mark, factor))
            elif mark in ("", "*"):
                operand, plain = self._act(factor, _times(plain, operand)), []
            else:
                raise self._source.error(factor, "an operator cannot take part in a division")
        return _times(plain, operand)


def _times(reversed_factors: Factors, operand: Syntax) -> Syntax:
    return product_of([*reversed_factors[::-1], ("*", operand)])


LEIBNIZ = Notation(_prepare)
