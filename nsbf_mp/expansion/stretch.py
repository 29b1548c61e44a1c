"""A stretch of the interval after the Liouville transformation, and what it had to meet."""

import math
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.numerics.chebyshev import Series, chebyshev_basis
from nsbf_mp.numerics.fixed import ONE, Fixed, divide, from_fixed, to_fixed, to_float
from nsbf_mp.numerics.precision import Real, working_precision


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
