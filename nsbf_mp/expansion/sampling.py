"""Samples of sqrt(r/p), log rho and q/r on a stretch, and their interpolants."""

import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from mpmath import mp
from mpmath.libmp import isqrt, mpf_log

from nsbf_mp.errors import AccuracyError, ProblemError
from nsbf_mp.expansion.bounded import Segment, Tolerance
from nsbf_mp.expansion.stretch import Goal, Split
from nsbf_mp.expression.balls import magnitude
from nsbf_mp.expression.batch import Batch
from nsbf_mp.numerics.chebyshev import Series, chebyshev_basis
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, from_fixed, shift, to_fixed, to_float
from nsbf_mp.numerics.grid import grid, tail_size
from nsbf_mp.numerics.precision import Complex, Real, working_precision

# An interpolant may miss a probe by 2^this times the tolerance of its tail.
_PROBE_SLACK_BITS = 4
# r/p stays within 2^this of its value in the middle, or fixed point would lose it.
_MAX_RANGE_BITS = 7
# q/r beyond 2^this, on the scale of a stretch, would take minutes to evaluate.
_MAX_POTENTIAL_BITS = 20_000
# The samples are taken with this many bits more than the fixed-point numbers have.
_SPARE_BITS = 8
# A callable, unlike an expression, does not make up for its own cancellation.
_CALLABLE_GUARD_BITS = 64
# A proof may use series this many times as long as the degree allowed.
_OVERSAMPLING = 2.5
# What would need more parts than this is seldom spread evenly, so it is halved first.
_MOST_PARTS = 5

_Columns = tuple[list[Fixed], list[Fixed], list[Fixed]]


class Fit(NamedTuple):
    series: Series
    tolerance: Fixed


class Sampler:
    """sqrt(r/p), log rho and length^2 q/r on a stretch, scaled by the values in its middle."""

    def __init__(self, segment: Segment, left: Real, width: Real, goal: Goal) -> None:
        self.segment, self._left, self._width, self.goal = segment, left, width, goal
        self._right = mp.fadd(left, width, exact=True)
        self._trees = segment.trees
        self.precision = goal.fixed_bits + _SPARE_BITS + max(mp.mag(left) - mp.mag(width), 0)
        self.precision += _CALLABLE_GUARD_BITS if segment.has_callable else 0
        with working_precision(self.precision):
            # Not quite the middle, where a callable tends to have its 0/0.
            y = left + width * mp.mpf(0.5001220703125)
            middle = Batch([y])
            (self.p,), (self.r,) = self._positive(0, middle), self._positive(2, middle)
            self.length_squared = width * width * self.r / self.p
            unit = self.r / self.length_squared
            self._potential_bits = max(mp.mag(self._q(middle, unit)[0] / unit), 0)
        if self._potential_bits > _MAX_POTENTIAL_BITS:
            raise AccuracyError(f"q/r is too large near {mp.nstr(y, 12)}; shift or rescale it")
        self.precision += self._potential_bits

    def proved_points(self) -> int | None:
        """How many samples resolve the expressions, if the goal allows that many."""
        goal = self.goal
        unit = mp.fdiv(1, self.length_squared, prec=64)
        smooth_bits = goal.bits - goal.slack_bits
        tolerance = Tolerance(
            self.p, self.r, unit, goal.bits, smooth_bits, smooth_bits - goal.weight_slack_bits
        )
        most = _grid_size(math.ceil(_OVERSAMPLING * goal.max_points))
        plan = self.segment.plan(self._left, self._right, tolerance, most)
        if plan is None:
            return None
        self._trees = plan.trees
        return plan.points

    def probes(self) -> list[Real]:
        """Points off the grid at which a callable must agree with its interpolant."""
        if not self.segment.has_callable:
            return []
        left, right, inset = self._left, self._right, mp.ldexp(self._width, -self.goal.bits)
        known = next(c.probes for c in self.segment.coefficients if c.is_callable)
        inside = known[bisect_right(known, left) : bisect_left(known, right)]
        return [mp.fadd(left, inset, exact=True), mp.fsub(right, inset, exact=True), *inside]

    def sample(self, positions: Sequence[Fixed]) -> _Columns | None:
        """None if the values span more than fixed point can hold."""
        bits = self.goal.fixed_bits
        with working_precision(self.precision):
            columns = self._scaled(
                [self._left + self._width * from_fixed(t, bits) for t in positions]
            )
        size = int(max(value.bit_length() for value in columns[2])) - bits if columns else 0
        if size <= self._potential_bits + _SPARE_BITS:
            return columns
        self.precision += size - self._potential_bits  # q/r is far larger than in the middle
        self._potential_bits = size
        return self.sample(positions)

    def miss(self, fits: Sequence[Fit], y: Real) -> Fixed | None:
        """The interpolants' largest error at a point off the grid; None if it is too large."""
        bits = self.goal.fixed_bits
        # Beside an end, a callable such as (1 - cos(y))/y^2 loses a multiple of the precision.
        with working_precision(4 * self.precision):
            columns = self._scaled([y])
            t = to_fixed((y - self._left) / self._width, bits)
        basis = chebyshev_basis(t, max(fit.series.degree for fit in fits), bits)
        if columns is None:
            return None
        misses = [abs(f.series.on_basis(basis) - c[0]) for f, c in zip(fits, columns, strict=True)]
        allowed = [fit.tolerance << _PROBE_SLACK_BITS for fit in fits]
        return max(misses) if all(map(operator.le, misses, allowed)) else None

    def _positive(self, which: int, batch: Batch) -> list[Real]:
        values = self.segment.values(which, self._trees[which], batch, 0)
        for y, value in zip(batch.points, values, strict=True):
            if not isinstance(value, mp.mpf) or value._mpf_[0] or not value:
                name = self.segment.coefficients[which].name
                raise ProblemError(f"{name} must be positive, but is not at {mp.nstr(y, 12)}")
        return values

    def _q(self, batch: Batch, floor: Real) -> list[Complex]:
        values = self.segment.values(1, self._trees[1], batch, floor)
        if self.segment.is_real and self.segment.coefficients[1].is_callable:
            for y, value in zip(batch.points, values, strict=True):
                if value.imag:
                    raise ProblemError(f"q looked real, but is not at {mp.nstr(y, 12)}")
        return values

    def _scaled(self, points: Sequence[Real]) -> _Columns | None:
        bits, count, batch = self.goal.fixed_bits, len(points), Batch(points)
        p_varies, r_varies = (
            self.segment.coefficients[k].is_callable or not self._trees[k].is_constant
            for k in (0, 2)
        )
        ps = self._positive(0, batch) if p_varies else [self.p] * count
        rs = self._positive(2, batch) if r_varies else [self.r] * count
        if r_varies:
            floor = mp.ldexp(1, int(min(map(magnitude, rs))) - 2) / self.length_squared
            pairs = zip(self._q(batch, floor), rs, strict=True)
            potentials = [q / r * self.length_squared for q, r in pairs]
        else:
            factor = self.length_squared / self.r
            potentials = [q * factor for q in self._q(batch, 1 / factor)]
        most = self._potential_bits + max(self.goal.max_variation.bit_length(), 64)
        if max(map(magnitude, potentials)) > most:
            return None
        potentials = [to_fixed(value, bits) for value in potentials]
        if not (p_varies or r_varies):
            return [ONE << bits] * count, [ZERO] * count, potentials
        ratios = [_ratio(r * self.p, p * self.r, 2 * bits) for p, r in zip(ps, rs, strict=True)]
        if None in ratios:
            return None
        product = self.p * self.r
        logs = [_logarithm(p * r / product, bits - 2) for p, r in zip(ps, rs, strict=True)]
        return list(map(isqrt, ratios)), logs, potentials


