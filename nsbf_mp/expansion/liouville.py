"""The Liouville transformation of one stretch of the interval (the paper's section 2.1).

    x = l(y) = integral of sqrt(r/p),    rho = (p r)^(1/4),    Q = q/r + rho_xx / rho.

Both y and x are scaled to [0, 1], where we call them t and xi. The three sampled functions
sqrt(r/p), rho and q/r are replaced by their interpolants, and Q is that of the interpolants.
So the errors are those of slightly different coefficients, not of their derivatives.
"""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mpmath import mp
from mpmath.libmp import isqrt

from nsbf_mp.errors import AccuracyError, ProblemError
from nsbf_mp.numerics.chebyshev import Series, chebyshev_basis
from nsbf_mp.numerics.fixed import ONE, Fixed, divide, from_fixed, shift, to_fixed, to_float
from nsbf_mp.numerics.grid import grid, tail_size
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.problem import Problem

# An interpolant may miss a probe by 2^this times the tolerance of its tail.
_PROBE_SLACK_BITS = 4
# p and r stay within 2^this of their values in the middle, or fixed point would lose them.
_MAX_RANGE_BITS = 6
# q/r beyond 2^this, on the scale of a stretch, would take minutes to evaluate.
_MAX_POTENTIAL_BITS = 20_000
# A callable, unlike an expression, does not make up for its own cancellation.
_CALLABLE_GUARD_BITS = 64


@dataclass(frozen=True)
class Goal:
    """What a stretch must meet. Its series are to be good to 2^-bits."""

    bits: int
    max_points: int
    max_variation: int
    noisy: bool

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


@dataclass(frozen=True)
class Stretch:
    """The transformation of [left, left + width] to [0, length].

    `potential` is length^2 Q as a series in xi. The others are in t: d xi / dt, rho over its
    scale, and length^2 q/r. The error of all is estimated to be under 2^-error_bits.
    """

    left: Real
    width: Real
    length: Real
    speed: Series
    rho: Series
    rho_scale: Real
    q_over_r: Series
    potential: Series
    goal: Goal
    error_bits: int
    sampled_degree: int

    @property
    def bits(self) -> int:
        return self.potential.bits

    def t_of(self, y: Real) -> Fixed:
        with working_precision(self.bits + 8):
            t = to_fixed((y - self.left) / self.width, self.bits)
        return min(max(t, 0 * ONE), ONE << self.bits)

    def frame(self, t: Fixed) -> Frame:
        bits = self.bits
        basis = chebyshev_basis(t, max(self.rho.degree, self.speed.degree + 1), bits)
        rho, rho_t, speed = (
            from_fixed(series.on_basis(basis), bits)
            for series in (self.rho, self.rho.derivative(), self.speed)
        )
        xi = t if t in (0, ONE << bits) else self.speed.integral().on_basis(basis)
        with working_precision(bits + 8):
            true_rho = self.rho_scale * rho
            p = true_rho**2 * self.width / (self.length * speed)
            return Frame(xi, true_rho, rho_t / (rho * speed), p)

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
    problem: Problem, left: Real, width: Real, probes: Sequence[Real], goal: Goal, points: int
) -> Stretch | Split:
    """Transform one stretch, trying `points` samples first, or say how to cut it up."""
    sampler = _Sampler(problem, left, width, goal)
    fits = _interpolate(sampler, min(points, goal.max_points))
    if isinstance(fits, Split):
        return fits
    inset = mp.ldexp(width, -goal.bits)
    near_ends = (
        mp.fadd(left, inset, exact=True),
        mp.fadd(left, mp.fsub(width, inset, exact=True), exact=True),
    )
    error = 2 * max(fit.tolerance for fit in fits)
    for y in (*near_ends, *probes):
        miss = sampler.miss(fits, y)
        if miss is None:
            return Split(2)
        error = max(error, miss)

    bits = goal.fixed_bits
    raw_speed, rho, q_over_r = (fit.series for fit in fits)
    total = raw_speed.integral().at_end()
    speed = raw_speed.times_ratio(ONE << bits, total)
    q_over_r = q_over_r.times_ratio(total * total, ONE << 2 * bits)
    potential = _potential(q_over_r, rho, speed, goal)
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
    return Stretch(
        left, width, length, speed, rho, rho_scale, q_over_r, potential, goal, error_bits, degree
    )


class _Fit(NamedTuple):
    series: Series
    tolerance: Fixed


