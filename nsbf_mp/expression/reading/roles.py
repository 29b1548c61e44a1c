"""The names of a text by their roles, from which a problem's unknown and eigenvalue are found."""

from typing import NamedTuple

from nsbf_mp.expression.reading.names import CONSTANTS, TRUTH_VALUES, Scope, is_infinity
from nsbf_mp.expression.reading.syntax import Syntax, rewritten
from nsbf_mp.expression.reading.translation import GREEK_FUNCTIONS, Translation, translate
from nsbf_mp.expression.tree import walk


class Names(NamedTuple):
    """Each in the order of the text."""

    used: tuple[str, ...]  # all but the built-in functions, and the e of e^x
    free: tuple[str, ...]  # those to which the scope gives no meaning
    differentiated: tuple[str, ...]  # those that carry a derivative, the likeliest unknown first
    arguments: dict[str, tuple[str, ...]]  # the bare names that each is applied to
    variables: tuple[str, ...]  # of differentiation


def names_in(text: str, scope: Scope) -> Names:
    """For a text that cannot be read yet, since the roles of its names are open."""
    return names_of(translate(text, scope, is_survey=True))


def names_of(translation: Translation) -> Names:
    scope = translation.source.scope

    def is_free(name: str) -> bool:
        return scope.is_free(name) or (scope.is_function(name) and name not in scope.end_values)

    def without_euler(node: Syntax) -> Syntax:
        base = node.args[0].text if node.kind == "power" else ""
        is_euler = base in ("e", "E") and not scope.is_defined(base)
        if is_euler and any(map(is_free, node.args[1].names)):
            return node.call("exp", node.args[1])
        return node

    nodes = walk(rewritten(translation.root, without_euler))
    named = sorted(
        (node for node in nodes if node.kind in ("name", "value", "derivative") and node.text),
        key=lambda node: node.end if node.kind == "derivative" else node.start,
    )
    variables = _distinct([node.text for node in named if node.kind == "derivative"])
    differentiated = [n for n in _differentiated(nodes, variables) if not scope.is_defined(n)]
    hidden = _greek_functions(nodes).difference(differentiated)
    used = _distinct(
        [
            node.text
            for node in named
            if scope.is_defined(node.text)
            or not (node.text in hidden or node.text in TRUTH_VALUES or is_infinity(node.text))
        ]
    )
    arguments: dict[str, tuple[str, ...]] = {}
    for node in named:
        if node.kind == "value" and node.text in used:
            inner = node.args[0].inner
            if inner.kind == "name" and scope.is_free(inner.text):
                arguments[node.text] = _distinct([*arguments.get(node.text, ()), inner.text])
    return Names(used, tuple(filter(is_free, used)), tuple(differentiated), arguments, variables)


def _distinct(names: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def _differentiated(nodes: list[Syntax], variables: tuple[str, ...]) -> tuple[str, ...]:
    """Those right under a derivative, the highest order first; or else those in (x y)''."""
    orders: dict[str, int] = {}
    inside: set[str] = set()
    for node in nodes:
        operand = node.args[0].inner if node.kind == "derivative" else node
        if node.kind in ("derivative", "value") and node.order:
            if operand.kind in ("name", "value"):
                orders[operand.text] = max(orders.get(operand.text, 0), node.order)
            else:
                inside |= operand.names | operand.applied
    direct = sorted(orders, key=lambda name: -orders[name])
    latest_first = [
        node.text for node in reversed(nodes) if node.text in inside - {"x", *CONSTANTS}
    ]
    return _distinct([name for name in direct or latest_first if name not in variables])


def _greek_functions(nodes: list[Syntax]) -> set[str]:
    """Of delta and theta, those that have a bracket after them wherever they stand."""
    called = {
        node
        for product in nodes
        if product.kind == "product"
        for node, mark, after in zip(
            product.args, product.marks[1:], product.args[1:], strict=False
        )
        if not mark and (after.args[0] if after.kind == "power" else after).kind == "group"
    }
    bare = {
        node.text for node in nodes if node.kind in ("name", "derivative") and node not in called
    }
    return GREEK_FUNCTIONS.keys() - bare
