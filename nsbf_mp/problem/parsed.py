"""From the text of a problem to its exact trees. The checks on its interval come later."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.evaluation import is_real, recording_zeros, rough_value
from nsbf_mp.expression.reading.names import Scope, Variable
from nsbf_mp.expression.reading.reader import read_expression, reading
from nsbf_mp.expression.reading.spelling import shown
from nsbf_mp.expression.tree import INFINITY, MINUS_INFINITY, ONE, ZERO, Node
from nsbf_mp.problem.conditions.boundary import Boundary
from nsbf_mp.problem.conditions.pairing import equations_among, paired
from nsbf_mp.problem.conditions.values import outline
from nsbf_mp.problem.equation import Equation
from nsbf_mp.problem.meaning.definitions import Definitions, read_definitions
from nsbf_mp.problem.meaning.operator import read_coefficients, read_operator
from nsbf_mp.problem.meaning.roles import (
    eigenvalue_of_conditions,
    stated_eigenvalue,
    unknown_of_conditions,
)
from nsbf_mp.problem.meaning.vocabulary import EigenvalueName, Function, Vocabulary
from nsbf_mp.problem.points.deltas import check_no_delta
from nsbf_mp.problem.points.gathering import gather
from nsbf_mp.problem.points.link import PointLink
from nsbf_mp.problem.scalar import Scalar, as_scalar
from nsbf_mp.problem.statement import Statement

if TYPE_CHECKING:
    from nsbf_mp.problem.tables.function import TableFunction


@dataclass(frozen=True)
class Parsed:
    """Either `equation` is set, or `coefficients` holds p, q and r. No tree holds a delta."""

    variable: str
    unknown: str
    left: Node
    right: Node
    constants: Mapping[str, Node]  # the parameters, and the ends as a and b
    coefficients: Mapping[str, Node | Callable[..., Any]]
    equation: Equation | None
    breakpoints: tuple[Scalar, ...]
    #: One text for both ends, two texts, or ready rows. None given is "friedrichs".
    boundary: tuple[str, ...] | Boundary
    #: From left to right, and each a breakpoint too. With an equation they act on its own flux.
    links: tuple[PointLink, ...] = ()
    #: Every tree and link above is for lambda, and this says how the typed eigenvalue relates.
    eigenvalue: EigenvalueName = field(default_factory=EigenvalueName)
    functions: Mapping[str, Function] = field(default_factory=dict)  # named expressions, tables
    #: The step function by which interfaces have multiplied the typed p, q and r.
    scale: Node = ONE
    #: Constants that were taken for 0 by their digits. A proof must confirm them.
    assumed_zero: tuple[Node, ...] = ()

    @property
    def right_scale(self) -> Node:
        return self.scale.args[-1] if self.scale.args else self.scale

    @property
    def has_integrating_factor(self) -> bool:
        return self.equation is not None and self.equation.drift is not ZERO

    @property
    def ends(self) -> tuple[Node, Node]:
        return self.left, self.right

    @property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.unknown, self.eigenvalue, self.constants, self.functions)

    def scope(self) -> Scope:
        """For another expression in the problem's variable."""
        return Scope(self.constants, Variable(self.variable), functions=self.functions)


def parse(statement: Statement) -> Parsed:
    with recording_zeros() as zeros:
        parsed = _read(statement)
    return replace(parsed, assumed_zero=tuple(dict.fromkeys(zeros)))


