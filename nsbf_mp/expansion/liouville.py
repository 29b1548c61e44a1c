"""The Liouville transformation of one stretch of the interval (the paper's section 2.1).

    x = l(y) = integral of sqrt(r/p),    rho = (p r)^(1/4),    Q = q/r + rho_xx / rho.

Both y and x are scaled to [0, 1], where we call them t and xi. The three sampled functions
sqrt(r/p), log rho and q/r are replaced by their interpolants, and Q is that of the interpolants.
So the errors are those of slightly different coefficients, not of their derivatives. For
expressions `bounded` proves them small; for callables they are estimated.
"""

import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from mpmath import mp
from mpmath.libmp import isqrt, mpf_log

from nsbf_mp.errors import AccuracyError, ProblemError
from nsbf_mp.expansion.bounded import Segment, Tolerance
from nsbf_mp.expression.balls import magnitude
from nsbf_mp.expression.batch import Batch
from nsbf_mp.numerics.chebyshev import Series, chebyshev_basis
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, divide, from_fixed, shift, to_fixed, to_float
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
# If it asks for more than this many times that degree, the samples would show too high a one.
_WORTH_SAMPLING = 1.5
# A stretch whose degree is expected to pass the goal's by this factor is halved unsampled.
_HOPELESS = 1.15
# What would need more parts than this is seldom spread evenly, so it is halved first.
_MOST_PARTS = 5

_Columns = tuple[list[Fixed], list[Fixed], list[Fixed]]


class Goal(NamedTuple):
    """What a stretch must meet. Its series are to be good to 2^-bits.

    Beside a point where p or r is not analytic, their values may be `slack_bits` less accurate,
    and a sliver of r `weight_slack_bits` less again: a narrow stretch adds little to an integral.
    """

    bits: int
    max_points: int
    max_variation: int
    max_swing: int
    noisy: bool
    slack_bits: int = 0
    weight_slack_bits: int = 0

    @property
    def fixed_bits(self) -> int:
        """The recurrence for the coefficients multiplies rounding errors by about N^4."""
        return self.bits + math.ceil(4.5 * math.log2(self.max_points)) + 8


class Split(NamedTuple):
    """The stretch missed its goal, and should be cut into this many equal parts."""

    parts: int


class Frame(NamedTuple):
    """At one point: U = rho u and U_xi = kappa U + length * (p u') / rho."""

    xi: Fixed
    rho: Real
    kappa: Real
    p: Real


class Stretch(NamedTuple):
    """The transformation of [left, left + width] to [0, length].

    `potential` is length^2 Q as a series in xi. The others are in t: d xi / dt, the logarithm of
    rho over its scale, and length^2 q/r. The error of all is under 2^-error_bits. On a `weightless`
    stretch the true r is zero and p stands in for it, so lambda must be taken as 0 there.
    """

    left: Real
    width: Real
    length: Real
    speed: Series
    log_rho: Series
    rho_scale: Real
    q_over_r: Series
    potential: Series
    goal: Goal
    error_bits: int
    sampled_degree: int
    weightless: bool = False

    @property
    def bits(self) -> int:
        return self.potential.bits

    @property
    def swing(self) -> float:
        """A bound on |log(rho / rho_scale)|."""
        return to_float(self.log_rho.bound(), self.bits)

    @property
    def least_rho(self) -> Real:
        """A lower bound."""
        return self.rho_scale * mp.exp(-self.swing)

    def t_of(self, y: Real) -> Fixed:
        with working_precision(self.bits + 8):
            t = to_fixed((y - self.left) / self.width, self.bits)
        return min(max(t, 0 * ONE), ONE << self.bits)

    def frame(self, t: Fixed) -> Frame:
        bits = self.bits
        basis = chebyshev_basis(t, max(self.log_rho.degree, self.speed.degree + 1), bits)
        log_rho, rate, speed = (
            from_fixed(series.on_basis(basis), bits)
            for series in (self.log_rho, self.log_rho.derivative(), self.speed)
        )
        xi = t if t in (0, ONE << bits) else self.speed.integral().on_basis(basis)
        with working_precision(bits + 8):
            rho = self.rho_scale * mp.exp(log_rho)
            return Frame(xi, rho, rate / speed, rho**2 * self.width / (self.length * speed))

    def y_of(self, xi: Fixed) -> Real:
        """The inverse of l, by Newton's iteration inside a shrinking bracket."""
        bits, position = self.bits, self.speed.integral()
        low, high, t = 0 * ONE, ONE << bits, xi
        for _ in range(2 * bits):
            step = divide(xi - position(t), self.speed(t), bits)
            if abs(step) < ONE << bits - self.goal.bits:
                break
            low, high = (t, high) if step > 0 else (low, t)
            t = t + step if low <= t + step <= high else (low + high) >> 1
        return mp.fadd(self.left, mp.fmul(self.width, from_fixed(t, bits), exact=True), exact=True)


