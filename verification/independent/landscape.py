"""A rough survey of a problem, which decides what can be checked in reasonable time.

The library takes no part in it, so that a fault there cannot turn a failure into a skip.
"""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

from mpmath import mp

from nsbf_mp import Problem
from nsbf_mp.limits import MAX_TERMS
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from verification.independent import NotApplicable
from verification.independent.interpolation import evaluate, interpolate, nodes
from verification.independent.transformation import Transformation, local

_CELLS = 500
# A restart of odefun costs about as much as this many radians of phase.
_EDGE_PHASE = 4
# One series cancels about exp(3 * integral of sqrt|Q|), and past this its checks are slow.
_MAX_DEPTH = 20
# Q must have _ROUGH_DIGITS at this Chebyshev degree. The series needs about as many terms.
_MAX_DEGREE = 100
_ROUGH_DIGITS = 10
_ROUGH_BITS = 100


def position_bits(problem: Problem) -> int:
    """What it costs that the interval is short for its distance from 0."""
    a, *_, b = problem.edges()
    return int(max(mp.mag(abs(a) + abs(b)) - mp.mag(b - a), 0))


class _Cell(NamedTuple):
    left: Real
    right: Real
    length: Real
    potential: Complex
    is_after_edge: bool

    def cost(self, lam: Complex) -> Real:
        return self.length * mp.sqrt(abs(lam - self.potential)) + _EDGE_PHASE * self.is_after_edge


class Landscape:
    """q/r on a few hundred cells, with their lengths in the Liouville variable."""

    def __init__(self, problem: Problem) -> None:
        edges = problem.edges()
        uniform = mp.linspace(edges[0], edges[-1], _CELLS + 1)[1:-1]
        starts, self._cells = set(edges), []
        for left, right in pairwise(sorted({*edges, *uniform, *problem.probe_points()})):
            y = left + (right - left) * 0.49
            p, q, r = problem.p(y), problem.q(y), problem.r(y)
            length = (right - left) * mp.sqrt(r / p)
            self._cells.append(_Cell(left, right, length, q / r, left in starts))
        self.length = mp.fsum(cell.length for cell in self._cells)
        self.floor = min(cell.potential.real for cell in self._cells)

    def cost(self, lam: Complex, start: Real, stop: Real) -> Real:
        """The radians of oscillation or growth between two points."""
        return mp.fsum(cell.cost(lam) for cell in self._cells if start <= cell.left < stop)

    def window(self, lam: Complex, budget: Real) -> tuple[Real, Real]:
        """As much of the interval around the bottom of q/r as the budget pays for."""
        cells = self._cells
        first = last = min(range(len(cells)), key=lambda k: cells[k].potential.real)
        while options := [k for k in (first - 1, last + 1) if 0 <= k < len(cells)]:
            cheapest = min(options, key=lambda k: cells[k].cost(lam))
            budget -= cells[cheapest].cost(lam)
            if budget < 0:
                break
            first, last = min(first, cheapest), max(last, cheapest)
        return cells[first].left, cells[last].right

    def support(self, lam: Real, decay: Real) -> tuple[Real, Real]:
        """Where a mode confined by a real potential has not yet fallen by exp(-decay)."""
        cells = self._cells
        allowed = [k for k, cell in enumerate(cells) if cell.potential <= lam]
        if not allowed:
            return cells[0].left, cells[-1].right

        def reach(outward: Iterable[_Cell]) -> int:
            falls = accumulate(cell.length * mp.sqrt(cell.potential - lam) for cell in outward)
            return 1 + sum(fall < decay for fall in falls)

        first = max(allowed[0] - reach(reversed(cells[: allowed[0]])), 0)
        last = min(allowed[-1] + reach(cells[allowed[-1] + 1 :]), len(cells) - 1)
        return cells[first].left, cells[last].right


def require_one_series(problem: Problem, digits: int) -> None:
    """Raise NotApplicable unless one Bessel series on the whole interval will converge soon."""
    with working_precision(_ROUGH_BITS + position_bits(problem)):
        if inner := problem.edges()[1:-1]:
            where = f"{problem.variable} = {mp.nstr(inner[0], 8)}"
            raise NotApplicable(f"one series does not converge across the break at {where}")
        transformation = Transformation(problem, _ROUGH_DIGITS + 5)
        length = transformation.length
        positions = nodes(_MAX_DEGREE + 20, 0, length)
        Q = [local(problem, transformation.l_inverse(x)).Q for x in positions]
        depth = mp.fdot(
            (right - left, mp.sqrt(abs(value)))
            for (right, left), value in zip(pairwise(positions), Q, strict=False)
        )
        if depth > _MAX_DEPTH:
            raise NotApplicable(
                f"the potential is too deep for one series: the integral of sqrt|Q| is "
                f"{mp.nstr(depth, 3)}, and the checks stop at {_MAX_DEPTH}"
            )
        coefficients = interpolate(Q)
        allowed = (max(map(abs, Q)) + length**-2) / 10**_ROUGH_DIGITS
        degree = max((k for k, c in enumerate(coefficients) if abs(c) > allowed), default=0)
        misses = (
            evaluate(coefficients, 2 * transformation.l(y) / length - 1) - local(problem, y).Q
            for y in problem.probe_points()
        )
        if degree > _MAX_DEGREE or any(abs(miss) > _MAX_DEGREE * allowed for miss in misses):
            raise NotApplicable("Q has a feature too narrow for one series")
        if degree * digits > MAX_TERMS * _ROUGH_DIGITS:
            raise NotApplicable(f"one series would need more than {MAX_TERMS:,} terms")
