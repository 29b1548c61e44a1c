"""Counting the zeros of the characteristic function in a rectangle, by the argument principle."""

import math
from copy import copy
from functools import cached_property
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.numerics.precision import Complex, Real, log2_abs, working_precision
from nsbf_mp.problem import Boundary
from nsbf_mp.solver.nonreal.boxes import Box, grid_point, point
from nsbf_mp.solver.nonreal.guesses import Value, poles
from nsbf_mp.solver.nonreal.phase import Phase
from nsbf_mp.solver.nonreal.rough import ROUGH_BITS, Rough
from nsbf_mp.solver.panels.characteristic import Characteristic
from nsbf_mp.solver.panels.levels import Levels
from nsbf_mp.solver.shaking import bits_over

# A sample with fewer bits than its level has this many, times a power of two.
_FEWEST_BITS = 64
# A value is used once it stands 2^this above its error.
_CLEAR_BITS = 6
# A reflection no longer shows once it has faded by exp(-2 * this), and by what the value cancels.
_FADED = 2.5
# On an accepted segment, in radians: the change of the reflections' phases, the change of the
# logarithmic derivative, and the miss of the trapezoid rule. One zero within 0.87 lengths of
# the segment's middle breaks the second; the first stops whole periods from hiding.
_MAX_PHASE = 2.0
_MAX_BEND = 1.0
_MAX_MISS = 0.25
# Doubles give a curvature up to this to a small part of a radian.
_MAX_CURVATURE = 1e12
# A zero counts as on a side within 2^-this of a step, and of the room to move that side.
MAX_HALVINGS = 30
# A contour with more points than this has too much structure for a fit in doubles.
_MOST_FITTED = 250
# Boxes around a point are tried at these shares of the size asked, until no zero is on a side.
_SHRINKS = (1, 0.93, 0.81)


class ZeroOnSideError(AccuracyError):
    """The contour passes through a zero, or too close to one; it has to be moved."""


class _Point(NamedTuple):
    """If `double`, which is lambda, is there, then all are doubles."""

    log: Complex
    log_slope: Complex
    error: float
    rate: Real
    double: complex | None = None


class _Segment(NamedTuple):
    """The change of log f, and that of f'/f times the step."""

    ends: tuple[Complex, Complex]
    change: Complex
    bend: Complex


class _TooLong(NamedTuple):
    """A segment that has to be cut. Its halves are filled in on first use, the later one first."""

    ends: tuple[Complex, Complex]
    is_near_zero: bool
    halves: "list[_Segment | _TooLong]"


