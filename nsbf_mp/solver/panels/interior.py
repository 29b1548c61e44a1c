"""The series at any point of a small panel, by the paper's recurrent integration from an end.

A solution that decays must be expanded from the end where it is small, so the centre is no use.
"""

import math

from nsbf_mp.errors import AccuracyError
from nsbf_mp.expansion import recursive
from nsbf_mp.expansion.particular import particular_solution
from nsbf_mp.expansion.series import BesselSeries
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.limits import MAX_TERMS
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed
from nsbf_mp.numerics.piecewise import Piecewise


class Interior:
    """From the left end or, mirrored, from the right."""

    def __init__(self, stretch: Stretch, mirrored: bool) -> None:
        potential = stretch.potential.mirrored() if mirrored else stretch.potential
        particular = particular_solution(Piecewise.whole(potential.without_mean()), ZERO)
        if particular is None:
            raise AccuracyError("the particular solution on a panel came too close to zero")
        self._particular = particular
        tolerance = ONE << stretch.bits - stretch.goal.bits
        budget = min(math.ceil(4 * stretch.goal.max_points), MAX_TERMS)
        steps = recursive.until_negligible(recursive.steps(particular), tolerance, budget)
        self._steps = list(steps)
        if len(self._steps) > budget:
            raise AccuracyError(f"the series inside a panel needs more than {budget:,} terms")
        self._last: BesselSeries | None = None
        count = sum(f.pieces[0].degree + 1 for step in self._steps for f in step)
        self.size_in_bytes = count * (64 + stretch.bits // 8)

    def series(self, xi: Fixed) -> BesselSeries:
        if self._last is None or self._last.coefficients.x != xi:
            self._last = BesselSeries(recursive.coefficients_at(self._particular, self._steps, xi))
        return self._last
