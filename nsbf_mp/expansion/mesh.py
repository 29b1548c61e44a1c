"""Cutting the interval into stretches on which the Liouville transformation is resolved."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from mpmath import mp

from nsbf_mp.errors import AccuracyError, LimitError, NSBFError
from nsbf_mp.expansion.bounded import Segment
from nsbf_mp.expansion.liouville import transform
from nsbf_mp.expansion.noise import noise_bits, noise_error
from nsbf_mp.expansion.stretch import Goal, Split, Stretch
from nsbf_mp.limits import MAX_PANELS
from nsbf_mp.numerics.precision import Real, log2_abs, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.problem.coefficient import CALLABLE_ADVICE, Coefficient

# Enough to find the shape of a problem, and its faults, at a cost that ignores `digits`.
SURVEY_BITS = 36
# With a mild swing of log rho, u has about the size of U = rho u all across a stretch. The square
# of a steep one multiplies the rounding errors in Q, for which the guard bits leave room.
MILD_SWING, STEEP_SWING = 2, 2**12
# No stretch is narrower than 2^-this of the distance between two breakpoints.
_MAX_DEPTH = 128
# At an edge an expression is followed this many times the bits further, as a fourth root needs.
_DEPTH_PER_BIT = 4
# A segment counts as narrow only against its neighbours, times 2^this. Along a ladder of segments
# towards a singular end the solution shrinks with them, and its error estimate will tell if not.
_GRADING_BITS = 10
# Closing in on a rough point adds up the errors of as many as 2^this stretches, with room to spare.
_SLIVER_BITS = 16
# After this many halvings towards an edge, try the narrowest stretch there at once.
_SUSPECT_DEPTH = 6
# With this many stretches done, and at each fourfold, estimate how many are still to come.
_FIRST_CENSUS = 8
# That estimate looks at this many of the largest cells.
_LARGEST_CELLS = 4
# From this many on, the estimate is worth making thoroughly.
_THOROUGH_CENSUS = 128
# A panel that is small because Q is large has about this degree for each bit.
_PLAIN_DEGREE_PER_BIT = 1 / 6
_GOLDEN = (math.sqrt(5) - 1) / 2

_layouts: WeakKeyDictionary[Coefficient, "_Layout"] = WeakKeyDictionary()


class Cell(NamedTuple):
    """A part of the segment between two edges, held exactly so that any precision can use it."""

    segment: int
    start: Fraction
    end: Fraction
    degree_per_bit: float | None = None  # as a survey found it

    def part(self, which: int, count: int) -> "Cell":
        step = (self.end - self.start) / count
        start, degree = self.start + which * step, self.degree_per_bit
        # Half as wide, a stretch is twice as far from any singularity: one more bit per degree.
        degree = degree and 1 / (1 / degree + 0.9 * math.log2(count))
        return Cell(self.segment, start, start + step, degree)

    def parts(self, count: int) -> list["Cell"]:
        return [self.part(which, count) for which in range(count)]

    @property
    def depth(self) -> int:
        return math.ceil(1 / (self.end - self.start)).bit_length() - 1


class Policy(NamedTuple):
    """How large a stretch may be: its samples per bit, and its length^2 * max |Q - mean|.

    `max_swing` limits how far log rho may move from its value in the middle.
    """

    points_per_bit: float
    max_variation: int
    max_swing: int = MILD_SWING


class _Layout:
    """Where the edges lie. The meshes of a problem share this, since a table has thousands.

    It does not hold its problem, so that it can go with it. A segment lies between two edges.
    """

    def __init__(self, problem: Problem) -> None:
        self._edges: dict[int, list[Real]] = {}
        #: The bits that it takes to tell the edges apart; [1e40, 1e40 + 1] needs 133.
        self.reach = 0
        while not self._are_apart(self.edges(problem, 0)):
            self.reach = 2 * self.reach + 64
        edges, covers = self.edges(problem, 0), problem.p.domain.survey.covers
        with working_precision(64 + self.reach):
            self.span = edges[-1] - edges[0]
            self.log2_widths = [log2_abs(b - a) for a, b in pairwise(edges)]
            self.middles = [(a + b) / 2 for a, b in pairwise(edges)]
            spread = (edges[0] + self.span * (k * _GOLDEN % 1) for k in range(1, 10))
            #: A few arbitrary points.
            self.places = list(filter(covers, spread))
        #: The segments that no link stands for.
        self.covered = [k for k, middle in enumerate(self.middles) if covers(middle)]

    def edges(self, problem: Problem, bits: int) -> list[Real]:
        """To 2^-bits of any segment's width."""
        precision = -(-(bits + self.reach + 64) // 128) * 128
        if precision not in self._edges:
            with working_precision(precision):
                self._edges[precision] = problem.edges()
        return self._edges[precision]

    def _are_apart(self, edges: list[Real]) -> bool:
        with working_precision(64):
            largest = max(abs(edges[0]), abs(edges[-1]))
            return all(mp.ldexp(b - a, self.reach + 32) > largest for a, b in pairwise(edges))


def _layout_of(problem: Problem) -> _Layout:
    if problem.q not in _layouts:
        _layouts[problem.q] = _Layout(problem)
    return _layouts[problem.q]


class Mesher:
    """Resolves a problem's coefficients to about 2^-bits on the scale of the whole interval."""

    def __init__(self, problem: Problem, policy: Policy, bits: int) -> None:
        self._problem, self._policy = problem, policy
        self._layout = layout = _layout_of(problem)
        self._segments: dict[int, Segment] = {}
        self.noise = noise_bits(problem, bits, layout.places, layout.span)
        self._bits = bits if self.noise is None else self.noise

    def segments(self) -> list[Cell]:
        """All but those that a link stands for."""
        return [Cell(k, Fraction(0), Fraction(1)) for k in self._layout.covered]

    def refine(self, cells: Iterable[Cell]) -> Iterator[tuple[Cell, Stretch]]:
        """Stretches that cover the cells, from left to right."""
        pending = [(cell, 0) for cell in cells][::-1]
        done, weight, census = 0, 0.0, _FIRST_CENSUS
        while pending:
            cell, splits = pending.pop()
            outcome = self.transform(cell)
            if isinstance(outcome, Stretch):
                yield (
                    cell._replace(degree_per_bit=outcome.sampled_degree / outcome.goal.bits),
                    outcome,
                )
                done, weight = done + 1, weight + (_work(outcome) if splits else 1)
            elif cell.depth >= self._max_depth(cell):
                raise self._unresolved(cell)
            else:
                if splits == _SUSPECT_DEPTH:
                    self._check_edges(cell)
                pending += [(part, splits + 1) for part in cell.parts(outcome.parts)][::-1]
            if weight + len(pending) > MAX_PANELS:
                raise self._too_many(cell)
            if done == census:
                census *= 4
                halved = [cell for cell, splits in pending if splits]
                self._check_fineness(cell, halved)
                if done >= _THOROUGH_CENSUS:
                    self._check_count(weight, halved)

    def transform(self, cell: Cell) -> Stretch | Split:
        segment, goal = self._segment(cell), self._goal(cell)
        left, width = self._place(cell, goal.fixed_bits)
        if self.noise is None and cell.depth and self._is_near_rough_weight(cell):
            spare = max(cell.depth - _SLIVER_BITS, 0)
            goal = goal._replace(slack_bits=spare, weight_slack_bits=cell.depth if spare else 0)
        expected = cell.degree_per_bit and math.ceil(cell.degree_per_bit * goal.bits) + 8
        return transform(segment, left, width, goal, int(expected) if expected else None)

    def _segment(self, cell: Cell) -> Segment:
        if cell.segment not in self._segments:
            self._segments[cell.segment] = Segment(
                self._problem, self._layout.middles[cell.segment]
            )
        return self._segments[cell.segment]

    def _is_near_rough_weight(self, cell: Cell) -> bool:
        reach = _SLIVER_BITS * (cell.end - cell.start)
        if cell.depth <= _SLIVER_BITS or reach < cell.start < 1 - reach:
            return False
        start = Fraction(0) if cell.start <= reach else 1 - reach
        left, width = self._place(Cell(cell.segment, start, start + reach), 0)
        return self._segment(cell).has_rough_weight(left, mp.fadd(left, width, exact=True))

    def _max_depth(self, cell: Cell) -> int:
        is_at_edge = min(cell.start, 1 - cell.end) <= (cell.end - cell.start) * 2**_SLIVER_BITS
        goes_on = is_at_edge and not self._segment(cell).has_callable
        return _MAX_DEPTH + goes_on * _DEPTH_PER_BIT * self._bits

    def _goal(self, cell: Cell) -> Goal:
        bits = self._bits
        if self.noise is None:
            # An error in a narrow stretch acts like a point mass of that size over its width.
            widths = self._layout.log2_widths
            nearby = max(widths[max(cell.segment - 1, 0) : cell.segment + 2]) + _GRADING_BITS
            bits += math.ceil(
                min(log2_abs(self._layout.span), nearby) - widths[cell.segment] + cell.depth
            )
        policy = self._policy
        points = math.ceil(policy.points_per_bit * bits / 4) * 4 + 12
        return Goal(bits, points, policy.max_variation, policy.max_swing, self.noise is not None)

    def _place(self, cell: Cell, bits: int) -> tuple[Real, Real]:
        bits += cell.depth + 16
        start, end = self._layout.edges(self._problem, bits)[cell.segment : cell.segment + 2]
        share = cell.end - cell.start
        with working_precision(bits + self._layout.reach + 64):
            left = start + (end - start) * cell.start.numerator / cell.start.denominator
            return left, (end - start) * share.numerator / share.denominator

    def _check_edges(self, cell: Cell) -> None:
        sliver = Fraction(1, 2 ** self._max_depth(cell))
        for touches, start in ((cell.start == 0, 0 * sliver), (cell.end == 1, 1 - sliver)):
            narrowest = Cell(cell.segment, start, start + sliver, 4 / _MAX_DEPTH)
            if touches and isinstance(self.transform(narrowest), Split):
                raise self._unresolved(narrowest)

    def _check_fineness(self, latest: Cell, pending: list[Cell]) -> None:
        """Refuse early a large cell that is far too coarse all over."""
        parts = 2 * MAX_PANELS
        for cell in reversed(pending[:_LARGEST_CELLS]):
            if cell.depth + parts.bit_length() <= latest.depth and all(
                isinstance(self.transform(cell.part(int(k * _GOLDEN % 1 * parts), parts)), Split)
                for k in (1, 2, 3)
            ):
                raise self._too_many(cell)

    def _check_count(self, weight: float, pending: list[Cell]) -> None:
        """Refuse early by Knuth's estimate of the size of a tree, from single paths down it."""
        for cell in pending:
            weight += min(self._leaves(cell, path) for path in (1, 2))
            if weight > MAX_PANELS * 3 // 2:
                raise self._too_many(cell)

    def _leaves(self, cell: Cell, path: int) -> float:
        count, place = 1, path * _GOLDEN % 1
        while count < 2 * MAX_PANELS:
            if isinstance(outcome := self.transform(cell), Stretch):
                return count * _work(outcome)
            count *= outcome.parts
            which, place = divmod(place * outcome.parts, 1)
            cell = cell.part(int(which), outcome.parts)
        return count

    def _noise_near(self, cell: Cell) -> NSBFError | None:
        left, width = self._place(cell, self._bits)
        middle = mp.fadd(left, mp.ldexp(width, -1), exact=True)
        inside = cell.end < 1 - Fraction(1, 2**16)
        bits = noise_bits(self._problem, self._bits, [middle] if inside else [], self._layout.span)
        return None if bits is None else noise_error(bits)

    def _too_many(self, cell: Cell) -> NSBFError:
        return self._noise_near(cell) or LimitError(
            f"the coefficients cannot be resolved within the limit of {MAX_PANELS:,} panels: "
            f"they vary too fast near {self._position(cell)}. Shorten the interval or soften them"
            f"{self._advice(cell)}"
        )

    def _unresolved(self, cell: Cell) -> NSBFError:
        last = len(self._layout.log2_widths) - 1
        if (cell.segment == 0 and cell.start == 0) or (cell.segment == last and cell.end == 1):
            return AccuracyError(
                f"singular end at {self._position(cell)}: a coefficient is not smooth enough "
                "there for the digits asked. Move that end inward, or change the variable"
            )
        return self._noise_near(cell) or AccuracyError(
            f"the coefficients cannot be resolved near {self._position(cell)}: one of them is "
            f"singular there, or has too narrow a feature{self._advice(cell)}"
        )

    def _advice(self, cell: Cell) -> str:
        return f". {CALLABLE_ADVICE}" if self._segment(cell).has_callable else ""

    def _position(self, cell: Cell) -> str:
        return f"{self._problem.variable} = {mp.nstr(self._place(cell, 64)[0], 12)}"


def survey(problem: Problem, policy: Policy) -> list[tuple[Cell, Stretch]]:
    """A mesh at low precision, from which the mesh for any precision starts."""
    mesher = Mesher(problem, policy, SURVEY_BITS)
    return list(mesher.refine(mesher.segments()))


def _work(stretch: Stretch) -> float:
    """In plain panels. It grows with the square of the degree, as set-up does."""
    return max(stretch.sampled_degree / stretch.goal.bits / _PLAIN_DEGREE_PER_BIT, 1) ** 2
