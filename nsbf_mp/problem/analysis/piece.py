"""A tree between two places where it is analytic, and how it behaves at those two."""

from contextlib import suppress
from copy import copy
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.expression.balls import magnitude
from nsbf_mp.expression.enclosure import AnalyticBound, Bound, Enclosures, Range
from nsbf_mp.expression.evaluation import certainty_bits
from nsbf_mp.expression.taylor import Corner, NotAnalytic, Pole, corner_at, narrower, taylor
from nsbf_mp.expression.tree import Node, is_polynomial
from nsbf_mp.numerics.precision import (
    Ball,
    Real,
    ball_precision,
    from_ball,
    to_ball,
    working_precision,
)
from nsbf_mp.problem.analysis.places import BOUND_BITS, Place, bits_to_resolve

START, STOP = 1, -1  # an end of a piece, as the direction that leads inside
# No periodic function with a tidy period has a zero at this share of an interval.
_ARBITRARY_SHARE = 0.4471435546875


class Resolution(NamedTuple):
    """Places closer than `nearby` are one place. Their positions have `bits` of precision."""

    bits: int
    nearby: Real


class Piece:
    """`tree` has no branches, and is analytic strictly between `start` and `stop`."""

    def __init__(self, tree: Node, start: Place, stop: Place, resolution: Resolution) -> None:
        self.tree, self.start, self.stop, self.resolution = tree, start, stop, resolution
        self.inner_point = inner_point(start.position, stop.position)
        self.bound_bits = bits_to_resolve(start.position, stop.position)
        with ball_precision(self.bound_bits):
            low, high = from_ball(start.ball().lower()), from_ball(stop.ball().upper())
        self._enclosures = Enclosures(low, high)
        self._corners: dict[tuple[Node, int], Corner | NotAnalytic | None] = {}
        self._analytic_bounds: dict[tuple[Node, ...], AnalyticBound] = {}

    def with_tree(self, tree: Node) -> "Piece":
        if tree is self.tree:
            return self
        other = copy(self)
        other.tree = tree
        return other

    def end(self, side: int) -> Place:
        return self.start if side == START else self.stop

    def bound(self, part: Node | None = None) -> Bound:
        """Of the tree, or of any other one, on the whole piece with its ends."""
        with ball_precision(self.bound_bits):
            return self._enclosures(part or self.tree)

    def analytic_bound(self, trees: tuple[Node, ...]) -> AnalyticBound:
        if trees not in self._analytic_bounds:
            self._analytic_bounds[trees] = AnalyticBound(*trees)
        return self._analytic_bounds[trees]

    def is_plainly_real(self, part: Node | None = None) -> bool:
        """Whether no step of the tree leaves the real line. Only at a break can that change."""
        part = part or self.tree
        if isinstance(self.bound(part), Range):
            return True
        with ball_precision(self.resolution.bits):
            return isinstance(Enclosures(self.inner_point, self.inner_point)(part), Range)

    def corner(self, side: int) -> Corner | NotAnalytic | None:
        """None if the tree is plainly analytic at an end; else what cancels there, or why not."""
        if (self.tree, side) not in self._corners:
            self._corners[self.tree, side] = self._find_corner(side)
        return self._corners[self.tree, side]

    def corners(self) -> list[Corner]:
        """The ends at which something cancels."""
        return [c for c in map(self.corner, (START, STOP)) if isinstance(c, Corner)]

    def is_rough(self, side: int) -> bool:
        """Whether the tree is not known to be analytic at an end, from inside."""
        return isinstance(self.corner(side), NotAnalytic)

    def rough_ends(self, low: Real, high: Real) -> list[int]:
        """The ends that [low, high] reaches, and where the tree may not be analytic."""
        sides = [side for side in (START, STOP) if self.is_rough(side)]
        if not sides:
            return []
        width = mp.fsub(high, low, prec=32)
        return [
            side
            for side in sides
            if side * mp.fsub(low if side == START else high, self.position(side, width), prec=32)
            <= mp.ldexp(width, -32)
        ]

    def position(self, side: int, width: Real) -> Real:
        """An end, to far less than `width`."""
        place = self.end(side)
        bits = magnitude(place.position) - magnitude(width) + BOUND_BITS
        if bits <= self.resolution.bits:
            return place.position
        with working_precision(int(bits)):
            return place.value()

    def has_pole(self, side: int) -> bool:
        return isinstance(self.corner(side), Pole)

    def _find_corner(self, side: int) -> Corner | NotAnalytic | None:
        if is_polynomial(self.tree):
            return None
        place = self.end(side)
        for bits in (self.bound_bits, self.resolution.bits):
            with ball_precision(bits), suppress(NotAnalytic):
                taylor(self.tree, place.ball(), 2)
                return None
        with ball_precision(self.resolution.bits + certainty_bits(self.tree)):
            try:
                return corner_at(self.tree, place.ball(), side)
            except NotAnalytic as cause:
                return cause.with_traceback(None)

    def value_at(self, place: Place) -> Ball | None:
        """The value or the limit at FLINT's precision, if the tree is analytic there."""
        ball = place.ball()
        series = self.series(from_ball(ball.lower()), from_ball(ball.upper()), 1)
        return series[0] if series else None

    def series(self, low: Real, high: Real, terms: int) -> list[Ball] | None:
        """Bounds on the Taylor coefficients all over [low, high], at FLINT's precision."""
        x, best = to_ball(low).union(to_ball(high)), None
        with suppress(NotAnalytic):
            best = taylor(self.tree, x, terms)
        for corner in self.corners():
            with suppress(NotAnalytic):
                other = taylor(self.tree, x.union(corner.point), terms, corner)
                best = list(map(narrower, best or other, other))
        return best


def inner_point(low: Real, high: Real) -> Real:
    """A point near the middle that is no longer than it need be."""
    bits = bits_to_resolve(low, high) - BOUND_BITS // 4
    return mp.fadd(low, mp.fmul(mp.fsub(high, low, prec=32), _ARBITRARY_SHARE, prec=32), prec=bits)
