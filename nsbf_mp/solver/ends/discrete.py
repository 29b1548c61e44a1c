"""The eigenvalues of a self-adjoint singular problem, each from a window that is checked after.

A cut under Dirichlet's condition can only raise an eigenvalue. So one that is found under a
window's top does lie there, where the tails are forbidden, and the cut has moved it by no more
than its energy times 2^-fade.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from mpmath import mp

from nsbf_mp.errors import LimitError
from nsbf_mp.expression.evaluation import constant_value, rough_value
from nsbf_mp.numerics.decimals import rounded_up
from nsbf_mp.numerics.precision import Real, log2_abs, working_precision
from nsbf_mp.problem import Scalar, as_scalar
from nsbf_mp.problem.link import OutOfReach
from nsbf_mp.solver.eigenvalue import Eigenvalue
from nsbf_mp.solver.ends.census import Census
from nsbf_mp.solver.ends.plans import MAX_TAIL_INDEX, NEAR_BITS, SPARE_BITS, Plans, last_of_group
from nsbf_mp.solver.ends.windows import Plan, Window, Windows

# The bound of a zero has this little room for the error of a cut.
_ZERO_BITS = 24


class DiscreteSpectrum:
    def __init__(self, windows: Windows) -> None:
        self._windows, self._form = windows, windows.form
        self.plans = Plans(windows)
        self.census = Census(windows, self.plans)
        self._has_tails = any(windows.tails)
        self._has_threshold = self._form.threshold is not None

    def eigenvalues(self, indices: Sequence[int]) -> list[tuple[Eigenvalue, Plan]]:
        """Each with the plan that gave it."""
        found: dict[int, tuple[Eigenvalue, Plan]] = {}
        groups = defaultdict(list)
        for index in dict.fromkeys(indices):
            groups[last_of_group(index, self._has_tails)].append(index)
        for last, group in groups.items():
            found |= self._group(last, group)
        return [found[index] for index in indices]

    def without_indices(self, low: Scalar, high: Scalar) -> list[tuple[Eigenvalue, Plan]]:
        """Where an end oscillates, a window's own indices start at an arbitrary eigenvalue."""
        windows, top = self._windows, self._windows.energy_of(high)
        if self._has_threshold and top > -windows.zero_bound:
            raise self.census.beyond(top)
        plan = self.plans.up_to(high, rough_value(low.node))
        while True:
            window, found = windows.run(plan, lambda w: w.solver.eigenvalues_between(low, high))
            pairs = [(each, self._error_of(window, each)) for each in found]
            fade = max((self._fade_for(window, *pair) for pair in pairs), default=0)
            if fade <= plan.fade:
                return [(replace(_with_error(*pair), index=None), window.plan) for pair in pairs]
            plan = replace(window.plan, fade=fade)

    def _group(self, last: int, indices: list[int]) -> dict[int, tuple[Eigenvalue, Plan]]:
        is_finite, found = self.plans.is_finite, dict[int, tuple[Eigenvalue, Plan]]()
        if is_finite and last > 99 and max(indices) >= self.census.total:
            raise self.census.no_eigenvalue(max(indices))
        if self._has_tails and max(indices) > MAX_TAIL_INDEX:
            raise LimitError(
                "with a confining potential or a Coulomb tail, the index is limited to "
                f"{MAX_TAIL_INDEX:,}"
            )
        for attempt, top in enumerate(self.plans.tops(last)):
            if attempt and is_finite and max(indices) >= self.census.most_if_known(attempt):
                break
            seen = self.census.seen_below(top) if is_finite else math.inf
            found |= self._solved(self.plans.at(top), [index for index in indices if index < seen])
            if not (indices := [index for index in indices if index not in found]):
                return found
        raise self.census.no_eigenvalue(max(indices))

    def _solved(self, plan: Plan, indices: list[int]) -> dict[int, tuple[Eigenvalue, Plan]]:
        """Those of the indices whose eigenvalues lie under the plan's top."""
        windows, found = self._windows, dict[int, tuple[Eigenvalue, Plan]]()
        pending: dict[Plan, list[int]] = {}
        near_zero = self._near_zero(plan, min(indices)) if indices else ()
        for index in indices:
            own = replace(plan, fade=2 * windows.usual_fade) if index in near_zero else plan
            pending.setdefault(own, []).append(index)
        while pending:
            plan = next(iter(pending))
            indices = pending.pop(plan)
            try:
                window = windows.window(plan)
                values = window.solver.eigenvalues(indices)
            except OutOfReach as excess:
                # Each goes on as it would alone.
                if len(indices) == 1:
                    pending.setdefault(windows.widened(plan, excess), []).extend(indices)
                for index in indices * (len(indices) > 1):
                    found |= self._solved(plan, [index])
                continue
            for index, each in zip(indices, values, strict=True):
                energy = windows.energy_of(as_scalar(each.value, "lambda"))
                if window.is_cut and self._is_over(window, index, energy, each.error):
                    continue
                error = windows.cut_error(window, energy)
                if (fade := self._fade_for(window, each, error)) > plan.fade:
                    pending.setdefault(replace(plan, fade=fade), []).append(index)
                else:
                    found[index] = _with_error(each, error), plan
        return found

    def _near_zero(self, plan: Plan, first: int) -> range:
        """The indices that may be those of a zero, which the usual tails are too short to show."""
        windows = self._windows
        with working_precision(64):
            near = mp.ldexp(windows.scale, -NEAR_BITS)
            is_in_reach = rough_value(windows.shift) + plan.energies.top > near
        if not (self._has_tails and is_in_reach) or first >= self._first_above_zero:
            return range(0)
        bounds = [as_scalar(k * near, "lambda") for k in (-1, 1)]
        return range(*windows.run(plan, lambda window: list(map(window.solver.count, bounds)))[1])

    @cached_property
    def _first_above_zero(self) -> float:
        """An estimate; a zero beyond it only costs one more window."""
        windows = self._windows
        with working_precision(windows.precision):
            states = windows.estimates.states(-constant_value(windows.shift))
        return float(states and 1.2 * states + 2)

    def _is_over(self, window: Window, index: int, energy: Real, error: Real) -> bool:
        top = window.plan.energies.top
        with working_precision(self._windows.precision):
            if abs(energy - top) > error:
                return bool(energy > top)
        return window.solver.count(self._windows.lam_at(top)) <= index

    def _error_of(self, window: Window, eigenvalue: Eigenvalue) -> Real:
        energy = self._windows.energy_of(as_scalar(eigenvalue.value, "lambda"))
        return self._windows.cut_error(window, energy)

    def _fade_for(self, window: Window, eigenvalue: Eigenvalue, error: Real) -> int:
        """What its promise needs, in steps that let eigenvalues share a window."""
        windows = self._windows
        with working_precision(64):
            size = abs(eigenvalue.value)
            promise = size / mp.mpf(10) ** windows.digits
            if not size or windows.zero_bound < error >= size / 2:  # it may be zero
                promise = mp.ldexp(windows.zero_bound, -_ZERO_BITS)
            missing = log2_abs(error) + SPARE_BITS - log2_abs(promise)
        step = windows.usual_fade // 4
        return window.plan.fade + (math.ceil(missing / step) * step if missing > 0 else 0)


def _with_error(eigenvalue: Eigenvalue, error: Real) -> Eigenvalue:
    if not (error and eigenvalue.value):
        return eigenvalue
    return replace(eigenvalue, error=rounded_up(mp.fadd(eigenvalue.error, error, prec=64)))