def _read(statement: Statement) -> Parsed:
    variable, tables = Variable(), _read_tables(statement)
    definitions = read_definitions(dict(statement.parameters), tables, variable)
    ends = _read_interval(statement.interval, definitions.constants)
    constants = {"a": ends[0], "b": ends[1], **definitions.constants}
    stated = None if statement.eigenvalue is None else stated_eigenvalue(statement.eigenvalue)
    with reading("boundary"):
        texts = equations_among(statement.boundary)
    texts += [text for interface in statement.interfaces for text in interface]
    scope = Scope(constants, functions=definitions.functions)
    if statement.equation is None:
        equation, eigenvalue = None, stated
        name = stated.name if stated else None
        coefficients = read_coefficients(statement, definitions, variable, name)
        with reading("boundary"):
            unknown = unknown_of_conditions(texts, scope)
    else:
        coefficients = {}
        with reading("equation"):
            equation, unknown, eigenvalue = read_operator(
                statement.equation, definitions, variable, stated, texts
            )
        if eigenvalue is None:
            with reading("boundary"):
                eigenvalue = eigenvalue_of_conditions(texts, unknown, scope)
    eigenvalue = eigenvalue or EigenvalueName()
    _check_names(eigenvalue, variable, definitions)
    vocabulary = Vocabulary(unknown, eigenvalue, constants, definitions.functions)
    if equation is None or equation.weight is ZERO:
        weight = equation.weight if equation else coefficients["r"]
        label = "equation" if equation else "r must be positive"
        vocabulary = _with_power_of_conditions(vocabulary, texts, weight is not ZERO, label)
    found = gather(coefficients, equation, statement.interfaces, vocabulary, ends)
    trees = found.equation.parts if found.equation else found.coefficients.values()
    for table in tables.values():
        table.check_covers((tree for tree in trees if isinstance(tree, Node)), ends)
    breakpoints = [as_scalar(text, "breakpoints", constants) for text in statement.breakpoints]
    with reading("boundary"):
        boundary = paired(statement.boundary, vocabulary, ends)
    return Parsed(
        variable.name or "x",
        unknown,
        *ends,
        constants,
        found.coefficients,
        found.equation,
        (*breakpoints, *(Scalar(link.left) for link in found.links)),
        boundary,
        found.links,
        vocabulary.eigenvalue._replace(sign=found.sign),
        definitions.functions,
        found.scale,
    )


def _read_tables(statement: Statement) -> dict[str, "TableFunction"]:
    functions = {}
    for name, table in statement.tables:
        from nsbf_mp.problem.tables.function import TableFunction  # most problems have none

        with reading(f"table {name}"):
            functions[name] = TableFunction(name, table)
    return functions


def _read_interval(texts: tuple[str, ...], parameters: dict[str, Node]) -> tuple[Node, Node]:
    with reading("interval"):
        left, right = (read_expression(t, Scope(parameters, allow_infinity=True)) for t in texts)
        for end in (left, right):
            check_no_delta(end, "an end")
            if end.op != "infinity" and not is_real(end):
                raise ProblemError("its ends must be real")
        if "infinity" in (left.op, right.op):
            is_empty = left is INFINITY or right is MINUS_INFINITY
        else:
            is_empty = rough_value(right - left) <= 0
    if is_empty:
        raise ProblemError(
            f"the interval is empty: its left end {shown(texts[0])} must be below its right end "
            f"{shown(texts[1])}"
        )
    return left, right


def _check_names(eigenvalue: EigenvalueName, variable: Variable, definitions: Definitions) -> None:
    defined = [*definitions.constants, *definitions.functions]
    if eigenvalue.name in defined:
        raise ProblemError(
            f"{shown(eigenvalue.name)} cannot be the name of a parameter: it is the eigenvalue"
        )
    if holder := definitions.borrowed.get(eigenvalue.name):
        raise ProblemError(
            f"parameter {holder} holds the eigenvalue {eigenvalue.name}; write it out where it "
            "is used"
        )
    # With a parameter `beta` and no other name, `Beta` would pass for the variable.
    for name in defined:
        if variable.name and len(name) > 1 and name.lower() == variable.name.lower():
            raise ProblemError(f"unknown name {shown(variable.name)}; did you mean {shown(name)}?")


def _with_power_of_conditions(
    vocabulary: Vocabulary, texts: list[str], has_weight: bool, label: str
) -> Vocabulary:
    """Where no equation holds the eigenvalue, the conditions show whether it is a square.

    lambda^2 in a condition stays what it says, since p, q and r are those of lambda itself.
    """
    eigenvalue = vocabulary.eigenvalue
    if has_weight and eigenvalue.name == "lambda":
        return vocabulary
    with reading("boundary"):
        powers = {power for text in texts for _, power in outline(text, vocabulary).form} - {0}
    if not (powers or has_weight):
        raise ProblemError(
            f"{label}: there is no term {eigenvalue.name}*u, and no condition holds the "
            "eigenvalue; if that has another name, give it with the key `eigenvalue`"
        )
    if eigenvalue.name != "lambda" and powers and not any(power % 2 for power in powers):
        return vocabulary._replace(eigenvalue=eigenvalue._replace(is_square=True))
    return vocabulary
