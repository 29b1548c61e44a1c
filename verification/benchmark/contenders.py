"""Other ways to the eigenvalues of the Kamke problem."""

import math
from collections.abc import Callable, Sequence

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.numerics.precision import Real, bits_for, working_precision
from verification import kummer

_PYSLISE_TOLERANCE = 1e-12
_MAX_SECANT_STEPS = 20


def closed_form(starts: Sequence[float], digits: int) -> list[Real]:
    """Secant roots of the Kummer function, from double-precision eigenvalues."""
    with working_precision(bits_for(digits) + 8):
        return [_secant(kummer.characteristic, mp.sqrt(start)) ** 2 for start in starts]


def shooting(starts: Sequence[float], digits: int) -> list[Real]:
    """Secant roots of the end condition, with `mpmath.odefun`."""

    def end_condition(lam: Real) -> Real:
        u = mp.odefun(lambda y, v: [v[1], 2 * v[1] - (1 + lam * (y * y + 1)) * v[0]], 0, [1, 1])
        return mp.fsum(u(2))

    with working_precision(bits_for(digits) + 8):
        return [_secant(end_condition, mp.mpf(start)) for start in starts]


def pyslise_eigenvalues(count: int) -> list[float]:
    import pyslise

    problem = pyslise.SturmLiouville(
        lambda y: math.exp(-2 * y),
        lambda y: -math.exp(-2 * y),
        lambda y: (y * y + 1) * math.exp(-2 * y),
        0,
        2,
        _PYSLISE_TOLERANCE,
    )
    # Each condition is given as the (u, u') of a solution that meets it.
    return [value for _, value in problem.eigenvaluesByIndex(0, count, (1, 1), (1, -1))]


def _secant(function: Callable[[Real], Real], start: Real) -> Real:
    """It stops as soon as the next error is predicted to be negligible, to waste no evaluation."""
    previous, current = start * (1 + mp.ldexp(1, -50)), start
    previous_value, previous_step = function(previous), current - previous
    for _ in range(_MAX_SECANT_STEPS):
        value = function(current)
        step = value * (previous - current) / (value - previous_value)
        previous, previous_value, current = current, value, current + step
        if abs(step * previous_step) <= mp.eps * current**2:
            return current
        previous_step = step
    raise AccuracyError("a contender's secant iteration did not converge")
