"""Solutions at one lambda, in ordinary mpmath numbers, as states (u, p u') at the panels' edges.

A propagator can shake every matrix by its estimated error. The spread between shaken and
unshaken results then measures all that those errors do: cancellation, a nearby eigenvalue,
a close pair. This is stochastic arithmetic, with a fixed seed.
"""

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expansion.series import Fundamental
from nsbf_mp.expansion.stretch import Frame, Stretch
from nsbf_mp.numerics.fixed import ONE, Fixed, from_fixed, to_float
from nsbf_mp.numerics.precision import Complex, Real
from nsbf_mp.solver.panels.chain import Chain, Pair, from_frame, to_frame
from nsbf_mp.solver.panels.characteristic import EVANESCENT
from nsbf_mp.solver.panels.links import LinkValues, Matrix

Edges = Sequence[Pair]

# An edge is placed to within 2^this units of its panel's last bit.
_EDGE_BITS = 8


class Spot(NamedTuple):
    """A point, by its panel and its frame there."""

    panel: int
    frame: Frame


def locate(chain: Chain, y: Real, left: bool = False) -> Spot:
    """A point within rounding of an edge belongs to the panel on its right, or on its `left`."""
    index = bisect_right(chain.lefts, y) - 1
    for before in (index - 1, index) if left else ():
        stretch = chain.panels[max(before, 0)].stretch
        if before >= 0 and abs(y - stretch.left - stretch.width) <= _rounding(stretch):
            return Spot(before, chain.panels[before].end)
    if index + 1 < len(chain.panels):
        following = chain.panels[index + 1]
        nearest = chain.panels[max(index, 0)].stretch
        if following.stretch.left - y <= _rounding(nearest):
            return Spot(index + 1, following.start)
    panel = chain.panels[max(index, 0)]
    stretch = panel.stretch
    beyond = y - stretch.left - stretch.width
    if (index < 0 or beyond > _rounding(stretch)) and chain.has_link(index + 1):
        raise ProblemError(f"the solution has no values inside a link, at {mp.nstr(y, 12)}")
    if beyond >= -_rounding(stretch):
        return Spot(index, panel.end)
    return Spot(max(index, 0), stretch.frame(stretch.t_of(y)))


def _rounding(stretch: Stretch) -> Real:
    return mp.ldexp(stretch.width, _EDGE_BITS - stretch.bits)


def apply(matrix: Matrix, state: Pair) -> Pair:
    a, b, c, d = matrix
    return a * state[0] + b * state[1], c * state[0] + d * state[1]


def undo(matrix: Matrix, state: Pair) -> Pair:
    """Apply the inverse, which is the adjugate since the determinant is 1."""
    a, b, c, d = matrix
    return d * state[0] - b * state[1], a * state[1] - c * state[0]


def _roll(dice: random.Random) -> float:
    return dice.choice((-1, 1)) * dice.uniform(0.5, 1.5)


