"""A problem at modest precision: its stretches, however much Q varies on them, and their patches.

It is all that the choice of panels and the starting values need.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from mpmath import mp

from nsbf_mp.expansion.mesh import MILD_SWING, STEEP_SWING, SURVEY_BITS, Cell, Mesher, Policy
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.numerics.chebyshev import Series
from nsbf_mp.numerics.fixed import ONE, Fixed, to_fixed, to_float
from nsbf_mp.numerics.polynomial import Polynomial
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver.panels.scale import natural_scale

# While length^2 |Q - mean| is at most this, f with h = 0 has no zero, and nothing cancels.
SMALL_VARIATION = 2
# A stretch may take this many samples for each bit, and some more. Set-up grows with their cube,
# and the cost of a sample with the number of panels.
_POINTS_PER_BIT, _FURTHER_POINTS = 0.21, 18
# Each bit of variation is one more that the samples of a stretch must resolve.
_MOST_VARIATION = 2**100
# Up to here, sampling twice costs more than sampling a tail at bits that it does not need.
_MOST_BITS = 200


def mesher_for(problem: Problem, bits: int, variation: int = SMALL_VARIATION) -> Mesher:
    """Its stretches have length^2 |Q - mean| <= variation."""
    swing = STEEP_SWING if variation > SMALL_VARIATION else MILD_SWING
    return Mesher(problem, Policy(_POINTS_PER_BIT + _FURTHER_POINTS / bits, variation, swing), bits)


@dataclass(frozen=True)
class Patch:
    """Part `which` of 2^depth equal parts of stretch `number`, with its width^2 times a potential.

    The integers of `potential` stay in the units of the stretch. Only their binary point moves.
    """

    number: int
    potential: Polynomial
    speed: Polynomial
    depth: int = 0
    which: int = 0

    @cached_property
    def halves(self) -> list["Patch"]:
        pairs = zip(self.potential.over_power_of_two(2).halves(), self.speed.halves(), strict=True)
        return [
            Patch(self.number, *pair, self.depth + 1, 2 * self.which + k)
            for k, pair in enumerate(pairs)
        ]

    @cached_property
    def bounds(self) -> tuple[Fixed, Fixed]:
        """Those of the real part of the potential."""
        return self.potential.real_range()

    @cached_property
    def speeds(self) -> tuple[float, float]:
        """Bounds of its length over its width."""
        low, high = (to_float(each, self.speed.bits) for each in self.speed.real_range())
        return max(low, 0), high

    @property
    def place(self) -> tuple[float, float]:
        """Its ends in the stretch, which is [0, 1]."""
        return math.ldexp(self.which, -self.depth), math.ldexp(self.which + 1, -self.depth)

    def size(self, number: Fixed) -> float:
        return to_float(number, self.potential.bits)


def leaves(patches: Iterable[Patch], is_leaf: Callable[[Patch], bool]) -> Iterator[Patch]:
    """From left to right, each halved until it is a leaf."""
    pending = list(patches)[::-1]
    while pending:
        if is_leaf(patch := pending.pop()):
            yield patch
        else:
            pending += patch.halves[::-1]


class Outline:
    """If the `wanted` bits are few, it has them, and its stretches serve the first level too."""

    def __init__(self, problem: Problem, wanted: int) -> None:
        #: The error of a callable may be relative to its size, which large panels cannot allow.
        self.has_callable = any(c.is_callable for c in (problem.p, problem.q, problem.r))
        variation = SMALL_VARIATION if self.has_callable else _MOST_VARIATION
        self.bits = SURVEY_BITS if self.has_callable or wanted > _MOST_BITS else wanted
        with working_precision(64):
            mesher = mesher_for(problem, self.bits, variation)
            self._mesh = list(mesher.refine(mesher.segments()))
            self.stretches = [stretch for _, stretch in self._mesh]
            self.scale = natural_scale(problem, self.stretches)
        #: Whether every stretch is a small panel as it stands.
        self.is_small = all(map(_is_small, self.stretches))
        self._small_mesh = self._mesh if self.is_small else None

    def __getstate__(self) -> dict[str, object]:
        """The patches are quicker to make again than to send."""
        return {name: value for name, value in vars(self).items() if "patches" not in name}

    @cached_property
    def patches(self) -> list[Patch]:
        """q/r on each stretch, as a function of y."""
        return [Patch(k, _rough(s.q_over_r), _rough(s.speed)) for k, s in enumerate(self.stretches)]

    @cached_property
    def liouville_patches(self) -> list[Patch]:
        """Q on each stretch that has a weight, as a function of x."""
        return [
            Patch(k, _rough(s.potential), Polynomial([1], 0))
            for k, s in enumerate(self.stretches)
            if not s.weightless
        ]

    def levels(self, lam: Real) -> list[Fixed]:
        """length^2 lambda for each stretch, in the integers of its patches."""
        return [to_fixed(mp.fmul(lam, _square(s), exact=True), s.bits + 1) for s in self.stretches]

    def cell(self, patch: Patch) -> Cell:
        whole = self._mesh[patch.number][0]
        return whole.part(patch.which, 2**patch.depth) if patch.depth else whole

    def small_mesh(self, problem: Problem, cells: Iterable[Cell]) -> list[tuple[Cell, Stretch]]:
        """The small panels, which `cells` come close to."""
        if self._small_mesh is None:
            with working_precision(64):
                self._small_mesh = list(mesher_for(problem, SURVEY_BITS).refine(cells))
        return self._small_mesh


def _rough(series: Series) -> Polynomial:
    return Polynomial.from_series(series.chopped(ONE << series.bits - SURVEY_BITS))


def _is_small(stretch: Stretch) -> bool:
    is_flat = stretch.potential.without_mean().bound() <= SMALL_VARIATION << stretch.bits
    return bool(is_flat) and stretch.swing <= MILD_SWING


def _square(stretch: Stretch) -> Real:
    return mp.zero if stretch.weightless else mp.fmul(stretch.length, stretch.length, exact=True)
