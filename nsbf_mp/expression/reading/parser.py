"""From tokens to a syntax tree: one grammar for every notation. Nothing is ever executed.

Each bracket is parsed when it closes, so nesting costs no recursion. From loose to tight, the
operators are: `at` and `/.`, `if else`, or, and, not, relations, sums, products, signs, powers, and
what follows a value (primes, `!`, `.method()`).
"""

from collections.abc import Callable
from typing import TypeAlias

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.reading.source import Source, check_levels
from nsbf_mp.expression.reading.spelling import shown
from nsbf_mp.expression.reading.syntax import Syntax, joined, product_of
from nsbf_mp.expression.reading.tokens import CLOSERS, CLOSING, RELATIONS, Token, kind_at

# Whether a name and the bracket after it are a value such as u(x), and not a product.
Applies: TypeAlias = Callable[[Token, int, Syntax], bool]

_LEAVES = {"NUMBER": "number", "NAME": "name", "LETTER": "name", "CONSTANT": "constant"}
_STARTS_A_FACTOR = ("NAME", "LETTER", "CONSTANT", "FUNCTION", "OPERATOR", "group", "call", "lim")
_ENDS_A_VALUE = (*_LEAVES, "PRIMES", "group", "call", "!")
_CURES = {
    ",": "a decimal point is '.', and only one expression can stand here",
    ";": "only one expression can stand here",
    "NUMBER": "write '*' or '^' before it",
    ".": "write '*' for a product",
}


class _Bracket:
    def __init__(self, opening: Token, last_comma: int) -> None:
        self.opening, self.last_comma = opening, last_comma
        self.items: list[Token | Syntax] = []
        self.levels = 0  # of the deepest bracket inside


def parse(source: Source, tokens: list[Token], applies: Applies, *, free_order: bool) -> Syntax:
    """With `free_order`, a number may follow a factor with no sign between them."""
    if not tokens:
        raise ProblemError("the expression is empty")
    stack = [_Bracket(Token("", "", 0, 0), -1)]
    last_relation = -1
    has_lone_bars = "|" in source.text.replace("||", "")

    def close(closing: Token) -> None:
        bracket = stack.pop()
        parser = _Parser(source, bracket, closing, applies, free_order)
        entries, kind = parser.entries(), bracket.opening.kind
        group = Syntax("group", entries, bracket.opening.start, closing.end, kind)
        stack[-1].items.append(group.call("Abs", *entries) if kind == "|" else group)
        stack[-1].levels = max(stack[-1].levels, parser.levels + 1)
        check_levels(stack[-1].levels)

    for index, token in enumerate(tokens):
        top = stack[-1]
        previous = top.items[-1].kind if top.items else ""
        if token.kind == "|" and previous in _ENDS_A_VALUE:
            is_doubled = kind_at(tokens, index + 1) == "|" and not has_lone_bars
            if top.opening.kind == "|":
                close(token)
                continue
            if is_doubled or (last_relation > top.last_comma and not source.is_latex):
                token = token.becomes("or")
        elif token.kind == "|" and previous == "or" and not has_lone_bars:
            continue
        if token.kind in CLOSING or token.kind == "|":
            stack.append(_Bracket(token, index))
            check_levels(len(stack) - 1)
        elif token.kind in CLOSERS:
            if CLOSING.get(top.opening.kind) != token.kind:
                raise source.error(token, f"syntax error: unmatched {_quoted(source, token)}")
            close(token)
        else:
            top.items.append(token)
            top.last_comma = index if token.kind == "," else top.last_comma
            last_relation = index if token.kind in RELATIONS else last_relation
    if len(stack) > 1:
        opening = stack[-1].opening
        raise source.error(opening, f"syntax error: {_quoted(source, opening)} is never closed")
    end = Token("", "", len(source.text), len(source.text))
    return _Parser(source, stack[0], end, applies, free_order).whole()


def _quoted(source: Source, item: Token | Syntax) -> str:
    return shown(source.written(item)[:20]).replace("\\\\", "\\")


