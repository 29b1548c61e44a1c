"""What a verification returns."""

from dataclasses import dataclass
from typing import NamedTuple

from nsbf_mp.numerics.precision import ExactRecord, Real


@dataclass(frozen=True)
class Check(ExactRecord):
    """`error` is the worst one found, over its natural size; inf if the library refused."""

    name: str
    error: Real
    tolerance: Real
    note: str = ""

    @property
    def passed(self) -> bool:
        return bool(self.error <= self.tolerance)


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True)
class Verification:
    digits: int
    checks: tuple[Check, ...]
    skipped: tuple[Skipped, ...]

    @property
    def passed(self) -> bool:
        """A run in which nothing was checked has not passed."""
        return bool(self.checks) and all(check.passed for check in self.checks)


class Measured(NamedTuple):
    """The errors of all comparisons that one check made."""

    errors: list[Real]
    note: str = ""
