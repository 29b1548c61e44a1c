"""All zeros of the characteristic function in a box: count, subdivide, polish."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.numerics.precision import Complex, Real, log2_abs, working_precision
from nsbf_mp.solver.nonreal.boxes import BANDS, Box
from nsbf_mp.solver.nonreal.contour import Contour, ZeroOnSideError
from nsbf_mp.solver.ties import multiple_margin

Margin = Callable[[Complex], Real]

# So that the sides of a box around a cluster, and its first cuts, miss a line of symmetry.
_OFF_CENTRE = 0.0731 + 0.0417j
# Newton's estimate of the error is believed this far below the spacing, and below the distance to
# the nearest place where another zero could be.
_SPACING_BITS = 20
_ROOM_BITS = 10
# Newton's iteration doubles the digits, so this is ample.
_MAX_STEPS = 60
# The bits of the first steps, which only have to get near.
_START_BITS = 56
# A Newton step is taken from a value that is this many times its error.
_CLEAR = 16
# The order of two zeros may rest on a radius from doubles, which takes their error this many times.
_ROUGH_DOUBT = 64
# More zeros than this in a box are not guessed at in doubles.
_MOST_GUESSED = 40
_CUTS_PER_GUESS = 4


class Zero(NamedTuple):
    """`multiplicity` zeros within `radius` of `value`, and no others in `box`.

    A rough one comes from doubles, and so gives no digits.
    """

    value: Complex
    radius: Real
    multiplicity: int
    box: Box
    is_rough: bool = False


class _Cluster(NamedTuple):
    """Zeros that are still to be told apart."""

    contour: Contour
    box: Box


def isolated(contour: Contour, box: Box, margin: Margin | None = None) -> list[Zero]:
    """Each simple zero roughly. Those within `margin` of each other come as one multiple zero."""
    return _Search(margin or (lambda lam: multiple_margin(contour.levels, lam))).zeros(contour, box)


@dataclass(frozen=True)
class _Search:
    margin: Margin

    def zeros(self, contour: Contour, box: Box) -> list[Zero]:
        zeros = []
        pending = [(box, contour.winding(box), 0)]
        while pending:
            box, count, vain_cuts = pending.pop()
            if count < 0:
                raise _inconsistent(box)
            if count == 0:
                continue
            guesses = []
            # Where cuts only close in on the zeros, a guess after each would cost more than they.
            if vain_cuts < _CUTS_PER_GUESS or not vain_cuts % _CUTS_PER_GUESS:
                guesses = contour.guesses(box) if count <= _MOST_GUESSED else []
                if sum(m for _, m in guesses) != count and (count == 1 or vain_cuts):
                    guesses = [(contour.mean(box, count), count)]
            if sum(m for _, m in guesses) == count and (found := self._from(contour, box, guesses)):
                zeros += found
            else:
                for half, part in halved(contour, box, count):
                    pending.append((half, part, vain_cuts + 1 if part == count else 0))
        return zeros

    def _from(self, contour: Contour, box: Box, guesses: list[tuple[Complex, int]]) -> list[Zero]:
        """Each guess gets a box of its own. If all hold what was guessed, there is no more."""
        zeros: list[Zero | _Cluster] = []
        for k, (lam, count) in enumerate(guesses):
            room = min((abs(lam - z) for z, _ in guesses[:k] + guesses[k + 1 :]), default=mp.inf)
            own = box.within(lam, room / 3)
            if count == 1:
                found: Zero | _Cluster | None = _simple(contour, own, lam)
            else:
                found = _cluster(contour, own, lam, count, self.margin)
            if found is None:
                return []
            zeros.append(found)
        return [
            each
            for zero in zeros
            for each in (self.zeros(*zero) if isinstance(zero, _Cluster) else [zero])
        ]


def halved(contour: Contour, box: Box, count: int) -> list[tuple[Box, int]]:
    for band in BANDS:
        try:
            halves = [(half, contour.winding(half)) for half in box.halves(band)]
        except ZeroOnSideError:
            continue
        if sum(part for _, part in halves) == count:
            return halves
    raise _inconsistent(box)


def sharpened(contour: Contour, zero: Zero, margin: Margin) -> list[Zero]:
    """The same zeros with radii of at most `margin`; a multiple one may fall apart."""
    if zero.radius <= margin(zero.value) and not zero.is_rough:
        return [zero]
    if zero.multiplicity > 1:
        parts = isolated(contour, zero.box, margin)
        return [each for part in parts for each in sharpened(contour, part, margin)]
    found = _newton(contour, zero.box, zero.value, margin, zero.radius)
    if found is None:
        raise AccuracyError(_shortfall(zero.value))
    return [found]


def polished(contour: Contour, zero: Zero, bits: int) -> Zero:
    """A simple zero as well as level `bits` knows it."""
    function, lam = contour.levels.characteristic(bits), zero.value
    with working_precision(function.chain.precision_for(lam)):
        for _ in range(_MAX_STEPS):
            sample = function.at(lam)
            if not sample.slope or abs(lam - zero.value) > 2 * zero.radius:
                break
            if not sample.is_certain:
                found = Zero(lam, 2 * sample.reach, 1, zero.box)
                return found if found.radius < zero.radius or zero.is_rough else zero
            lam -= sample.value / sample.slope
    return zero


def _simple(contour: Contour, box: Box, lam: Complex) -> Zero | None:
    """As far as doubles get, and on from there if that is not far enough."""
    spacing, error, last = contour.spacing(lam), box.size, mp.inf
    ceiling = mp.ldexp(spacing, -_SPACING_BITS)
    while contour.rough and box.depth(lam) > 0 and (sample := contour.rough.at(lam)):
        if not sample.log_slope or sample.error > 1 / _CLEAR:
            break
        step = 1 / mp.mpc(sample.log_slope)
        if abs(step) >= last:
            return None
        lam, last, blur = mp.fsub(lam, step, exact=True), 0.7 * abs(step), abs(step) * sample.error
        error = _radius(contour, box, lam, spacing, abs(step), _ROUGH_DOUBT * blur)
        if last * last < blur * spacing:  # the next step would be lost in the rounding
            break
    if error <= min(ceiling, mp.ldexp(box.depth(lam), -_ROOM_BITS)):
        return Zero(lam, error, 1, box, is_rough=True)
    return _newton(contour, box, lam, lambda _: ceiling, error)


def _newton(contour: Contour, box: Box, lam: Complex, margin: Margin, error: Real) -> Zero | None:
    """The one zero in a box, from a start within about `error`; None if the steps do not shrink."""
    levels, spacing = contour.levels, contour.spacing(lam)
    bits, last, may_drop = contour.first_bits, mp.inf, True
    for _ in range(_MAX_STEPS):
        function = levels.characteristic(bits)
        with working_precision(function.chain.precision_for(lam)):
            if box.depth(lam) <= 0:
                return None
            known = max(log2_abs(spacing / error), 0) if error else bits
            drop = contour.drop(bits, _START_BITS + 2 * known) if may_drop else 0
            sample = function.at(lam, drop)
            after, step, blur = lam, mp.inf, mp.inf
            if sample.slope:
                after = lam - sample.value / sample.slope
                step, blur = (abs(x / sample.slope) for x in (sample.value, sample.noise))
            radius = _radius(contour, box, lam, spacing, step, blur)
            allowed = min(margin(after), mp.ldexp(box.depth(lam), -_ROOM_BITS))
            if radius <= allowed:
                return Zero(after, radius, 1, box)
            if step > _CLEAR * blur:
                if step >= last:
                    return None
                lam, last, error = after, 0.7 * step, 16 * step**2 / spacing
            elif drop:
                may_drop = False
            else:
                bits = levels.above(bits, log2_abs(radius / allowed), _shortfall(lam))
                last = mp.inf
    return None


def _radius(
    contour: Contour, box: Box, lam: Complex, spacing: Real, step: Real, blur: Real
) -> Real:
    """The error after a Newton step from lam, of which `blur` is in doubt.

    f''/2f' is the sum of 1/distance over the other zeros, none of which is in the box, and the
    rate of growth, which is under about 1/spacing. Both are taken with much to spare.
    """
    crowd = contour.phase.crowd + len(contour.levels.problem.links)
    room, reach = min(box.depth(lam), spacing) / (2**_ROOM_BITS + crowd), step + blur
    return 4 * (blur + step * (reach / room if reach < room else 1))


def _cluster(
    contour: Contour, box: Box, lam: Complex, count: int, margin: Margin
) -> Zero | _Cluster | None:
    """A multiple zero, or a much smaller box with these zeros; None if they are not close."""
    found = _centre(contour, box, lam, count, margin)
    if found is None:
        return None
    lam, bits, radii = found
    inner, tightest = contour.from_level(bits), Box.around(lam, radii[0])
    if 4 * radii[0] <= margin(lam) and inner.surrounds(tightest, lam, count):
        return Zero(lam, 2 * radii[0], count, tightest)
    for radius in radii:
        if 8 * radius < box.size and 2 * radius < box.depth(lam):
            smaller = Box.around(mp.fadd(lam, radius * _OFF_CENTRE, exact=True), radius)
            with suppress(ZeroOnSideError):
                if inner.winding(smaller) == count:
                    if 2 * radius <= margin(lam):
                        return Zero(lam, 2 * radius, count, smaller)
                    return _Cluster(inner, smaller)
    return None


def _centre(
    contour: Contour, box: Box, lam: Complex, count: int, margin: Margin
) -> tuple[Complex, int, list[Real]] | None:
    """By Newton's iteration for one zero of this order: a point, its level, and radii to try.

    From afar |f| = C |lambda - centre|^count. So the value near the centre gives the geometric mean
    of the distances to the zeros.
    """
    levels = contour.levels
    bits, may_drop = contour.first_bits, levels.noise is None
    steps: list[Complex] = []
    far = mp.zero  # |f| before the last step
    for _ in range(_MAX_STEPS):
        function = levels.characteristic(bits)
        with working_precision(function.chain.precision_for(lam)):
            if box.depth(lam) <= 0:
                return None
            sample = function.at(lam, contour.drop(bits, _START_BITS) * (may_drop and not steps))
            allowed = min(margin(lam) / 8, box.depth(lam) / 64)
            is_clear = abs(sample.value) > _CLEAR * sample.noise and sample.slope
            step = count * sample.value / sample.slope if is_clear else mp.zero
            missing = bits / 2
            if steps:
                last = abs(steps[-1])
                near = last * mp.root((abs(sample.value) + sample.noise) / far, count)
                missing = log2_abs(16 * count * near / allowed)
                if missing <= 0:
                    return lam, bits, [allowed, 4 * allowed, 4 * last]
                if is_clear and not near / 2 < abs(step) < min(2 * near, last / 2):
                    return lam, bits, [3 * near, 12 * near, 4 * last]
                if is_clear and len(steps) > 1 and _leaves_some_behind([*steps[-2:], step], count):
                    return lam, bits, [4 * abs(steps[-2])]
                missing = count * (missing + 1)
            if is_clear:
                lam, far = lam - step, abs(sample.value)
                steps.append(step)
            elif may_drop and not steps:  # too good a start: look from farther off
                lam, may_drop = lam + box.depth(lam) * mp.ldexp(_OFF_CENTRE.real, -8), False
            else:
                bits = levels.above(bits, missing, _shortfall(lam))
    return None


def _leaves_some_behind(steps: Sequence[Complex], count: int) -> bool:
    """Towards a zero of a lower order m, each step is 1 - count/m times the one before."""
    first, second = (count / (1 - after / before) for before, after in pairwise(steps))
    return bool(second.real < count - 0.5 and abs(second - first) < 0.25)


def _inconsistent(box: Box) -> AccuracyError:
    return AccuracyError(
        f"the eigenvalues near {mp.nstr(box.corners[0], 10)} could not be counted consistently; "
        "try a slightly different rectangle"
    )


def _shortfall(lam: Complex) -> str:
    return f"the eigenvalue near {mp.nstr(lam, 15)} has too few digits"
