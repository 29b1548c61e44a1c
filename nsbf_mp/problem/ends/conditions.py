"""The conditions of a problem with singular ends.

At a weakly regular end they are rows, as at a regular one. At any other end a condition selects
one solution, and its row is Dirichlet's, outside the link or the cut that stands for the end.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.calculus import derivative
from nsbf_mp.expression.evaluation import is_zero
from nsbf_mp.expression.germs import NoSeries
from nsbf_mp.expression.reading.names import Scope
from nsbf_mp.expression.reading.reader import read_expression, reading
from nsbf_mp.expression.reading.spelling import shown
from nsbf_mp.expression.tree import ONE, ZERO, Node, opaque, walk
from nsbf_mp.numerics.precision import Real
from nsbf_mp.problem.conditions.boundary import Boundary, Row
from nsbf_mp.problem.conditions.rows import (
    Meanings,
    column,
    end_at,
    read_boundary,
    read_row,
    row_of,
)
from nsbf_mp.problem.conditions.texts import NAMES_OF_BOTH, condition_name
from nsbf_mp.problem.ends import waves
from nsbf_mp.problem.ends.classification import End, Kind
from nsbf_mp.problem.ends.limits import Limit
from nsbf_mp.problem.ends.wording import end_label
from nsbf_mp.problem.parsed import Parsed

_BRACKET = re.compile(r"\s*\[\s*(\w+)\s*,(.+)\]\s*\((.+)\)\s*==?\s*0+(?:\.0*)?\s*", re.DOTALL)
_CHECK_BITS = 24
_VANISHING = Limit(on_value=ONE)
_NAMED = {
    "bounded": Limit(on_value=ONE, may_be_bounded=True),
    "dirichlet": _VANISHING,
    "neumann": Limit(on_flux=ONE),
}


def _any_number() -> Real:
    return +mp.euler


# Stands for p at an end where it has no positive limit, so that p u' can be told from u'.
_NO_LIMIT = opaque(_any_number)


@dataclass
class Conditions:
    """`selections` has, for each end, the limit that picks its solution; None is Friedrichs."""

    boundary: Boundary
    selections: list[Limit | None] = field(default_factory=lambda: [None, None])
    doubts: list[str] = field(default_factory=list)


class ConditionReader:
    def __init__(self, parsed: Parsed, ends: Sequence[End | None], regular: Meanings) -> None:
        self._parsed, self._ends, self._regular = parsed, ends, regular

    def __call__(self, texts: tuple[str, ...]) -> Conditions:
        self._selections: list[Limit | None] = [None, None]
        self._doubts: list[str] = []
        if len(texts) == 1 and condition_name(texts[0]) in NAMES_OF_BOTH:
            for side in (0, 1):
                if self._is_strong(side):
                    raise self._error(side, f"it cannot take part in {texts[0]} conditions")
            return Conditions(read_boundary(texts, self._parsed, self._meaning))
        rows = [self._row(text, side) for side, text in enumerate((texts[0], texts[-1]))]
        return Conditions(Boundary(*rows), self._selections, self._doubts)

    def _is_strong(self, side: int) -> bool:
        """Whether u and p u' may lack limits there."""
        end = self._ends[side]
        return end is not None and not end.is_weakly_regular

    def _row(self, text: str, side: int) -> Row:
        limit: Limit | None
        if bracket := _BRACKET.fullmatch(text):
            side, limit = self._bracket(*bracket.groups())
        elif (name := condition_name(text)) in ("friedrichs", *_NAMED):
            end = self._ends[side]
            if not self._is_strong(side) and (name != "bounded" or end is None or end.is_mild):
                return read_row(text, side, self._parsed, self._meaning)
            limit = _NAMED.get(name)
        else:
            row = read_row(text, side, self._parsed, self._meaning)
            sides = [k for k in (0, 1) if row[2 * k] or row[2 * k + 1]]
            trees = (node for entry in row for c in entry for node in walk(c))
            if _NO_LIMIT not in trees and not any(map(self._is_strong, sides)):
                return row
            side = max(sides, key=lambda k: (self._is_strong(k), self._ends[k] is not None))
            limit = self._limit_in(row, side)
        try:
            return self._selected(side, limit, text)
        except NoSeries as cause:
            raise self._error(side, f"{shown(text)} cannot be followed there: {cause}") from None

    def _selected(self, side: int, limit: Limit | None, text: str) -> Row:
        end = self._ends[side]
        if limit is not None and not self._is_strong(side):
            return self._weakly_regular_row(side, limit, text)
        assert end is not None
        is_circle = end.name != "limit point"
        if limit and is_circle and not end.inspect(limit.is_real):
            raise self._error(side, f"{shown(text)} must be real there")
        if limit is None or limit == _VANISHING:
            if end.oscillates and is_circle:
                raise self._error(side, f"it has no principal solution; {self._choices(side)}")
            if limit and not end.oscillates and not limit.is_met_by_principal(end):
                self._doubts.append(
                    f"no solution vanishes at {end_label(self._parsed, side)}, so {shown(text)} "
                    "is taken as the Friedrichs condition, which picks the smallest one"
                )
        elif is_circle and end.kind is Kind.POWER:
            basis = end.inspect(partial(limit.solutions, end, principal_only=False))
            if len(basis) != 1:
                meets = f"{'every' if basis else 'no'} solution meets {shown(text)}"
                raise self._error(side, f"{meets}; {self._choices(side)}")
            self._selections[side] = limit if basis[0][1] or end.oscillates else None
        elif is_circle and end.kind is Kind.WAVES:
            waves.bracket(end, limit, _CHECK_BITS)
            self._selections[side] = limit
        elif end.oscillates or not limit.is_met_by_principal(end):
            raise self._error(
                side,
                f"its solution does not meet {shown(text)}, and "
                + ("no other can be selected" if is_circle else "such an end takes no condition")
                + "; leave the condition out, or write 'friedrichs'",
            )
        return row_of({2 * side: ONE})

    def _weakly_regular_row(self, side: int, limit: Limit, text: str) -> Row:
        """[u, f] is a Robin condition here, if f and p f' have limits.

        Where p has no positive limit, a condition on u' can only make u or p u' vanish.
        """
        end = self._ends[side]
        if end is not None and limit.on_slope is not ZERO and end.kind is Kind.POWER:
            basis = end.inspect(partial(limit.solutions, end, principal_only=False))
            if len(basis) == 1:
                return row_of({2 * side + bool(basis[0][1]): ONE})
        if end is not None and limit.on_slope is ZERO and not limit.may_be_bounded:
            value, flux = end.limit(limit.on_value), end.limit(limit.on_flux)
            if value is not None and flux is not None and not (is_zero(value) and is_zero(flux)):
                return row_of({2 * side: value, 2 * side + 1: flux})
        raise self._error(side, f"{shown(text)} singles out no solution; {self._choices(side)}")

    def _limit_in(self, row: Row, side: int) -> Limit:
        value, flux = row[2 * side : 2 * side + 2]
        others = [entry for k, entry in enumerate(row) if k // 2 != side]
        if len(value) > 1 or len(flux) > 1 or not all(is_zero(c) for e in others for c in e):
            raise self._error(
                side,
                "its condition cannot hold lambda, a term free of u, or the other end; "
                + self._choices(side),
            )
        on_value, on_flux = (entry[0] if entry else ZERO for entry in (value, flux))
        if on_flux is ZERO:
            return _VANISHING
        is_slope = _NO_LIMIT in walk(on_flux)
        on_slope, on_flux = (on_flux * _NO_LIMIT, ZERO) if is_slope else (ZERO, on_flux)
        if any(_NO_LIMIT in walk(factor) for factor in (on_value, on_slope)):
            raise self._error(side, "p has no positive limit there, so it can multiply only u'")
        return Limit(on_value, on_slope, on_flux)

    def _bracket(self, unknown: str, function: str, point: str) -> tuple[int, Limit]:
        parsed = self._parsed
        with reading("[u, f]"):
            if unknown not in ("u", parsed.unknown):
                raise ProblemError(f"its first entry must be the unknown, not {shown(unknown)}")
            side = end_at(
                read_expression(point, Scope(parsed.constants, allow_infinity=True)), parsed
            )
            f = read_expression(function, parsed.scope())
        end = self._ends[side]
        if end is None:
            raise self._error(side, "write its condition in u and u', not as [u, f]")
        return side, Limit(on_value=end.form.p * derivative(f), on_flux=-f)

    def _meaning(self, name: str, side: int) -> Node:
        end = self._ends[side]
        if end is None:
            return self._regular(name, side)
        if name in ("u", "u'"):
            return (
                column(2 * side) if name == "u" else column(2 * side + 1) / self._meaning("p", side)
            )
        limit = end.limit(getattr(end.form, name))
        if name == "p" and (limit is None or is_zero(limit)):
            return _NO_LIMIT
        if limit is None:
            raise self._error(side, f"{name} has no finite value there")
        return limit

    def _choices(self, side: int) -> str:
        end, point = self._ends[side], "ab"[side]
        if not self._is_strong(side):
            return f"give 'dirichlet', 'neumann', or any linear condition in u and p({point})*u'"
        assert end is not None
        if end.name == "limit point":
            return "leave the condition out, or write 'friedrichs'"
        bracket = f"[u, f]({point}) = 0, for an f that behaves like a solution there"
        return f"give {bracket}" if end.oscillates else f"give 'friedrichs', or {bracket}"

    def _error(self, side: int, cause: str) -> ProblemError:
        end = self._ends[side]
        kind = "regular" if end is None else end.name
        return ProblemError(f"{end_label(self._parsed, side)} is {kind}: {cause}")
