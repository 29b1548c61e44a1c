"""Windows: regular problems that stand for a singular one over a range of lambda."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

from mpmath import mp

from nsbf_mp.errors import AccuracyError, LimitError
from nsbf_mp.expression.evaluation import constant_value, rough_value
from nsbf_mp.expression.germs import NoSeries
from nsbf_mp.expression.tree import ZERO, Node, binary
from nsbf_mp.numerics.precision import Complex, Real, bits_for, working_precision
from nsbf_mp.problem import Problem, Scalar
from nsbf_mp.problem.ends.caps import Cap, CapSize
from nsbf_mp.problem.ends.classification import End, Kind
from nsbf_mp.problem.ends.form import Cut, SingularForm
from nsbf_mp.problem.ends.limits import Limit
from nsbf_mp.problem.ends.wording import point_text
from nsbf_mp.problem.link import OutOfReach
from nsbf_mp.solver.ends.estimates import Estimates
from nsbf_mp.solver.ends.ladder import Ladder, Piece
from nsbf_mp.solver.ends.tails import Energies, Tail
from nsbf_mp.solver.nonreal.numerical_range import Confinement
from nsbf_mp.solver.parallel import Progress
from nsbf_mp.solver.regular import RegularSolver

Result = TypeVar("Result")
Layout = tuple[Sequence[Cap | None], Sequence[Cap], Sequence[Fraction | None], Sequence[Fraction]]

# A cut is this many bits better than the digits asked, so that its error does not show.
_FADE_GUARD_BITS = 32
# Covers the guard bits of the first level, at whose precision a cap is asked for its matrix.
_CAP_GUARD_BITS = 28
# A search strays this far beyond the eigenvalues that it is after.
_STRAY = 4
# The energy that a cut disturbs is taken as 2^this times the estimate of it.
_ENERGY_BITS = 8
_KEPT_WINDOWS = 4
_MOST_RETRIES = 24
# A cap further than this many halvings in would take more panels than their limit.
_MOST_HALVINGS = 4_000


@dataclass(frozen=True)
class Plan:
    """What a window must hold for.

    Its tails are cut where an error fades by 2^-fade, counted from beyond the positions `covers`.
    A fade of 0 asks for no tails, and for caps at weakly regular ends only.
    """

    energies: Energies
    fade: int
    reach: Real
    cap_bits: int
    digits: int
    conditions: tuple[str, ...] | None = None
    covers: tuple[Fraction, ...] = ()
    at_threshold: bool = False
    confinement: Confinement | None = None
    inner_halvings: int = 0
    guard_bits: int = 0


@dataclass(frozen=True)
class Window:
    """`starts` has the position from which each tail fades, and `stops` where each side ends."""

    plan: Plan
    solver: RegularSolver
    caps: Sequence[Cap | None]
    inner: Sequence[Cap]
    starts: Sequence[Fraction | None]
    stops: Sequence[Fraction]

    @property
    def is_cut(self) -> bool:
        return any(start is not None for start in self.starts)


class _CutProblem(Problem):
    """It travels to a worker as the whole problem and the way that it was cut."""

    __slots__ = ("_recipe",)
    _recipe: tuple[Problem, Cut]

    def __reduce__(self) -> tuple[Any, ...]:
        return _cut_problem, self._recipe


def _cut_problem(problem: Problem, cut: Cut) -> Problem:
    result = object.__new__(_CutProblem)
    with working_precision(64):
        result._hold(problem._statement, *singular_form(problem).cut(cut))
    object.__setattr__(result, "_recipe", (problem, cut))
    return result


def singular_form(problem: Problem) -> SingularForm:
    form = problem._capped_form
    assert form is not None
    return form


class Windows:
    """Energies are lambda less `shift`, the start of the continuous spectrum if there is one."""

    def __init__(
        self, problem: Problem, digits: int, executor: Executor | None, progress: Progress | None
    ) -> None:
        self.problem, self.digits = problem, digits
        self.executor, self.progress = executor, progress
        self.form = form = singular_form(problem)
        self.shift: Node = form.threshold or ZERO
        self.usual_fade = bits_for(digits) + _FADE_GUARD_BITS
        # A state may be bound by as little as the zero rule's bound.
        self.precision = 128 + 2 * min(form.normal.detail, 4_096)
        self.precision += 0 if form.threshold is None else 2 * bits_for(digits)
        self.ladder = Ladder(form, self.precision)
        self._windows: dict[Plan, Window] = {}
        self._stiffnesses: dict[Plan, Real] = {}
        with working_precision(self.precision):
            self.tails = [
                Tail(self.ladder, side, self.shift)
                if end and end.kind in (Kind.FORBIDDEN, Kind.THRESHOLD)
                else None
                for side, end in enumerate(form.ends)
            ]
            self.estimates = Estimates(self.ladder, self.shift, self.tails)

    @property
    def scale(self) -> Real:
        with working_precision(self.precision):
            scale = self.estimates.scale
        with working_precision(32):
            return +scale

    @property
    def zero_bound(self) -> Real:
        with working_precision(64):
            return self.scale / mp.mpf(100) ** self.digits

    def energy_of(self, lam: Scalar) -> Real:
        """Of its real part."""
        with working_precision(self.precision):
            return constant_value(lam.node - self.shift).real

    def lam_at(self, energy: Real) -> Scalar:
        return Scalar(self.shift + binary(energy))

    def level(self, states: float) -> Real:
        with working_precision(self.precision):
            return self.estimates.level(states)

    def cut_error(self, window: Window, energy: Real) -> Real:
        """By how much the window's cuts may move an eigenvalue at this energy."""
        plan = window.plan
        if not window.is_cut:
            return mp.zero
        with working_precision(self.precision):
            span = abs(plan.energies.top - energy) + abs(energy - self.level(1)) + self.scale
            span = max(span, self._stiffness(window))
        with working_precision(32):
            return mp.ldexp(+span, _ENERGY_BITS - plan.fade)

    def _stiffness(self, window: Window) -> Real:
        """A narrow well beside a high wall has more kinetic energy than any level shows."""
        plan = window.plan
        if plan not in self._stiffnesses:
            weight = 1 / (self.scale * self.ladder.width(Piece(0)) ** 2)
            self._stiffnesses[plan] = mp.fsum(
                tail.stiffness(plan.energies, start, plan.fade, weight)
                for tail, start in zip(self.tails, window.starts, strict=True)
                if tail and start is not None
            )
        return self._stiffnesses[plan]

    def plan(self, top: Real, *others: Complex, height: Real = 0, stray: int = _STRAY) -> Plan:
        """For energies up to `top`, with a reach that covers these other values of lambda too."""
        with working_precision(64):
            shift = rough_value(self.shift)
            sizes = [abs(shift + top), height, self.scale, *map(abs, others)]
            reach = mp.ldexp(stray, mp.mag(max(sizes)))
        cap_bits = bits_for(self.digits) + _CAP_GUARD_BITS
        energies = Energies(top, height) if any(self.tails) else Energies(mp.zero)
        return Plan(energies, self.usual_fade, reach, cap_bits, self.digits)

    def run(
        self, start: Plan | Window, action: Callable[[Window], Result]
    ) -> tuple[Window, Result]:
        """The action on a window, or on one with shorter caps if it outgrows those."""
        for _ in range(_MOST_RETRIES):
            window = start if isinstance(start, Window) else self.window(start)
            try:
                return window, action(window)
            except OutOfReach as excess:
                start = self.widened(window.plan, excess)
        raise AccuracyError("the series at a singular end could not be made to reach far enough")

    def widened(self, plan: Plan, excess: OutOfReach) -> Plan:
        if excess.bits:
            return replace(plan, cap_bits=2 * max(plan.cap_bits, excess.bits))
        return replace(plan, reach=mp.ldexp(_STRAY**2, mp.mag(excess.size)))

    def window(self, plan: Plan) -> Window:
        if plan not in self._windows:
            if len(self._windows) >= _KEPT_WINDOWS:
                del self._windows[next(iter(self._windows))]
            self._windows[plan] = self._built(plan)
        return self._windows[plan]

    def extent(self, plan: Plan) -> tuple[Node, Node]:
        """Where the plan's window would stop."""
        stops = self._layout(plan)[1][-1]
        return self.ladder.node(stops[0]), self.ladder.node(stops[1])

    def _built(self, plan: Plan) -> Window:
        cut, layout = self._layout(plan)
        problem = _cut_problem(self.problem, cut)
        solver = RegularSolver(
            problem,
            plan.digits,
            self.executor,
            self.progress,
            self.scale,
            plan.confinement,
            plan.guard_bits,
        )
        return Window(plan, solver, *layout)

    def _layout(self, plan: Plan) -> tuple[Cut, Layout]:
        form, ladder = self.form, self.ladder
        with working_precision(self.precision):
            caps = [self._cap(side, plan) for side in (0, 1)]
            inner = [self._fitted(end, None, plan.inner_halvings, plan) for end in form.inner]
            stops = [
                ladder.rung_at(k, Fraction(cap.depth)) if cap else Fraction(k)
                for k, cap in enumerate(caps)
            ]
            loose = [side for side in (0, 1) if form.ends[side] and not caps[side]]
            starts: list[Fraction | None] = [None, None]
            for side, start in self._starts(plan, loose, stops).items():
                tail, starts[side], stops[side] = self.tails[side], start, start
                if tail and plan.fade:
                    stops[side] = tail.cut(plan.energies, start, plan.fade)
            left, right = (
                cap.size if cap else ladder.node(stop)
                for cap, stop in zip(caps, stops, strict=True)
            )
        cut = Cut(
            (left, right), plan.conditions, plan.at_threshold, tuple(cap.size for cap in inner)
        )
        return cut, (caps, inner, starts, stops)

    def _cap(self, side: int, plan: Plan) -> Cap | None:
        end, own = self.form.end_for(side, plan.at_threshold), self.form.ends[side]
        if end is None or own is None or not self._takes_a_cap(side, end, plan):
            return None
        beyond = max(((2 * side - 1) * (position - side) for position in plan.covers), default=0)
        selection = self.form.conditions_of(plan.conditions).selections[side]
        return self._fitted(end, selection, own.depth - end.depth + math.ceil(beyond), plan)

    def _fitted(self, end: End, selection: Limit | None, halvings: int, plan: Plan) -> Cap:
        """A cap that is at least so many halvings shorter than the end's own stretch."""
        label = f"{self.form.parsed.variable} = {point_text(end.approach.point)}"
        try:
            size = CapSize(end.depth + halvings, plan.reach)
            cap = self.form.fitted_cap(end, selection, size, plan.cap_bits)
        except NoSeries as cause:
            raise AccuracyError(
                f"the series at {label} do not reach these digits or this lambda: {cause}"
            ) from None
        if cap.depth - end.depth > _MOST_HALVINGS:
            raise LimitError(f"lambda is too large for the series at {label}")
        return cap

    def _takes_a_cap(self, side: int, end: End, plan: Plan) -> bool:
        if not plan.fade:
            return end.is_weakly_regular
        if end.kind is Kind.POWER or not end.is_weakly_regular:
            return end.kind in (Kind.POWER, Kind.WAVES)
        # Dirichlet's condition is Friedrichs's there, which a cut gives more cheaply.
        boundary = self.form.conditions_of(plan.conditions).boundary
        row = boundary.rows()[side]
        value, flux = row.coefficients[2 * side : 2 * side + 2]
        return bool(not boundary.is_separated or flux or len(value) > 1 or row.right_side)

    def _starts(self, plan: Plan, sides: list[int], stops: list[Fraction]) -> dict[int, Fraction]:
        """For each side, a position beyond which there is nothing but a forbidden tail."""
        if not plan.fade:
            return {side: sorted([Fraction(side), *plan.covers])[-side] for side in sides}
        starts = {}
        for side in sides:
            tail, other = self.tails[side], self.tails[1 - side]
            assert tail is not None
            marks = [*plan.covers, *self._marks(side)]
            if 1 - side not in sides:
                marks.append(stops[1 - side])
            far_side = [Fraction(other.far(plan.energies)[0])] if other and not marks else []
            innermost = sorted(marks or far_side)[-side]
            start = tail.turning_point(plan.energies, innermost)
            starts[side] = start if start is not None else innermost if marks else Fraction(1, 2)
        if len(starts) == 2:
            starts[0], starts[1] = sorted(starts.values())
        return starts

    def _marks(self, side: int) -> list[Fraction]:
        """A tail starts beyond the point terms, and beyond the kinks of p, which act as such."""
        form = self.form
        points = [link.left for link in form.links]
        points += [end.approach.at_depth(end.depth) for end in form.inner]
        points += [end.approach.point for end in form.inner]
        if not form.normal.p.uses.isdisjoint(("piecewise", "Abs", "floor")):
            points += map(binary, form.edge_values()[1:-1])
        outermost = (min, max)[side](points, key=rough_value, default=None)
        return [] if outermost is None else [self.ladder.position(outermost, side)]
