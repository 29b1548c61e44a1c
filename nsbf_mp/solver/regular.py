"""The requests of `Solver` on a regular problem, each handed to the part that does it.

The parts that real eigenvalues do not need are imported on first use, for a quick start.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from mpmath import mp

from nsbf_mp.errors import NoEigenvalueError, ProblemError
from nsbf_mp.limits import check_item_count
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.problem import Boundary, Problem, Scalar
from nsbf_mp.solver.dispatch import Dispatcher
from nsbf_mp.solver.eigenvalue import Eigenvalue
from nsbf_mp.solver.panels.levels import Levels
from nsbf_mp.solver.parallel import Progress
from nsbf_mp.solver.real.spectrum import RealSpectrum, Root, is_self_adjoint
from nsbf_mp.solver.real.weightless import extent
from nsbf_mp.solver.ties import unrounded

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from nsbf_mp.solver.functions.solution import Solution
    from nsbf_mp.solver.nonreal.numerical_range import Confinement
    from nsbf_mp.solver.nonreal.order import Member
    from nsbf_mp.solver.nonreal.spectrum import ComplexSpectrum
    from nsbf_mp.solver.overview import Spectrum

Result = TypeVar("Result")


class RegularSolver:
    """Its arguments are already checked. With an executor, call it outside precision blocks."""

    def __init__(
        self,
        problem: Problem,
        digits: int,
        executor: Executor | None = None,
        progress: Progress | None = None,
        scale: Real | None = None,
        confinement: Confinement | None = None,
        guard: int = 0,
    ) -> None:
        self.problem, self.digits = problem, digits
        self._levels = Levels(problem, digits, scale, guard)
        self._dispatcher = Dispatcher(self._levels, executor, progress)
        self._confinement = confinement
        self._complex: ComplexSpectrum | None = None

    @property
    def panels(self) -> int:
        return self._locked(
            lambda: len(self._levels.characteristic(self._levels.base).chain.panels)
        )

    @property
    def scale(self) -> Real:
        """The size of a low eigenvalue, for the zero rule: (pi / length)^2 unless it was given."""
        return self._levels.scale

    @property
    def highest_bits(self) -> int:
        """The most bits of any level that it has used so far."""
        return self._levels.highest_bits

    @property
    def is_self_adjoint(self) -> bool:
        return is_self_adjoint(self.problem)

    @property
    def total(self) -> int | float:
        """The number of eigenvalues, which is finite if r is zero throughout."""
        return self._dispatcher.run(lambda: extent(self._levels)).total

    def spectrum(self) -> Spectrum:
        from nsbf_mp.solver.overview import Spectrum

        total = self.total
        # Under other conditions the characteristic function may have no zero at all.
        if total == math.inf and not (self.is_self_adjoint or self.problem.boundary.is_separated):
            self.eigenvalues([0])
        return Spectrum(("regular", "regular"), None, total, self.digits)

    def existing(self, indices: Sequence[int]) -> list[int]:
        total = self.total
        return [index for index in indices if index < total]

    def eigenvalues(self, wanted: Sequence[int]) -> list[Eigenvalue]:
        self._check_exist(wanted)
        if not self.is_self_adjoint:
            return [each for each, _ in self._non_real(lambda spectrum: spectrum.by_index(wanted))]
        groups, found = dict[int, list[int]](), dict[int, Eigenvalue]()
        for index in dict.fromkeys(wanted):
            groups.setdefault(self._levels.taper_for(index), []).append(index)
        for taper, group in groups.items():
            self._dispatcher.prepare(taper)
            with working_precision(64):
                spectrum = RealSpectrum(self._levels, taper)
            values = self._dispatcher.map(RealSpectrum.eigenvalue, spectrum, group, "eigenvalues")
            found.update(zip(group, values, strict=True))
        return [found[index] for index in wanted]

    def eigenvalues_between(self, start: Scalar, end: Scalar) -> list[Eigenvalue]:
        from nsbf_mp.solver.nonreal.boxes import Box

        first, last = (unrounded(self._levels, corner) for corner in (start, end))
        if not (start.is_real and end.is_real):
            box = Box(*sorted((first.real, last.real)), *sorted((first.imag, last.imag)))
        elif first.real <= last.real:
            box = Box(first.real, last.real, -mp.inf, mp.inf)
        else:
            raise ProblemError("the low bound is above the high one")
        if not self.is_self_adjoint:
            return [each for each, _ in self._non_real(lambda spectrum: spectrum.in_rectangle(box))]
        if not box.bottom <= 0 <= box.top:
            return []
        indices = range(self._count(box.left, False), self._count(box.right, True))
        check_item_count(len(indices), "eigenvalues")
        return self.eigenvalues(indices)

    def count(self, bound: Scalar, inclusive: bool = False) -> int:
        return self._count(unrounded(self._levels, bound).real, inclusive)

    def eigenfunction(
        self, index: int | Eigenvalue, second: bool | None, norm: str | None = "weight"
    ) -> Solution:
        """With no `norm`, the first non-zero of u(a) and p u'(a) is 1."""
        from nsbf_mp.solver.functions.eigenfunction import Eigenfunction
        from nsbf_mp.solver.functions.eigenspace import complex_space, real_space
        from nsbf_mp.solver.functions.solution import Solution

        levels = self._levels
        eigenvalue, member = self._own(index, bool(second))

        def solution() -> Solution:
            if member is not None:
                space, bits, number = complex_space(levels, member)
            else:
                root = Root(eigenvalue.value, eigenvalue.error)
                space, bits, number = real_space(
                    levels, eigenvalue.index or 0, root, eigenvalue.multiplicity
                )
            recipe = Eigenfunction(
                eigenvalue, space, number > 0 if second is None else second, norm
            )
            return Solution(levels, recipe, bits, eigenvalue, norm)

        return self._locked(solution)

    def ivp(self, lam: Scalar, value: Scalar, derivative: Scalar, at: Scalar | None) -> Solution:
        from nsbf_mp.solver.functions.runs import first_level
        from nsbf_mp.solver.functions.solution import Solution
        from nsbf_mp.solver.functions.value_problems import InitialValues

        levels, recipe = self._levels, InitialValues(lam, value, derivative, at)
        return self._locked(lambda: Solution(levels, recipe, first_level(levels, lam)))

    def bvp(self, lam: Scalar, conditions: Any) -> Solution:
        from nsbf_mp.solver.functions.runs import first_level
        from nsbf_mp.solver.functions.solution import Solution
        from nsbf_mp.solver.functions.value_problems import BoundaryValues

        boundary = (
            conditions if isinstance(conditions, Boundary) else self.problem.conditions(conditions)
        )
        levels, recipe = self._levels, BoundaryValues(lam, boundary)
        self._locked(lambda: recipe.check_unique(levels, first_level(levels, lam)))
        return self._locked(lambda: Solution(levels, recipe, first_level(levels, lam)))

    def characteristic(self, lam: Scalar) -> Complex:
        from nsbf_mp.solver.functions import transfer

        return self._locked(lambda: transfer.characteristic(self._levels, lam))

    def transfer_matrix(self, lam: Scalar) -> Any:
        from nsbf_mp.solver.functions import transfer

        return self._locked(lambda: transfer.transfer_matrix(self._levels, lam))

    def _check_exist(self, indices: Sequence[int]) -> None:
        total = self.total
        if missing := [index for index in indices if index >= total]:
            there = {0: "there are 0 eigenvalues", 1: "there is only 1 eigenvalue"}
            raise NoEigenvalueError(
                f"no eigenvalue has index {missing[0]}: as r is zero throughout, "
                f"{there.get(int(total), f'there are only {total} eigenvalues')}, "
                "and there is no continuous spectrum"
            )

    def _count(self, bound: Real, inclusive: bool) -> int:
        if self.is_self_adjoint:
            return self._locked(lambda: RealSpectrum(self._levels).count(bound, inclusive))
        return self._non_real(lambda spectrum: spectrum.count(bound, inclusive))

    def _own(self, wanted: int | Eigenvalue, second: bool) -> tuple[Eigenvalue, Member | None]:
        """This solver's version of an eigenvalue, which may come from another one."""
        from nsbf_mp.solver.nonreal.boxes import Box

        if isinstance(wanted, int):
            if self.is_self_adjoint:
                return self.eigenvalues([wanted])[0], None
            self._check_exist([wanted])
            return self._non_real(lambda spectrum: spectrum.by_index([wanted]))[0]
        found: Sequence[tuple[Eigenvalue, Member | None]] = []
        if wanted.index is not None:
            found = [self._own(wanted.index, second)]
        elif not self.is_self_adjoint:
            found = self._non_real(lambda spectrum: spectrum.nearest(wanted))
        else:
            with working_precision(64):
                box = Box.around(wanted.value, 2 * wanted.error)
            indices = range(self._count(box.left, False), self._count(box.right, True))
            found = [(each, None) for each in self.eigenvalues(indices[:2])]
        with working_precision(64):
            found = [
                f for f in found if abs(f[0].value - wanted.value) <= f[0].error + wanted.error
            ]
        if not found:
            raise ProblemError(f"{wanted} is not an eigenvalue of this problem")
        return found[min(second, len(found) - 1)]

    def _locked(self, request: Callable[[], Result]) -> Result:
        return self._dispatcher.run(working_precision(64)(request))

    def _non_real(self, request: Callable[[ComplexSpectrum], Result]) -> Result:
        from nsbf_mp.solver.nonreal.spectrum import ComplexSpectrum

        def attempt() -> Result:
            self._complex = self._complex or ComplexSpectrum(self._dispatcher, self._confinement)
            return request(self._complex)

        return self._dispatcher.run(attempt)
