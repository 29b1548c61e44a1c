"""The panels of one precision, joined so that u and p u' are continuous.

Inside a panel the state is (U, V) = (rho u, dU/dxi). It is held as two integers with a shared
binary exponent, so that growth by exp(10^6) costs nothing. Across links, and outside a link at an
end, it is (u, p u'), and is not rounded until it enters a panel.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from mpmath import mp

from nsbf_mp.expansion.stretch import Frame
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, shift, to_fixed
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.solver.panels.links import Crossing, PlacedLink
from nsbf_mp.solver.panels.panel import Panel, Transfer

if TYPE_CHECKING:
    from nsbf_mp.solver.panels.interior import Interior

Pair = tuple[Complex, Complex]
UNIT_STATES = ((mp.one, mp.zero), (mp.zero, mp.one))

# The interiors that are kept for further evaluations take about this much memory at most.
_INTERIOR_BYTES = 150 * 2**20
# However many bits are dropped, a panel keeps this many.
_LEAST_BITS = 32
# A function counts as linear while the panels' phases change by under 2^-this.
_LINEAR_BITS = 8
_IDENTITY = (ONE, ZERO, ONE, 0)


class Transfers(NamedTuple):
    """All that carries a solution at one lambda. Crossings go by the panel that they precede."""

    panels: list[Transfer]
    crossings: dict[int, list[Crossing]]


class State(NamedTuple):
    """(u, v) * 2^exponent, and its derivative in lambda * 2^Chain.unit on the same scale."""

    u: Fixed
    v: Fixed
    du: Fixed
    dv: Fixed
    exponent: int


class Sweep(NamedTuple):
    """A solution's (u, v, exponent) entering each panel, its (u, v) leaving it, and its end.

    `crossed` has its states before and after each crossing.
    """

    entries: list[tuple[Fixed, Fixed, int]]
    exits: list[tuple[Fixed, Fixed]]
    crossed: dict[int, list[State]]
    end: State


def to_frame(state: Pair, frame: Frame, length: Real) -> Pair:
    """(U, V) from (u, p u')."""
    value = frame.rho * state[0]
    return value, frame.kappa * value + length * state[1] / frame.rho


def from_frame(state: Pair, frame: Frame, length: Real) -> Pair:
    return state[0] / frame.rho, (state[1] - frame.kappa * state[0]) * frame.rho / length


class Chain:
    """One with tapered tails holds only up to its `ceiling`.

    Slopes are in lambda * 2^unit. The argument serves only if no panel has weight.
    """

    def __init__(
        self,
        panels: Sequence[Panel],
        bits: int,
        links: Sequence[PlacedLink] = (),
        unit: int = 0,
        ceiling: Real = mp.inf,
    ) -> None:
        self.panels, self.bits, self.links, self.ceiling = panels, bits, links, ceiling
        #: The most eigenvalues that can lie close together.
        self.crowd = len(panels) + len(links) + 2
        self.width = max(panel.bits for panel in panels)
        self.lefts = [panel.stretch.left for panel in panels]
        self.unit = max((mp.mag(p.length_squared) for p in panels if p.length), default=unit)
        #: Each length^2 over 2^unit.
        self.shares = [float(mp.ldexp(panel.length_squared, -self.unit)) for panel in panels]
        self._narrowest = min(mp.mag(panel.stretch.width) for panel in panels)
        self._lambda_bits = self.width + self.unit + 2
        self._squares = [
            tuple(p.length_squared._mpf_[1:3]) if p.length else (ZERO, self.unit) for p in panels
        ]
        with working_precision(self.width + 8):
            self._junctions = [_junction(a, b, self.width) for a, b in pairwise(panels)]
            self._frames = {link.before: self._frames_at(link.before) for link in links}
        self._junctions.append(_IDENTITY)
        for before in self._frames.keys() - {0}:
            self._junctions[before - 1] = _IDENTITY
        self._interiors: dict[tuple[int, bool], Interior] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Chain, (self.panels, self.bits, self.links, self.unit, self.ceiling)

    def real_part(self) -> "Chain":
        """The chain of the problem with the real parts of q and of the links."""
        panels = [
            Panel(p.stretch._replace(potential=p.stretch.potential.real)) for p in self.panels
        ]
        return Chain(panels, self.bits, [link.real_part() for link in self.links], self.unit)

    def has_link(self, before: int) -> bool:
        return before in self._frames

    def _frames_at(self, before: int) -> tuple[list[Crossing], list[Crossing]]:
        """The changes to (u, p u') from the panel before an edge, and to the panel after it."""
        out, into = [], []
        if before > 0:
            panel = self.panels[before - 1]
            (a, c), (b, d) = (from_frame(e, panel.end, panel.stretch.length) for e in UNIT_STATES)
            out.append(Crossing.constant((a, b, c, d), self.width))
        if before < len(self.panels):
            panel = self.panels[before]
            (a, c), (b, d) = (to_frame(e, panel.start, panel.stretch.length) for e in UNIT_STATES)
            into.append(Crossing.constant((a, b, c, d), self.width))
        return out, into

    def precision_for(self, lam: Complex) -> int:
        """The bits that arithmetic with this lambda needs; a large one costs bits of phase."""
        return int(self.width + 16 + max(mp.mag(lam) + self.unit, 0))

    def linear_within(self, lam: Real, distance: Real) -> Real:
        """At most `distance`, and so near to lam that phase and growth hardly change.

        Only there does the slope of a function tell how far its zero is.
        """
        if mp.mag(distance) + self.unit + len(self.panels).bit_length() < -_LINEAR_BITS:
            return distance
        pairs = zip(self.panels, self._arguments(lam), strict=True)
        rate = mp.fsum(
            mp.ldexp(panel.length_squared, -(max(s.bit_length() - panel.bits, 0) // 2))
            for panel, s in pairs
        )
        return min(distance, mp.ldexp(1 / rate, -_LINEAR_BITS)) if rate else distance

    def position_bits(self, y: Real) -> int:
        """The further bits that it takes to place y within the narrowest panel."""
        return int(max(mp.mag(y) - self._narrowest, 0))

    def interior(self, index: int, mirrored: bool = False) -> "Interior":
        from nsbf_mp.solver.panels.interior import Interior  # eigenvalues need none

        key = (index, mirrored)
        interior = self._interiors.pop(key, None) or Interior(self.panels[index].stretch, mirrored)
        room = _INTERIOR_BYTES - sum(kept.size_in_bytes for kept in self._interiors.values())
        while room < interior.size_in_bytes and len(self._interiors) > 1:
            room += self._interiors.pop(next(iter(self._interiors))).size_in_bytes
        self._interiors[key] = interior
        return interior

    def transfers(self, lam: Complex, drop: int = 0) -> Transfers:
        """Every panel's matrix, with `drop` fewer bits than the panel has."""
        transfers = [
            panel.transfer(s, _good_bits(panel, drop) + 4)
            for panel, s in zip(self.panels, self._arguments(lam), strict=True)
        ]
        crossings = {before: list(out) for before, (out, _) in self._frames.items()}
        for link in self.links:
            width = self.precision_for(lam)
            crossings[link.before].append(Crossing.of(link.at(lam), width, self.unit))
        for before, (_, into) in self._frames.items():
            crossings[before] += into
        return Transfers(transfers, crossings)

    def _arguments(self, lam: Complex) -> list[Fixed]:
        """Each panel's s."""
        scaled = to_fixed(lam, self._lambda_bits)
        return [
            shift(scaled * mantissa, exponent + panel.bits - self._lambda_bits) - panel.mean
            for panel, (mantissa, exponent) in zip(self.panels, self._squares, strict=True)
        ]

    def moved(self, transfers: Transfers, step: Complex) -> Transfers:
        """Those at lambda + step, to first order."""
        bits = self.width
        scaled = to_fixed(step, bits + self.unit)
        panels = []
        for (s, matrix, slopes), (square, exponent) in zip(
            transfers.panels, self._squares, strict=True
        ):
            change = scaled * square >> self.unit - exponent
            a, b, c, d = _moved(matrix.entries, slopes, change, bits)
            panels.append(Transfer(s, matrix._replace(entries=(a, b, c, d)), slopes))
        crossings = {
            edge: [c._replace(entries=_moved(c.entries, c.slopes, scaled, bits)) for c in row]
            for edge, row in transfers.crossings.items()
        }
        return Transfers(panels, crossings)

    def sweep(self, transfers: Transfers, start: State, width: int) -> Sweep:
        """Carry a solution and its derivative in lambda from a to b, keeping `width` bits."""
        u, v, du, dv, exponent = start
        entries, exits = [], []
        crossings, crossed = transfers.crossings, {}
        for index, (_, matrix, slopes) in enumerate(transfers.panels):
            square, square_exponent = self._squares[index]
            j11, j21, j22, junction_bits = self._junctions[index]
            if index in crossings:
                crossed[index] = _cross(crossings[index], State(u, v, du, dv, exponent))
                u, v, du, dv, exponent = _rounded(crossed[index][-1], width)
            entries.append((u, v, exponent))
            a, b, c, d = matrix.entries
            da, db, dc, dd = slopes
            places = self.unit - square_exponent
            u, v, du, dv = (
                a * u + b * v,
                c * u + d * v,
                a * du + b * dv + ((da * u + db * v) * square >> places),
                c * du + d * dv + ((dc * u + dd * v) * square >> places),
            )
            if not (u or v):  # all has cancelled; `noise` accounts for any value
                u = u + 1
            exits.append((u, v))
            u, v, du, dv = j11 * u, j21 * u + j22 * v, j11 * du, j21 * du + j22 * dv
            excess = max(u.bit_length(), v.bit_length(), width) - width
            u, v, du, dv = u >> excess, v >> excess, du >> excess, dv >> excess
            exponent += excess - matrix.bits - junction_bits
        end, last = State(u, v, du, dv, exponent), len(self.panels)
        if last in crossings:
            crossed[last] = _cross(crossings[last], end)
            end = crossed[last][-1]
        return Sweep(entries, exits, crossed, end)

    def noise(self, transfers: Transfers, sweep: Sweep, end: State, width: int, drop: int) -> Real:
        """An estimate of the absolute error of end . sweep.end.

        Each panel's matrix is wrong by its error level times its size, and (1 + |z|) for the
        phase. That error is weighed by the solution before it and the adjoint solution after it.
        """
        p, q, exponent = end.u, end.v, end.exponent
        sizes = []
        for index in range(len(self.panels) - 1, -2, -1):
            if index + 1 in transfers.crossings:
                pairs = zip(transfers.crossings[index + 1], sweep.crossed[index + 1], strict=False)
                for crossing, state in reversed(list(pairs)):
                    exponent -= crossing.bits
                    a, b, c, d = crossing.errors
                    u, v = abs(state.u), abs(state.v)
                    if error := abs(p) * (a * u + b * v) + abs(q) * (c * u + d * v):
                        sizes.append(error.bit_length() + exponent + state.exponent)
                    a, b, c, d = crossing.entries
                    p, q = p * a + q * c, p * b + q * d
            if index < 0:
                break
            j11, j21, j22, junction_bits = self._junctions[index]
            panel, transfer = self.panels[index], transfers.panels[index]
            u, v, entry_exponent = sweep.entries[index]
            p, q = p * j11 + q * j21, q * j22
            excess = max(p.bit_length(), q.bit_length(), width) - width
            p, q, exponent = p >> excess, q >> excess, exponent + excess - junction_bits
            growth, wave = panel.scales(transfer)
            before = max(u.bit_length(), v.bit_length() - wave) + entry_exponent
            after = max(p.bit_length(), q.bit_length() + wave) + exponent
            sizes.append(before + after + growth + wave + 2 - _good_bits(panel, drop))
            (a, b, c, d), bits, _ = transfer.matrix
            p, q, exponent = p * a + q * c, p * b + q * d, exponent - bits
        largest = max(sizes)
        return mp.ldexp(sum(2.0 ** max(size - largest, -60) for size in sizes), largest)


def _cross(crossings: Sequence[Crossing], state: State) -> list[State]:
    states = [state]
    for (a, b, c, d), (da, db, dc, dd), _, bits, _ in crossings:
        u, v, du, dv, exponent = states[-1]
        states.append(
            State(
                a * u + b * v,
                c * u + d * v,
                a * du + b * dv + da * u + db * v,
                c * du + d * dv + dc * u + dd * v,
                exponent - bits,
            )
        )
    return states


def _moved(entries: Sequence[Fixed], slopes: Sequence[Fixed], by: Fixed, bits: int) -> list[Fixed]:
    return [entry + (slope * by >> bits) for entry, slope in zip(entries, slopes, strict=True)]


def _rounded(state: State, width: int) -> State:
    """Rounding down keeps a negative u negative, as the count of zeros needs."""
    u, v, du, dv, exponent = state
    excess = max(u.bit_length(), v.bit_length(), width) - width
    return State(u >> excess, v >> excess, du >> excess, dv >> excess, exponent + excess)


def _good_bits(panel: Panel, drop: int) -> int:
    return max(panel.error_bits - drop, min(panel.error_bits, _LEAST_BITS))


def _junction(before: Panel, after: Panel, width: int) -> tuple[Fixed, Fixed, Fixed, int]:
    """The lower triangular map from one panel's end to the next one's start, and its scale."""
    j11 = after.start.rho / before.end.rho
    j22 = after.stretch.length / (before.stretch.length * j11)
    j21 = after.start.kappa * j11 - before.end.kappa * j22
    bits = width - min(mp.mag(j11), mp.mag(j22))
    return to_fixed(j11, bits), to_fixed(j21, bits), to_fixed(j22, bits), bits
