"""The Liouville transformation of one stretch of the interval (the paper's section 2.1).

    x = l(y) = integral of sqrt(r/p),    rho = (p r)^(1/4),    Q = q/r + rho_xx / rho.

Both y and x are scaled to [0, 1], where we call them t and xi. The three sampled functions
sqrt(r/p), log rho and q/r are replaced by their interpolants, and Q is that of the interpolants.
So the errors are those of slightly different coefficients, not of their derivatives. For
expressions `bounded` proves them small; for callables they are estimated.
"""

from mpmath import mp

from nsbf_mp.expansion.bounded import Segment
from nsbf_mp.expansion.sampling import Sampler, interpolate, split_for, within
from nsbf_mp.expansion.stretch import Goal, Split, Stretch
from nsbf_mp.numerics.chebyshev import Series
from nsbf_mp.numerics.fixed import ONE, from_fixed
from nsbf_mp.numerics.grid import grid
from nsbf_mp.numerics.precision import Real, working_precision

# If it asks for more than this many times that degree, the samples would show too high a one.
_WORTH_SAMPLING = 1.5
# A stretch whose degree is expected to pass the goal's by this factor is halved unsampled.
_HOPELESS = 1.15


def transform(
    segment: Segment, left: Real, width: Real, goal: Goal, expected: int | None
) -> Stretch | Split:
    """Transform one stretch, or say how to cut it up. A survey may have `expected` its degree."""
    sampler = Sampler(segment, left, width, goal)
    points = sampler.proved_points()
    if points is None or points > _WORTH_SAMPLING * goal.max_points:
        return Split(2)
    if segment.has_callable:
        points = max(points, min(expected or goal.max_points, goal.max_points))
    if points >= goal.max_points and (expected or 0) > _HOPELESS * goal.max_points:
        return Split(2)
    fits = interpolate(sampler, points)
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
        return split_for(variation, goal)
    with working_precision(sampler.precision):
        length = mp.sqrt(sampler.length_squared) * from_fixed(total, bits)
        rho_scale = mp.sqrt(mp.sqrt(sampler.p * sampler.r))
    error_bits = bits - int((error - 1).bit_length())
    degree = max(fit.series.degree for fit in fits)
    parts = (speed, log_rho, rho_scale, q_over_r, potential)
    return Stretch(left, width, length, *parts, goal, error_bits, degree, segment.weightless)


def _potential(q_over_r: Series, log_rho: Series, speed: Series, goal: Goal) -> Series | None:
    """Q = q/r + rho_xx / rho as a series in xi, or None if that needs too many terms."""
    if log_rho.degree == speed.degree == 0:
        return q_over_r
    bits = speed.bits
    rate = log_rho.derivative()  # rho_t / rho
    if not speed.degree:
        return q_over_r + within(rate.derivative() + rate * rate, ONE << bits - goal.bits)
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
