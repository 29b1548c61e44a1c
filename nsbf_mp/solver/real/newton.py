"""The quick way to an eigenvalue that stands alone: Newton's iteration at precisions that double.

Near a simple zero z, f'/f = 1/(lambda - z) + R, where R is the pull of all the other zeros.
Newton's step misses z by step^2 R. The sample before measures R, so the last step needs no
sample after it. High in the spectrum R is bounded, and one sample may do.
Where R is large or the steps do not shrink, there is a cluster, and this gives up.
"""

from collections.abc import Callable
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real
from nsbf_mp.solver.panels.characteristic import Sample
from nsbf_mp.solver.real.search import Function, counts_around, leads_to, surely_leads_to

# Below this many bits a sample gets no cheaper.
_CHEAPEST_BITS = 56
# A sample places a zero to about this many bits fewer than it has.
_LOST_BITS = 12
# The iteration starts within 2^-this of the spacing, and each step is that much shorter again.
START_BITS = 6
# R is taken as at least 2^this over the spacing, in case its terms cancel where it is measured.
_LEAST_PULL_BITS = 4


class Root(NamedTuple):
    value: Complex
    radius: Real


def precisions(bits: int) -> list[int]:
    """Rising to `bits`, each with enough for half of the next."""
    ladder = [bits]
    while (bits := bits // 2 + _LOST_BITS) >= _CHEAPEST_BITS:
        ladder.append(bits)
    return ladder[::-1]


def converge(
    function: Function,
    index: int,
    sample: Sample,
    ladder: list[int],
    spacing: Real,
    allowed: Callable[[Real], Real],
) -> Root:
    """From a sample at ladder[0]. If it gives up, the radius is infinite."""
    bits, unit = function.chain.bits, mp.mag(spacing)
    # The bits of the spacing to which lambda should be known for a last sample at each rung.
    needs = [unit - mp.mag(allowed(sample.lam)) + 1]
    for _ in ladder:
        needs.insert(0, (needs[0] + _LEAST_PULL_BITS) // 2 + 1)
    rung, previous, is_alike = 0, None, False
    while True:
        lam, step = sample.lam, sample.step
        known = unit - mp.mag(step) if step else bits
        if known < START_BITS:
            return Root(lam, mp.inf)
        # Where R is neither bounded nor measured, only a step that is already tiny can be the last.
        pull = sample.function.pull(lam) if ladder[rung] == bits else None
        least = needs[rung] - _LEAST_PULL_BITS if previous or pull else needs[-1] - 1
        if ladder[rung] == bits and (known >= least or rung):
            root = _last_step(sample, previous, spacing, pull)
            if root.radius <= (distance := allowed(root.value)):
                if _is_own(index, root, sample, previous) or (
                    not sample.is_certain
                    and counts_around(function, root.value, distance) == (index, index + 1)
                ):
                    return root
                return Root(lam, mp.inf)
            if not sample.is_certain:
                return Root(lam, mp.inf)
        known *= 2
        if previous and is_alike:
            earlier = unit - mp.mag(previous.step)
            if known < 2 * (earlier + START_BITS) or not previous.step:
                return Root(lam, mp.inf)
            step += step * step * _pull(previous, lam + step)
            known += min(earlier, ladder[rung] - _LOST_BITS - 2 * earlier)
        known = min(known, ladder[rung] - _LOST_BITS)
        is_alike = True
        while rung + 1 < len(ladder) and (
            known >= needs[rung + 1] or known == ladder[rung] - _LOST_BITS
        ):
            rung, is_alike = rung + 1, False
        previous, sample = sample, function.at(lam + step, bits - ladder[rung])


def _is_own(index: int, root: Root, last: Sample, previous: Sample | None) -> bool:
    """Whether the steps so far show that they close in on this eigenvalue, and not a neighbour."""
    if not (last.step and leads_to(last, index)):
        return False
    if abs(last.step) > root.radius or last.is_certain:  # the first is the cheaper test
        return True
    return previous is not None and surely_leads_to(previous, index)


def _pull(sample: Sample, zero: Real) -> Real:
    """-R at a sample, where f'/f = -1/step."""
    distance = zero - sample.lam
    return (distance - sample.step) / (distance * sample.step) if distance else mp.inf


def _last_step(sample: Sample, previous: Sample | None, spacing: Real, pull: Real | None) -> Root:
    """`pull` is a bound on R, if there is one."""
    step, crowd = sample.step, sample.function.chain.crowd
    zero = sample.lam + step
    if pull and mp.mag(pull) + mp.mag(step) >= -START_BITS:
        pull = None
    if not pull and previous and previous.step:
        measured = abs(_pull(previous, zero))
        if mp.mag(measured) + mp.mag(previous.step) < -START_BITS:
            pull = 2 * measured + 2**_LEAST_PULL_BITS / spacing
    if pull is None or not sample.slope:
        return Root(sample.lam, crowd * sample.reach)  # with m zeros close by, m times the step
    return Root(zero, step * step * pull + crowd * sample.noise_after(step) / abs(sample.slope))
