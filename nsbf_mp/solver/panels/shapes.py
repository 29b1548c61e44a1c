"""The shapes of the chains: small panels, large ones, and a taper for each group of indices.

The problem is passed to each method, since a worker receives it apart.
"""

from mpmath import mp

from nsbf_mp.expansion.mesh import Cell
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.limits import MAX_INDEX
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver.panels import plan
from nsbf_mp.solver.panels.characteristic import is_repelling, tracks_of
from nsbf_mp.solver.panels.links import places_of
from nsbf_mp.solver.panels.outline import SMALL_VARIATION, Outline
from nsbf_mp.solver.panels.phase_model import PhaseModel
from nsbf_mp.solver.panels.taper import Taper

# The tapers have the numbers from 1 on.
SMALL, WHOLE = -1, 0
# The first two tapers serve the indices below these, and each further one twice as many.
_FIRST_GROUP, _SECOND_GROUP = 10, 100
# A taper allows for a starting value that is this many places too low, and for 1/32 of the index.
_SPARE_INDICES = 3
# A taper is worth a set-up of its own if an end fades by this share of the bits.
_WORTHWHILE = 0.6


class Shapes:
    def __init__(self, outline: Outline, base: int) -> None:
        self._outline, self._base = outline, base
        self.is_small = outline.is_small
        self._model: PhaseModel | None = None
        self._tapers: dict[int, Taper | None] = {}

    def model(self, problem: Problem) -> PhaseModel:
        if self._model is None:
            self._model = PhaseModel(self._outline, problem, self._base)
        return self._model

    def small_stretches(self, problem: Problem) -> list[Stretch]:
        return [stretch for _, stretch in self._small_mesh(problem)]

    def for_index(self, problem: Problem, index: int) -> int:
        number = 1 if index < _FIRST_GROUP else 2 + (index // _SECOND_GROUP).bit_length()
        return number if self._taper(problem, number) else WHOLE

    def up_to(self, problem: Problem, lam: Real) -> int:
        model = self.model(problem)
        shape = self.for_index(problem, int(min(model.index_near(lam), MAX_INDEX)))
        return shape if self.ceiling(shape) - lam > model.spacing(lam) / 4 else WHOLE

    def ceiling(self, shape: int) -> Real:
        """The largest lambda at which a chain holds."""
        taper = self._tapers.get(shape)
        return taper.ceiling if taper else mp.inf

    def orders(
        self, problem: Problem, bits: int, shape: int
    ) -> tuple[list[Stretch], list[plan.Order]]:
        """The stretches that are already good for these bits, and the panels to build."""
        outline = self._outline
        if shape == SMALL:
            mesh = self._small_mesh(problem)
            return [], [plan.Order(cell, bits, SMALL_VARIATION) for cell, _ in mesh]
        taper = self._taper(problem, shape) if shape != WHOLE else None
        loose_ends = self._loose_ends(problem) if taper else (False, False)
        orders = plan.large_panels(outline, bits, taper, loose_ends)
        return outline.stretches if any(o.known is not None for o in orders) else [], orders

    def _small_mesh(self, problem: Problem) -> list[tuple[Cell, Stretch]]:
        return self._outline.small_mesh(problem, plan.small_cells(self._outline))

    def _taper(self, problem: Problem, number: int) -> Taper | None:
        if number not in self._tapers:
            has_tails = problem.is_real and problem.boundary.kind == "separated"
            has_tails &= not any(stretch.weightless for stretch in self._outline.stretches)
            is_deep = has_tails and (len(self._outline.stretches) > 2 or not self.is_small)
            taper = self._new_taper(problem, number) if is_deep else None
            self._tapers[number] = (
                taper if taper and taper.depth >= _WORTHWHILE * self._base else None
            )
        return self._tapers[number]

    def _new_taper(self, problem: Problem, number: int) -> Taper:
        stop = _FIRST_GROUP if number == 1 else _SECOND_GROUP << number - 2
        stretches = self._outline.stretches
        # A point may bind a state, or raise every index by one.
        points = [link for link in problem.links if link.left == link.right]
        with working_precision(self._base + max(s.potential.mean.bit_length() for s in stretches)):
            ceiling = self.model(problem).guess(stop + stop // 32 + _SPARE_INDICES + len(points))[0]
        return Taper(self._outline, ceiling, places_of(points, stretches))

    def _loose_ends(self, problem: Problem) -> tuple[bool, bool]:
        """The ends whose solution is sure to grow through a forbidden tail, with no zero there."""
        stretches = self._outline.stretches
        places = places_of(problem.links, stretches)
        # A point lies among the wells, but what a longer link holds is not known here.
        spans = [
            k for k, link in zip(places, problem.links, strict=True) if link.left != link.right
        ]
        if any(0 < place < len(stretches) for place in spans):
            return False, False
        with working_precision(64):
            ((start, end),) = tracks_of(problem.boundary)[1]
        return (
            is_repelling(start) and 0 not in places,
            is_repelling(end) and len(stretches) not in places,
        )
