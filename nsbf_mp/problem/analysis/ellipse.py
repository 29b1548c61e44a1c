"""The quickest proof of an interpolant: a bound on a Bernstein ellipse.

If f is analytic and at most M in size within the ellipse whose foci are the ends of the interval,
and whose half axes add up to rho half widths, its interpolant at n Chebyshev points misses it by at
most 4 M rho^(1 - n) / (rho - 1). Boxes that cover the ellipse prove both conditions.
"""

import math
from collections.abc import Sequence

from flint import acb, arb

from nsbf_mp.expression.balls import ball_magnitude
from nsbf_mp.expression.enclosure import AnalyticBound
from nsbf_mp.numerics.precision import Ball, Real, to_ball

# Ellipses are tried that would need about these shares of the points allowed: first the middle one,
# then larger ones if it holds, and smaller ones if it does not.
_LARGER, _USUAL, _SMALLER = (0.2, 0.1), 0.32, (0.38, 0.48, 0.65, 0.9)
# For the growth of a function from the interval to the ellipse.
_GROWTH_BITS = 4
# However few bits are wanted, a thinner ellipse than this gives would need many points for them.
_LEAST_BITS_PER_POINT = 0.4
# A box is halved this often at most to get a finite bound, and this often to get a smaller one.
_DEEPEST, _DEEPEST_FINITE = 7, 2
_MOST_BOXES = 48
# Doubles place the boxes, and this factor covers their rounding.
_OUTWARD = 1 + 2.0**-20
_LARGEST_RHO_BITS = 200

_Box = tuple[float, float, float, float, int]  # centre, half sides, depth


def points_by_ellipse(
    bound: AnalyticBound,
    tolerances: Sequence[Ball],
    low: Real,
    high: Real,
    most: int,
    *,
    is_real: bool,
) -> int | None:
    """The number of points from which on each tree is within its tolerance, if at most `most`.

    Trees that are real on the interval need only the upper half of the ellipse.
    """
    middle, half = (to_ball(low) + to_ball(high)) / 2, (to_ball(high) - to_ball(low)) / 2
    scales = [1 / tolerance for tolerance in tolerances]

    def excess(x: float, y: float, dx: float = 0, dy: float = 0) -> float:
        """The bits by which a tree may pass its tolerance on a box, in half widths."""
        box = middle + half * acb(arb(x, dx * _OUTWARD), arb(y, dy * _OUTWARD))
        return max(ball_magnitude(f * scale) for f, scale in zip(bound(box), scales, strict=True))

    def points(share: float) -> float:
        rho_bits = min(bits / (share * most), _LARGEST_RHO_BITS)
        rho = 2.0**rho_bits
        constant = 2 - math.log2(rho - 1)
        enough = (1.2 * share * most - 1) * rho_bits - constant
        a, b = (rho + 1 / rho) / 2 * _OUTWARD, (rho - 1 / rho) / 2 * _OUTWARD
        pending: list[_Box] = [(0, b / 2, a, b / 2, 1) if is_real else (0, 0, a, b, 0)]
        largest = 0.0
        for _ in range(_MOST_BOXES):
            x, y, dx, dy, depth = pending.pop()
            size = excess(x, y, dx, dy)
            if size <= enough or depth >= (_DEEPEST_FINITE if size < math.inf else _DEEPEST):
                largest = max(largest, size)
            else:
                pending += (box for box in _halves(x, y, dx, dy, depth) if _meets(box, a, b))
            if not pending or largest == math.inf:
                return 1 + (largest + constant) / rho_bits * _OUTWARD
        return math.inf

    bits = max(excess(-0.8125, 0), excess(0.6875, 0), _LEAST_BITS_PER_POINT * most) + _GROWTH_BITS
    if bits == math.inf:
        return None
    best = points(_USUAL)
    if best <= most * _SMALLER[0]:
        for share in _LARGER:
            if (count := points(share)) >= best:
                break
            best = count
    else:
        for share in _SMALLER:
            if best > most * share:
                best = min(best, points(share))
            if best <= most:
                break
    return max(math.ceil(best), 1) if best <= most else None


def _halves(x: float, y: float, dx: float, dy: float, depth: int) -> list[_Box]:
    if dx >= dy:
        return [(x + side * dx / 2, y, dx / 2, dy, depth + 1) for side in (1, -1)]
    return [(x, y + side * dy / 2, dx, dy / 2, depth + 1) for side in (-1, 1)]


def _meets(box: _Box, a: float, b: float) -> bool:
    x, y, dx, dy, _ = box
    return (max(abs(x) - dx, 0) / a) ** 2 + (max(abs(y) - dy, 0) / b) ** 2 <= 1