def transform(
    segment: Segment, left: Real, width: Real, goal: Goal, expected: int | None
) -> Stretch | Split:
    """Transform one stretch, or say how to cut it up. A survey may have `expected` its degree."""
    sampler = _Sampler(segment, left, width, goal)
    points = sampler.proved_points()
    if points is None or points > _WORTH_SAMPLING * goal.max_points:
        return Split(2)
    if segment.has_callable:
        points = max(points, min(expected or goal.max_points, goal.max_points))
    if points >= goal.max_points and (expected or 0) > _HOPELESS * goal.max_points:
        return Split(2)
    fits = _interpolate(sampler, points)
    if isinstance(fits, Split):
        return fits
    # A proved tolerance is met twice: by the interpolant, and by what was chopped off it.
    error = 2 * max(fit.tolerance for fit in fits) >> goal.slack_bits
    error = max(error, 2 * fits[2].tolerance)
    for y in sampler.probes():
        miss = sampler.miss(fits, y)
        if miss is None:
            return Split(2)
        error = max(error, miss)

    bits = goal.fixed_bits
    raw_speed, log_rho, q_over_r = (fit.series for fit in fits)
    total = raw_speed.integral().at_end()
    speed = raw_speed.times_ratio(ONE << bits, total)
    q_over_r = q_over_r.times_ratio(total * total, ONE << 2 * bits)
    potential = _potential(q_over_r, log_rho, speed, goal)
    if potential is None:
        return Split(2)
    variation = potential.without_mean().bound()
    if variation > goal.max_variation << bits:
        return _split_for(variation, goal)
    with working_precision(sampler.precision):
        length = mp.sqrt(sampler.length_squared) * from_fixed(total, bits)
        rho_scale = mp.sqrt(mp.sqrt(sampler.p * sampler.r))
    error_bits = bits - int((error - 1).bit_length())
    degree = max(fit.series.degree for fit in fits)
    parts = (speed, log_rho, rho_scale, q_over_r, potential)
    return Stretch(left, width, length, *parts, goal, error_bits, degree, segment.weightless)


class _Fit(NamedTuple):
    series: Series
    tolerance: Fixed


class _Sampler:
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

    def miss(self, fits: Sequence[_Fit], y: Real) -> Fixed | None:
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


def _interpolate(sampler: _Sampler, size: int) -> list[_Fit] | Split:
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
            return _split_for(variation, goal)
        series = [
            points.interpolate(speed, bits),
            points.interpolate(log_rho, bits),
            points.interpolate(differences, bits) + Series.constant(offset, bits),
        ]
        tolerances = [unit << goal.slack_bits] * 2
        tolerances.append(unit * (1 + (abs(offset) >> bits) if goal.noisy else 1))
        pairs = list(zip(series, tolerances, strict=True))
        if not sampler.segment.has_callable:
            fits = [_Fit(_within(s, tolerance), tolerance) for s, tolerance in pairs]
            return fits if max(fit.series.degree for fit in fits) < goal.max_points else Split(2)
        # The tail of a callable's series is the only estimate of its error.
        missing = max(tail_size(s).bit_length() - t.bit_length() + 1 for s, t in pairs)
        if missing <= 0:
            return [_Fit(s.chopped(tolerance), tolerance) for s, tolerance in pairs]
        # The coefficients of an analytic function fall geometrically.
        size = points.size * goal.bits // max(goal.bits - missing, 1) + 2
        if size > goal.max_points:
            return Split(2)


def _within(series: Series, tolerance: Fixed) -> Series:
    """Without the last terms, whose sizes add up to no more than `tolerance`."""
    kept = list(series.coefficients)
    while len(kept) > 1 and abs(kept[-1]) <= tolerance:
        tolerance -= abs(kept.pop())
    return Series(kept, series.bits)


def _split_for(variation: Fixed, goal: Goal) -> Split:
    """length^2 times the variation of a linear Q falls with the cube of the length."""
    parts = (to_float(variation, goal.fixed_bits) / goal.max_variation) ** (1 / 3)
    return Split(max(math.ceil(parts), 2) if parts <= _MOST_PARTS else 2)


def _potential(q_over_r: Series, log_rho: Series, speed: Series, goal: Goal) -> Series | None:
    """Q = q/r + rho_xx / rho as a series in xi, or None if that needs too many terms."""
    if log_rho.degree == speed.degree == 0:
        return q_over_r
    bits = speed.bits
    rate = log_rho.derivative()  # rho_t / rho
    if not speed.degree:
        return q_over_r + _within(rate.derivative() + rate * rate, ONE << bits - goal.bits)
    parts = (q_over_r.without_mean(), rate, rate.derivative(), speed, speed.derivative())
    size = max(part.degree for part in parts) * 5 // 4 + 8
    while size <= 2 * goal.max_points:
        points = grid(size, bits)
        samples = [
            (v + (((g_t + (g * g >> bits)) * s - g * s_t) << 2 * bits) // (s * s * s), xi, s)
            for v, g, g_t, s, s_t, xi in points.values(*parts, speed.integral())
        ]
        series = points.reexpand(samples, bits, ONE << bits - goal.bits + 2)
        if series is not None:
            return series + Series.constant(q_over_r.mean, bits)
        size = size * 3 // 2
    return None
