"""A condition as a linear form in the values that it names, such as u'(0) and p(1+)."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.evaluation import is_zero, rough_value
from nsbf_mp.expression.reading.names import Scope, Variable
from nsbf_mp.expression.reading.reader import equation_in, split_side
from nsbf_mp.expression.reading.roles import names_of
from nsbf_mp.expression.reading.translation import translate
from nsbf_mp.expression.tree import ZERO, Node, X, make, opaque
from nsbf_mp.problem.conditions.boundary import Row
from nsbf_mp.problem.meaning.definitions import COORDINATES
from nsbf_mp.problem.meaning.linear import Form, linear_form
from nsbf_mp.problem.meaning.vocabulary import Vocabulary
from nsbf_mp.problem.points.deltas import check_no_delta
from nsbf_mp.problem.scalar import digits_of

UNKNOWNS = ("u", "u'")


class Value(NamedTuple):
    name: str  # "u", "u'", or that of a coefficient
    point: Node  # it holds the variable in a condition such as u(x + 1) = u(x)
    side: int  # -1 or 1 for a one-sided value, else 0


class Outline(NamedTuple):
    """A condition with a leaf in place of each value, in powers of the eigenvalue as typed."""

    form: Form
    values: dict[Node, Value]


def column(position: int) -> Node:
    """The unknown of a row's entry: u(a), p u'(a), u(b) or p u'(b)."""
    return make("u", value=("column", position))


def condition_scope(
    vocabulary: Vocabulary, meaning: Callable[[Value], Node], one_sided: Collection[str] = ()
) -> Scope:
    """`one_sided` are those of the problem's own functions that `meaning` is to evaluate."""
    functions = {n: f for n, f in vocabulary.functions.items() if n not in one_sided}
    taken = (*functions, vocabulary.eigenvalue.name)
    names = {name: name for name in ("p", "q", "r", *one_sided) if name not in taken}
    names |= dict.fromkeys(("u", vocabulary.unknown), "u")
    return Scope(
        vocabulary.constants,
        unknowns=("u", vocabulary.unknown),
        end_values={typed: partial(_value, meaning, name) for typed, name in names.items()},
        eigenvalue=vocabulary.eigenvalue.name,
        functions=functions,
        allow_infinity=True,
    )


def _value(meaning: Callable[[Value], Node], name: str, primes: int, point: Node) -> Node:
    if primes and name != "u":
        raise ProblemError(f"the derivative of {name} cannot appear in it")
    if primes > 1:
        raise ProblemError("only u and u' may appear in it")
    return meaning(Value(name + "'" * primes, *split_side(point)))


def read_form(text: str, scope: Scope) -> Form:
    """The variable may stand only in a point, as in u(x + 1) = u(x)."""
    translation = translate(text, scope)
    names = names_of(translation)
    if len(names.free) == 1 and names.free[0] in COORDINATES:
        translation = translate(text, replace(scope, variable=Variable(names.free[0])))
    tree = equation_in(translation)
    check_no_delta(tree, "it")
    form = linear_form(tree, [])
    if not all(coefficient.is_constant for coefficient in form.values()):
        raise ProblemError(
            f"unknown name {(names.free or ('x',))[0]!r}, where a constant is needed"
        )
    return form


def outline(text: str, vocabulary: Vocabulary) -> Outline:
    leaves: dict[Value, Node] = {}

    def leaf(value: Value) -> Node:
        if value not in leaves:
            is_unknown = value.name in UNKNOWNS
            leaves[value] = make("u", value=value) if is_unknown else opaque(lambda: mp.one)
        return leaves[value]

    form = read_form(text, condition_scope(vocabulary, leaf))
    return Outline(form, {node: value for value, node in leaves.items()})


def row_from(form: Form, vocabulary: Vocabulary) -> Row:
    """The row of a form in the unknowns that `column` gives."""
    row: Row = ([], [], [], [], [])
    for (unknown, degree), coefficient in vocabulary.eigenvalue.in_lambda(form).items():
        entry = row[unknown.value[1] if unknown else 4]
        entry += [ZERO] * (degree + 1 - len(entry))
        entry[degree] = coefficient if unknown else -coefficient
    if all(is_zero(coefficient) for entry in row[:4] for coefficient in entry):
        raise ProblemError("it does not involve u or u' at an end")
    return row


def end_of(point: Node, ends: tuple[Node, Node]) -> int:
    """0 if the point is the left end, and 1 if it is the right one."""
    if not point.is_constant:
        raise ProblemError("a condition holds at an end of the interval, written as a number")
    for position, end in enumerate(ends):
        if point is end or ("infinity" not in (point.op, end.op) and is_zero(point - end)):
            return position
    raise ProblemError(
        f"{digits_of(point)} is not exactly an end of the interval "
        f"[{digits_of(ends[0])}, {digits_of(ends[1])}]; the ends may be written as a and b"
    )


def period_ends(points: Collection[Node], ends: tuple[Node, Node]) -> dict[Node, int]:
    """The ends that x and x + T stand for, where T is the length of the interval."""
    shifts = {point: point - X for point in points}
    is_finite = "infinity" not in (ends[0].op, ends[1].op)
    if is_finite and len(points) == 2 and all(shift.is_constant for shift in shifts.values()):
        low, high = sorted(points, key=lambda point: rough_value(shifts[point]).real)
        if is_zero(shifts[high] - shifts[low] - (ends[1] - ends[0])):
            return {low: 0, high: 1}
    raise ProblemError(
        "a condition holds at an end of the interval, written as a number, or else it compares "
        "u(x + T) with u(x), where T is exactly the length of the interval"
    )
