"""The precisions at which chains are built, and how far a request may climb."""

import math
from collections.abc import Iterable

from nsbf_mp.numerics.precision import bits_for

# Covers the pessimism of the error estimates, so that most results need only the first level.
_GUARD_BITS = 20
# Under coupled conditions, two eigenvalues are told from one double this far beyond the promise.
_DOUBLE_BITS = 32
# Fewer bits than this save no time.
_LEAST_BITS = 64
# Levels per doubling of the precision: few enough for neighbouring requests to share one.
_LEVELS_PER_DOUBLING = 3
# A double eigenvalue near zero needs six times the digits asked.
_ALWAYS_ALLOWED = 6.5
# Beyond that, panels * terms^2 * bits may reach this (about a minute of set-up).
_WORK_BUDGET = 5e9
_MAX_BITS = 2**15


class Rungs:
    def __init__(self, digits: int, is_coupled: bool, guard: int = 0) -> None:
        """`guard` is for eigenvalues that are known to be ill conditioned."""
        guard += _GUARD_BITS + _DOUBLE_BITS * is_coupled
        self.base = max(bits_for(digits) + guard, _LEAST_BITS)

    def at_least(self, bits: float) -> int:
        rung = math.ceil(_LEVELS_PER_DOUBLING * math.log2(max(bits / self.base, 1)) - 0.05)
        return math.ceil(self.base * math.exp2(rung / _LEVELS_PER_DOUBLING))

    def after(self, bits: int, missing: float) -> int:
        """The level to try once `bits` fell short. More than a doubling is not believed."""
        return self.at_least(bits + min(max(missing + 8, bits / 8), bits))

    def allows(self, bits: int, terms: Iterable[int]) -> bool:
        """`terms` are those of the panels at the first level. They are read only if needed."""
        growth = bits / self.base
        if growth <= _ALWAYS_ALLOWED:
            return True
        # A constant panel keeps its two terms at any precision.
        work = sum((n * growth if n > 1 else n) ** 2 for n in terms) * bits
        return bits <= _MAX_BITS and work <= _WORK_BUDGET
