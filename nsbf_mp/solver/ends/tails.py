"""Where a forbidden tail may be cut off.

Where P = potential - lambda weight is positive, the solution that dies out is the only one that
matters further in: the effect of a wrong start fades as exp(-2 * integral of sqrt(P)). P is
proved positive on all that is dropped, by the germs at the end and by bounds further in.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import LimitError
from nsbf_mp.expression.evaluation import Evaluator, constant_value
from nsbf_mp.expression.germs import Germ, Site, TooWide
from nsbf_mp.expression.germs.monomials import LOG2_E
from nsbf_mp.expression.tree import ONE, ZERO, Node, call
from nsbf_mp.numerics.precision import Real, log2_abs
from nsbf_mp.problem.ends.normal_form import QUARTER
from nsbf_mp.solver.ends.ladder import Ladder, Piece

# The pieces tried before the rest is taken as not forbidden, which only makes a window wider.
_MOST_PIECES = 600
# A piece is halved while that may gain this many bits of fading and this share, or spare as many.
_WORTH_BITS = 1.5
_DOUBT = 1 / 6
_FINEST_LEVEL = 256
_MOST_RUNGS = 20_000
# What lies beyond this much fading is left out of a norm.
_NORM_BITS = 8


class Energies(NamedTuple):
    """All lambda with Re (lambda - shift) <= top and gap <= |Im lambda| <= height."""

    top: Real
    height: Real = 0
    gap: Real = 0


class Tail:
    """One end's tail, for lambda less `shift`. Call it at the ladder's precision.

    `real_potential` stands in for the problem's own.
    """

    def __init__(
        self, ladder: Ladder, side: int, shift: Node, real_potential: Node | None = None
    ) -> None:
        end = ladder.form.ends[side]
        assert end is not None
        self._ladder, self._side, self._end = ladder, side, end
        normal, square = end.form, end.approach.distance * end.approach.distance
        is_real = real_potential is not None
        potential = (real_potential or normal.potential) - shift * normal.weight
        #: Whether V0 and V1 stay bounded, so that solutions die out only as powers.
        self.is_power_like = end.inspect(
            lambda site: max(site(end.potential).trend, site(end.weight).trend) <= 0
        )
        # Then, and near a finite end, the form in L is the sharper one.
        self._is_logarithmic = not end.approach.is_infinite or self.is_power_like
        potential += QUARTER / square if self._is_logarithmic else ZERO
        is_real = is_real or ladder.form.is_real
        self._real = potential if is_real else call("re", potential)
        self._imaginary = None if is_real else call("Abs", call("im", potential))
        self._weight, self._square = normal.weight, square

    def is_confining(self) -> bool:
        """Whether the real part of the potential outgrows the weight."""

        def answer(site: Site) -> bool:
            real, weight = site(self._square * self._real), site(self._end.weight).bound
            if not (real.has_lead and real.lead.real > 0):
                return False
            return weight is None or site.reach.canonical(real.order.over(weight.order)).trend > 0

        return self._end.inspect(answer)

    def far(self, energies: Energies) -> tuple[int, Germ, Site]:
        """A rung from which on the germs show that P is clear of the negative axis, with d^2 P."""

        def attempt(site: Site) -> tuple[int, Germ, Site]:
            weight = site(self._end.weight)
            if energies.gap and self._imaginary is None:
                return self._ladder.rung_at(self._side, site.reach.depth), weight, site
            for tree, energy in ((self._real, energies.top), (self._imaginary, energies.height)):
                if tree is not None:
                    germ = site(self._square * tree) - weight.scaled(energy)
                    if germ.has_lead and germ.lead.real > 0 and germ.least_share() >= 0.5:
                        return self._ladder.rung_at(self._side, site.reach.depth), germ, site
            raise TooWide

        return self._end.inspect(attempt)

    def turning_point(self, energies: Energies, innermost: Fraction) -> Fraction | None:
        """A position beyond which all is forbidden; None if that holds as far as `innermost`."""
        side, outward = self._side, 2 * self._side - 1
        # The form in L holds only on the infinity's own side of 0.
        is_cut_short = (
            self._is_logarithmic
            and self._end.approach.is_infinite
            and outward * (side - innermost) > 0
        )
        innermost = Fraction(side) if is_cut_short else innermost
        rung, budget = self.far(energies)[0], _MOST_PIECES
        while outward * (rung - innermost) > 0:
            pending = [Piece(rung - side)]
            rung -= outward
            while pending:
                piece = pending.pop()
                if outward * (piece.edge(side) - innermost) <= 0:
                    return None
                if self._least_rate(piece, energies):
                    continue
                budget -= 1
                if not budget or self._is_fine_enough(piece, energies):
                    return piece.edge(side)
                pending += piece.halves(side)
        return innermost if is_cut_short else None

    def stretch_bits(self, start: Node, point: Node) -> float:
        """log2 of the factor by which u = v / sqrt(p) gains on v from `start` to the point."""
        end = self._end
        gauge = (end.approach.distance if self._is_logarithmic else ONE) / end.form.p
        first, last = (Evaluator(gauge)(constant_value(node)) for node in (start, point))
        return log2_abs(last / first) / 2

    def cut(self, energies: Energies, start: Fraction, bits: float) -> Fraction:
        """The position at which an error fades by 2^-bits before it reaches `start`."""
        for piece, faded in self._fading(energies, start, bits):
            if faded >= bits:
                return piece.edge(self._side)
        raise LimitError("a tail is too long: its solutions die out too slowly")

    def stiffness(self, energies: Energies, start: Fraction, bits: float, weight: Real) -> Real:
        """About the most that a cut moves an eigenvalue, over the factor by which it has faded.

        With k = sqrt(P), that is 2 over the integral of (weight / k) exp(-2 integral of k): the
        norm that a state has in the tail alone. `weight` stands in for one that is zero there.
        """
        before, norm, bare = 0.0, mp.zero, mp.zero
        for piece, faded in self._fading(energies, start, bits):
            # The bound may be 0, so k is taken as at least 1 over the width.
            phase = max((faded - before) / (2 * LOG2_E), 1)
            share = (self._ladder.width(piece) / phase) ** 2 / 2 ** (before + 1)
            norm, bare = norm + share * self._ladder.middle(piece, self._weight), bare + share
            if (before := faded) >= min(bits, _NORM_BITS):
                break
        return 2 / (norm if norm > 0 else bare * weight)

    def _fading(
        self, energies: Energies, start: Fraction, bits: float
    ) -> Iterator[tuple[Piece, float]]:
        """Pieces outward from `start`, each with a lower bound on the bits faded by its end."""
        side, outward, faded = self._side, 2 * self._side - 1, 0.0
        far = self.far(energies)
        first = int(start // 1) if side else -int(-start // 1) - 1
        for rung in range(first, first + outward * _MOST_RUNGS, outward):
            pending = [Piece(rung)]
            while pending:
                piece = pending.pop()
                if outward * (piece.edge(side) - start) <= 0:
                    continue
                if outward * (piece.edge(1 - side) - start) >= 0:
                    length = 2 * LOG2_E * self._ladder.width(piece)
                    least = length * self._least_rate(piece, energies)
                    is_far = outward * (piece.edge(1 - side) - far[0]) >= 0
                    usual = length * self._usual_rate(piece, energies)
                    if is_far and not energies.gap and 2 * least < usual:
                        least = max(least, length * self._rate_from_germ(piece, *far[1:]))
                    doubt = usual - least
                    is_coarse = doubt > max(_WORTH_BITS, least * _DOUBT) and not (
                        is_far and piece.level > 8
                    )
                    is_too_long = faded + least > bits + 2 * _WORTH_BITS
                    if not (is_coarse or is_too_long) or piece.level > _FINEST_LEVEL:
                        faded += float(least)
                        yield piece, faded
                        continue
                pending += piece.halves(1 - side)

    def _is_fine_enough(self, piece: Piece, energies: Energies) -> bool:
        """Whether the piece is not forbidden in its middle, and too short to hold much fading."""
        if piece.level > _FINEST_LEVEL:
            return True
        highest = self._ladder.range(piece, self._real)[1] - energies.top * self._ladder.middle(
            piece, self._weight
        )
        if self._imaginary is not None:
            highest = max(highest, 0) + self._ladder.range(piece, self._imaginary)[1]
        is_short = max(highest, 0) * self._ladder.width(piece) ** 2 < 0.5
        return bool(is_short and piece.level > 1 and not self._usual_rate(piece, energies))

    def _least_rate(self, piece: Piece, energies: Energies) -> Real:
        """A lower bound of Re sqrt(P), which is 0 unless P is clear of the negative axis."""
        ladder = self._ladder
        lightest, heaviest = ladder.range(piece, self._weight)
        real = ladder.range(piece, self._real)[0]
        if energies.top:
            real -= energies.top * (heaviest if energies.top > 0 else max(lightest, 0))
        imaginary = energies.gap * max(lightest, 0)
        if self._imaginary is not None:
            imaginary = ladder.range(piece, self._imaginary)[0] - energies.height * heaviest
        return _rate(real, imaginary)

    def _usual_rate(self, piece: Piece, energies: Energies) -> Real:
        middle = self._ladder.middle
        weight = middle(piece, self._weight)
        imaginary = energies.gap * weight
        if self._imaginary is not None:
            imaginary = middle(piece, self._imaginary) - energies.height * weight
        return _rate(middle(piece, self._real) - energies.top * weight, imaginary)

    def _rate_from_germ(self, piece: Piece, germ: Germ, site: Site) -> Real:
        """Where the bounds on a tree are too loose, as they are when its terms nearly cancel."""
        if self._imaginary is not None:
            return mp.zero
        approach, ladder = self._end.approach, self._ladder
        first = Germ(site.reach, germ.terms[:1], None, True)
        places = [approach.t_of(ladder.node(piece.edge(side))) for side in (0, 1)]
        farthest = 1 / min(places) if approach.is_infinite else max(places)
        return mp.sqrt(min(map(first, places)) * germ.least_share()) / farthest


def _rate(real: Real, imaginary: Real) -> Real:
    if not mp.isfinite(real):
        return mp.inf if real > 0 else mp.zero
    if imaginary > 0:
        return mp.sqrt(mp.mpc(real, imaginary)).real
    return mp.sqrt(real) if real > 0 else mp.zero