class _Parser:
    """Recursive descent over the inside of one bracket, whose own brackets are parsed already."""

    def __init__(
        self, source: Source, bracket: _Bracket, end: Token, applies: Applies, free_order: bool
    ) -> None:
        self._source, self._applies, self._free_order = source, applies, free_order
        self._items = [*bracket.items, end]
        self._position = 0
        self._depth = 0
        self.levels = bracket.levels

    def whole(self) -> Syntax:
        node = self._fraction()
        self._finish()
        return node

    def entries(self) -> list[Syntax]:
        entries = [self._fraction()]
        while self._take(",") and self._position < len(self._items) - 1:
            entries.append(self._fraction())
        self._finish()
        return entries

    def _finish(self) -> None:
        if self._position < len(self._items) - 1:
            raise self._unexpected()

    def _kind(self, ahead: int = 0) -> str:
        index = self._position + ahead
        return self._items[index].kind if index < len(self._items) else ""

    def _take(self, *kinds: str) -> Token | None:
        item = self._items[self._position]
        if isinstance(item, Token) and item.kind in kinds:
            self._position += 1
            return item
        return None

    def _group(self) -> Syntax | None:
        item = self._items[self._position]
        return item if isinstance(item, Syntax) and item.kind == "group" else None

    def _needed_group(self) -> Syntax:
        group = self._group()
        if group is None:
            raise self._unexpected()
        self._position += 1
        return group

    def _unexpected(self) -> ProblemError:
        item = self._items[self._position]
        if not item.kind:
            return self._source.error(item, "syntax error: the expression ends too soon")
        cure = f"; {_CURES[item.kind]}" if item.kind in _CURES else ""
        cause = f"syntax error: unexpected {_quoted(self._source, item)}{cure}"
        return self._source.error(item, cause)

    def _nested(self, rule: Callable[[], Syntax]) -> Syntax:
        self._depth += 1
        self._reach(self._depth - 1)
        node = rule()
        self._depth -= 1
        return node

    def _reach(self, levels: int) -> None:
        check_levels(levels)
        self.levels = max(self.levels, levels)

    def _fraction(self) -> Syntax:
        node = self._located()
        if self._take("over"):
            parts = [part.new("group", part, text="tex{") for part in (node, self._located())]
            return joined("product", parts, "*/")
        return node

    def _located(self) -> Syntax:
        node = self._conditional()
        if word := self._take("at", "as", "/."):
            return located(node, self._relation(), is_limit=word.kind == "as")
        return node

    def _conditional(self) -> Syntax:
        node = self._either()
        if not self._take("if"):
            return node
        test = self._either()
        if not self._take("else"):
            raise self._source.error(test, "`if` needs an `else`")
        otherwise = self._nested(self._conditional)
        return choice(joined("group", [node, otherwise]), [(test, node)], otherwise)

    def _either(self) -> Syntax:
        choices: list[Syntax] = []
        while not choices or self._take("or"):
            tests = [self._negation()]
            while self._take("&", "and"):
                tests.append(self._negation())
            choices.append(_connected("And", tests))
        return _connected("Or", choices)

    def _negation(self) -> Syntax:
        if self._take("~", "not", "!"):
            node = self._nested(self._negation)
            return node.call("Not", node)
        return self._relation()

    def _relation(self) -> Syntax:
        sides, signs = [self._sum()], []
        while sign := self._take(*RELATIONS, "=", "->"):
            signs.append(sign.kind)
            sides.append(self._sum())
        return joined("relation", sides, signs) if signs else sides[0]

    def _sum(self) -> Syntax:
        start = self._items[self._position].start
        terms, signs = [], []
        sign = self._take("+", "-")
        while True:
            signs.append(sign.kind if sign else "+")
            terms.append(self._product())
            node = terms[0]
            if not (sign := self._take("+", "-")) or self._ends_a_point():
                break
        if len(terms) > 1 or node.start > start:
            node = Syntax("sum", terms, start, terms[-1].end, marks=signs)
        return node.new("side", node, order=int(f"{sign.kind}1")) if sign else node

    def _ends_a_point(self) -> bool:
        may_be_point = self._source.is_condition or self._source.is_survey
        return may_be_point and self._position == len(self._items) - 1

    def _product(self) -> Syntax:
        factors = [("*", self._signed())]
        while True:
            if mark := self._take("*", "/", "./", "//", "%"):
                factors.append((mark.kind, self._signed()))
            elif self._take("|_"):
                factors = [("*", located(product_of(factors), self._needed_group()))]
            elif self._kind() in _STARTS_A_FACTOR or self._is_number_factor(factors[-1][1]):
                factors.append(("", self._power()))
            else:
                return product_of(factors)

    def _is_number_factor(self, previous: Syntax) -> bool:
        if self._kind() != "NUMBER":
            return False
        if self._free_order:
            return self._kind(-1) != "NUMBER" or previous.kind in ("power", "function")
        return previous.kind == "function"

    def _signed(self) -> Syntax:
        if sign := self._take("+", "-"):
            node = self._nested(self._signed)
            return Syntax("sum", [node], sign.start, node.end, marks=sign.kind)
        return self._power()

    def _power(self) -> Syntax:
        node = self._postfixed(self._atom())
        if self._take("^"):
            node = joined("power", [node, self._nested(self._signed)])
        elif self._take("$"):
            node = joined("repeat", [node, self._atom()])
        return node

    def _postfixed(self, node: Syntax) -> Syntax:
        length = 0
        while True:
            if self._kind() in ("PRIMES", "BY") and node.kind != "number":
                node = self._differentiated(node)
            elif mark := self._take("!"):
                if self._kind() == "!":
                    raise self._source.error(mark, "a double factorial cannot be read")
                node = Syntax("call", [node], node.start, mark.end, "factorial", "(")
            elif self._kind(1) in ("NAME", "FUNCTION") and self._take("."):
                node = self._method(node)
            else:
                return node
            self._reach(length := length + 1)

    def _differentiated(self, node: Syntax) -> Syntax:
        """Primes, or a subscript that repeats the variable."""
        mark = self._items[self._position]
        self._position += 1
        variable, order = "", mark.text.count("'")
        if mark.kind == "BY":
            variable, order = mark.text[0], len(mark.text)
        return Syntax("derivative", [node], node.start, mark.end, variable, order=order)

    def _method(self, node: Syntax) -> Syntax:
        name = self._items[self._position]
        self._position += 1
        if self._kind() != "group":
            raise self._source.error(name, f"unknown name {shown(name.text)} after '.'")
        group = self._needed_group()
        return Syntax("call", [node, *group.args], node.start, group.end, name.text, "(")

    def _atom(self) -> Syntax:
        item = self._items[self._position]
        if item.kind not in (*_STARTS_A_FACTOR, "NUMBER"):
            raise self._unexpected()
        self._position += 1
        if isinstance(item, Syntax):
            return item
        if item.kind == "lim":
            place = self._needed_group()
            return located(self._nested(self._product), place, is_limit=True)
        if item.kind == "OPERATOR":
            return Syntax("operator", [], item.start, item.end, item.text, order=1)
        if item.kind == "FUNCTION":
            return self._call(item)
        leaf = Syntax(_LEAVES[item.kind], [], item.start, item.end, item.text)
        return (self._value(item) if item.kind == "NAME" else None) or leaf

    def _value(self, name: Token) -> Syntax | None:
        """u(x), u'(0) or V^2(x), if that is what follows the name."""
        restart = self._position
        primes = self._take("PRIMES")
        scope = self._source.scope
        is_function = name.text in scope.end_values or name.text in scope.functions
        exponent = self._exponent() if is_function else None
        group = self._group()
        if group is None or not self._applies(name, self._items[self._position - 1].end, group):
            self._position = restart
            return None
        self._position += 1
        order = primes.text.count("'") if primes else 0
        node = Syntax("value", [group], name.start, group.end, name.text, order=order)
        return raised(self._source, node, exponent)

    def _exponent(self) -> Syntax | None:
        """That of sin^2(x)."""
        length = 3 if self._kind(1) == "-" else 2
        if self._kind() != "^" or self._kind(length - 1) not in ("NUMBER", "group"):
            return None
        self._position += length - 1
        node = self._atom()
        return node.new("sum", node, marks="-") if length == 3 else node

    def _call(self, name: Token) -> Syntax:
        index = [self._needed_group()] if self._take("_") else []
        exponent = self._exponent()
        if primes := self._take("PRIMES"):
            raise self._source.error(primes, "syntax error: a prime is out of place")
        group = self._group()
        # LaTeX's braces and fractions do not show where an argument ends.
        while group and group.text == "tex{" and group.args[0].kind == "group":
            group = group.args[0] if len(group.args) == 1 else None
        if group is None or group.text in ("tex{", "frac{"):
            end = self._items[self._position - 1].end
            args = [*index, *([exponent] if exponent else [])]
            return Syntax("function", args, name.start, end, name.text, order=len(index))
        end = self._needed_group().end
        node = Syntax("call", [*index, *group.args], name.start, end, name.text, [group.text])
        return raised(self._source, node, exponent)


