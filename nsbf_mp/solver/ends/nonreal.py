"""The eigenvalues of a singular problem that is not self-adjoint.

A window holds the eigenvalues up to some size. Its cuts add false ones further out, where
Im lambda is about Im q/r, and true ones could lie out there too. But a state that lives at x has
Re lambda >= Re q/r + 1.169 |slope of Im q/r|^(2/3), as for Airy's equation. So the indices are
confirmed by a count on a window that reaches as far as this allows.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from mpmath import mp

from nsbf_mp.errors import AccuracyError, ProblemError
from nsbf_mp.expression.calculus import derivative
from nsbf_mp.expression.evaluation import is_zero, rough_value
from nsbf_mp.expression.germs import Site, TooWide
from nsbf_mp.expression.tree import (
    IMAGINARY_UNIT,
    ZERO,
    Node,
    X,
    binary,
    call,
    number,
    piecewise,
    power,
    walk,
)
from nsbf_mp.numerics.precision import Real, bits_for, log2_abs, working_precision
from nsbf_mp.problem import Scalar, as_scalar
from nsbf_mp.problem.ends.normal_form import QUARTER
from nsbf_mp.solver.eigenvalue import Eigenvalue
from nsbf_mp.solver.ends import tilts
from nsbf_mp.solver.ends.ladder import Piece
from nsbf_mp.solver.ends.tails import Energies, Tail
from nsbf_mp.solver.ends.windows import Plan, Window, Windows
from nsbf_mp.solver.nonreal.numerical_range import (
    BAND_SHARE,
    BeyondBand,
    Confinement,
    numerical_range,
)
from nsbf_mp.solver.panels.levels import Levels
from nsbf_mp.solver.panels.rungs import Rungs

Result = TypeVar("Result")

# Between tails such eigenvalues are ill conditioned, so the panels begin with this many more bits.
_GUARD_BITS = 24
# Past the first group of indices they often need another level, for which the cuts leave room.
_MORE_FADE_BITS = 48
# Indices share a window in fixed groups, which double in size.
_FIRST_GROUP = 10
_COUNT_DIGITS = 3
_COUNT_FADE_BITS = 48
# A state far up a tail has only to be counted, and is not ill conditioned.
_FAR_FADE_BITS = 24
# For a window that stops where it is told; a fade of 0 would take its caps too.
_NO_FADE = 1
# Im q/r at a position is taken on a piece this much finer than the position.
_THIN_BITS = 32
_EXPONENTIALS = ("exp", "sinh", "cosh")
_MOST_DOUBLINGS = 12
# A line this share of a spacing beyond an eigenvalue is clear of it, and seldom meets another.
_BEYOND = 0.2309


@dataclass(frozen=True)
class _Band:
    height: Real

    def __call__(self, right: Real) -> tuple[Real, Real]:
        return -self.height, self.height


def _band(height: Real, known: Confinement | None) -> Confinement:
    return Confinement(_Band(height), known and known.leftmost, is_band=True, rightmost=height)


def _has_waves(tree: Node) -> bool:
    return any(
        node.op in ("sin", "cos", "floor") or (node.op in _EXPONENTIALS and "I" in node.uses)
        for node in walk(tree)
        if not node.is_constant
    )


class NonRealSpectrum:
    def __init__(self, windows: Windows) -> None:
        self._windows = windows
        self._has_ramp = False
        self._wedges: dict[Plan, Confinement] = {}
        self._has_tails = any(windows.tails)
        self._has_caps = bool(windows.form.inner) or any(
            end and not tail for end, tail in zip(windows.form.ends, windows.tails, strict=True)
        )

    def eigenvalues(self, indices: Sequence[int]) -> list[tuple[Eigenvalue, Plan]]:
        self._require_order()
        found, groups = dict[int | None, tuple[Eigenvalue, Plan]](), defaultdict(list)
        for index in dict.fromkeys(indices):
            groups[_FIRST_GROUP << (index // _FIRST_GROUP).bit_length()].append(index)
        for size, group in groups.items():
            more = _GUARD_BITS if size == _FIRST_GROUP else _MORE_FADE_BITS
            for plan in self._plans(self._size_for(1.1 * size + 1)):
                try:
                    window, values = self._run(plan, lambda w: w.solver.eigenvalues(group), more)  # noqa: B023
                except BeyondBand:
                    continue
                with working_precision(64):
                    line = max(each.value.real for each in values) + _BEYOND * self._windows.scale
                if self._is_confirmed(window, as_scalar(line, "lambda"), max(group) + 1):
                    found |= {each.index: (each, window.plan) for each in values}
                    break
        return [found[index] for index in indices]

    def count(self, bound: Scalar, inclusive: bool) -> int:
        self._require_order()
        windows = self._windows
        with working_precision(64):
            size = max(2 * abs(rough_value(bound.node)), windows.level(2))
            line = as_scalar(rough_value(bound.node).real + _BEYOND * windows.scale, "lambda")
        for plan in self._plans(size):
            window, found = self._run(plan, lambda w: w.solver.count(bound, inclusive))
            if self._is_confirmed(window, line):
                break
        return found

    def between(self, start: Scalar, end: Scalar) -> list[tuple[Eigenvalue, Plan]]:
        windows = self._windows
        if start.is_real and end.is_real:
            return self.eigenvalues(range(self.count(start, False), self.count(end, True)))
        top = max(windows.energy_of(start), windows.energy_of(end))
        if windows.form.threshold is not None and top > -windows.zero_bound:
            raise ProblemError(
                "with a continuous spectrum, a rectangle has to lie to the left of its start, "
                f"{mp.nstr(rough_value(windows.shift), 15)}"
            )
        with working_precision(64):
            corners = rough_value(start.node), rough_value(end.node)
            height = max(abs(corner.imag) for corner in corners)
            top += min(windows.scale, abs(top) / 4) if windows.form.threshold else windows.scale
        plan = windows.plan(top, *corners, height=height + windows.scale)
        window, found = self._run(plan, lambda w: w.solver.eigenvalues_between(start, end))
        if not (self._is_ordered and found):
            return [(replace(each, index=None), window.plan) for each in found]
        low, high = (
            as_scalar(mp.fadd(each.value.real, side * 2 * each.error, exact=True), "lambda")
            for each, side in ((found[0], -1), (found[-1], 1))
        )
        candidates = self.between(low, high)
        with working_precision(windows.precision + windows.usual_fade):
            return [
                (indexed, plan)
                for indexed, plan in candidates
                if any(abs(indexed.value - e.value) <= indexed.error + e.error for e in found)
            ]

    @cached_property
    def _outposts(self) -> list[Tail | None]:
        """Tails of the potential that bounds Re lambda; a little under Airy's, to be safe."""
        windows, form = self._windows, self._windows.form.normal
        slope = form.weight * derivative(call("im", form.potential) / form.weight)
        least = call("re", form.potential) + power(call("Abs", slope), number(Fraction(2, 3)))
        with working_precision(windows.precision):
            return [
                tail and Tail(windows.ladder, k, windows.shift, least + self._ramp(k, slope))
                for k, tail in enumerate(windows.tails)
            ]

    def _ramp(self, side: int, slope: Node) -> Node:
        """On a half line, where q/r ends as i c x + constant, no state lives far up that ramp.

        Airy's equation has states only beside a wall, within 2 Re lambda / c of it. But an
        endless wave, however faint, binds a ladder of states whose real parts need not grow.
        """
        windows, end = self._windows, self._windows.form.ends[side]
        assert end is not None
        rate, weight = end.limit(slope), end.limit(end.form.weight)
        if all(windows.tails) or not (end.approach.is_infinite and rate and weight):
            return ZERO
        linear = IMAGINARY_UNIT * rate * X
        if (
            is_zero(rate)
            or is_zero(weight)
            or not (offset := end.limit(end.form.potential - linear))
        ):
            return ZERO
        size, bumps = call("Abs", rate), end.form.potential - linear - offset
        if _has_waves(bumps) and end.inspect(lambda site: site(bumps).rest is not None):
            return ZERO

        def straight_from(site: Site) -> Node:
            if site(bumps).sup() > log2_abs(rough_value(size)) * 2 / 3 - 3:
                raise TooWide
            return end.approach.at_depth(site.reach.depth)

        self._has_ramp = True
        beyond = number(end.approach.outward) * (X - end.inspect(straight_from))
        return piecewise(beyond, QUARTER * size * beyond, ZERO)

    def _mark(self, side: int) -> Node | None:
        """The outermost jump or kink, beside which Airy's bound does not hold."""
        points = map(binary, self._windows.form.edge_values()[1:-1])
        return (min, max)[side](points, key=rough_value, default=None)

    @cached_property
    def _is_ordered(self) -> bool:
        windows = self._windows
        if windows.form.threshold is not None or (
            self._has_caps and not tilts.applies(windows.form)
        ):
            return False
        return all(tail.is_confining() for tail in self._outposts if tail)

    def _require_order(self) -> None:
        if not self._is_ordered:
            raise ProblemError(
                "the eigenvalues of this singular problem have no justified order, as it is not "
                "self-adjoint and not confining; ask for a rectangle, with --between LOW HIGH or "
                "eigenvalues_between, and complex corners"
            )

    def _size_for(self, states: float) -> Real:
        """A negative constant in q lowers their level, but not their imaginary parts."""
        with working_precision(64):
            return self._windows.level(states) - min(self._windows.level(1), 0)

    def _plans(self, size: Real) -> Iterator[Plan]:
        size = max(size, self._windows.scale)
        for doubling in range(_MOST_DOUBLINGS):
            height = mp.ldexp(size, doubling)
            plan = self._windows.plan(height, height=height)
            known = self._numerical_range(plan)
            yield replace(plan, confinement=_band(height, known) if self._has_tails else known)
        raise AccuracyError("the eigenvalues could not be confined; ask for a rectangle")

    def _numerical_range(self, plan: Plan) -> Confinement | None:
        """A window without caps finds its own."""
        if self._has_caps and plan not in self._wedges:
            self._wedges[plan] = tilts.wedge(self._windows, plan)
        return self._wedges.get(plan)

    def _run(
        self, plan: Plan, action: Callable[[Window], Result], more: int = _MORE_FADE_BITS
    ) -> tuple[Window, Result]:
        """A cut is like one more error of the panels, so it has to be as good as they were."""
        guard = _GUARD_BITS * self._has_tails
        fade = max(plan.fade + more, Rungs(plan.digits, False, guard).base)
        plan = replace(plan, fade=fade, cap_bits=plan.cap_bits + guard, guard_bits=guard)
        while True:
            window, result = self._windows.run(plan, action)
            if not window.is_cut or window.solver.highest_bits <= plan.fade:
                return window, result
            plan = replace(window.plan, fade=window.solver.highest_bits + _MORE_FADE_BITS)

    def _is_confirmed(self, window: Window, line: Scalar, least: int | None = None) -> bool:
        """Whether it holds every eigenvalue to the left of the line, where it has found `least`."""
        windows, plan = self._windows, window.plan
        top = windows.energy_of(line)
        if not self._has_tails or top > plan.energies.top:
            return not self._has_tails
        wide = replace(plan, digits=_COUNT_DIGITS, confinement=None, guard_bits=0)
        fade = _COUNT_FADE_BITS + max(window.solver.highest_bits - bits_for(plan.digits), 0)
        fade = min(fade, plan.fade)
        with working_precision(windows.precision):
            haunts = {k: self._haunt(window, k, top) for k in (0, 1) if windows.tails[k]}
        if self._has_ramp:
            wide = self._banded(replace(wide, covers=tuple(haunts.values()), fade=fade), line)
        else:
            with working_precision(windows.precision):
                stops = tuple(self._stop(window, k, at, top, fade) for k, at in haunts.items())
            wide = replace(wide, covers=stops, fade=_NO_FADE)
            wide = replace(wide, confinement=self._numerical_range(wide))
        count = windows.run(wide, lambda w: w.solver.count(line))[1]
        return count == least or count == window.solver.count(line)

    def _haunt(self, window: Window, side: int, top: Real) -> Fraction:
        """A position beyond which no state lives whose energy has a real part up to `top`."""
        outpost, mark = self._outposts[side], self._mark(side)
        assert outpost is not None
        positions = [
            window.starts[side],
            outpost.turning_point(Energies(top), window.stops[1 - side]),
            self._windows.ladder.position(mark, side) if mark else None,
        ]
        return (min, max)[side](each for each in positions if each is not None)

    def _stop(self, window: Window, side: int, haunt: Fraction, top: Real, fade: int) -> Fraction:
        """Where the window's states have faded, and so has one whose Im lambda is Im q/r there."""
        windows, energies = self._windows, window.plan.energies
        tail, start, form = windows.tails[side], window.starts[side], windows.form.normal
        assert tail is not None
        assert start is not None
        level = haunt.denominator.bit_length() + _THIN_BITS
        piece = Piece(int(haunt * 2**level) - 1 + side, level)
        height = windows.ladder.middle(piece, call("Abs", call("im", form.q / form.r)))
        return (min, max)[side](
            tail.cut(energies, start, fade),
            tail.cut(Energies(top, max(height, energies.height)), haunt, _FAR_FADE_BITS),
        )

    def _banded(self, plan: Plan, line: Scalar) -> Plan:
        """A cut on a ramp adds false eigenvalues as far left as the true, which a band keeps out.

        It holds the numerical range of the part that is covered, with its terms at points.
        """
        windows = self._windows
        short = replace(plan, fade=_NO_FADE)
        with working_precision(64):
            known = self._numerical_range(short) or numerical_range(
                Levels(windows.window(short).solver.problem, _COUNT_DIGITS, windows.scale)
            )
            assert known is not None  # or the first window would have had no order
            heights = known.imaginary_range(rough_value(line.node).real)
            height = max(max(map(abs, heights)) / BAND_SHARE, plan.energies.height)
        plan = replace(plan, energies=plan.energies._replace(height=height))
        return replace(plan, confinement=_band(height, self._numerical_range(plan)))
