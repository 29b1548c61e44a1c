"""From where on the eigenvalues of separated conditions are sure to be evenly spaced.

Let lambda = c + k^2, and let the angle have the cotangent U'/(k U). From a to b it grows by k L,
give or take A + B/k: a panel adds the integral of |Q - c| to B, a jump of U'/U its size, and a jump
of rho its logarithm to A. Each eigenvalue adds pi. So where A + B/k < pi/8, any two eigenvalues are
a whole number of steps apart, to within a quarter of a step, and none can hide beside another.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from mpmath import mp

from nsbf_mp.numerics.fixed import from_fixed
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.solver.panels.panel import Panel

_MOST_ANGLE = math.pi / 8
# With k L above this, the angles of the conditions themselves move too slowly to matter.
_LEAST_PHASE = 8 * math.pi
# Over the spacing. The even eigenvalues give under 2, and those far below under 1.5.
_MOST_PULL = 5


class Evenness:
    """For real panels that all have weight, with no link among them or at an end."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        with working_precision(64 + max(panel.mean.bit_length() for panel in panels)):
            length = mp.fsum(panel.length for panel in panels)
            integrals = [from_fixed(panel.mean, panel.bits) / panel.length for panel in panels]
            self._level = level = mp.fsum(integrals) / length
            lasting, fading = mp.zero, mp.zero
            for panel, integral in zip(panels, integrals, strict=True):
                variation = from_fixed(panel.stretch.potential.without_mean().bound(), panel.bits)
                fading += abs(integral - level * panel.length) + variation / panel.length
            for before, after in pairwise(panels):
                ratio = after.start.rho / before.end.rho
                lasting += abs(mp.ln(ratio))
                slopes = after.start.kappa / after.length, before.end.kappa / before.length
                fading += abs(slopes[0] - slopes[1] / ratio**2)
            room = _MOST_ANGLE - lasting
            least = max(fading / room, _LEAST_PHASE / length) if room > 0 else mp.inf
            # Twice that k keeps the uneven eigenvalues far below.
            self._start, self._pull = level + 4 * least**2, _MOST_PULL * length / (2 * mp.pi)

    def pull(self, lam: Real) -> Real | None:
        """A bound on |sum of 1/(lam - z)| over the eigenvalues z but the one that lam is beside.

        It is None unless the spacing is even there.
        """
        return self._pull / mp.sqrt(lam - self._level) if lam > self._start else None
