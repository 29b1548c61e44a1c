"""The rows of a `Boundary`, from the names or the equations of its conditions."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.reading.reader import reading
from nsbf_mp.expression.tree import MINUS_ONE, ONE, Node
from nsbf_mp.problem.coefficient import Coefficient
from nsbf_mp.problem.conditions.boundary import Boundary, Row
from nsbf_mp.problem.conditions.texts import condition_name
from nsbf_mp.problem.conditions.values import (
    UNKNOWNS,
    Value,
    column,
    condition_scope,
    end_of,
    outline,
    period_ends,
    read_form,
    row_from,
)
from nsbf_mp.problem.parsed import Parsed
from nsbf_mp.problem.points.limits import limit_at

__all__ = [
    "Meanings",
    "column",
    "end_at",
    "read_boundary",
    "read_row",
    "read_rows",
    "regular_meanings",
    "row_of",
]

#: What "u", "u'", "p", "q" or "r" means at the left end (0) or the right one (1). The meaning of
#: u and of u' is linear in the unknowns that `column` gives.
Meanings: TypeAlias = Callable[[str, int], Node]

_COLUMN_OF = {"dirichlet": 0, "friedrichs": 0, "neumann": 1}
_SIGN_OF = {"periodic": MINUS_ONE, "antiperiodic": ONE}


def row_of(entries: Mapping[int, Node]) -> Row:
    """The row with these constants in these columns."""
    return tuple([entries[position]] if position in entries else [] for position in range(5))


def end_at(point: Node, parsed: Parsed) -> int:
    """0 if the point is the left end, and 1 if it is the right one."""
    return end_of(point, parsed.ends)


def regular_meanings(parsed: Parsed, coefficients: Mapping[str, Coefficient]) -> Meanings:
    """At a regular end, where each coefficient has a value."""

    def meaning(name: str, end: int) -> Node:
        if name == "u":
            return column(2 * end)
        if name == "u'":
            return column(2 * end + 1) / coefficients["p"].at_end(parsed.ends[end])
        return coefficients[name].at_end(parsed.ends[end])

    return meaning


def read_boundary(spec: tuple[str, ...] | Boundary, parsed: Parsed, meanings: Meanings) -> Boundary:
    """Both conditions, as at regular ends. A ready `Boundary` stays as it is."""
    return spec if isinstance(spec, Boundary) else Boundary(*read_rows(spec, parsed, meanings))


def read_rows(spec: tuple[str, ...], parsed: Parsed, meanings: Meanings) -> tuple[Row, Row]:
    """The two rows as they are typed, before any reduction."""
    if len(spec) == 1 and (name := condition_name(spec[0])) in _SIGN_OF:
        sign = _SIGN_OF[name]
        return row_of({0: sign, 2: ONE}), row_of({1: sign, 3: ONE / parsed.right_scale})
    if len(spec) == 1 and name is None:
        return _period(spec[0], parsed, meanings)
    return read_row(spec[0], 0, parsed, meanings), read_row(spec[-1], 1, parsed, meanings)


def read_row(text: str, end: int, parsed: Parsed, meanings: Meanings) -> Row:
    """One condition. A name holds at `end`, as at a regular one; an equation names its ends."""
    name = condition_name(text)
    if name in _COLUMN_OF:
        return row_of({2 * end + _COLUMN_OF[name]: ONE})
    if name in _SIGN_OF:
        raise ProblemError(f"{name!r} stands for both conditions, so give it alone")
    if name:
        raise ProblemError(
            f"{name!r} is no condition at the regular {('left', 'right')[end]} end, where every "
            """solution is bounded; give each end its own, as in ["bounded", "dirichlet"]"""
        )

    def meaning(value: Value) -> Node:
        if value.point.is_constant:
            return _as_typed(value.name, end_at(value.point, parsed), parsed, meanings)
        points = {other.point for other in outline(text, parsed.vocabulary).values.values()}
        return _as_typed(
            value.name, period_ends(points, parsed.ends)[value.point], parsed, meanings
        )

    with reading(f"condition {end + 1}"):
        form = read_form(text, condition_scope(parsed.vocabulary, meaning))
        return row_from(form, parsed.vocabulary)


def _as_typed(name: str, end: int, parsed: Parsed, meanings: Meanings) -> Node:
    """p(b) is the p that was typed, without the scale that interfaces gave it."""
    node = meanings(name, end)
    return node / parsed.right_scale if end and name not in UNKNOWNS else node


def _period(text: str, parsed: Parsed, meanings: Meanings) -> tuple[Row, Row]:
    """u(x + T) = c u(x) for all x: at the ends it holds for u and for the flux as typed."""
    values = outline(text, parsed.vocabulary).values.values()
    if any(value.point.is_constant or value.name != "u" for value in values):
        raise ProblemError("two conditions are needed, not 1")

    def flux(name: str, end: int) -> Node:
        if parsed.equation is None:
            factor = meanings("p", end)
        else:
            factor = limit_at(parsed.equation.flux_factor, parsed.ends[end], 1 - 2 * end)
        return meanings("u'", end) * (factor / parsed.right_scale if end else factor)

    return read_row(text, 0, parsed, meanings), read_row(text, 0, parsed, flux)