def _connected(function: str, tests: list[Syntax]) -> Syntax:
    return tests[0] if len(tests) == 1 else joined("group", tests).call(function, *tests)


def raised(source: Source, call: Syntax, exponent: Syntax | None) -> Syntax:
    """f^n(x), which is a power unless n = -1."""
    if exponent is None:
        return call
    if source.written(exponent.inner).strip("- ") == "1" and exponent.inner.kind == "sum":
        raise source.ambiguous(exponent, f"1/{call.text}(...)", f"arc{call.text}(...)")
    return call.new("power", call, exponent, text=call.text)


def located(node: Syntax, place: Syntax, *, is_limit: bool = False) -> Syntax:
    """The node at a place that is written as `x = 0`, `x -> 0` or `0`."""
    point, variable = place.inner, ""
    if point.marks in (("=",), ("->",)) and point.args[0].kind == "name":
        variable, point = point.args[0].text, point.args[1]
    start, end = min(node.start, place.start), max(node.end, place.end)
    return Syntax("at", [node, point], start, end, variable, order=is_limit)


def choice(place: Syntax, cases: list[tuple[Syntax, Syntax]], otherwise: Syntax) -> Syntax:
    """The value of the first (test, value) whose test holds."""
    cases = [*cases, (place.new("constant", text="True"), otherwise)]
    return place.call("Piecewise", *(place.new("group", v, test, text="(") for test, v in cases))
