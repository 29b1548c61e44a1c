"""How many eigenvalues of a self-adjoint singular problem lie below a bound, and in all."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import count

from mpmath import mp

from nsbf_mp.errors import LimitError, NoEigenvalueError, ProblemError
from nsbf_mp.expression.evaluation import constant_value, rough_value
from nsbf_mp.expression.germs import NoSeries
from nsbf_mp.expression.tree import ZERO
from nsbf_mp.numerics.precision import Real, bits_for, log2_abs, working_precision
from nsbf_mp.problem import Scalar, as_scalar
from nsbf_mp.problem.ends.classification import Kind
from nsbf_mp.problem.ends.wording import end_label
from nsbf_mp.solver.ends.plans import NEAR_BITS, SPARE_BITS, Plans
from nsbf_mp.solver.ends.windows import Window, Windows
from nsbf_mp.solver.ties import LEAST_TIE_DIGITS

# A count needs no more digits than these, unless an eigenvalue lies close.
_COUNT_DIGITS = 3
# A lower bound on a count holds for any cut, and is seldom too low for this one.
_ROUGH_FADE_BITS = 6


class Census:
    def __init__(self, windows: Windows, plans: Plans) -> None:
        self._windows, self._form, self._plans = windows, windows.form, plans
        self._has_threshold = self._form.threshold is not None

    @cached_property
    def total(self) -> int | float:
        """The number of eigenvalues below the continuous spectrum."""
        if self._form.normal.r is ZERO:  # lambda stands in the conditions alone
            return self._windows.run(self._plans.first(), lambda window: window.solver.total)[1]
        if self._most == math.inf:
            return math.inf
        for top in self._plans.first_tops():
            if self._most == 0 or (found := self.seen_below(top)) >= self._most:
                return self._most
        return found

    def existing(self, indices: Sequence[int]) -> list[int]:
        if self._plans.is_finite and max(indices, default=-1) < self.seen_below(
            next(self._plans.first_tops())
        ):
            return list(indices)
        return [index for index in indices if index < self.total]

    def count(self, bound: Scalar, inclusive: bool) -> int:
        windows, energy = self._windows, self._windows.energy_of(bound)
        if self._has_threshold and energy > -windows.zero_bound:
            if energy > windows.zero_bound or self.total == math.inf:
                raise self.beyond(energy)
            return int(self.total)
        lowest = windows.level(1)
        # Far below, a cap would be very short, and the count has long been 0.
        for k in count(1):
            with working_precision(windows.precision):
                step = mp.ldexp(abs(lowest) + windows.scale, 4 * k)
                if energy > -(step**2) / windows.scale:
                    break
                above = windows.lam_at(-step)
            if not self._count(above, True):
                return 0
        return self._count(bound, inclusive)

    def seen_below(self, top: Real) -> int:
        """At least this many eigenvalues lie below it, as a cut can only raise them."""
        bound, plan = self._windows.lam_at(top), self._plans.at(top)
        if self._plans.has_dear_tail and top < -self._windows.zero_bound:
            plan = replace(plan, fade=_ROUGH_FADE_BITS, digits=_COUNT_DIGITS)
        return self._windows.run(plan, lambda window: window.solver.count(bound))[1]

    def _count(self, bound: Scalar, inclusive: bool) -> int:
        windows, plan = self._windows, self._plans.up_to(bound)

        def counted(window: Window, shift: Real = 0) -> int:
            moved = Scalar(bound.node + as_scalar(shift, "lambda").node)
            return window.solver.count(moved, inclusive)

        window, found = windows.run(plan, counted)
        error = windows.cut_error(window, windows.energy_of(bound))
        if not window.is_cut or windows.run(window.plan, partial(counted, shift=error))[1] == found:
            return found
        # An eigenvalue is close. The cut must not spoil the rule for one that equals the bound.
        with working_precision(64):
            missing = math.ceil(log2_abs(error / windows.scale)) + SPARE_BITS
        missing += bits_for(max(2 * windows.digits, LEAST_TIE_DIGITS))
        return windows.run(replace(window.plan, fade=plan.fade + max(missing, 0)), counted)[1]

    @cached_property
    def _most(self) -> int | float:
        """The zeros of the solution at the threshold; a state that it only just binds may be one.

        A half-bound state is an eigenvalue of this window at the threshold itself.
        """
        windows, form = self._windows, self._form
        if not self._has_threshold or form.threshold_is_crowded:
            return math.inf
        try:
            assert any(form.threshold_ends)
        except NoSeries as cause:
            side = next(k for k, end in enumerate(form.ends) if end and end.threshold is not None)
            raise ProblemError(
                f"the eigenvalues below the continuous spectrum, which starts at {self._start}, "
                f"cannot be counted: at {end_label(form.parsed, side)}, {cause}"
            ) from None
        plan = replace(self._plans.at(mp.zero), at_threshold=True)
        spare = max(bits_for(windows.digits) - bits_for(_COUNT_DIGITS), 0)
        rough = replace(plan, digits=_COUNT_DIGITS, cap_bits=plan.cap_bits - spare)
        with working_precision(64):
            near = mp.ldexp(windows.scale, -NEAR_BITS)
            offset = log2_abs(max(abs(rough_value(windows.shift)) / windows.scale, mp.one))
        # Just above the threshold, a long tail would hold states of the continuum.
        if all(end.kind is Kind.POWER for end in form.threshold_ends if end):
            with suppress(LimitError):  # the other tail may hold any number
                fewer, more = windows.run(
                    replace(rough, fade=2 * (plan.fade - spare)),
                    lambda window: [window.solver.count(windows.lam_at(k * near)) for k in (-1, 1)],
                )[1]
                if fewer == more:
                    return fewer
        # The rule for a tie is relative to the threshold's size, and the zero rule is not.
        plan = replace(plan, digits=windows.digits + math.ceil(offset / 6), fade=2 * plan.fade)
        return windows.run(plan, lambda window: window.solver.count(Scalar(windows.shift)))[1]

    def most_if_known(self, attempt: int) -> int | float:
        try:
            return self._most
        except ProblemError:
            if attempt > 2:
                raise
            return math.inf

    def beyond(self, energy: Real) -> ProblemError:
        """The error for a bound at or past the threshold."""
        if energy > self._windows.zero_bound:
            return ProblemError(
                f"that reaches into the continuous spectrum, which starts at {self._start}; "
                "eigenvalues are counted and found only below it"
            )
        return ProblemError(
            f"infinitely many eigenvalues accumulate at {self._start}, where the continuous "
            "spectrum starts; give a bound short of that"
        )

    def no_eigenvalue(self, index: int) -> NoEigenvalueError:
        total = self.total
        there = {0: "there is no eigenvalue", 1: "there is only 1 eigenvalue"}
        counted = there.get(int(total), f"there are only {total} eigenvalues")
        return NoEigenvalueError(
            f"no eigenvalue has index {index}: {counted} below the continuous spectrum, which "
            f"starts at {self._start}. One within {mp.nstr(self._windows.zero_bound, 1)} of "
            "that would need more digits to be seen"
        )

    @property
    def _start(self) -> str:
        digits = min(self._windows.digits, 20)
        with working_precision(bits_for(digits) + 16):
            value = constant_value(self._windows.shift)
            return str(mp.nstr(value, digits)).removesuffix(".0")
