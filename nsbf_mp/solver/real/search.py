"""Closing in on the eigenvalue of one index: Newton's iteration, kept on course by counting.

Nothing here is trusted: `spectrum` checks the result. The path depends on the index and
the starting value alone, so an eigenvalue comes out the same alone, in a batch or in parallel.
"""

from collections.abc import Callable
from typing import Protocol

from mpmath import mp

from nsbf_mp.numerics.precision import Real
from nsbf_mp.solver.panels.chain import Chain
from nsbf_mp.solver.panels.characteristic import Sample

# Newton's iteration is done by now, unless it is wandering in rounding errors.
_USUAL_STEPS = 5
# Bisect when this many steps in a row have not halved the bracket or cut the step 16-fold.
_PATIENCE = 3
# Seen from afar, m close zeros make Newton's step m times too short. Smaller ratios are noise.
_LEAST_CLUSTER = 1.6
# A bracket whose ends differ by this factor in their distance from the start is halved in log.
_WIDE = 16


class Function(Protocol):
    """The characteristic function at one level."""

    chain: Chain

    def at(self, lam: Real, drop: int = 0) -> Sample: ...


def leads_to(sample: Sample, index: int) -> bool:
    """Whether Newton's step heads for the eigenvalue, with no other one in between."""
    if sample.count == index:
        return bool(sample.step >= 0)
    return sample.count == index + 1 and bool(sample.step <= 0)


def surely_leads_to(sample: Sample, index: int) -> bool:
    """Within its error of an eigenvalue, a sample may have the count of either side."""
    return leads_to(sample, index) and sample.is_certain


def counts_around(function: Function, lam: Real, distance: Real) -> tuple[int | None, int | None]:
    """The counts at lam - distance and lam + distance, each None if it is in doubt."""
    below, above = function.at(lam - distance), function.at(lam + distance)
    return below.count if below.is_certain else None, above.count if above.is_certain else None


def search(
    function: Function,
    index: int,
    start: Real,
    spacing: Real,
    tolerance: Callable[[Real], Real],
    drop: int = 0,
    first: Sample | None = None,
) -> Sample:
    """The last sample: within about `tolerance` of the eigenvalue, or lost in rounding errors.

    `first` is the sample at `start`, if it has been taken.
    """
    course = _Course(index, start, spacing)
    sample = first or function.at(start, drop)
    for steps in range(8 * function.chain.width):
        close = tolerance(sample.lam)
        if leads_to(sample, index) and abs(sample.step) <= close:
            break
        course.record(sample)
        if course.width <= 2 * close or (steps >= _USUAL_STEPS and not sample.is_certain):
            break
        sample = function.at(course.next_point(sample, close), drop)
    return sample


class _Course:
    """The bracket so far, and the choice of the next point."""

    def __init__(self, index: int, start: Real, spacing: Real) -> None:
        self._index, self._start = index, start
        self._spacing = self._stride = spacing
        self._low: Sample | None = None
        self._high: Sample | None = None
        self._previous: Sample | None = None
        self.width = self._marked_width = self._marked_step = mp.inf
        self._stalled = 0
        self._boost = 4

    def record(self, sample: Sample) -> None:
        if sample.count <= self._index:
            self._low = sample
        else:
            self._high = sample
        if self._low and self._high:
            self.width = self._high.lam - self._low.lam
        size = abs(sample.step)
        if 2 * self.width < self._marked_width or 16 * size < self._marked_step:
            self._marked_width, self._stalled = self.width, 0
            self._marked_step = min(size, self._marked_step)
        else:
            self._stalled += 1

    def next_point(self, sample: Sample, close: Real) -> Real:
        low, high = self._low, self._high
        if low and high:
            point = self._inside(sample, low, high)
            # A point at least `close` from both ends lets the bracket close on a tight cluster.
            point = min(max(point, low.lam + close), high.lam - close)
        else:
            distance = max(self._outward(sample), close)
            point = sample.lam + distance if low else sample.lam - distance
        self._previous = sample
        return point

    def _cluster_size(self, sample: Sample) -> int:
        """How many zeros the last two steps see as one, if the step heads their way."""
        previous = self._previous
        heads_there = (sample.step > 0) == (sample.count <= self._index)
        if previous is None or not heads_there or previous.step == sample.step:
            return 1
        ratio = (sample.lam - previous.lam) / (previous.step - sample.step)
        most = 2 * sample.function.chain.crowd - 2
        return round(float(ratio)) if _LEAST_CLUSTER <= ratio <= most else 1

    def _outward(self, sample: Sample) -> Real:
        """How far to go while one side of the bracket is missing."""
        size, cluster = abs(sample.step), self._cluster_size(sample)
        promising = cluster > 1 or leads_to(sample, self._index)
        if promising and self._stalled < _PATIENCE and cluster * size <= self._stride:
            return cluster * size
        away = abs(sample.count - self._index - 0.5) + 0.5
        last = abs(sample.lam - self._previous.lam) if self._previous else 0
        distance = max(4 * away * size, self._boost * last)
        if distance < away * self._stride:
            self._boost *= self._boost
            return distance
        stride = self._stride
        # A state bound to a point may lie any number of decades away.
        self._stride *= max(3, mp.sqrt(stride / self._spacing))
        return away * stride

    def _inside(self, sample: Sample, low: Sample, high: Sample) -> Real:
        inner, outer = sorted((low.lam - self._start, high.lam - self._start), key=abs)
        least = max(abs(inner), self._spacing)
        if inner * outer >= 0 and abs(outer) > _WIDE * least:
            return self._start + outer * mp.sqrt(least / abs(outer))
        if self._stalled >= _PATIENCE:
            return (low.lam + high.lam) / 2
        enclosed = high.count - low.count
        cluster = self._cluster_size(sample)
        if 1 < cluster <= enclosed or (cluster == 1 and leads_to(sample, self._index)):
            point = sample.lam + cluster * sample.step
            if low.lam < point < high.lam:
                return point

        # One end may sit inside a cluster that the other sees as one zero of some order. Then
        # the function's root of that order is nearly linear in between.
        near, far = (low, high) if abs(low.value) < abs(high.value) else (high, low)
        order = (near.lam - far.lam) / far.step if far.step else 0
        if order >= _LEAST_CLUSTER and not self._stalled > 1:
            ratio = abs(near.value / far.value) ** (1 / order)
            return near.lam + (far.lam - near.lam) * ratio / (1 + ratio)
        share = (self._index + 0.5 - low.count) / enclosed
        return low.lam + self.width * min(max(share, 0.2), 0.8)
