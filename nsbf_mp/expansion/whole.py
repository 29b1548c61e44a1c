"""The Liouville transformation of the whole interval, joined from stretches."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expansion.mesh import Cell, Mesher, Policy, survey
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.numerics.chebyshev import Series
from nsbf_mp.numerics.fixed import ONE, Fixed, divide, from_fixed, to_fixed
from nsbf_mp.numerics.grid import grid, tail_size
from nsbf_mp.numerics.piecewise import Piecewise
from nsbf_mp.numerics.precision import Complex, Real, log2_abs, working_precision
from nsbf_mp.problem import Problem

# Few, long stretches: H_m is cheapest on the first one.
_POLICY = Policy(points_per_bit=0.8, max_variation=256)
# H_m needs a low degree on a stretch at most this many times as wide as its distance from A.
_MAX_GRADING = 3
# Differentiating rho's interpolant twice costs up to this many of its bits.
DIFFERENTIATION_BITS = 40


class Place(NamedTuple):
    """One point: x = l(y), also as a fixed-point share of the length, and rho, rho_x, p there."""

    x: Real
    share: Fixed
    rho: Real
    rho_x: Real
    p: Real

    def y_derivative(self, u: Complex, u_x: Complex) -> Complex:
        """d/dy of v = u / rho, where dx/dy = rho^2 / p."""
        return (self.rho * u_x - self.rho_x * u) / self.p


def require_plain_interval(problem: Problem) -> None:
    """Refuse what the paper's transformation of the whole interval is not defined for."""
    if problem.is_singular:
        cause = "this problem has an infinite or singular end"
    elif problem.links:
        cause = "this problem has a point potential, a point mass, an interface or a zero weight"
    elif problem.r.zero_stretches:
        cause = "here r is 0 on part of it"
    else:
        return
    raise ProblemError(
        "one Bessel series needs a finite interval on which p, q and r are bounded and p and r "
        f"are positive, but {cause}; Solver handles such problems"
    )


class Outline:
    """What a survey at low precision tells about the guard bits that a problem needs."""

    def __init__(self, problem: Problem) -> None:
        mesh = survey(problem, _POLICY)
        stretches = [stretch for _, stretch in mesh]
        with working_precision(64):
            self.cells = list(_graded(mesh))
            length = mp.fsum(s.length for s in stretches)
            # The terms of the solutions' power series reach about exp(this).
            self.growth = float(
                mp.fsum(mp.sqrt(from_fixed(s.potential.bound(), s.bits)) for s in stretches)
            )
            # Where a real Q is negative the solutions themselves only oscillate.
            tops = [
                from_fixed(s.potential.mean + s.potential.without_mean().bound(), s.bits)
                for s in stretches
            ]
            self.swell = (
                float(mp.fsum(mp.sqrt(max(top, 0)) for top in tops))
                if problem.is_real
                else self.growth
            )
            narrowness = log2_abs(length / min(s.length for s in stretches))
            # alpha_n and mu_n are wanted to an absolute error, in the user's units.
            units = -log2_abs(min(s.least_rho for s in stretches) * min(length, 1))
        self.guard_bits = math.ceil(2 * narrowness + max(units, 0)) + DIFFERENTIATION_BITS


def _graded(mesh: Sequence[tuple[Cell, Stretch]]) -> Iterator[Cell]:
    yield mesh[0][0]
    distance = mesh[0][1].width
    for cell, stretch in mesh[1:]:
        width, later = stretch.width, list[Cell]()
        while width > _MAX_GRADING * distance:
            (cell, second), width = cell.parts(2), width / 2
            later.append(second)
        yield from (cell, *reversed(later))
        distance += stretch.width


