"""Parameters: constants, and named expressions in the variable."""

import re
from collections.abc import Mapping
from functools import partial
from graphlib import CycleError, TopologicalSorter

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.expression.reading.names import Scope, Variable
from nsbf_mp.expression.reading.reader import names_in, read_expression, reading
from nsbf_mp.expression.reading.spelling import shown, suggestion
from nsbf_mp.expression.tree import ONE, Node, X, substitute, walk
from nsbf_mp.problem.meaning.vocabulary import Function
from nsbf_mp.problem.scalar import as_scalar

COORDINATES = {*"rstuvwxyz", "chi", "eta", "phi", "psi", "rho", "tau", "theta", "xi", "zeta"}
# W = V(V(x)) doubles a tree, and the next definition may double it again. Building this many
# nodes takes a second or two.
_MOST_NODES = 50_000
_NUMBER_OR_FRACTION = r"[-0-9./]+"


class Definitions:
    def __init__(self, functions: Mapping[str, Function]) -> None:
        self.constants: dict[str, Node] = {}
        self.functions = dict(functions)
        #: For each name that a parameter uses without a definition, the first such parameter.
        self.borrowed: dict[str, str] = {}
        self._calls: dict[tuple[Node, Node], Node] = {}
        self._nodes_built = 0

    def call(self, body: Node, argument: Node) -> Node:
        if argument is not X and (body, argument) not in self._calls:
            self._nodes_built += len(walk(body))
            if self._nodes_built > _MOST_NODES:
                raise LimitError(
                    f"named expressions add up to more than the limit of {_MOST_NODES:,} operations"
                )
            self._calls[body, argument] = substitute(body, argument)
        return self._calls.get((body, argument), body)

    def scope_for(self, text: str, variable: Variable) -> Scope:
        """Nobody writes w(x) for w times x, so there a constant is a constant function."""
        known = Scope(self.constants, functions=self.functions)
        called = called_constants(text, known, variable.name)
        constants = {name: node for name, node in self.constants.items() if name not in called}
        functions = {name: partial(substitute, self.constants[name]) for name in called}
        return Scope(constants, variable, functions=self.functions | functions)


def called_constants(text: str, scope: Scope, variable: str | None) -> list[str]:
    """The constants that a text applies to the bare variable, as w(x) with w = 1."""
    if not (scope.constants and _may_call_a_constant(text, scope)):
        return []
    variables = {variable} if variable else COORDINATES
    arguments = names_in(text, scope).arguments
    return [n for n in arguments if n in scope.constants and variables & set(arguments[n])]


def _may_call_a_constant(text: str, scope: Scope) -> bool:
    """It does not if each bracket follows a sign or a built-in function, which spares a parse."""
    if "\\" in text or "^*" in text:  # a name or a space may then end in a sign
        return "(" in text or "[" in text
    heads = re.findall(r"(\b\w++|[^\w\s(,+*/^=-])\s*+[(\[]", text)
    return not all(map(scope.is_function, heads))


def read_definitions(
    texts: Mapping[str, str], tables: Mapping[str, Function], variable: Variable
) -> Definitions:
    """A parameter may be written in terms of others, in any order."""
    definitions = Definitions(tables)
    any_values = Scope(dict.fromkeys(texts, ONE), functions=tables)
    needs: dict[str, list[str]] = {}
    free: dict[str, tuple[str, ...]] = {}
    for name, text in texts.items():
        if re.fullmatch(_NUMBER_OR_FRACTION, text):
            needs[name], free[name] = [], ()
            continue
        with reading(f"parameter {name}"):
            names = names_in(text, any_values)
            for other in names.free:
                if other.lower() not in COORDINATES:
                    hint = suggestion(other, [*texts, *tables, "pi"])
                    raise ProblemError(f"unknown name {shown(other)}{hint}")
        needs[name] = [other for other in names.used if other in texts and other != name]
        free[name] = names.free
        for other in names.used:
            if other not in texts:
                definitions.borrowed.setdefault(other, name)
    try:
        for name in TopologicalSorter(needs).static_order():
            _define(definitions, name, texts[name], free[name], variable)
    except CycleError as error:
        cycle = ", ".join(error.args[1][1:])
        raise ProblemError(f"the parameters {cycle} are defined by each other") from None
    return definitions


def _define(
    definitions: Definitions, name: str, text: str, free: tuple[str, ...], variable: Variable
) -> None:
    """Whether a parameter is a function depends on its text: 1 + c*x is one when c is 0, too."""
    label = f"parameter {name}"
    if not (free or definitions.functions):
        definitions.constants[name] = as_scalar(text, label, definitions.constants).node
        return
    arguments: list[Node] = []

    def recorded(function: Function, argument: Node) -> Node:
        arguments.append(argument)
        return function(argument)

    with reading(label):
        scope = definitions.scope_for(text, variable)
        functions = {key: partial(recorded, f) for key, f in scope.functions.items()}
        node = read_expression(text, Scope(scope.constants, variable, functions=functions))
    if free or not all(argument.is_constant for argument in arguments):
        definitions.functions[name] = partial(definitions.call, node)
    else:
        definitions.constants[name] = node
