"""The requests of `Solver` on a singular problem, each handed to the part that does it."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from mpmath import mp

from nsbf_mp.errors import NoEigenvalueError, ProblemError
from nsbf_mp.expression.evaluation import Evaluator, constant_value, is_zero, rough_value
from nsbf_mp.expression.reading.reader import reading
from nsbf_mp.expression.tree import Node, opaque
from nsbf_mp.limits import check_item_count
from nsbf_mp.numerics.precision import Complex, Real, bits_for, log2_abs, working_precision
from nsbf_mp.problem import Problem, Scalar, as_scalar
from nsbf_mp.problem.conditions.pairing import paired
from nsbf_mp.problem.conditions.texts import boundary_texts
from nsbf_mp.problem.ends.caps import Cap
from nsbf_mp.problem.ends.classification import Kind
from nsbf_mp.problem.ends.wording import end_label
from nsbf_mp.solver.eigenvalue import Eigenvalue, zero
from nsbf_mp.solver.ends import cumulative, norms
from nsbf_mp.solver.ends.constant_state import has_constant_state
from nsbf_mp.solver.ends.discrete import DiscreteSpectrum
from nsbf_mp.solver.ends.eigenfunctions import Eigenfunctions
from nsbf_mp.solver.ends.ladder import Piece
from nsbf_mp.solver.ends.nonreal import NonRealSpectrum
from nsbf_mp.solver.ends.solutions import Part, SingularSolution
from nsbf_mp.solver.ends.weyl import WeylFunction
from nsbf_mp.solver.ends.windows import Plan, Window, Windows
from nsbf_mp.solver.functions.solution import Solution
from nsbf_mp.solver.overview import Spectrum
from nsbf_mp.solver.panels.promise import Promise
from nsbf_mp.solver.parallel import Progress
from nsbf_mp.solver.real.spectrum import is_self_adjoint

# Kept beyond the digits asked.
_SPARE_BITS = 32
# A plot ends where the square of an eigenfunction has fallen by this many bits.
_PLOT_FADE_BITS = 18
# Where waves go on for ever, a plot shows this phase of them, within so many doublings.
_PLOT_PHASE, _PLOT_DOUBLINGS = 40, 4
# A cut for another solver keeps this many bits under its tolerance.
_CUT_OFF_GUARD_BITS = 6


class SingularSolver:
    """Its arguments are already checked."""

    def __init__(
        self,
        problem: Problem,
        digits: int,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.problem, self.digits = problem, digits
        self.is_self_adjoint = is_self_adjoint(problem)
        self._windows = windows = Windows(problem, digits, executor, progress)
        self._form = windows.form
        self._real, self._non_real = DiscreteSpectrum(windows), NonRealSpectrum(windows)
        kinds = [(end.kind, end.name) for end in self._form.ends if end]
        self._fills_the_line = (Kind.WAVES, "limit point") in kinds
        self._oscillates = any(name == "limit circle oscillatory" for _, name in kinds)

    @property
    def panels(self) -> int:
        """Of the window for the lowest eigenvalues."""
        windows = self._windows
        if self._fills_the_line or self._oscillates or not self.is_self_adjoint:
            plan = replace(windows.plan(mp.zero), fade=0, conditions=())
        else:
            plan = self._real.plans.first()
        return windows.run(plan, lambda window: window.solver.panels)[1]

    def spectrum(self) -> Spectrum:
        left, right = (end.name if end else "regular" for end in self._form.ends)
        if self._fills_the_line:
            return Spectrum((left, right), mp.ninf, 0, self.digits)
        start, total = None, math.inf
        if self.is_self_adjoint and not self._oscillates:
            total = self._real.census.total
        if self._form.threshold is not None:
            if not self.is_self_adjoint:
                raise ProblemError(
                    "the eigenvalues beside a continuous spectrum are counted only for a "
                    "self-adjoint problem; ask for a rectangle to the left of it"
                )
            with working_precision(bits_for(self.digits) + _SPARE_BITS):
                start = constant_value(self._form.threshold)
        return Spectrum((left, right), start, total, self.digits)

    def existing(self, indices: Sequence[int]) -> list[int]:
        if self._fills_the_line:
            return []
        self._require_indices()
        return self._real.census.existing(indices) if self.is_self_adjoint else list(indices)

    def eigenvalues(self, indices: Sequence[int]) -> list[Eigenvalue]:
        known = {}
        if 0 in indices and self.is_self_adjoint and has_constant_state(self._windows):
            known[0] = zero(Promise(self.digits, self._windows.scale), 0, 1)
        found = iter(self._by_index([index for index in indices if index not in known]))
        return [known.get(index) or next(found)[0] for index in indices]

    def eigenvalues_between(self, start: Scalar, end: Scalar) -> list[Eigenvalue]:
        return [eigenvalue for eigenvalue, _ in self._between(start, end)]

    def count(self, bound: Scalar, inclusive: bool = False) -> int:
        self._require_indices()
        return (self._real.census if self.is_self_adjoint else self._non_real).count(
            bound, inclusive
        )

    def eigenfunction(
        self, index: int | Eigenvalue, second: bool | None, norm: str = "weight"
    ) -> Solution:
        eigenvalue, plan = (
            self._own(index) if isinstance(index, Eigenvalue) else self._by_index([index])[0]
        )
        solve = Eigenfunctions(self._windows, plan, eigenvalue, second)
        call = self._call("eigenfunction", index, second, norm)
        solution = SingularSolution(self._windows, plan, solve, call, eigenvalue, norm)
        solution.factor = norms.factor(solution, norm, solve.is_weighted)
        return solution

    def ivp(self, lam: Scalar, value: Scalar, derivative: Scalar, at: Scalar | None) -> Solution:
        windows, ends = self._windows, self._form.ends
        start = at or Scalar(self._form.parsed.left)
        side = next(
            (k for k, end in enumerate(ends) if end and end.approach.is_at(start.node)), None
        )
        plan = replace(windows.plan(mp.zero, rough_value(lam.node)), fade=0, conditions=())
        if side is None:
            with working_precision(windows.precision):
                plan = replace(plan, inner_halvings=self._halvings_to_clear(start))
                around = (windows.ladder.position(start.node, k) for k in (0, 1))
                plan = replace(
                    plan, covers=tuple(Fraction(p // 1 + k) for k, p in enumerate(around))
                )

        def solve(window: Window) -> Part:
            if side is None:
                return Part(window.solver.ivp(lam, value, derivative, start), lam)
            cap = window.caps[side]
            assert cap is not None
            u, slope = (
                Scalar(opaque(partial(_across, cap, lam, value.node, flux, k))) for k in (0, 1)
            )
            return Part(window.solver.ivp(lam, u, slope, Scalar(cap.cut)), lam)

        if side is not None:
            flux = self._p_at_start(side) * derivative.node
        return SingularSolution(windows, plan, solve, self._call("ivp", lam, value, derivative, at))

    def bvp(self, lam: Scalar, conditions: Any) -> Solution:
        parsed = self._form.parsed
        with reading("conditions"):
            texts = paired(boundary_texts(conditions), parsed.vocabulary, parsed.ends)
        boundary = self._form.read(texts, "conditions").boundary
        plan = replace(self._plan_at(lam), conditions=texts)

        def solve(window: Window) -> Part:
            return Part(window.solver.bvp(lam, boundary), lam)

        return SingularSolution(self._windows, plan, solve, self._call("bvp", lam, texts))

    def characteristic(self, lam: Scalar) -> Complex:
        for side, end in enumerate(self._form.ends):
            if end and (end.kind is not Kind.POWER or end.oscillates):
                raise self._not_at(side, "the characteristic function has no natural scale")
        return self._windows.run(self._plan_at(lam), lambda w: w.solver.characteristic(lam))[1]

    def transfer_matrix(self, lam: Scalar) -> Any:
        for side, end in enumerate(self._form.ends):
            if end and not end.is_weakly_regular:
                raise self._not_at(side, "there is no transfer matrix, as u or p u' has no limit")
        plan = replace(self._windows.plan(mp.zero, rough_value(lam.node)), fade=0, conditions=())
        return self._windows.run(plan, lambda window: window.solver.transfer_matrix(lam))[1]

    def weyl(self, lam: Scalar) -> Complex:
        return self._weyl(lam)

    def spectral_density(self, lam: Scalar) -> Real:
        return self._weyl.density(lam)

    def spectral_function(self, lam: Scalar) -> Real:
        windows, weyl = self._windows, self._weyl
        weyl.left_vector()
        if self._fills_the_line:
            return cumulative.integral_to(windows, weyl, lam, None)
        self._require_indices()
        if self._form.threshold is not None and windows.energy_of(lam) > 0:
            firsts = self.eigenvalues(self.existing([0]))
            with working_precision(windows.precision):
                lowest = windows.lam_at(-windows.zero_bound).value()  # a state may hide above it
                lowest = min([lowest, *(each.value - 2 * each.error for each in firsts)])
            return cumulative.integral_to(windows, weyl, lam, lowest)
        finer, left = SingularSolver(self.problem, self.digits + 2), Scalar(self._form.parsed.left)
        functions = (finer.eigenfunction(n, None) for n in range(self.count(lam, True)))
        states = [(u(left), u.flux(left)) for u in functions]
        with working_precision(bits_for(self.digits) + _SPARE_BITS):
            return mp.fsum(u * u + flux * flux for u, flux in states) + mp.zero

    def plot_range(
        self, indices: Sequence[int], lams: Sequence[Scalar] = ()
    ) -> tuple[Scalar, Scalar]:
        """For these eigenfunctions, and for solutions at these lambda. Finite ends stay."""
        left, right = points = self._form.parsed.ends
        if "infinity" in (left.op, right.op):
            if indices:
                lams = [*lams, as_scalar(self.eigenvalues([max(indices)])[0].value, "lambda")]
            cuts = self._cuts(lams, lambda _: _PLOT_FADE_BITS)
            left, right = (
                c if p.op == "infinity" else p for p, c in zip(points, cuts, strict=True)
            )
        return Scalar(left), Scalar(right)

    def cut_off(self, index: int, tolerance: Real) -> tuple[Scalar, Scalar]:
        """Where Dirichlet's condition moves the eigenvalues up to `index` by under `tolerance`.

        That is relative to the larger of each one's size and the problem's scale. A power-like
        end stays as it is, since no nearby cut stands in for it.
        """
        windows = self._windows

        def bits(top: Real) -> float:
            span = abs(top - windows.level(1)) / windows.scale + 1
            return log2_abs(span / tolerance) + _CUT_OFF_GUARD_BITS

        cuts = self._cuts([as_scalar(self.eigenvalues([index])[0].value, "lambda")], bits)
        left, right = (
            Scalar(cut if tail else end)
            for cut, tail, end in zip(cuts, windows.tails, self._form.parsed.ends, strict=True)
        )
        return left, right

    def _cuts(self, lams: Sequence[Scalar], fade: Callable[[Real], float]) -> tuple[Node, Node]:
        windows = self._windows
        with working_precision(64):
            sizes = [abs(rough_value(lam.node)) for lam in lams]
            tops = [windows.energy_of(lam) for lam in lams] if self.is_self_adjoint else sizes
        has_waves = any(end.kind is Kind.WAVES for end in self._form.ends if end)
        if has_waves or (self._form.threshold is not None and max(tops, default=-1) >= 0):
            covers = tuple(self._plot_edge(side, max(tops, default=0)) for side in (0, 1))
            return windows.extent(replace(windows.plan(mp.zero), fade=0, covers=covers))
        top = max(tops) if tops else windows.level(2)
        with working_precision(64):
            plan = windows.plan(top, *sizes, height=0 if self._form.is_real else abs(top))
            plan = replace(plan, fade=math.ceil(max(fade(top), 1)))
        return windows.extent(plan)

    def _plot_edge(self, side: int, energy: Real) -> Fraction:
        windows, position, phase = self._windows, Fraction(side), mp.zero
        if self._form.ends[side]:
            with working_precision(windows.precision):
                for step in range(8 * _PLOT_DOUBLINGS):
                    piece = Piece(8 + step if side else -1 - step, 3)
                    phase += windows.estimates.phase(piece, energy)
                    if phase > _PLOT_PHASE:
                        break
                    position = piece.edge(side)
        return position

    @cached_property
    def _weyl(self) -> WeylFunction:
        return WeylFunction(self._windows)

    def _by_index(self, indices: Sequence[int]) -> list[tuple[Eigenvalue, Plan]]:
        if not indices:
            return []
        if self._fills_the_line:
            raise NoEigenvalueError(
                f"no eigenvalue has index {indices[0]}: there are 0 isolated eigenvalues, as the "
                "continuous spectrum starts at -inf and fills the real line"
            )
        self._require_indices()
        return (self._real if self.is_self_adjoint else self._non_real).eigenvalues(indices)

    def _between(self, start: Scalar, end: Scalar) -> list[tuple[Eigenvalue, Plan]]:
        self._require_eigenvalues()
        if rough_value(end.node - start.node).real < 0:
            if start.is_real and end.is_real:
                raise ProblemError("the low bound is above the high one")
            start, end = end, start
        if not self.is_self_adjoint:
            return self._non_real.between(start, end)
        if rough_value(start.node).imag * rough_value(end.node).imag > 0:
            return []
        if self._oscillates:
            return self._real.without_indices(start, end)
        last = self._real.census.count(end, True)
        indices = range(self._real.census.count(start, False), last)
        check_item_count(len(indices), "eigenvalues")
        return self._real.eigenvalues(indices)

    def _own(self, eigenvalue: Eigenvalue) -> tuple[Eigenvalue, Plan]:
        """This solver's version of an eigenvalue, which may come from another one."""
        with working_precision(bits_for(eigenvalue.digits) + 4 * _SPARE_BITS):
            reach = mp.mpc(2, 2) * eigenvalue.error
            low, high = (as_scalar(eigenvalue.value + k * reach, "lambda") for k in (-1, 1))
        if eigenvalue.index is None:
            candidates = self._between(low, high)
        else:
            candidates = self._by_index([eigenvalue.index])
        with working_precision(bits_for(eigenvalue.digits) + 4 * _SPARE_BITS):
            for own, plan in candidates:
                if abs(own.value - eigenvalue.value) <= 3 * eigenvalue.error + own.error:
                    return own, plan
        raise ProblemError(f"{eigenvalue} is not an eigenvalue of this problem")

    def _plan_at(self, lam: Scalar) -> Plan:
        windows, value = self._windows, rough_value(lam.node)
        top = windows.energy_of(lam)
        plan = windows.plan(top, value, height=abs(value.imag))
        if not (self._fills_the_line or (self._form.threshold and top > -windows.zero_bound)):
            return plan
        if self._fills_the_line or not (value.imag and self._form.is_real):
            raise ProblemError(
                "a boundary value problem needs a lambda that is clear of the continuous "
                "spectrum, so that one solution dies out"
            )
        return replace(plan, energies=plan.energies._replace(gap=abs(value.imag)))

    def _halvings_to_clear(self, start: Scalar) -> int:
        """What keeps the caps at inner points away from the start of a solution."""
        halvings = 0
        for end in self._form.inner:
            if not (t := abs(end.approach.t_of(start.node))):
                raise ProblemError("u and u' cannot be given at a singular point; start beside it")
            halvings = max(halvings, 2 - mp.mag(t) - end.depth)
        return halvings

    def _p_at_start(self, side: int) -> Node:
        end = self._form.ends[side]
        assert end is not None
        p = end.limit(end.form.p) if end.is_weakly_regular else None
        if p is None or is_zero(p):
            raise self._not_at(
                side, "u and u' cannot be given there; name an inner point with `at` or --start"
            )
        return p

    def _require_eigenvalues(self) -> None:
        if self._fills_the_line:
            raise ProblemError(
                "that reaches into the continuous spectrum, which fills the real line"
            )

    def _require_indices(self) -> None:
        self._require_eigenvalues()
        for side, end in enumerate(self._form.ends):
            if end and end.oscillates:
                raise self._not_at(
                    side,
                    "the eigenvalues have no lowest, and so no indices; ask for those between two "
                    "bounds, with --between LOW HIGH or eigenvalues_between",
                )

    def _not_at(self, side: int, cause: str) -> ProblemError:
        end = self._form.ends[side]
        assert end is not None
        return ProblemError(f"{end_label(self._form.parsed, side)} is {end.name}, so {cause}")

    def _call(self, method: str, *arguments: object) -> tuple[Any, ...]:
        return _solved_again, (self.problem, self.digits, method, arguments)


def _solved_again(
    problem: Problem, digits: int, method: str, arguments: Sequence[object]
) -> object:
    return getattr(SingularSolver(problem, digits), method)(*arguments)


def _across(cap: Cap, lam: Scalar, value: Node, flux: Node, which: int) -> Complex:
    """u or u' at a cap's cut, from u and p u' at its end."""
    with working_precision(mp.prec + _SPARE_BITS):
        a, b, c, d = (mp.polyval(entry[::-1] or [0], lam.value()) for entry in cap.matrix())
        if cap.end.approach.outward > 0:
            a, b, c, d = d, -b, -c, a
        u, f = constant_value(value), constant_value(flux)
        if not which:
            return a * u + b * f
        return (c * u + d * f) / Evaluator(cap.end.form.p)(constant_value(cap.cut))