class WholeInterval:
    """l, rho and Q to about 2^-bits, with x scaled to [0, 1] and Q by length^2.

    Its methods are to be called at `precision`, which also covers the distance from y = 0.
    """

    def __init__(self, problem: Problem, outline: Outline, bits: int) -> None:
        mesher = Mesher(problem, _POLICY, bits)
        self.noise = mesher.noise
        self._stretches = stretches = [stretch for _, stretch in mesher.refine(outline.cells)]
        self._lefts = [s.left for s in stretches]
        self.bits = bits = max(bits + 32, *(s.bits for s in stretches))
        self.start = stretches[0].left
        distance = max(log2_abs(s.left) - log2_abs(s.width) for s in stretches)
        self.precision = bits + 8 + math.ceil(max(distance, 0))
        with working_precision(self.precision):
            self._starts = list(accumulate((s.length for s in stretches), initial=mp.zero))
            self.length = self._starts[-1]
            pieces = [
                s.potential.with_bits(bits).times(to_fixed((self.length / s.length) ** 2, bits))
                for s in stretches
            ]
            self.Q = Piecewise(pieces, [to_fixed(x / self.length, bits) for x in self._starts])
            self._check_smooth(problem)

    def place(self, y: Real) -> Place:
        index = max(bisect_right(self._lefts, y) - 1, 0)
        stretch = self._stretches[index]
        t = stretch.t_of(y)
        frame = stretch.frame(t)
        xi = from_fixed(frame.xi, stretch.bits)
        if index == 0 and frame.xi < ONE << stretch.bits - 1:
            # This form keeps l(y) relatively accurate beside A.
            mean_speed = from_fixed(stretch.speed.hardy(1)(t), stretch.bits)
            xi = max(y - stretch.left, mp.zero) / stretch.width * mean_speed
        x = self._starts[index] + stretch.length * xi
        return Place(x, self.share(x), frame.rho, frame.rho * frame.kappa / stretch.length, frame.p)

    def share(self, x: Real) -> Fixed:
        return min(to_fixed(x / self.length, self.bits), ONE << self.bits)

    def y_of(self, x: Real) -> Real:
        index = min(bisect_right(self._starts, x), len(self._stretches)) - 1
        stretch = self._stretches[index]
        xi = min((x - self._starts[index]) / stretch.length, mp.one)
        return stretch.y_of(to_fixed(xi, stretch.bits))

    def share_in_y(self, y: Real) -> Real:
        return (y - self.start) / mp.fsum(s.width for s in self._stretches)

    def speed_in_y(self) -> Piecewise:
        """dx/dy with both variables scaled to [0, 1], as a function of the scaled y."""
        bits, span = self.bits, mp.fsum(s.width for s in self._stretches)
        pieces = [
            s.speed.with_bits(bits).times(to_fixed(s.length / self.length * span / s.width, bits))
            for s in self._stretches
        ]
        edges = [to_fixed(self.share_in_y(left), bits) for left in self._lefts]
        return Piecewise(pieces, [*edges, ONE << bits])

    def in_y(self, function: Piecewise) -> Piecewise:
        """A function of the scaled x as one of the scaled y."""
        pieces = list(map(_composed, function.pieces, self._stretches))
        return Piecewise(pieces, self.speed_in_y().edges)

    def _check_smooth(self, problem: Problem) -> None:
        for before, after in pairwise(self._stretches):
            end, start = before.frame(ONE << before.bits), after.frame(0 * ONE)
            kink = end.kappa / before.length - start.kappa / after.length
            jump = max(abs(end.rho / start.rho - 1), abs(kink) * min(before.length, after.length))
            tolerance = DIFFERENTIATION_BITS // 2 - min(before.error_bits, after.error_bits)
            if log2_abs(jump) > tolerance:
                raise ProblemError(
                    "one Bessel series on the whole interval needs (p r)^(1/4) and its derivative "
                    f"to be continuous, but they jump at {problem.variable} = "
                    f"{mp.nstr(after.left, 12)}; Solver handles such problems"
                )


def _composed(series: Series, stretch: Stretch) -> Series:
    bits = series.bits
    position = stretch.speed.with_bits(bits).integral()
    position = position.times(divide(ONE << bits, position.at_end(), bits))
    noise = (series.bound() >> bits) + 1 << 2 * series.degree.bit_length() + 4
    size = max(series.degree, position.degree) + 8
    while True:
        points = grid(size, bits)
        result = points.interpolate([series(xi) for (xi,) in points.values(position)], bits)
        if tail_size(result) <= noise:
            return result.chopped(noise)
        size = size * 3 // 2