class Propagator:
    """Use it at `chain.precision_for(lam)`. A `seed` of 0 leaves the matrices unshaken.

    A step is a panel or a link. Edge k comes before step k, and edge `last` after them all, so
    the boundary conditions apply at the edges 0 and `last`. Points between edges need small panels.
    """

    def __init__(self, chain: Chain, lam: Complex, seed: int) -> None:
        self.chain, self.lam, self._seed = chain, lam, seed
        self._transfers = chain.transfers(lam).panels
        self._waves = [
            mp.ldexp(1, panel.scales(transfer)[1])
            for transfer, panel in zip(self._transfers, chain.panels, strict=True)
        ]
        self._matrices = [self._shaken(i, t.matrix, "end") for i, t in enumerate(self._transfers)]
        self._steps: list[int | LinkValues] = list(range(len(chain.panels)))
        for number, link in enumerate(chain.links):
            self._steps.insert(link.before + number, self._shaken_link(number, link.at(lam)))
        self.last = len(self._steps)
        #: The edge at which each panel starts. It ends at the next one.
        self.starts = [edge for edge, step in enumerate(self._steps) if isinstance(step, int)]

    def forward(self, state: Pair, edge: int = 0) -> list[Pair]:
        """The states from this edge to b."""
        return list(accumulate(self._steps[edge:], self._after, initial=state))

    def backward(self, state: Pair, edge: int | None = None) -> list[Pair]:
        """The states from a to this edge, which is b by default."""
        return list(accumulate(reversed(self._steps[:edge]), self._before, initial=state))[::-1]

    def _after(self, state: Pair, step: int | LinkValues) -> Pair:
        if isinstance(step, LinkValues):
            return apply(step.entries, state)
        return self._leave(step, apply(self._matrices[step], self._enter(step, state, 0)), 1)

    def _before(self, state: Pair, step: int | LinkValues) -> Pair:
        if isinstance(step, LinkValues):
            return undo(step.entries, state)
        return self._leave(step, undo(self._matrices[step], self._enter(step, state, 1)), 0)

    def through(self, spot: Spot, state: Pair) -> list[Pair]:
        """All edges of the solution with this state at a point."""
        index, frame = spot
        panel, edge = self.chain.panels[index], self.starts[index]
        if not frame.xi or frame.xi == ONE << panel.bits:
            edge += bool(frame.xi)
            return self.backward(state, edge)[:-1] + self.forward(state, edge)
        value, slope = to_frame(state, frame, panel.stretch.length)
        left = undo(self._from_end(index, frame.xi, False), (value, slope))
        if self._is_evanescent(index):
            value, slope = undo(self._from_end(index, frame.xi, True), (value, -slope))
            right = (value, -slope)
        else:
            right = apply(self._matrices[index], left)
        return self.backward(self._leave(index, left, 0), edge) + self.forward(
            self._leave(index, right, 1), edge + 1
        )

    def at(self, edges: Edges, spot: Spot) -> Pair:
        """(u, p u') at a point."""
        index, frame = spot
        panel = self.chain.panels[index]
        if not frame.xi or frame.xi == ONE << panel.bits:
            return edges[self.starts[index] + bool(frame.xi)]
        return from_frame(self.inside(edges, index, frame.xi), frame, panel.stretch.length)

    def inside(self, edges: Edges, index: int, xi: Fixed) -> Pair:
        """(U, V) inside a panel."""
        left = self._at_end(edges, index, 0)
        from_left = self._from_end(index, xi, False)
        if not self._is_evanescent(index):
            return apply(from_left, left)
        # The two solutions that vanish at one end each grow from there, so neither cancels.
        from_right, across = self._from_end(index, xi, True), self._matrices[index][1]
        first, last = left[0] / across, self._at_end(edges, index, 1)[0] / across
        return (
            first * from_right[1] + last * from_left[1],
            last * from_left[3] - first * from_right[3],
        )

    def inner(self, first: Edges, second: Edges) -> Complex:
        """The integral of r conj(u1) u2, for real q and lambda, from the derivatives in lambda."""
        total = self.inner_over_links(first, second)
        for index, (panel, transfer) in enumerate(
            zip(self.chain.panels, self._transfers, strict=True)
        ):
            (u0, _), (u1, v1) = (map(mp.conj, self._at_end(first, index, side)) for side in (0, 1))
            start = self._at_end(second, index, 0)
            da, db, dc, dd = (from_fixed(slope, transfer.matrix.bits) for slope in transfer.slopes)
            if self._is_evanescent(index):
                # Minus the derivative of the energy, written in the values at both ends.
                a, b, _, d = self._matrices[index]
                w0, w1 = start[0], self._at_end(second, index, 1)[0]
                part = (
                    (a * db - da * b) * u0 * w0
                    + (d * db - dd * b) * u1 * w1
                    - db * (u0 * w1 + u1 * w0)
                ) / b**2
            else:
                dw, dv = apply((da, db, dc, dd), start)
                part = v1 * dw - u1 * dv
            total += panel.length * part
        return total

    def inner_over_links(self, first: Edges, second: Edges) -> Complex:
        """The links' share of `inner`. It holds for a real lambda, and for any at a point mass."""
        total = mp.zero
        for edge, step in enumerate(self._steps):
            if isinstance(step, LinkValues):
                # From the outer side, where half of the matrix is enough.
                if edge > self.starts[-1]:
                    (u, f), (dw, dg) = first[edge], undo(step.slopes, second[edge + 1])
                    total -= mp.conj(f) * dw - mp.conj(u) * dg
                else:
                    (u, f), (dw, dg) = first[edge + 1], apply(step.slopes, second[edge])
                    total += mp.conj(f) * dw - mp.conj(u) * dg
        return total

    def wave_number(self, index: int) -> Real:
        """At least 1, and about |z| = sqrt|s|."""
        return self._waves[index]

    def amplitude(self, state: Pair, edge: int) -> Real:
        """About the largest |u| that a solution with this state reaches near an edge.

        Outside the links at an end, it is that of the state carried to the nearest panel.
        """
        index = min(bisect_left(self.starts, edge), len(self.starts) - 1)
        if index and self.starts[index - 1] + 1 == edge != self.starts[index]:
            index -= 1
        panel, start = self.chain.panels[index], self.starts[index]
        state = reduce(self._after, self._steps[edge:start], state)
        state = reduce(self._before, reversed(self._steps[start + 1 : edge]), state)
        value, slope = self._enter(index, state, edge > start)
        return (
            max(abs(value), abs(slope) / self._waves[index])
            / (panel.end if edge > start else panel.start).rho
        )

    def flux_unit(self, edge: int) -> Real:
        """The p u' that goes with u = 1 in a wave near an edge."""
        return 1 / self.amplitude((mp.zero, mp.one), edge)

    def _is_evanescent(self, index: int) -> bool:
        """Whether solutions grow by far all across a panel."""
        panel, (s, matrix, _) = self.chain.panels[index], self._transfers[index]
        if panel.steps.is_flat:
            return matrix.growth > math.sqrt(EVANESCENT) / math.log(2)
        return to_float(s.real, panel.bits) < panel.steps.low - EVANESCENT

    def _at_end(self, edges: Edges, index: int, side: int) -> Pair:
        return self._enter(index, edges[self.starts[index] + side], side)

    def _enter(self, index: int, state: Pair, side: int) -> Pair:
        panel = self.chain.panels[index]
        return to_frame(state, panel.end if side else panel.start, panel.stretch.length)

    def _leave(self, index: int, state: Pair, side: int) -> Pair:
        panel = self.chain.panels[index]
        return from_frame(state, panel.end if side else panel.start, panel.stretch.length)

    def _from_end(self, index: int, xi: Fixed, mirrored: bool) -> Matrix:
        if mirrored:
            xi = (ONE << self.chain.panels[index].bits) - xi
        matrix = self.chain.interior(index, mirrored).series(xi).at(self._transfers[index].s)
        return self._shaken(index, matrix, "right" if mirrored else "left")

    def _shaken_link(self, number: int, values: LinkValues) -> LinkValues:
        if not self._seed:
            return values
        dice = random.Random(f"{self._seed} link {number}")
        a, b, c, d = (
            x + e * _roll(dice) for x, e in zip(values.entries, values.errors, strict=True)
        )
        return values._replace(entries=(a, b, c, d))

    def _shaken(self, index: int, matrix: Fundamental, role: str) -> Matrix:
        a, b, c, d = (from_fixed(entry, matrix.bits) for entry in matrix.entries)
        if not self._seed:
            return a, b, c, d
        wave, panel = self._waves[index], self.chain.panels[index]
        growth = panel.scales(self._transfers[index])[0] if role == "end" else matrix.growth
        error = mp.ldexp(wave, growth + 2 - panel.error_bits)
        dice = random.Random(f"{self._seed} {index} {role}")
        ea, eb, ec, ed = (error * _roll(dice) for _ in range(4))
        return a + ea, b + eb / wave, c + ec * wave, d + ed
