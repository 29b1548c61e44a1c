"""Rough WKB figures that size a window. Each result is checked against its window after."""

import heapq
from collections.abc import Callable
from functools import cached_property
from itertools import count

from mpmath import mp

from nsbf_mp.expression.germs import Site, TooWide
from nsbf_mp.expression.tree import Node, X, call
from nsbf_mp.numerics.precision import Real, log2_abs
from nsbf_mp.problem.ends.classification import End, Kind
from nsbf_mp.problem.ends.normal_form import QUARTER
from nsbf_mp.solver.ends.ladder import Ladder, Piece
from nsbf_mp.solver.ends.tails import Energies, Tail

# An integral halves this many pieces at most, and fewer once it is this close.
_MOST_HALVINGS = 120
_CLOSE = 0.15
# A search for a level stops at this many doublings, or this far above the threshold's depth.
_MOST_STEPS = 200
_SHALLOWEST_BITS = 10
# Beyond this many bits under its total, the rest of a Liouville length is left out.
_LENGTH_BITS = 10
# A well is narrow if its scale is 2^this over that of the core; levels are this far apart.
_NARROW_BITS, _APART_BITS = 4, 6


class Estimates:
    """Energies are lambda less `shift`. Call it at the ladder's precision."""

    def __init__(self, ladder: Ladder, shift: Node, tails: list[Tail | None]) -> None:
        self._ladder, self._shift, self._tails = ladder, shift, tails
        form = ladder.form
        self._has_threshold = form.threshold is not None
        self._weight = form.normal.weight
        potential = form.normal.potential - shift * self._weight
        for end in form.ends:  # Langer's correction
            if end and not end.approach.is_infinite:
                potential += QUARTER / (end.approach.distance * end.approach.distance)
            elif end and end.inspect(lambda site, end=end: site(end.weight).trend <= 0):  # type: ignore[misc]
                edge = end.approach.at_depth(end.depth)
                potential += QUARTER / (X * X + edge * edge)
        for point in dict.fromkeys(end.approach.point for end in form.inner):
            potential += QUARTER / ((X - point) * (X - point))
        if not form.is_real:
            potential = call("re", potential) + call("Abs", call("im", potential))
        self._potential = potential
        self._phases: dict[Real, Real] = {}
        self._levels: dict[float, Real] = {}

    def states(self, energy: Real) -> Real:
        """About how many eigenvalues lie below."""
        if energy not in self._phases:
            self._phases[energy] = self._over_the_wells(energy, _wave_number)
        return self._phases[energy] / mp.pi

    def phase(self, piece: Piece, energy: Real) -> Real:
        """From the wave number in the piece's middle."""
        ladder = self._ladder
        wave = energy * ladder.middle(piece, self._weight) - ladder.middle(piece, self._potential)
        return ladder.width(piece) * mp.sqrt(max(wave, 0))

    def level(self, states: float) -> Real:
        """An energy with about this many states below, or one close to the threshold."""
        if states not in self._levels:
            self._levels[states] = self._level(states)
        return self._levels[states]

    @cached_property
    def scale(self) -> Real:
        """(pi / L)^2, with the Liouville length of the interval, or else of the lowest states."""
        ends = [end for end in self._ladder.form.ends if end]
        length = mp.zero
        if any(end.approach.is_infinite or not _has_finite_length(end) for end in ends):
            length = self._over_the_wells(self.level(1), lambda _, weight: mp.sqrt(weight))
        else:
            length = self._whole_length()
        length = length or self._length(Piece(0)) or self._ladder.width(Piece(0))
        scale, most = (mp.pi / length) ** 2, mp.ldexp(self._unit, _NARROW_BITS)
        # A pit such as -1/(5 x^2) holds no state, though WKB finds levels in it, far apart. The
        # zero rule rests on the scale, and one that is too small costs only time.
        if scale > most and self.level(1) < -mp.ldexp(abs(self.level(2)), _APART_BITS):
            return most
        return scale

    def _level(self, states: float) -> Real:
        def is_enough(energy: Real) -> bool:
            phase = mp.pi * states
            return bool(self._over_the_wells(energy, _wave_number, phase) >= phase)

        unit = self._unit
        if self._has_threshold:
            deepest, depth = self._depths
            is_crowded = self._ladder.form.threshold_is_crowded
            # A well with few states has no such level, and a window may stop short of its rim.
            most = mp.inf if is_crowded else 2.0**_SHALLOWEST_BITS
            if not self.states(-depth):
                return -unit / 2**_SHALLOWEST_BITS
            high = -depth / _first(lambda k: is_enough(-depth / k), mp.one, most)
            low = -deepest
        elif is_enough(mp.zero):
            low, high = -_first(lambda e: not is_enough(-e), unit), mp.zero
        else:
            low, high = mp.zero, _first(is_enough, unit, unit * 2.0**1000)
        for _ in range(_MOST_STEPS):
            if self.states(high) < states * (1 + _CLOSE):
                break
            middle = (low + high) / 2
            if low * high > 0 and not 0.25 < low / high < 4:
                middle = mp.sign(high) * mp.sqrt(low * high)
            elif not low * high:
                middle /= 4
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        return high

    @property
    def low_in_the_well(self) -> Real:
        """Where there is a threshold."""
        depth = self._depths[1]
        return -(depth if self.states(-depth) else self._unit)

    @cached_property
    def _depths(self) -> tuple[Real, Real]:
        """Under the threshold: one that no well reaches, and one that some well does, if any."""
        deepest = _first(lambda e: not self.states(-e), self._unit)
        most = mp.inf if self._ladder.form.threshold_is_crowded else 2.0**48
        return deepest, deepest / _first(lambda k: bool(self.states(-deepest / k)), mp.one, most)

    @cached_property
    def _unit(self) -> Real:
        length = self._length(Piece(0)) or self._ladder.width(Piece(0))
        return mp.ldexp(1, 3 - 2 * mp.mag(length))

    def _rungs(self, energy: Real) -> range:
        """Those outside which there is no well at this energy."""
        limits = [0, 1]
        for side, end in enumerate(self._ladder.form.ends):
            if tail := self._tails[side]:
                size = abs(energy) if not self._ladder.form.is_real else 0
                limits[side] = tail.far(Energies(energy, size))[0]
            elif end and end.kind is not Kind.WAVES:
                limits[side] = self._ladder.rung_at(side, self._calm_depth(end, energy))
        return range(*limits)

    def _calm_depth(self, end: End, energy: Real) -> int:
        def attempt(site: Site) -> int:
            potential = site(end.potential - self._shift * end.weight).real_part()
            square = site(end.potential).constant_term.real if end.kind is Kind.POWER else 0
            if energy > 0 and site(end.weight).sup() + log2_abs(energy / (1 + abs(square))) > 1:
                raise TooWide  # as the sum below would show, at more cost
            lifted = (
                potential + potential.constant(1 - min(square, 0)) - site(end.weight).scaled(energy)
            )
            if lifted.least_share() <= 0:
                raise TooWide
            return site.reach.depth

        return end.inspect(attempt)

    def _over_the_wells(
        self, energy: Real, integrand: Callable[[Real, Real], Real], mark: Real | None = None
    ) -> Real:
        """The integral of integrand(-P, weight) where P < 0. Bounds on P find each well.

        With a `mark`, it is only good enough to tell on which side of that it lies.
        """
        ladder, order = self._ladder, count()
        pending: list[tuple[Real, int, Piece, Real]] = []

        def enter(piece: Piece) -> tuple[Real, Real]:
            lowest, highest = ladder.range(piece, self._potential)
            weights = ladder.range(piece, self._weight)
            least, most = sorted(energy * w for w in weights) if energy else (0, 0)
            if most <= lowest or not weights[1]:  # without weight, no energy moves the phase
                return mp.zero, mp.zero
            width, weight = ladder.width(piece), ladder.middle(piece, self._weight)
            wave = energy * weight - ladder.middle(piece, self._potential)
            value = width * integrand(wave, max(weight, 0)) if wave > 0 and weight else mp.zero
            doubt = width * integrand(most - lowest, weights[1])
            doubt -= (
                width * integrand(least - highest, max(weights[0], 0)) if least > highest else 0
            )
            doubt = doubt if mp.isfinite(doubt) else mp.mpf("1e300") * width
            heapq.heappush(pending, (-doubt, next(order), piece, value))
            return value, doubt

        for rung in self._rungs(energy):
            enter(Piece(rung))
        for step in range(_MOST_HALVINGS):
            if not pending:
                break
            if step % 4 == 0:
                total, doubt = (mp.fsum(entry[k] for entry in pending) for k in (3, 0))
                if -doubt < max(4 * _CLOSE * total, abs(total - (mark or total))):
                    break
            for half in heapq.heappop(pending)[2].halves(1):
                enter(half)
        return mp.fsum(entry[3] for entry in pending)

    def _length(self, piece: Piece, levels: int = 4) -> Real:
        parts = (
            Piece((piece.step << levels) + k, piece.level + levels) for k in range(1 << levels)
        )
        ladder = self._ladder
        return mp.fsum(
            ladder.width(p) * mp.sqrt(max(ladder.middle(p, self._weight), 0)) for p in parts
        )

    def _whole_length(self) -> Real:
        total = self._length(Piece(0))
        for side, end in enumerate(self._ladder.form.ends):
            for rung in range(1, _MOST_STEPS if end else 0):
                part = self._length(Piece(rung if side else -rung), 2)
                total += part
                if mp.ldexp(part, _LENGTH_BITS) <= total:
                    break
        return total


def _wave_number(wave: Real, _: Real) -> Real:
    return mp.sqrt(wave)


def _has_finite_length(end: End) -> bool:
    return end.inspect(lambda site: site(end.weight).trend < 0)


def _first(holds: Callable[[Real], bool], start: Real, most: Real = mp.inf) -> Real:
    """The first of start times 1, 4, 32, 512, ... that passes the test, or else `most`."""
    value = start
    for step in range(2, _MOST_STEPS):
        if value >= most or holds(value):
            break
        value = mp.ldexp(value, step)
    return min(value, mp.mpf(most))
