"""From the syntax tree to the expression tree: what each kind of node means."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.expression import tree
from nsbf_mp.expression.calculus import derivative
from nsbf_mp.expression.functions import FUNCTION_NAMES, all_of, any_of, apply, negation
from nsbf_mp.expression.reading.names import TRUTH_VALUES, NotFinite, is_infinity
from nsbf_mp.expression.reading.products import check_product
from nsbf_mp.expression.reading.sizes import checked_order, checked_size, numeral
from nsbf_mp.expression.reading.spelling import shown, suggestion
from nsbf_mp.expression.reading.syntax import Syntax
from nsbf_mp.expression.reading.translation import FORMULAS, GREEK_FUNCTIONS, Translation
from nsbf_mp.expression.tree import (
    MINUS_ONE,
    ONE,
    ZERO,
    Node,
    X,
    make,
    multiply,
    piecewise,
    power,
    walk,
)

# Each derivative can multiply the size of a tree.
_LARGEST_DIFFERENTIATED_TREE = 5_000
_ROUGH = ("piecewise", "Abs", "floor", "DiracDelta")
_INFINITIES = (tree.INFINITY, tree.MINUS_INFINITY)


class _Test(NamedTuple):
    """A condition, which holds where `node` is positive."""

    node: Node


# A list in brackets means nothing until a function takes it apart.
_Meaning: TypeAlias = Node | _Test | None
_CONSTANTS: dict[str, _Meaning] = {
    "pi": tree.PI,
    "e": tree.EULER,
    "I": tree.IMAGINARY_UNIT,
    "inf": tree.INFINITY,
    "nan": tree.UNDEFINED,  # np.select gives it where no case holds
    "True": _Test(ONE),
}


class Builder:
    def __init__(self, translation: Translation) -> None:
        self._translation = translation
        self._source, self._scope = translation.source, translation.source.scope
        self._known: dict[Syntax, _Meaning] = {}

    def value(self, node: Syntax) -> Node:
        """A finite value. A condition in brackets is 1 or 0, as in (x > 0)*x."""
        meaning = self._meaning(node)
        if isinstance(meaning, _Test):
            if node.kind != "group":
                cause = (
                    "a condition can stand only in Piecewise((value, condition)), or in brackets"
                )
                raise self._source.error(node, cause)
            return piecewise(meaning.node, ONE, ZERO)
        if meaning is None:
            cause = "syntax error: a comma in brackets (a decimal point is '.')"
            raise self._source.error(node, cause)
        if meaning in _INFINITIES:
            written = shown(self._source.written(node))[1:-1].replace("\\\\", "\\")
            wall = "; an infinite wall is an end of `interval`" if self._scope.variable else ""
            raise NotFinite(f"{written} is not a finite number{wall}")
        if meaning.op == "side":
            raise self._source.error(node.end, "syntax error: the expression ends too soon")
        return meaning

    def point(self, node: Syntax) -> Node:
        """A value, or infinity where the scope allows that."""
        meaning = self._meaning(node)
        if isinstance(meaning, Node) and meaning in _INFINITIES and self._scope.allow_infinity:
            return meaning
        return self.value(node)

    def _meaning(self, root: Syntax) -> _Meaning:
        if root not in self._known:
            for node in walk(root):
                if node not in self._known:
                    self._known[node] = getattr(self, f"_{node.kind}")(node)
        return self._known[root]

    def _test(self, node: Syntax) -> Node:
        meaning = self._meaning(node)
        if not isinstance(meaning, _Test):
            raise self._source.error(node, "a condition such as x < 1 or True is needed")
        return meaning.node

    def _number(self, node: Syntax) -> Node:
        for letter in node.text:
            if letter in "dD" and letter in self._scope.constants:
                raise self._source.error(node, f"{letter} is a parameter, so write '*' before it")
            if letter == self._scope.eigenvalue and ("+" in node.text or "-" in node.text):
                mantissa, _, rest = node.text.partition(letter)
                product = f"{mantissa}*{letter}{rest}"
                raise self._source.ambiguous(node, product, f"{mantissa}*10^({rest})")
        return numeral(node.text)

    def _constant(self, node: Syntax) -> _Meaning:
        return _CONSTANTS[node.text]

    def _name(self, node: Syntax) -> _Meaning:
        name, scope = node.text, self._scope
        if name in scope.end_values and name not in scope.constants:
            raise self._source.error(node, f"syntax error: {name} is a function: write {name}(...)")
        if name in scope.unknowns:
            return make("u")
        if not scope.is_defined(name):
            if name in TRUTH_VALUES:
                return _Test(TRUTH_VALUES[name])
            if is_infinity(name):
                return tree.INFINITY
        self._check_not_called(node)
        return scope.meaning(name)

    def _check_not_called(self, name: Syntax) -> None:
        """Only what looks like a variable makes a product with the bracket after it."""
        following = self._source.text[name.end : name.end + 2]
        is_called = following.lstrip().startswith("(") or (
            following.startswith("[") and name.text[0].isupper()
        )
        if not is_called or not self._scope.is_free(name.text):
            return
        if name.text == "H" and not self._scope.is_variable("H"):
            cause = "H is not a parameter or a function: write Heaviside for a step"
            raise self._source.error(name, cause)
        if name.is_word and not self._scope.is_variable(name.text):
            hint = suggestion(name.text, FUNCTION_NAMES.values())
            raise self._source.error(name, f"unknown function {shown(name.text)}{hint}")

    def _group(self, node: Syntax) -> _Meaning:
        return self._meaning(node.args[0]) if len(node.args) == 1 else None

    def _side(self, node: Syntax) -> Node:
        point = self.point(node.args[0])
        return point if point in _INFINITIES else make("side", point, value=node.order)

    def _sum(self, node: Syntax) -> Node:
        first = self._meaning(node.args[0])
        if len(node.args) == 1 and first in _INFINITIES:
            return _INFINITIES[(first is tree.INFINITY) == (node.marks[0] == "-")]
        terms = zip(node.marks, map(self.value, node.args), strict=True)
        return tree.add(*(-term if sign == "-" else term for sign, term in terms))

    def _product(self, node: Syntax) -> Node:
        values = [self.value(factor) for factor in node.args]
        check_product(self._translation, node, values)
        factors: list[Node] = []
        for mark, value in zip(node.marks, values, strict=True):
            if mark == "%":
                factors = [apply("mod", [multiply(*factors), value])]
            elif mark == "//":
                factors = [apply("floor", [multiply(*factors) / value])]
            else:
                factors.append(power(value, MINUS_ONE) if mark in ("/", "./") else value)
        return checked_size(multiply(*factors))

    def _power(self, node: Syntax) -> Node:
        base, exponent = map(self.value, node.args)
        if node.text and (exponent.op != "number" or exponent in (ZERO, MINUS_ONE)):
            cause = f"write {node.text}(x)^n, or the inverse function by its name"
            raise self._source.error(node.args[1], cause)
        return checked_size(power(base, exponent))

    def _relation(self, node: Syntax) -> _Test:
        tests = []
        for sign, (left, right) in zip(node.marks, pairwise(node.args), strict=True):
            excess = self._excess(left, right)
            if sign == "->":
                raise self._source.error(left.end, "syntax error: unexpected '->'")
            if sign in ("=", "!="):
                test = any_of(excess, -excess)
            else:
                test = excess if sign in (">", "<=") else -excess
            tests.append(negation(test) if sign in ("=", "<=", ">=") else test)
        return _Test(tests[0] if len(tests) == 1 else all_of(*tests))

    def _excess(self, left: Syntax, right: Syntax) -> Node:
        signs = [
            m.value if isinstance(m, Node) and m in _INFINITIES else 0
            for m in map(self._meaning, (left, right))
        ]
        if any(signs):
            return tree.number(signs[0] - signs[1])
        return self.value(left) - self.value(right)

    def _derivative(self, node: Syntax) -> Node:
        value, scope = self.value(node.args[0]), self._scope
        if node.text and scope.variable and scope.meaning(node.text) is not X:
            raise self._source.error(node, f"{node.text} has a value, so it cannot be the variable")
        is_meant = node.text or node.args[0].mentions(scope.functions) or scope.unknowns
        if is_meant and scope.variable is not None and not scope.end_values:
            return self._differentiated(node, value, node.order)
        place = node.end - 1 if self._source.text[node.end - 1] == "'" else node.start
        raise self._source.error(place, "syntax error: a prime is out of place")

    def _differentiated(self, node: Syntax, value: Node, order: int) -> Node:
        """An equation keeps its primes, since it can check that what they act on has no jump."""
        for _ in range(order):
            if self._scope.unknowns and not self._scope.end_values and node.kind == "derivative":
                value = make("prime", value)
                continue
            parts = tree.walk(value)
            if len(parts) > _LARGEST_DIFFERENTIATED_TREE:
                raise LimitError("a derivative is too long; write it out")
            if any(part.op in _ROUGH and not part.is_constant for part in parts):
                cause = "this may have a jump or a kink, so write its derivative out"
                raise self._source.error(node, cause)
            value = derivative(value)
        return value

    def _value(self, node: Syntax) -> Node:
        scope, (argument,) = self._scope, node.args
        if node.text in scope.end_values:
            if argument.inner.marks == ("=",) and argument.inner.args[0].kind == "name":
                argument = argument.inner.args[1]  # u(x = 0)
            return scope.end_values[node.text](node.order, self._approached(argument))
        point = self.value(argument)
        as_derivative = node.new("derivative", order=node.order)
        if node.text in scope.unknowns:
            return self._differentiated(as_derivative, make("u"), node.order)
        function = scope.functions[node.text]
        if not node.order:
            return function(point)
        if point is X:
            return self._differentiated(as_derivative, function(X), node.order)
        return tree.substitute(self._differentiated(node, function(X), node.order), point)

    def _approached(self, argument: Syntax) -> Node:
        """A point with its side, which may also be written as in 1+0 and -0."""
        meaning, inner = self._meaning(argument), argument.inner
        if isinstance(meaning, Node) and meaning.op == "side":
            return meaning
        point = self.point(argument)
        if inner.kind == "sum" and (inner.args[-1].kind, inner.args[-1].text) == ("number", "0"):
            return make("side", point, value=int(f"{inner.marks[-1]}1"))
        return point

    def _function(self, node: Syntax) -> Node:
        name = node.text
        cause = f"syntax error: {name} is a function: write {name}(...), or make it a parameter"
        raise self._source.error(node.end, cause)

    def _repeat(self, node: Syntax) -> Node:
        raise self._source.error(node.args[0].end, "syntax error: unexpected '$'")

    def _call(self, node: Syntax) -> _Meaning:
        args = node.args[0].inner.items if len(node.args) == 1 else node.args
        args = node.args if len(args) == 1 else args
        name = GREEK_FUNCTIONS.get(node.text, node.text)
        formula = FORMULAS.get(name) or FUNCTION_NAMES.get(name.lower())
        if formula == "Piecewise":
            return self._piecewise(args if len(args[0].inner.items) > 1 else (node,))
        if formula in ("And", "Or"):
            return _Test((all_of if formula == "And" else any_of)(*map(self._test, args)))
        if formula == "Not" and len(args) == 1:
            return _Test(negation(self._test(args[0])))
        if formula is None or formula == "Not":
            hint = suggestion(name, FUNCTION_NAMES.values())
            raise self._source.error(node, f"unknown function {shown(name)}, in this form{hint}")
        values = [self.value(arg) for arg in args]
        try:
            return checked_size(checked_order(_computed(name, formula, values)))
        except ProblemError as error:
            raise self._source.error(node, str(error)) from None

    def _piecewise(self, pairs: tuple[Syntax, ...]) -> Node:
        args = []
        for pair in pairs:
            parts = pair.args if pair.kind == "call" else pair.inner.items
            parts = parts[0].inner.items if len(parts) == 1 else parts
            if len(parts) != 2:
                raise self._source.error(pair, "Piecewise takes pairs (value, condition)")
            args += [self._test(parts[1]), self.value(parts[0])]
        return piecewise(*args, tree.UNDEFINED)


def _computed(name: str, formula: str | Callable[..., Node], values: list[Node]) -> Node:
    if formula == "DiracDelta":
        if len(values) != 1 or "x" not in values[0].uses:
            raise ProblemError(f"{name} takes one argument, which holds the variable")
        return make("DiracDelta", *values)
    if formula == "log_":
        return apply("log", values[::-1])
    if formula == "polygamma" and len(values) == 1:
        values = [ZERO, *values]
    if isinstance(formula, str):
        return apply(formula, values)
    try:
        return formula(*values)
    except TypeError:
        raise ProblemError(f"{name} cannot take {len(values)} arguments") from None
