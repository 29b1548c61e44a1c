"""One coordinate for the whole of a singular problem's interval, and bounds on its pieces.

The core is [0, 1]. Each further unit halves the distance to a finite end, or doubles |x| towards
an infinite one. Pieces are halves of halves of these units, so that all searches share them.
"""

from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple, TypeVar

from mpmath import mp

from nsbf_mp.expression.enclosure import Enclosures
from nsbf_mp.expression.evaluation import constant_value
from nsbf_mp.expression.tree import Node, number
from nsbf_mp.numerics.precision import Real, ball_precision, working_precision
from nsbf_mp.problem.ends.form import SingularForm

Depth = TypeVar("Depth", int, Fraction)


class Piece(NamedTuple):
    """From step / 2^level to (step + 1) / 2^level."""

    step: int
    level: int = 0

    def edge(self, side: int) -> Fraction:
        return Fraction(self.step + side, 1 << self.level)

    def halves(self, side: int) -> tuple["Piece", "Piece"]:
        """The one on this side comes last."""
        return Piece(2 * self.step + 1 - side, self.level + 1), Piece(
            2 * self.step + side, self.level + 1
        )


class _Bounds:
    def __init__(self, low: Real, high: Real, precision: int) -> None:
        self.width, self._precision = high - low, precision
        self._at_middle = Enclosures(*[low + self.width * _OFF_CENTRE] * 2)
        self.range = cache(partial(self._range, Enclosures(low, high)))
        self.middle = cache(self._middle)

    def _range(self, enclosures: Enclosures, tree: Node) -> tuple[Real, Real]:
        with ball_precision(self._precision):
            return enclosures.bounds(tree) or (-mp.inf, mp.inf)

    def _middle(self, tree: Node) -> Real:
        low, high = self._range(self._at_middle, tree)
        return (low + high) / 2 if mp.isfinite(high - low) else max(low, mp.zero)


# Not quite the middle, where a tree tends to have its 0/0.
_OFF_CENTRE = 0.5001220703125


class Ladder:
    """Call it at `precision`, which is enough to subtract two energies."""

    def __init__(self, form: SingularForm, precision: int) -> None:
        self.form, self.precision = form, precision
        self._pieces: dict[Piece, _Bounds] = {}
        self._rungs: dict[int, Node] = {}

    def rung_at(self, side: int, depth: Depth) -> Depth:
        end = self.form.ends[side]
        assert end is not None
        return 1 + depth - end.depth if side else end.depth - depth

    def node(self, position: Fraction) -> Node:
        rung, share = divmod(position, 1)
        start = self._rung(rung)
        return start + number(share) * (self._rung(rung + 1) - start) if share else start

    def position(self, point: Node, side: int) -> Fraction:
        """A position at the point, or a little towards this side of it."""
        rung = 0
        for each, end in enumerate(self.form.ends):
            if end and 0 < (t := end.approach.t_of(point)) < mp.ldexp(1, -end.depth):
                rung = self.rung_at(each, -mp.mag(t)) - 1 + each
        start, end_point = self._rung(rung), self._rung(rung + 1)
        share = constant_value((point - start) / (end_point - start))
        level = 16 + max(
            mp.mag(constant_value(end_point - start)) - mp.mag(constant_value(point) or 1), 0
        )
        steps = int(mp.floor(mp.ldexp(share, level))) + 2 * side - (not side)
        return rung + Fraction(steps, 1 << level)

    def width(self, piece: Piece) -> Real:
        return self._bounds(piece).width

    def range(self, piece: Piece, tree: Node) -> tuple[Real, Real]:
        """Proved bounds on a real tree."""
        return self._bounds(piece).range(tree)

    def middle(self, piece: Piece, tree: Node) -> Real:
        return self._bounds(piece).middle(tree)

    def _bounds(self, piece: Piece) -> _Bounds:
        if piece not in self._pieces:
            rung, step = divmod(piece.step, 1 << piece.level)
            precision = self.precision + abs(rung) + piece.level
            with working_precision(precision):
                start, end = (constant_value(self._rung(rung + k)) for k in (0, 1))
                low, high = (
                    start + mp.ldexp((end - start) * (step + k), -piece.level) for k in (0, 1)
                )
                self._pieces[piece] = _Bounds(low, high, precision)
        return self._pieces[piece]

    def _rung(self, rung: int) -> Node:
        if rung not in self._rungs:
            side = int(rung > 0)
            end = self.form.ends[side]
            extra = rung - 1 if side else -rung
            self._rungs[rung] = (
                end.approach.at_depth(end.depth + extra) if end else self.form.core_edge(side)
            )
        return self._rungs[rung]
