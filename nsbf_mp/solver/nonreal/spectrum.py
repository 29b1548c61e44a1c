"""Eigenvalues of problems that are not self-adjoint: in a rectangle, or by index."""

import math
from collections.abc import Callable, Sequence

from mpmath import mp

from nsbf_mp.errors import AccuracyError, LimitError, ProblemError
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.solver.dispatch import Dispatcher
from nsbf_mp.solver.eigenvalue import Eigenvalue, finished
from nsbf_mp.solver.nonreal.boxes import BANDS, Box, grid_point, point, shifted
from nsbf_mp.solver.nonreal.contour import Contour, ZeroOnSideError
from nsbf_mp.solver.nonreal.degenerate import is_at_one_end, vanishes_everywhere
from nsbf_mp.solver.nonreal.numerical_range import Confinement, numerical_range
from nsbf_mp.solver.nonreal.order import Member, Order, Stage, members
from nsbf_mp.solver.nonreal.roots import halved, isolated
from nsbf_mp.solver.nonreal.strips import STRIP, OneStrip, Strips
from nsbf_mp.solver.real.weightless import extent

# Each eigenvalue costs about 25 evaluations.
MAX_SEARCHED = 20_000
# A rectangle is searched up to this share of its size, or of the spacing, beyond its sides.
_OVERHANG = 0.25

Found = tuple[Eigenvalue, Member]