class Contour:
    """Keeps its evaluations, which boxes share. Use it in a precision block."""

    def __init__(self, levels: Levels) -> None:
        self.levels, self.first_bits = levels, levels.base
        # By mpmath's raw numbers, which are quicker to hash.
        self._points: dict[object, _Point] = {}
        self._pieces: dict[object, _Segment | _TooLong] = {}

    def __getstate__(self) -> dict[str, object]:
        """Copies and pickles begin afresh."""
        return self.__dict__ | {"_points": {}, "_pieces": {}}

    @cached_property
    def phase(self) -> Phase:
        return Phase(self.levels.outline)

    @cached_property
    def rough(self) -> Rough | None:
        """The function in doubles. A contour close around a zero has None."""
        return Rough(self.levels)

    def prepare(self) -> None:
        """Set up what workers would otherwise set up each for itself."""
        _ = self.phase, self.rough

    def spacing(self, lam: Complex) -> Real:
        """About the least distance between zeros near lam that are not a cluster."""
        rate = self.phase.rate(lam)
        return math.pi / rate if rate else self.levels.scale + abs(lam)

    def winding(self, box: Box) -> int:
        """How many zeros the box holds."""
        with working_precision(max(map(self._precision, box.corners))):
            total = sum(sign * segment.change.imag for sign, segment in self._around(box))
            return int(mp.nint(total / (2 * mp.pi)))

    def mean(self, box: Box, count: int) -> Complex:
        """Roughly that of the zeros in a box."""
        corner, moment = box.corners[0], mp.zero
        with working_precision(max(map(self._precision, box.corners))):
            for sign, ((a, b), change, bend) in self._around(box):
                moment += sign * ((a - corner + (b - a) / 2) * change + (b - a) * bend / 12)
            return mp.fadd(corner, moment / (2j * mp.pi * count), exact=True)

    def guesses(self, box: Box) -> list[tuple[Complex, int]]:
        """About where the zeros in a box are, each with its multiplicity; some may be missing."""
        corners = box.corners
        ends = {end._mpc_: end for _, segment in self._around(box) for end in segment.ends}
        if len(ends) > _MOST_FITTED:
            return []
        centre, unit = mp.fadd(corners[0], (corners[2] - corners[0]) / 2, exact=True), box.size
        values = [
            Value(complex((lam - centre) / unit), complex(at.log_slope * unit), at.error)
            for lam, at in ((lam, self._at(lam)) for lam in ends.values())
        ]
        found = [(mp.fadd(centre, unit * z, exact=True), m) for z, m in poles(values)]
        return [(lam, m) for lam, m in found if box.depth(lam) > 0]

    def surrounds(self, box: Box, centre: Complex, count: int) -> bool:
        """Whether, seen from a box's corners, the function has just this many zeros at a point."""
        return all(
            abs((corner - centre) * self._at(corner).log_slope - count) < _MAX_MISS / 2
            for corner in box.corners
        )

    def drop(self, bits: int, wanted: float) -> int:
        """The bits that a sample can spare. Each precision has a set-up, so there are few."""
        kept = _FEWEST_BITS << max(math.ceil(math.log2(wanted / _FEWEST_BITS)), 0)
        may_drop = self.levels.noise is None and bits == self.levels.base
        return bits - kept if may_drop and 2 * kept <= bits else 0

    def from_level(self, bits: int) -> "Contour":
        """A new contour, for a box in which lower levels would be tried in vain."""
        other = copy(self)
        other.first_bits, other.rough = bits, None
        return other

    def side(
        self, start: Complex, end: Complex, room: Real, halvings: int = MAX_HALVINGS
    ) -> list[_Segment]:
        """Short segments along a side, rightward or upward, that could be moved by about `room`."""
        segments = []
        pending = [(self._piece(start, end), 0)]
        while pending:
            piece, near_zero = pending.pop()
            if isinstance(piece, _Segment):
                segments.append(piece)
                continue
            a, b = piece.ends
            if near_zero >= halvings and mp.ldexp(abs(b - a), halvings) <= min(
                room, self.spacing(a.real)
            ):
                raise ZeroOnSideError(
                    f"an eigenvalue near {mp.nstr(a, 10)} lies on a contour; "
                    "ask for another rectangle"
                )
            if not piece.halves:
                if a.imag == b.imag:
                    middle = point(grid_point(a.real, b.real), a.imag)
                else:
                    middle = point(a.real, grid_point(a.imag, b.imag))
                piece.halves.extend([self._piece(middle, b), self._piece(a, middle)])
            pending += [(half, near_zero + piece.is_near_zero) for half in piece.halves]
        return segments

    def _around(self, box: Box) -> list[tuple[int, _Segment]]:
        """Each with -1 if it runs clockwise."""
        corners, room = box.corners, box.breadth
        return [
            (sign, segment)
            for a, b, sign in ((0, 1, 1), (1, 2, 1), (3, 2, -1), (0, 3, -1))
            for segment in self.side(corners[a], corners[b], room)
        ]

    def _piece(self, a: Complex, b: Complex) -> _Segment | _TooLong:
        if (key := (a._mpc_, b._mpc_)) not in self._pieces:
            first, last = self._at(a), self._at(b)
            if first.double is not None and last.double is not None:
                piece = self._judged((a, b), first, last, last.double - first.double, math.tau)
            else:
                with working_precision(max(self._precision(a), self._precision(b))):
                    piece = self._judged((a, b), first, last, b - a, 2 * mp.pi)
            self._pieces[key] = piece
        return self._pieces[key]

    def _judged(
        self, ends: tuple[Complex, Complex], first: _Point, last: _Point, step: Complex, turn: Real
    ) -> _Segment | _TooLong:
        """Whether the ends make the change of log certain. `turn` is 2 pi."""
        if abs(step) * max(first.rate, last.rate) > _MAX_PHASE:
            return _TooLong(ends, False, [])
        known_bend, known_miss = self.phase.curvature(*ends)
        if not abs(known_bend) <= _MAX_CURVATURE:
            return _TooLong(ends, False, [])
        bend = step * last.log_slope - step * first.log_slope
        if abs(bend - known_bend) > _MAX_BEND:
            return _TooLong(ends, True, [])
        predicted = (step * first.log_slope + step * last.log_slope) / 2 + known_miss
        change = last.log - first.log
        turns = (predicted - change).imag / turn
        change += 1j * turn * (round(turns) if isinstance(turns, float) else mp.nint(turns))
        if abs(change - predicted) > _MAX_MISS:
            return _TooLong(ends, True, [])
        return _Segment(ends, change, bend)

    def _precision(self, lam: Complex) -> int:
        """Enough for a small part of a radian in the whole phase."""
        return int(96 + max(mp.mag(lam) + self.phase.unit_bits, 0))

    def _at(self, lam: Complex) -> _Point:
        if (key := lam._mpc_) not in self._points:
            self._points[key] = self._new_point(lam)
        return self._points[key]

    def _new_point(self, lam: Complex) -> _Point:
        levels, bits = self.levels, self.first_bits
        # A step of many radians multiplies the error of the slope.
        whole, shown = self.phase.rate(lam), self.phase.rate(lam, _FADED)
        clear = _CLEAR_BITS + (log2_abs(whole) - log2_abs(shown) if shown else 0)
        if (rough := self.rough and self.rough.at(lam)) and math.log2(rough.error) + clear <= 0:
            rate = self._rate(lam, math.log2(rough.error) + min(ROUGH_BITS, levels.noise or bits))
            return _Point(*rough, float(rate), complex(lam))
        drop = self.drop(bits, _FEWEST_BITS)
        while True:
            function = self._function(bits)
            with working_precision(function.chain.precision_for(lam)):
                sample = function.at(lam, drop)
                error_bits = bits_over(sample.noise, sample.value)
            if error_bits + clear <= 0:
                rate = self._rate(lam, error_bits + min(bits - drop, levels.noise or bits))
                with working_precision(self._precision(lam)):
                    log, log_slope = mp.log(sample.value), sample.slope / sample.value
                return _Point(log, log_slope, 2**error_bits, rate)
            if not drop:
                bits = levels.above(
                    bits,
                    bits / 2,
                    f"the characteristic function at {mp.nstr(lam, 10)} cannot be told from 0",
                )
            drop = 0

    def _rate(self, lam: Complex, cancelled_bits: float) -> Real:
        return self.phase.rate(lam, _FADED + max(cancelled_bits, 0) * math.log(2) / 2)

    def _function(self, bits: int) -> Characteristic:
        return self.levels.characteristic(bits)


class LocalContour(Contour):
    """For a count about one point, under any conditions. Its points need much the same level."""

    def __init__(self, levels: Levels, boundary: Boundary, bits: int) -> None:
        super().__init__(levels)
        self._boundary, self.first_bits, self.rough = boundary, bits, None

    def zeros_near(self, lam: Complex, radius: Real) -> int:
        """How many lie within about `radius`, or within a small part of the spacing if less."""
        radius = min(radius, self.spacing(lam) / 64)
        for share in _SHRINKS[:-1]:
            try:
                return self.winding(Box.around(lam, share * radius))
            except ZeroOnSideError:
                continue
        return self.winding(Box.around(lam, _SHRINKS[-1] * radius))

    def _function(self, bits: int) -> Characteristic:
        self.first_bits = bits
        return Characteristic(self.levels.characteristic(bits).chain, self._boundary)