class _Sampler:
    """sqrt(r/p), rho and length^2 q/r on a stretch, scaled by the values in its middle."""

    def __init__(self, problem: Problem, left: Real, width: Real, goal: Goal) -> None:
        self._problem, self._left, self._width, self.goal = problem, left, width, goal
        self._opaque = any(c.is_callable for c in (problem.p, problem.q, problem.r))
        self._is_real = problem.is_real
        self.precision = goal.fixed_bits + 8 + max(mp.mag(left) - mp.mag(width), 0)
        self.precision += _CALLABLE_GUARD_BITS if self._opaque else 0
        with working_precision(self.precision):
            # Not quite the middle, where a callable tends to have its 0/0.
            y = left + width * mp.mpf(0.5001220703125)
            self.p, q, self.r = self._positive("p", y), self._q(y), self._positive("r", y)
            self.length_squared = width * width * self.r / self.p
            self._potential_bits = max(mp.mag(q / self.r * self.length_squared), 0)
        if self._potential_bits > _MAX_POTENTIAL_BITS:
            raise AccuracyError(f"q/r is too large near {mp.nstr(y, 12)}; shift or rescale it")
        self.precision += self._potential_bits

    def sample(self, positions: Sequence[Fixed]) -> list[tuple[Fixed, Fixed, Fixed]] | None:
        """None if the values span more than fixed point can hold."""
        bits, rows = self.goal.fixed_bits, []
        with working_precision(self.precision):
            for t in positions:
                row = self._scaled(self._left + self._width * from_fixed(t, bits))
                if row is None:
                    return None
                rows.append(row)
        return rows

    def miss(self, fits: Sequence[_Fit], y: Real) -> Fixed | None:
        """The interpolants' largest error at a point off the grid; None if it is too large."""
        bits = self.goal.fixed_bits
        # Beside an end, a callable such as (1 - cos(y))/y^2 loses a multiple of the precision.
        with working_precision(self.precision * (4 if self._opaque else 1)):
            row = self._scaled(y)
            t = to_fixed((y - self._left) / self._width, bits)
        basis = chebyshev_basis(t, max(fit.series.degree for fit in fits), bits)
        if row is None:
            return None
        misses = [abs(f.series.on_basis(basis) - value) for f, value in zip(fits, row, strict=True)]
        allowed = [fit.tolerance << _PROBE_SLACK_BITS for fit in fits]
        return max(misses) if all(map(operator.le, misses, allowed)) else None

    def _positive(self, name: str, y: Real) -> Real:
        value = getattr(self._problem, name)(y)
        if not isinstance(value, mp.mpf) or value._mpf_[0] or not value:
            raise ProblemError(f"{name} must be positive, but is not at {mp.nstr(y, 12)}")
        return value

    def _q(self, y: Real) -> Complex:
        q = self._problem.q(y)
        if not self._is_real or isinstance(q, mp.mpf):
            return q
        if q.imag:
            raise ProblemError(f"q looked real, but is not at {mp.nstr(y, 12)}")
        return q.real

    def _scaled(self, y: Real) -> tuple[Fixed, Fixed, Fixed] | None:
        bits = self.goal.fixed_bits
        p = r = ONE << bits
        weight = self.r
        if not self._problem.p.is_constant:
            p = _ratio(self._positive("p", y), self.p, bits)
        if not self._problem.r.is_constant:
            weight = self._positive("r", y)
            r = _ratio(weight, self.r, bits)
        potential = self._q(y) / weight * self.length_squared
        if p is None or r is None or mp.mag(potential) > self._potential_bits + 64:
            return None
        speed = isqrt((r << 2 * bits) // p)
        return speed, isqrt(speed * p), to_fixed(potential, bits)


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
        points = grid(size, bits)
        rows = sampler.sample(points.points(bits))
        if rows is None:
            return Split(2)
        speed, rho, potential = zip(*rows, strict=True)
        # Taking out a constant keeps a huge mean from spreading its rounding error.
        offset = potential[points.size // 2]
        differences = [value - offset for value in potential]
        variation = max(map(abs, differences))
        if variation > 2 * goal.max_variation << bits:
            return _split_for(variation, goal)
        series = [
            points.interpolate(speed, bits),
            points.interpolate(rho, bits),
            points.interpolate(differences, bits) + Series.constant(offset, bits),
        ]
        tolerances = [unit, unit, unit * (1 + (abs(offset) >> bits) if goal.noisy else 1)]
        missing = max(
            tail_size(s).bit_length() - tolerance.bit_length() + 1
            for s, tolerance in zip(series, tolerances, strict=True)
        )
        if missing <= 0:
            return [_Fit(s.chopped(t), t) for s, t in zip(series, tolerances, strict=True)]
        # The coefficients of an analytic function fall geometrically.
        size = points.size * goal.bits // max(goal.bits - missing, 1) + 2
        if size > goal.max_points:
            return Split(2)


def _split_for(variation: Fixed, goal: Goal) -> Split:
    """length^2 times the variation of a linear Q falls with the cube of the length."""
    parts = (to_float(variation, goal.fixed_bits) / goal.max_variation) ** (1 / 3)
    # A large variation is seldom spread evenly, so halve until it is moderate.
    return Split(max(math.ceil(parts), 2) if parts <= 5 else 2)


def _potential(q_over_r: Series, rho: Series, speed: Series, goal: Goal) -> Series | None:
    """Q = q/r + rho_xx / rho as a series in xi, or None if that needs too many terms."""
    if rho.degree == speed.degree == 0:
        return q_over_r
    bits = rho.bits
    rho_t = rho.derivative()
    parts = (q_over_r.without_mean(), rho, rho_t, rho_t.derivative(), speed, speed.derivative())
    size = max(part.degree for part in parts) * 5 // 4 + 8
    while size <= 2 * goal.max_points:
        points = grid(size, bits)
        values = [
            v + ((rho_tt * s - rho_t * s_t) << 3 * bits) // (rho * s * s * s)
            for v, rho, rho_t, rho_tt, s, s_t in zip(*map(points.values, parts), strict=True)
        ]
        series = points.reexpand(values, speed.integral(), ONE << bits - goal.bits + 2)
        if series is not None:
            return series + Series.constant(q_over_r.mean, bits)
        size = size * 3 // 2
    return None
