"""Which window serves an index or a bound of a self-adjoint problem, and which comes next."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count

from mpmath import mp

from nsbf_mp.errors import LimitError
from nsbf_mp.expression.evaluation import rough_value
from nsbf_mp.expression.germs import NoSeries
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem import Scalar
from nsbf_mp.problem.ends.classification import Kind
from nsbf_mp.solver.ends.windows import Plan, Windows

#: The panels of a window with a tail grow in number with the eigenvalues under its top.
MAX_TAIL_INDEX = 10**5
#: A cut's error is kept 2^this under what matters.
SPARE_BITS = 8
#: An eigenvalue within 2^-this of the scale from a special value is looked at more closely.
NEAR_BITS = 20
# The usual fade has room for eigenvalues that are 2^this under the lowest in size.
_ROOM_BITS = 8


def last_of_group(index: int, has_tails: bool) -> int:
    """Indices share a window in fixed groups, so that each gives the same alone and in a batch."""
    size = 10
    while size <= index:
        size = size * 3 // 2 if has_tails and size >= 100 else size * 10
    return size - 1


class Plans:
    def __init__(self, windows: Windows) -> None:
        self._windows, self._form = windows, windows.form
        self._has_tails = any(windows.tails)
        self._has_threshold = self._form.threshold is not None

    @property
    def is_finite(self) -> bool:
        return self._has_threshold and not self._form.threshold_is_crowded

    def first(self) -> Plan:
        return self.at(next(self.first_tops()))

    def first_tops(self) -> Iterator[Real]:
        """Those of the lowest group of indices, whose windows other requests can share."""
        return self.tops(last_of_group(0, self._has_tails))

    def tops(self, last: int) -> Iterator[Real]:
        """Ever higher energies for the indices up to `last`; endless unless the states end."""
        windows, states = self._windows, 1.1 * last + 2.5
        top = windows.level(states)
        if self.has_dear_tail:
            with working_precision(windows.precision):
                top = min(top, windows.estimates.low_in_the_well)
        for attempt in count(1):
            yield top
            with working_precision(windows.precision):
                if not (self.is_finite or self.has_dear_tail):
                    least = (
                        top / 2 if self._has_threshold else top + abs(top) / 2**20 + windows.scale
                    )
                    top = max(windows.level(states * 2**attempt), least)
                elif not self.is_finite:
                    top /= 4
                elif top >= -windows.zero_bound:
                    return
                else:
                    bits = 2 if self.has_dear_tail else 4 << attempt
                    top = min(mp.ldexp(top, -bits), -windows.zero_bound)

    @cached_property
    def has_dear_tail(self) -> bool:
        """Whether the panels of a tail grow in number with its length, and not as its logarithm.

        They do where it keeps oscillating, and where solutions die out only as powers.
        """
        try:
            ends = [end for end in self._form.threshold_ends if end]
        except NoSeries:
            return True
        tails = zip(self._form.ends, self._windows.tails, strict=True)
        return bool(ends) and any(
            end and tail and end.kind is Kind.THRESHOLD and tail.is_power_like
            for end, tail in tails
        )

    def at(self, top: Real) -> Plan:
        windows = self._windows
        lowest = (
            [rough_value(windows.lam_at(windows.level(1)).node)] if not all(windows.tails) else []
        )
        # A top leaves room above its indices, and each doubling of the reach costs a panel.
        plan = windows.plan(top, *lowest, stray=2 if self._has_tails else 1)
        if not (self._has_threshold and top):
            return plan
        # Near the threshold the eigenvalues may be far smaller than what the cut disturbs.
        with working_precision(64):
            size = max(abs(rough_value(windows.shift) + top), abs(top))
            return replace(
                plan, fade=plan.fade + max(mp.mag(windows.level(1) / size) - _ROOM_BITS, 0)
            )

    def up_to(self, bound: Scalar, *others: Real) -> Plan:
        """Its top is rounded up, so that nearby bounds share a window."""
        windows = self._windows
        energy = windows.energy_of(bound)
        with working_precision(windows.precision):
            if self._has_tails and windows.estimates.states(energy) > 1.5 * MAX_TAIL_INDEX:
                raise LimitError(f"lambda lies past the limit of {MAX_TAIL_INDEX:,} on the index")
            if self._has_threshold:
                top = -mp.ldexp(1, mp.mag(energy) - 2)
            else:
                lowest = windows.level(1) if self._has_tails else mp.zero
                step = mp.ldexp(1, mp.mag(max(abs(energy - lowest), windows.scale)) - 2)
                top = (mp.floor(energy / step) + 2) * step
        return windows.plan(top, rough_value(bound.node), *others)
