"""The chains of one problem at rising precisions, built on demand and kept.

A chain depends on its bits and its shape alone. The characteristic function takes large panels,
tapered for a group of indices or whole. Solutions take small ones.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain as concatenate
from typing import TYPE_CHECKING

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.expansion.noise import noise_error
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.limits import MAX_PANELS
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver.panels import plan
from nsbf_mp.solver.panels.chain import Chain
from nsbf_mp.solver.panels.characteristic import Characteristic
from nsbf_mp.solver.panels.links import placed
from nsbf_mp.solver.panels.outline import Outline, mesher_for
from nsbf_mp.solver.panels.panel import Panel
from nsbf_mp.solver.panels.phase_model import PhaseModel
from nsbf_mp.solver.panels.promise import Promise
from nsbf_mp.solver.panels.rungs import Rungs
from nsbf_mp.solver.panels.scale import low_scale
from nsbf_mp.solver.panels.shapes import SMALL, WHOLE, Shapes
from nsbf_mp.solver.parallel import LevelKey, Progress, map_chunks, offer_level

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Besides the first, this many levels are kept for later requests.
_KEPT_LEVELS = 6


class Levels:
    def __init__(
        self, problem: Problem, digits: int, scale: Real | None = None, guard: int = 0
    ) -> None:
        self.problem = problem
        self._rungs = Rungs(digits, problem.boundary.kind == "coupled", guard)
        self.base = self._rungs.base
        self.outline = outline = Outline(problem, self.base)
        #: The most bits of any level that has been built here.
        self.highest_bits = self.base
        with working_precision(64):
            self.scale = low_scale(problem, outline.stretches) if scale is None else scale
            #: The bits of a callable coefficient, once a level has found them too few.
            self.noise = mesher_for(problem, self.base).noise if outline.has_callable else None
        self.promise = promise = Promise(digits, self.scale)
        self.digits, self.tolerance, self.zero_bound = digits, promise.tolerance, promise.zero_bound
        self._shapes = Shapes(outline, self.base)
        self._chains: dict[LevelKey, Chain] = {}
        self._functions: dict[LevelKey, Characteristic] = {}
        self._prepared: set[LevelKey] = set()

    def __getstate__(self) -> dict[str, object]:
        """What a worker needs: the prepared levels, without the problem, which travels apart."""
        chains = {
            key: chain
            for key, chain in self._chains.items()
            if key[0] == self.base or key in self._prepared
        }
        return self.__dict__ | {"problem": None, "_chains": chains, "_functions": {}}

    @property
    def stretches(self) -> list[Stretch]:
        """The small panels, at low precision."""
        return self._shapes.small_stretches(self.problem)

    @property
    def weighted(self) -> list[Stretch]:
        """Those of `stretches` on which r is not zero."""
        return [stretch for stretch in self.stretches if not stretch.weightless]

    def model(self) -> PhaseModel:
        return self._shapes.model(self.problem)

    def taper_for(self, index: int) -> int:
        """The number of the tapered chain that serves this index; 0 is the whole chain."""
        return self._shapes.for_index(self.problem, index)

    def taper_below(self, lam: Real) -> int:
        """The number of a tapered chain that holds up to lam, and a little beyond."""
        return self._shapes.up_to(self.problem, lam)

    def chain(self, bits: int) -> Chain:
        """That of small panels, which has values between their edges too."""
        return self._chain((bits, WHOLE if self._shapes.is_small else SMALL))

    def characteristic(self, bits: int, taper: int = WHOLE) -> Characteristic:
        key = (bits, taper)
        if key not in self._functions:
            self._functions[key] = Characteristic(self._chain(key), self.problem.boundary)
        return self._functions[key]

    def real_twin(self) -> Characteristic:
        """That of the problem with the real parts of q and of the links."""
        return Characteristic(self._chain((self.base, WHOLE)).real_part(), self.problem.boundary)

    def prepare(
        self,
        executor: "Executor | None",
        progress: Progress | None,
        shape: int = WHOLE,
        bits: int | None = None,
    ) -> None:
        """Build a level. It waits for workers, so it must not run in a precision block."""
        key = (bits or self.base, shape)
        self._prepared.add(key)
        if key not in self._chains:
            known, orders = self._shapes.orders(self.problem, *key)
            chunks = map_chunks(
                plan.build, self.problem, known, orders, executor, progress, "panels"
            )
            self._keep(key, concatenate.from_iterable(chunks))

    def above(self, bits: int, missing: float, shortfall: str) -> int:
        """The level to try after `bits` fell short by `missing`, or an error if there is none."""
        if self.noise is not None and self.noise <= bits:
            raise noise_error(self.noise, self.digits)
        level = self._rungs.after(bits, missing)
        if not self.allows(level):
            raise AccuracyError(
                f"{shortfall} with {math.floor(bits * math.log10(2))} working digits, and more "
                "would take too long. Ask for fewer digits, or shorten the interval"
            )
        return level

    def level_for(self, bits: float) -> int:
        return self._rungs.at_least(bits)

    def allows(self, bits: int) -> bool:
        return self._rungs.allows(bits, self._terms())

    def _terms(self) -> Iterator[int]:
        for panel in self._chain((self.base, WHOLE)).panels:
            yield panel.terms

    def _chain(self, key: LevelKey) -> Chain:
        if key not in self._chains:
            offer_level(key)
            self._keep(key, plan.build(self.problem, *self._shapes.orders(self.problem, *key)))
        return self._chains[key]

    def _keep(self, key: LevelKey, built: Iterable[Panel]) -> None:
        bits, shape = key
        panels = list(built)
        if len(panels) > MAX_PANELS:
            raise plan.too_many_panels()
        links = placed(self.problem.links, [panel.stretch for panel in panels], bits)
        chain = Chain(panels, bits, links, -mp.mag(self.scale), self._shapes.ceiling(shape))
        with working_precision(64):  # for its lock
            self.noise = next(
                (p.stretch.goal.bits for p in panels if p.stretch.goal.noisy), self.noise
            )
            higher = [kept for kept in self._chains if kept[0] != self.base]
            if len(higher) >= _KEPT_LEVELS:
                del self._chains[higher[0]]
                self._functions.pop(higher[0], None)
            self._chains[key] = chain
            self.highest_bits = max(self.highest_bits, bits)
