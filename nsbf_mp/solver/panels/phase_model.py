"""Starting values, in doubles, from the Liouville-Green phase of a piecewise linear potential."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.expansion.stretch import Frame, Stretch
from nsbf_mp.numerics.fixed import ONE, ZERO, from_fixed
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver.panels.chain import to_frame
from nsbf_mp.solver.panels.characteristic import Polynomial, PolynomialPair, tracks_of
from nsbf_mp.solver.panels.links import PlacedLink, placed
from nsbf_mp.solver.panels.outline import Outline, Patch, leaves

_HUGE = 1e150
_MAX_STEPS = 200
# The model itself is no better than this, in radians or as a share of the phase.
_PHASE_TOLERANCE, _ROUNDING = 1e-9, 1e-15
# A patch is a line once length^2 times its bend is under 1, or under its rise over this.
_STRAIGHT = 16
# Beyond a barrier that damps by exp(-this), the condition at an end no longer shows.
_HIDDEN = 4
# A pit's patches are under this share of the length, and over it of their distance from its point.
_PIT = 1 / 16
# Hardy's 1/4, with room for the errors of the patches and of their distances.
_HARDY = 1
# Once inside a pit, length^2 times the depth of a patch may be this. It is under a wave long.
_SHALLOW = 4


class _Ramp(NamedTuple):
    """The least Q on a patch, and length^2 times its change from left to right."""

    length: Real
    bottom: Real
    rise: float


class _Line(NamedTuple):
    """At w, s = share * w^2 - low at its lower end, and `rise` less at the other."""

    share: float
    low: float
    rise: float


class _End(NamedTuple):
    """H in U' = H U on the outermost line, pointing inward, and whether it is that line's top."""

    stiffness: float
    is_top: bool
    lines: list[_Line]


class PhaseModel:
    """Solves integral of sqrt(lambda - Q) = index pi + the ends' phases, in w.

    w = length * sqrt(lambda - floor), and `floor` is about where the phase begins to grow.
    """

    def __init__(self, outline: Outline, problem: Problem, bits: int) -> None:
        stretches = outline.stretches
        patches = list(leaves(outline.liouville_patches, _is_straight))
        with working_precision(max(bits, *(s.potential.mean.bit_length() for s in stretches))):
            self._unit = outline.scale / mp.pi**2
            ramps = _filled([_ramp(patch, stretches[patch.number]) for patch in patches])
            self.floor = min((ramp.bottom for ramp in ramps), default=mp.zero)
            self._lines = [
                _Line(float(h**2 * self._unit), _double((bottom - self.floor) * h**2), abs(rise))
                for h, bottom, rise in ramps
            ] or [_Line(1, 0, 0)]
            self._ends: list[_End] = []
            if problem.boundary.kind == "separated" and patches:
                first, last = _stiffnesses(problem, stretches, bits)
                self._ends = [
                    _End(math.ldexp(first, -patches[0].depth), ramps[0].rise < 0, self._lines),
                    _End(
                        math.ldexp(last, -patches[-1].depth), ramps[-1].rise > 0, self._lines[::-1]
                    ),
                ]

    def guess(self, index: float) -> tuple[Real, Real]:
        """Where the eigenvalue is, and about how far from its neighbours."""
        target = math.pi * (index if self._ends else index + 0.5)
        low, high, last = 0.0, math.inf, math.inf
        w = target + math.pi
        for _ in range(_MAX_STEPS):
            phase, rate = self._phase(w)
            miss = phase - target
            if abs(miss) < _PHASE_TOLERANCE + _ROUNDING * target:
                break
            if high - low < _ROUNDING * w or high < 1e-2:
                break
            low, high = (w, high) if miss < 0 else (low, w)
            is_closing, last = abs(miss) < last / 2, min(abs(miss), last)
            w = w - miss / (2 * w * rate) if rate > 0 and is_closing else math.inf
            if not low < w < high:
                w = (low + high) / 2 if high < math.inf else 4 * low
        return self.floor + self._unit * (w * w), self._spacing(rate)

    def spacing(self, lam: Real) -> Real:
        """About how far apart the eigenvalues are at lam."""
        return max(self._spacing(self._phase(self._w(lam))[1]), self.floor - lam)

    def index_near(self, lam: Real) -> float:
        """About how many eigenvalues lie below lam."""
        return max(self._phase(self._w(lam))[0] / math.pi, 0)

    def _w(self, lam: Real) -> float:
        return math.sqrt(max(_double((lam - self.floor) / self._unit), 0))

    def _spacing(self, rate: float) -> Real:
        return self._unit * max(math.pi / rate if rate > 0 else 0, 2 * math.pi**2)

    def _phase(self, w: float) -> tuple[float, float]:
        """The phase at w, and about its derivative in w^2."""
        square = w * w
        phase, rate = _phase(self._lines, square)
        for stiffness, is_top, lines in self._ends:
            share, low, rise = lines[0]
            s = share * square - low - is_top * rise
            angle = math.atan2(stiffness, math.sqrt(max(s, 0)))
            if s < 0 <= stiffness:  # a turning point gives pi/4
                angle += (math.pi / 4 - angle) * -math.expm1(-2 * _damping(lines, square))
            elif stiffness > 0 and s > 0:
                rate += share * stiffness / (2 * math.sqrt(s) * (s + stiffness * stiffness) + 1)
            phase -= angle
        return phase, rate


def _phase(lines: Iterable[_Line], square: float) -> tuple[float, float]:
    phase = rate = 0.0
    for share, low, rise in lines:
        if (s := share * square - low) > rise:
            a, b = math.sqrt(s), math.sqrt(s - rise)
            phase, rate = phase + a + b * b / (a + b), rate + share / (a + b)
        elif s > 0:
            a = math.sqrt(s) / rise
            phase, rate = phase + s * a, rate + share * a
    return phase * 2 / 3, rate


def _damping(lines: Iterable[_Line], square: float) -> float:
    """The integral of sqrt(Q - lambda) from an end to the first turning point."""
    total = 0.0
    for share, low, rise in lines:
        total += _phase([_Line(-share, -low - rise, rise)], square)[0]
        if total > _HIDDEN or share * square > low:
            break
    return total


def _ramp(patch: Patch, stretch: Stretch) -> _Ramp:
    """The nearest line, by least squares."""
    potential, length = patch.potential, mp.ldexp(stretch.length, -patch.depth)
    odd = potential.coefficients[1::2]
    half_rise = sum((3 * c.real // (2 * k + 3) for k, c in enumerate(odd)), ZERO)
    bottom = from_fixed(potential.mean.real - abs(half_rise), potential.bits) / length**2
    return _Ramp(length, bottom, 2 * patch.size(half_rise))


def _filled(ramps: list[_Ramp]) -> list[_Ramp]:
    """Without the pits that are no deeper than about 1/(4 x^2), at a distance x from their point.

    By Hardy's inequality they hold no state, though their phase would grow without end.
    """
    total = mp.fsum(ramp.length for ramp in ramps)
    shares = [float(ramp.length / total) for ramp in ramps]
    ramps = list(ramps)
    steps: dict[int, int] = {}  # how many filled patches lead down to each filled one
    short = [k for k, share in enumerate(shares) if 0 < share < _PIT]
    for k in sorted(short, key=lambda k: -ramps[k].bottom):
        length, bottom, rise = ramps[k]
        sides = [side for side in (k - 1, k + 1) if 0 <= side < len(ramps)]
        rim = max(sides, key=lambda side: (steps.get(side, 0), ramps[side].bottom))
        depth = (ramps[rim].bottom - bottom) * length**2 - abs(rise) / 2
        far = 1 + _shorter(shares, k, -1) + _shorter(shares, k, 1)
        most = _SHALLOW if steps.get(rim, 0) > 2 else _HARDY / (far * max(far - 1, 1 / 4))
        if far < 1 / _PIT and -abs(rise) / 2 < depth < most:
            ramps[k], steps[k] = _Ramp(length, ramps[rim].bottom, 0.0), steps.get(rim, 0) + 1
    return ramps


def _shorter(shares: list[float], k: int, step: int) -> float:
    """The length of the run of patches beside patch k that are no longer, in units of that one."""
    run, other = 0.0, k + step
    while 0 <= other < len(shares) and run < 1 / _PIT:
        if not _PIT**2 < (ratio := shares[other] / shares[k]) < 1 + _PIT:
            break
        run, other = run + ratio, other + step
    return run


def _is_straight(patch: Patch) -> bool:
    terms = [c.real for c in patch.potential.coefficients[1:]] or [ZERO]
    bend = sum(map(abs, terms[1:]), ZERO)
    return bool(bend < ONE << patch.potential.bits or bend < abs(terms[0]) // _STRAIGHT)


def _stiffnesses(problem: Problem, stretches: list[Stretch], bits: int) -> tuple[float, float]:
    """Links at the ends are taken at lambda = 0."""
    ((start, (on_u, on_flux)),) = tracks_of(problem.boundary)[1]
    links = placed(problem.links, stretches, bits)
    first, last = stretches[0], stretches[-1]
    # With the direction reversed, the solution that meets the condition at b is (on_flux, on_u).
    end: PolynomialPair = (on_flux, on_u)
    start = _through([link for link in links if link.before == 0], start, False)
    end = _through([link for link in links[::-1] if link.before == len(stretches)], end, True)
    frame = last.frame(ONE << last.bits)
    return (
        _stiffness(start, first.frame(ZERO), first.length),
        _stiffness(end, frame._replace(kappa=-frame.kappa), last.length),
    )


def _through(links: list[PlacedLink], state: PolynomialPair, is_reversed: bool) -> PolynomialPair:
    if not links:
        return state
    u, f = (part[0] if part else mp.zero for part in state)
    for link in links:
        a, b, c, d = link.at(mp.zero).entries
        u, f = (d * u + b * f, c * u + a * f) if is_reversed else (a * u + b * f, c * u + d * f)
    return [u] if u else [], [f]


def _stiffness(state: tuple[Polynomial, Polynomial], frame: Frame, length: Real) -> float:
    """For large lambda."""
    u, f = state
    if not u:
        return _HUGE
    if len(f) > len(u):
        return -_HUGE
    value, slope = to_frame((u[-1], f[-1] if len(f) == len(u) else mp.zero), frame, length)
    return _double((slope / value).real)


def _double(number: Real) -> float:
    return max(min(float(number), _HUGE), -_HUGE)
