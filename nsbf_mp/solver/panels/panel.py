"""A panel: one stretch with the Bessel series that carry a solution across it.

The panel's mean of Q is taken out, so that it has its own s = length^2 (lambda - mean). The
series lead from its centre to both ends, and so what is left of Q may be large.
"""

import math
from collections.abc import Sequence
from operator import add, sub
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.expansion import centred, identities
from nsbf_mp.expansion.series import EndSeries, Fundamental
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.numerics.chebyshev import Series
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Gaussian, shift
from nsbf_mp.numerics.polynomial import Polynomial
from nsbf_mp.solver.panels.steps import Steps


class Transfer(NamedTuple):
    """A panel's matrix at one lambda, and its derivative in s."""

    s: Fixed
    matrix: Fundamental
    slopes: Sequence[Fixed]


def about_centre(potential: Series) -> Polynomial:
    """Q less its mean, for a variable that runs from -1 to 1."""
    return Polynomial.from_series(potential.without_mean()).over_power_of_two(2)


class Panel:
    """Only the series at the ends are kept; `Interior` has those at other points.

    Its matrix is wrong by 2^-error_bits times the growth of a solution across it.
    """

    def __init__(self, stretch: Stretch) -> None:
        self.stretch, self.bits = stretch, stretch.bits
        #: The integral of sqrt(r/p). Where r is zero, that of the stretch is only a stand-in.
        self.length = mp.zero if stretch.weightless else stretch.length
        self.length_squared = mp.fmul(self.length, self.length, exact=True)
        self.start, self.end = stretch.frame(ZERO), stretch.frame(ONE << self.bits)
        self.mean = stretch.potential.mean
        self.steps = Steps(stretch.potential)
        Q = about_centre(stretch.potential)
        # The series' errors go with the growth under the mean of Q, which may be this much more.
        self._spare = spare = centred.growth_bits(Q)
        goal = stretch.goal.bits + spare
        bits = goal + centred.guard_bits(goal, spare)
        self._places = bits - self.bits - 2
        Q = Q.with_bits(bits)
        left, right = centred.at_ends(Q, ONE << bits - goal)
        self._series = EndSeries(left, right)
        self.terms = len(right.b) - 1
        # The identities measure what truncation and rounding have cost.
        residual = max(
            identities.end_residual(left, Q.mirrored()), identities.end_residual(right, Q)
        )
        self.error_bits = min(stretch.error_bits, bits - spare - int(residual.bit_length()))

    def transfer(self, s: Fixed, precision: int) -> Transfer:
        """Good to 2^-precision: from the left end back to the centre, and on to the right end."""
        precision += self._spare if s.imag or s.real < 0 else 0
        sums, bits, growth = self._series.at(shift(s, self._places), precision)
        if len(sums) == 1:
            a, b, c, d, *slopes = _across(sums[0], sums[0], bits + growth)
        else:
            first, second, third, fourth = (
                _across(x, y, bits + growth) for x in sums for y in sums
            )
            a, b, c, d, *slopes = map(Gaussian, map(sub, first, fourth), map(add, second, third))
        # The count of zeros needs b to have a sign.
        return Transfer(s, Fundamental((a, b or b + 1, c, d), bits - growth, 2 * growth), slopes)

    def scales(self, transfer: Transfer) -> tuple[int, int]:
        """log2 of the growth of a solution across the panel, and of its wave number or 1."""
        size = max(transfer.s.bit_length() - self.bits + 1, 0)
        if self.steps.is_flat:
            return transfer.matrix.growth, size // 2
        size = max(size, math.frexp(self.steps.variation)[1])
        return transfer.matrix.growth + self.steps.further_growth(transfer.s), size // 2


def _across(left: Sequence[Fixed], right: Sequence[Fixed], drop: int) -> tuple[Fixed, ...]:
    """The matrix and its derivative, from the left half of some sums and the right half of others.

    The halves' matrices are [[b, d], [a, c]] and [[e, f], [g, h]]. In the panel's own units a
    slope is twice as large, and s four times.
    """
    c, a, _, _, d, b, _, _, dc, da, _, _, dd, db, _, _ = left
    _, _, e, g, _, _, f, h, _, _, de, dg, _, _, df, dh = right
    return (
        e * b + f * a >> drop,
        e * d + f * c >> drop + 1,
        g * b + h * a >> drop - 1,
        g * d + h * c >> drop,
        de * b + e * db + df * a + f * da >> drop + 2,
        de * d + e * dd + df * c + f * dc >> drop + 3,
        dg * b + g * db + dh * a + h * da >> drop + 1,
        dg * d + g * dd + dh * c + h * dc >> drop + 2,
    )
