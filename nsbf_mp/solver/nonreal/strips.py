"""The plane cut into vertical strips, with the number of eigenvalues to the left of each.

The strips depend on the problem alone, so asking for more eigenvalues never changes earlier ones.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import AccuracyError, LimitError
from nsbf_mp.limits import MAX_INDEX
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.solver.dispatch import Dispatcher
from nsbf_mp.solver.nonreal.boxes import BANDS, Box, grid_point, point, shifted
from nsbf_mp.solver.nonreal.contour import MAX_HALVINGS, Contour, ZeroOnSideError
from nsbf_mp.solver.nonreal.numerical_range import BAND_SHARE, BeyondBand, Confinement
from nsbf_mp.solver.nonreal.roots import Zero, isolated
from nsbf_mp.solver.real.weightless import Extent

# A strip would hold this many eigenvalues if q were real.
STRIP = 8
# After this many guesses at a strip have fallen short, the steps double.
_PLAIN_GUESSES = 3
# The first line is the cheaper the farther out it lies, but a strip that is more than this many
# times too wide takes more cuts.
_WIDEST = 32
# A line that passes with these leaves room for the boxes that will share it.
_TRIAL_HALVINGS = MAX_HALVINGS // 2


class _Line(NamedTuple):
    """Where the left side of a strip may lie, and how high the strip before it must reach."""

    low: Real
    high: Real
    bottom: Real
    top: Real


class Strips:
    """`own` is the numerical range and `given` the caller's bound; either may be missing."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        contour: Contour,
        own: Confinement | None,
        given: Confinement | None,
    ) -> None:
        self._dispatcher, self._contour = dispatcher, contour
        self._own, self._given = own, given
        self._model = contour.levels.model()
        self._leftmost = max(c.leftmost for c in (own, given) if c and c.leftmost is not None)
        self._is_cut_on_the_left = not own or own.leftmost != self._leftmost
        self._counts = {0: 0}
        self._zeros: dict[int, list[Zero]] = {}

    def zeros(self, strips: Sequence[int]) -> list[list[Zero]]:
        """Those of consecutive strips. Call this outside a precision block."""
        new = [strip for strip in strips if strip not in self._zeros]
        if new:
            self.left_of(new[0])
            tasks = [(self._line(strip), self._line(strip + 1)) for strip in new]
            found = self._dispatcher.map(_zeros_between, self._contour, tasks, "strips")
            for strip, zeros in zip(new, found, strict=True):
                count = self.left_of(strip) + sum(zero.multiplicity for zero in zeros)
                if self._counts.setdefault(strip + 1, count) != count:
                    raise AccuracyError(f"two counts of the first {count} eigenvalues disagree")
                self._zeros[strip] = zeros
        return [self._zeros[strip] for strip in strips]

    @working_precision(64)
    def left_of(self, strip: int) -> int:
        if strip not in self._counts:
            known = min(self._counts, key=lambda other: (abs(other - strip), other))
            first, last = self._line(min(known, strip)), self._line(max(known, strip))
            left, right = _place(self._contour, first), _place(self._contour, last)
            heights = last[2:] if abs(known - strip) == 1 else self._heights(right, right - left)
            inside = self._contour.winding(Box(left, right, *heights))
            self._counts[strip] = self._counts[known] + (inside if known < strip else -inside)
        return self._counts[strip]

    @working_precision(64)
    def left_of_line(self, x: Real) -> int | None:
        """By one contour. None if an eigenvalue is beside the line, or those there are known."""
        self._check_limit(x)
        if x < self._line(0).low:
            return 0
        if any(self._line(k).low <= x <= self._line(k + 1).high for k in self._zeros):
            return None
        left = _place(self._contour, self._line(0)) if self._is_cut_on_the_left else None
        heights = self._heights(x, max(x - self._leftmost, self._contour.spacing(x)))
        if left is None:
            height = heights[1] - heights[0]
            left, _ = _widened((self._line(0).low, x), height / 4, height)
        try:
            self._contour.side(point(x, heights[0]), point(x, heights[1]), mp.inf, _TRIAL_HALVINGS)
            return self._contour.winding(Box(left, x, *heights)) if left < x else 0
        except ZeroOnSideError:
            return None

    def with_index(self, index: int) -> int:
        tries = 0
        while True:
            low = max(strip for strip, count in self._counts.items() if count <= index)
            high = min((s for s, count in self._counts.items() if count > index), default=None)
            if high == low + 1:
                return low
            if self._given and low and self._line(low).low > self._given.rightmost:
                raise BeyondBand
            if high is not None and high < low:
                raise AccuracyError(f"two counts of the first {index} eigenvalues disagree")
            step = max((index - self._counts[low]) // STRIP, 1 << max(tries - _PLAIN_GUESSES, 0))
            if high is not None and (tries > _PLAIN_GUESSES or high - low <= step):
                back = max((self._counts[high] - index) // STRIP, 1)
                step = high - low - back if tries <= _PLAIN_GUESSES else (high - low) // 2
            self.left_of(low + max(step, 1))
            tries += 1

    @working_precision(64)
    def at(self, x: Real) -> int:
        """The strip that holds this real part, or the first."""
        self._check_limit(x)
        strip = int(self._model.index_near(x)) // STRIP
        while strip > 0 and x < _place(self._contour, self._line(strip)):
            strip -= 1
        while x >= (line := self._line(strip + 1)).low and x >= _place(self._contour, line):
            strip += 1
        return strip

    def _check_limit(self, x: Real) -> None:
        if x > self._nominal(2 * MAX_INDEX // STRIP):
            raise LimitError(f"lambda lies past the limit of {MAX_INDEX:,} on the index")

    def _nominal(self, strip: int) -> Real:
        if not strip:
            return self._leftmost
        floor = self._model.floor
        with working_precision(mp.mag(1 + abs(floor) / self._contour.levels.scale) + 96):
            x = self._model.guess(strip * STRIP - 0.5)[0]
            return x + max(self._leftmost - floor, 0)

    @working_precision(64)
    def _line(self, strip: int) -> _Line:
        x = self._nominal(strip)
        width = self._nominal(strip + 1) - x
        if strip:
            high = shifted(x, width / 2)
            return _Line(x, high, *self._heights(high, width))
        bottom, top = self._heights(shifted(x, -width / 8), width)
        room = width if self._is_cut_on_the_left else min(max(width, top - bottom), _WIDEST * width)
        return _Line(shifted(x, -room / 2), shifted(x, -room / 8), bottom, top)

    def _heights(self, right: Real, width: Real) -> tuple[Real, Real]:
        """A side costs the fewer samples the farther it is from the eigenvalues."""
        options = []
        if self._own:
            options.append(_widened(self._own.imaginary_range(right), width / 4, width))
        if self._given:
            bottom, top = map(mp.convert, self._given.imaginary_range(right))
            if self._given.is_band:
                options.append(
                    (grid_point(bottom * BAND_SHARE, bottom), grid_point(top * BAND_SHARE, top))
                )
            else:
                pad = (top - bottom) / 16 + self._contour.spacing(right)
                options.append(_widened((bottom, top), 0, pad))
        return max(bottom for bottom, _ in options), min(top for _, top in options)


class OneStrip:
    """Stands in for `Strips` where the eigenvalues are the roots of a polynomial."""

    def __init__(self, contour: Contour, extent: Extent) -> None:
        self._contour, self._extent = contour, extent

    def zeros(self, strips: Sequence[int]) -> list[list[Zero]]:
        return [self._zeros]

    def left_of(self, strip: int) -> int:
        return 0

    def left_of_line(self, x: Real) -> None:
        return None

    def with_index(self, index: int) -> int:
        return 0

    def at(self, x: Real) -> int:
        return 0

    @cached_property
    def _zeros(self) -> list[Zero]:
        _, total, radius = self._extent
        with working_precision(64):
            sides = _widened((-radius, radius), 0, radius)
            zeros = isolated(self._contour, Box(*sides, *sides))
        if sum(zero.multiplicity for zero in zeros) != total:
            raise AccuracyError(f"two counts of the {total} eigenvalues disagree")
        return zeros


def _widened(bounds: tuple[Real, Real], least: Real, most: Real) -> tuple[Real, Real]:
    bottom, top = (
        grid_point(shifted(y, side * least), shifted(y, side * most))
        for y, side in zip(bounds, (-1, 1), strict=True)
    )
    return bottom, top


def _place(contour: Contour, line: _Line) -> Real:
    for band in BANDS:
        x = grid_point(line.low, line.high, band)
        try:
            contour.side(
                point(x, line.bottom), point(x, line.top), line.high - line.low, _TRIAL_HALVINGS
            )
        except ZeroOnSideError:
            continue
        return x
    raise AccuracyError(f"no line near {mp.nstr(line.low, 10)} is clear of eigenvalues")


def _zeros_between(contour: Contour, lines: tuple[_Line, _Line]) -> list[Zero]:
    left, right = (_place(contour, line) for line in lines)
    return isolated(contour, Box(left, right, lines[1].bottom, lines[1].top))