def _logarithm(value: Real, bits: int) -> Fixed:
    size = int(abs(magnitude(value))).bit_length()
    return to_fixed(mp.make_mpf(mpf_log(value._mpf_, bits + size + 2)), bits)


def _grid_size(points: int) -> int:
    """Rounded up by an eighth at most, so that stretches share their grids."""
    step = max(1 << points.bit_length() >> 4, 4)
    return -(-points // step) * step


def _ratio(value: Real, reference: Real, bits: int) -> Fixed | None:
    """The ratio of two positive numbers, if it is within the range."""
    (_, top, top_exponent, top_size), (_, bottom, exponent, size) = value._mpf_, reference._mpf_
    if abs(top_exponent + top_size - exponent - size) > _MAX_RANGE_BITS:
        return None
    return shift(top, top_exponent - exponent + bits) // bottom


def interpolate(sampler: Sampler, size: int) -> list[Fit] | Split:
    goal = sampler.goal
    bits = goal.fixed_bits
    unit = ONE << bits - goal.bits
    while True:
        points = grid(_grid_size(size), bits)
        columns = sampler.sample(points.points(bits))
        if columns is None:
            return Split(2)
        speed, log_rho, potential = columns
        if (swing := to_float(max(map(abs, log_rho)), bits) / goal.max_swing) > 1:
            return Split(math.ceil(swing) if swing <= _MOST_PARTS else 2)
        # Taking out a constant keeps a huge mean from spreading its rounding error.
        offset = potential[points.size // 2]
        differences = [value - offset for value in potential]
        variation = max(map(abs, differences))
        if variation > 2 * goal.max_variation << bits:
            return split_for(variation, goal)
        series = [
            points.interpolate(speed, bits),
            points.interpolate(log_rho, bits),
            points.interpolate(differences, bits) + Series.constant(offset, bits),
        ]
        tolerances = [unit << goal.slack_bits] * 2
        tolerances.append(unit * (1 + (abs(offset) >> bits) if goal.noisy else 1))
        pairs = list(zip(series, tolerances, strict=True))
        if not sampler.segment.has_callable:
            fits = [Fit(within(s, tolerance), tolerance) for s, tolerance in pairs]
            return fits if max(fit.series.degree for fit in fits) < goal.max_points else Split(2)
        # The tail of a callable's series is the only estimate of its error.
        missing = max(tail_size(s).bit_length() - t.bit_length() + 1 for s, t in pairs)
        if missing <= 0:
            return [Fit(s.chopped(tolerance), tolerance) for s, tolerance in pairs]
        # The coefficients of an analytic function fall geometrically.
        size = points.size * goal.bits // max(goal.bits - missing, 1) + 2
        if size > goal.max_points:
            return Split(2)


def within(series: Series, tolerance: Fixed) -> Series:
    """Without the last terms, whose sizes add up to no more than `tolerance`."""
    kept = list(series.coefficients)
    while len(kept) > 1 and abs(kept[-1]) <= tolerance:
        tolerance -= abs(kept.pop())
    return Series(kept, series.bits)


def split_for(variation: Fixed, goal: Goal) -> Split:
    """length^2 times the variation of a linear Q falls with the cube of the length."""
    parts = (to_float(variation, goal.fixed_bits) / goal.max_variation) ** (1 / 3)
    return Split(max(math.ceil(parts), 2) if parts <= _MOST_PARTS else 2)