class ComplexSpectrum:
    """Call its methods outside a precision block."""

    def __init__(self, dispatcher: Dispatcher, confinement: Confinement | None = None) -> None:
        self._dispatcher, self._levels = dispatcher, dispatcher.levels
        self._strips: Strips | OneStrip | None = None
        with working_precision(self._levels.base):
            self._contour = Contour(self._levels)
            self._contour.prepare()
            if (whole := extent(self._levels)).total < math.inf:
                self._strips = OneStrip(self._contour, whole)
            elif (own := numerical_range(self._levels)) or (
                confinement and confinement.leftmost is not None
            ):
                self._strips = Strips(dispatcher, self._contour, own, confinement)
            else:
                self._check_not_degenerate()
        # A rectangle gives no indices under conditions that order no spectrum with a weight.
        self._has_indices_in_rectangles = isinstance(self._strips, Strips) or (
            self._strips is not None and self._levels.problem.boundary.kind != "general"
        )
        self._order = Order(dispatcher, self._contour)

    def by_index(self, indices: Sequence[int]) -> list[Found]:
        strips, found = self._ordered(), dict[int, Found]()
        pending = sorted(set(indices))
        while pending:
            run = next((k for k, n in enumerate(pending) if n - pending[0] > 2 * k), len(pending))
            first = strips.with_index(pending[0])
            wanted = set(pending)
            span = range(first, first + max(run // STRIP, 1))
            for each in self._in_strips(span, lambda index, _: index in wanted):  # noqa: B023
                found[each[0].index or 0] = each
            pending = [index for index in pending if index not in found]
        return [found[index] for index in indices]

    def in_rectangle(self, box: Box) -> list[Found]:
        """Those in the closed rectangle, repeated by multiplicity. It may be infinitely high."""
        if not self._has_indices_in_rectangles and box.top < mp.inf:
            nearby = members(self._strips.zeros([0])[0]) if self._strips else self._around(box)
            chosen = self._inside(nearby, box)
            ordered = self._order.sorted(self._order.groups(chosen, Stage.ISOLATED))
            return self._finished([(None, member) for member in ordered])
        strips = self._ordered()
        span = range(strips.at(box.left), strips.at(box.right) + 1)
        if len(span) * STRIP > MAX_SEARCHED:
            if box.top == mp.inf:
                raise _too_many()
            with working_precision(64):
                self._check_span(box)
        inside = set(self._inside(members(z for each in strips.zeros(span) for z in each), box))
        return self._in_strips(span, lambda _, member: member in inside)

    def nearest(self, other: Eigenvalue) -> list[Found]:
        """Those within the error of an eigenvalue that come nearest to its value."""
        with working_precision(64):
            box = Box.around(other.value, min(other.error, self._contour.spacing(other.value)))
        found = self.in_rectangle(box)
        with working_precision(64):
            distances = [abs(each.value - other.value) for each, _ in found]
        return [f for f, d in zip(found, distances, strict=True) if d == min(distances)]

    def count(self, bound: Real, inclusive: bool) -> int:
        """The eigenvalues whose real part is below `bound`, or equal to it if `inclusive`."""
        strips = self._ordered()
        if (count := strips.left_of_line(bound)) is not None:
            return count
        strip = strips.at(bound)
        sides = self._order.sides(members(strips.zeros([strip])[0]), "real", bound)
        return strips.left_of(strip) + sum(side < inclusive for side in sides)

    def _ordered(self) -> Strips | OneStrip:
        if self._strips is None:
            raise ProblemError(
                "with these boundary conditions the eigenvalues have no justified order; ask for a "
                "rectangle, with --between LOW HIGH or eigenvalues_between, and complex corners"
            )
        return self._strips

    def _in_strips(self, span: range, is_wanted: Callable[[int, Member], bool]) -> list[Found]:
        """Only the groups that hold a wanted one are put in order."""
        strips, groups, indices = self._ordered(), [], list[int]()
        everything = members(zero for zeros in strips.zeros(span) for zero in zeros)
        index = strips.left_of(span[0])
        for group in self._order.groups(everything, Stage.ISOLATED):
            if any(is_wanted(n, member) for n, member in enumerate(group, index)):
                groups.append(group)
                indices += range(index, index + len(group))
            index += len(group)
        pairs = zip(indices, self._order.sorted(groups), strict=True)
        return self._finished([pair for pair in pairs if is_wanted(*pair)])

    def _finished(self, pairs: Sequence[tuple[int | None, Member]]) -> list[Found]:
        zeros = self._order.at_stage([member for _, member in pairs], Stage.PROMISED)
        with working_precision(self._levels.base + 64):
            return [
                (finished(self._levels, index, zero.value, zero.radius, zero.multiplicity), member)
                for (index, member), zero in zip(pairs, zeros, strict=True)
            ]

    def _inside(self, candidates: list[Member], box: Box) -> list[Member]:
        limits = zip(box, ("real", "real", "imag", "imag"), (-1, 1, -1, 1), strict=True)
        for bound, part, outside in limits:
            if mp.isfinite(bound):
                sides = self._order.sides(candidates, part, bound)
                candidates = [m for m, s in zip(candidates, sides, strict=True) if s != outside]
        return candidates

    def _around(self, wanted: Box) -> list[Member]:
        """Those in a slightly larger rectangle, which settles what lies on the sides."""
        for band in BANDS:
            try:
                parts = self._parts(wanted, band)
            except ZeroOnSideError:
                continue
            found = self._dispatcher.map(isolated, self._contour, parts, "rectangles")
            return members(zero for zeros in found for zero in zeros)
        raise AccuracyError("eigenvalues lie on every contour tried; move the rectangle a little")

    @working_precision(64)
    def _parts(self, wanted: Box, band: tuple[float, float]) -> list[Box]:
        """Boxes with a few eigenvalues each."""
        self._check_span(wanted)
        spacing = min(map(self._contour.spacing, wanted.corners))
        pad = _OVERHANG * min(max(wanted.size, spacing / 1024), 4 * spacing)
        sides = zip(wanted, (-pad, pad, -pad, pad), strict=True)
        box = Box(*(grid_point(side, shifted(side, reach), band) for side, reach in sides))
        parts, pending = [], [(box, self._contour.winding(box))]
        while pending:
            box, count = pending.pop()
            if count > STRIP and box.size > spacing:
                pending += halved(self._contour, box, count)
            elif count:
                parts.append(box)
        return parts

    def _check_span(self, box: Box) -> None:
        floor, scale = self._levels.model().floor, self._levels.scale
        nearest = point(
            min(max(floor, box.left), box.right), min(max(mp.zero, box.bottom), box.top)
        )
        near, *far = (mp.sqrt(abs(z - floor) / scale) for z in (nearest, *box.corners))
        if max(far) - near > MAX_SEARCHED:
            raise _too_many()

    def _check_not_degenerate(self) -> None:
        levels, boundary = self._levels, self._levels.problem.boundary
        if is_at_one_end(boundary) and not any(levels.characteristic(levels.base).constant[1:]):
            raise ProblemError(
                "there are no eigenvalues: the conditions make u and u' vanish at one end, "
                "so that only u = 0 satisfies them"
            )
        if vanishes_everywhere(levels, boundary):
            raise ProblemError(
                "these boundary conditions are degenerate: every lambda is an eigenvalue "
                f"(to {2 * levels.digits} digits)"
            )


def _too_many() -> LimitError:
    return LimitError(
        f"a rectangle or range is limited to about {MAX_SEARCHED:,} non-real eigenvalues"
    )
