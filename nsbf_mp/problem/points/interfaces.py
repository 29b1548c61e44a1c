"""Pairs of linear conditions across an interior point."""

from collections.abc import Callable, Mapping
from typing import Any

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.evaluation import is_real, is_zero
from nsbf_mp.expression.tree import Node, X
from nsbf_mp.problem.conditions.boundary import minor_of, trimmed
from nsbf_mp.problem.conditions.values import (
    UNKNOWNS,
    Value,
    column,
    condition_scope,
    read_form,
    row_from,
)
from nsbf_mp.problem.meaning.vocabulary import Vocabulary
from nsbf_mp.problem.points.deltas import place_of
from nsbf_mp.problem.points.limits import limit_at
from nsbf_mp.problem.points.link import PointLink, same_link
from nsbf_mp.problem.scalar import digits_of


def read_interface(
    texts: tuple[str, ...],
    vocabulary: Vocabulary,
    ends: tuple[Node, Node],
    flux_factor: Node,
    coefficients: Mapping[str, Node | Callable[..., Any]],
) -> PointLink:
    """The link for (u, flux_factor u'), of whatever determinant.

    A value with no side, as u(1) in u'(1+) - u'(1-) = u(1), must be one that does not jump.
    """
    functions = {name: function(X) for name, function in vocabulary.functions.items()}
    sources = {**coefficients, **functions}
    points: list[Node] = []
    without_side: list[str] = []

    def meaning(value: Value, default_side: int) -> Node:
        points.append(_checked_point(value.point, points, ends))
        side = value.side or default_side
        if not value.side:
            without_side.append(value.name)
        if value.name in UNKNOWNS:
            unknown = column(1 + side + UNKNOWNS.index(value.name))
            return (
                unknown if value.name == "u" else unknown / limit_at(flux_factor, points[0], side)
            )
        source = sources.get(value.name)
        if not isinstance(source, Node):
            raise ProblemError(f"{value.name} is not given as an expression; write out its value")
        return limit_at(source, points[0], side)

    def link(default_side: int) -> PointLink:
        scope = condition_scope(vocabulary, lambda value: meaning(value, default_side), functions)
        first, second = (
            tuple(map(trimmed, row_from(read_form(text, scope), vocabulary))) for text in texts
        )
        if first[4] or second[4]:
            raise ProblemError("its conditions must be homogeneous, with no term free of u")
        determinant = minor_of((first, second), 2, 3)
        if len(determinant) != 1:
            point = digits_of(points[0])
            raise ProblemError(
                f"its conditions must fix u({point}+) and u'({point}+), for every eigenvalue, "
                f"from u({point}-) and u'({point}-)"
            )
        # Cramer's rule.
        minors = (minor_of((first, second), *pair) for pair in ((3, 0), (3, 1), (0, 2), (1, 2)))
        return PointLink(points[0], tuple([c / determinant[0] for c in m] for m in minors))

    found = link(-1)
    if without_side and not same_link(found, link(1)):
        point = digits_of(points[0])
        name = without_side[0]
        raise ProblemError(
            f"a value that jumps needs its side: write {name}({point}-) or {name}({point}+)"
        )
    return found


def _checked_point(point: Node, earlier: list[Node], ends: tuple[Node, Node]) -> Node:
    if not point.is_constant or point.op == "infinity" or not is_real(point):
        raise ProblemError("its point must be a real number")
    if earlier and not is_zero(point - earlier[0]):
        raise ProblemError(
            f"its conditions must hold at one point, not at {digits_of(earlier[0])} and "
            f"{digits_of(point)}"
        )
    if place_of(point, ends) != (1, -1):
        raise ProblemError(f"its point {digits_of(point)} must lie inside the interval")
    return point
