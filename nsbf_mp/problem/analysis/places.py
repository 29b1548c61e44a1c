"""Points of the interval that can be computed to any precision."""

from collections.abc import Callable
from dataclasses import dataclass

from mpmath import mp

from nsbf_mp.numerics.precision import Real, working_precision

_GUARD_BITS = 16


@dataclass(frozen=True, eq=False)
class Place:
    """`position` is the point at the survey's precision; `value()` at the current one."""

    position: Real
    value: Callable[[], Real]


def root_place(function: Callable[[Real], Real], low: Real, high: Real) -> Place:
    """The point between `low` and `high` where `function` changes sign."""
    known_bits = mp.prec
    low, high = _narrowed(function, low, high)

    def value() -> Real:
        if mp.prec + _GUARD_BITS <= known_bits:
            return +low
        with working_precision(mp.prec + _GUARD_BITS):
            root = _narrowed(function, low, high)[0]
        return +root

    return Place(low, value)


def _narrowed(function: Callable[[Real], Real], low: Real, high: Real) -> tuple[Real, Real]:
    """A bracket a few units in the last place wide: secant steps, or bisection if they stall.

    Zero must not lie strictly inside, since the width is relative.
    """
    if low == high:
        return low, high
    older, at_older, newer, at_newer = low, function(low), high, function(high)
    rising = at_newer > 0
    step = last_step = 2 * (high - low)
    while at_newer:
        tolerance = mp.ldexp(max(abs(low), abs(high)), 3 - mp.prec)
        if high - low <= 2 * tolerance:
            return low, high
        trial = (low + high) / 2
        if at_newer != at_older:
            secant = newer - at_newer * (newer - older) / (at_newer - at_older)
            if low - tolerance <= secant <= high + tolerance and tolerance < step:
                secant = min(max(secant, low + tolerance), high - tolerance)
                trial = secant if abs(secant - newer) < last_step / 2 else trial
        last_step, step = step, abs(trial - newer)
        older, at_older, newer, at_newer = newer, at_newer, trial, function(trial)
        if (at_newer > 0) == rising:
            high = newer
        else:
            low = newer
    return newer, newer
