"""The chains of one problem at rising precisions. Each depends on its bits alone."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from itertools import chain as concatenate

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.expansion.mesh import Cell, Mesher, survey
from nsbf_mp.expansion.noise import noise_error
from nsbf_mp.numerics.precision import Complex, Real, bits_for, log2_abs, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver.chain import Chain
from nsbf_mp.solver.characteristic import Characteristic
from nsbf_mp.solver.panel import POLICY, Panel
from nsbf_mp.solver.parallel import Progress, map_chunks

# Covers the pessimism of the error estimates, so that most results need only the first level.
_GUARD_BITS = 16
# Fewer bits than this save no time.
_LEAST_BITS = 64
# Levels per doubling of the precision: few enough for neighbouring requests to share one.
_LEVELS_PER_DOUBLING = 3
# A double eigenvalue near zero needs six times the digits asked.
_ALWAYS_ALLOWED = 6.5
# Beyond that, panels * terms^2 * bits may reach this (about a minute of set-up).
_WORK_BUDGET = 5e9
_MAX_BITS = 2**15
# Besides the first, this many levels are kept for later requests.
_KEPT_LEVELS = 4


class Levels:
    def __init__(self, problem: Problem, digits: int) -> None:
        self.problem, self.digits = problem, digits
        with working_precision(64):
            mesh = survey(problem, POLICY)
            self._cells = [cell for cell, _ in mesh]
            stretches = [stretch for _, stretch in mesh]
            self.length = mp.fsum(s.length for s in stretches)
            self.scale = (mp.pi / self.length) ** 2
            self.tolerance = mp.mpf(10) ** -digits
            self.zero_bound = self.tolerance**2 * self.scale
            # The mesher gives bits to what is narrow in y; here is what is narrower still in x.
            span = mp.fsum(s.width for s in stretches)
            narrowness = log2_abs(
                mp.fsum(s.width / s.length for s in stretches) * self.length / span
            )
        guard = _GUARD_BITS + math.log2(len(mesh) + 2) + narrowness
        self.base = max(bits_for(digits) + math.ceil(guard), _LEAST_BITS)
        self.noise: int | None = None
        self._chains: dict[int, Chain] = {}
        self._functions: dict[int, Characteristic] = {}

    def __getstate__(self) -> dict[str, object]:
        """What a worker needs: the first level, without the problem, which travels apart."""
        chains = {bits: chain for bits, chain in self._chains.items() if bits == self.base}
        return self.__dict__ | {"problem": None, "_chains": chains, "_functions": {}}

    def promise(self, lam: Complex) -> Real:
        """The error that an eigenvalue at lam may have."""
        size = abs(lam)
        return self.zero_bound if 2 * size < self.zero_bound else self.tolerance * size

    def prepare(self, executor: Executor | None, progress: Progress | None) -> None:
        """Build the first level. It waits for workers, so it must not run inside a precision block."""
        if self.base not in self._chains:
            chunks = map_chunks(
                _panels, self.problem, self.base, self._cells, executor, progress, "panels"
            )
            self._keep(self.base, concatenate.from_iterable(chunks))

    def chain(self, bits: int) -> Chain:
        if bits not in self._chains:
            self._keep(bits, _panels(self.problem, bits, self._cells))
        return self._chains[bits]

    def characteristic(self, bits: int) -> Characteristic:
        if bits not in self._functions:
            self._functions[bits] = Characteristic(self.chain(bits), self.problem.boundary)
        return self._functions[bits]

    def above(self, bits: int, missing: float, describe: Callable[[], str]) -> int:
        """The level to try after `bits` fell short by `missing`, or the error that ends the climb.

        An estimate of more than doubling is not believed.
        """
        if self.noise is not None:
            raise noise_error(self.noise, self.digits)
        wanted = bits + min(max(missing + 8, 8), bits)
        level = self.level_for(wanted)
        if not self.allows(level):
            raise AccuracyError(
                f"{describe()} with {math.floor(bits * math.log10(2))} working digits, and more "
                "would take too long. Ask for fewer digits, or shorten the interval"
            )
        return level

    def level_for(self, bits: float) -> int:
        rung = math.ceil(_LEVELS_PER_DOUBLING * math.log2(max(bits / self.base, 1)) - 0.05)
        return math.ceil(self.base * 2.0 ** (rung / _LEVELS_PER_DOUBLING))

    def allows(self, bits: int) -> bool:
        growth = bits / self.base
        # A constant panel keeps its two terms at any precision.
        terms = (p.terms * (growth if p.terms > 1 else 1) for p in self.chain(self.base).panels)
        affordable = bits <= _MAX_BITS and sum(n * n for n in terms) * bits <= _WORK_BUDGET
        return growth <= _ALWAYS_ALLOWED or affordable

    def _keep(self, bits: int, panels: Iterable[Panel]) -> None:
        chain = Chain(list(panels), bits)
        with working_precision(64):
            goal = chain.panels[0].stretch.goal
            if goal.noisy:
                self.noise = goal.bits
            higher = [kept for kept in self._chains if kept != self.base]
            if len(higher) >= _KEPT_LEVELS:
                del self._chains[higher[0]]
                self._functions.pop(higher[0], None)
            self._chains[bits] = chain


def _panels(problem: Problem, bits: int, cells: Sequence[Cell]) -> list[Panel]:
    with working_precision(64):
        return [Panel(stretch) for _, stretch in Mesher(problem, POLICY, bits).refine(cells)]
