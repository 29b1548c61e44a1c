"""The problem under test, and all that several checks share. Each part is built on first use."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar

from mpmath import mp

from nsbf_mp import AccuracyError, Expansion, Problem, Solver
from nsbf_mp.limits import MAX_DIGITS
from nsbf_mp.numerics.precision import Complex, Real, bits_for, working_precision
from verification.independent import NotApplicable
from verification.independent.landscape import Landscape, position_bits, require_one_series
from verification.independent.transformation import Local, Transformation, local

Part = TypeVar("Part")

# What the library is compared with has this many digits more than are asked of it.
GUARD_DIGITS = 8
# For the range of the coefficients on one piece of a fit.
_RANGE_BITS = 48
# N for the checks that hold order by order; the direct formulas are slow at the full N.
FIXED_TERMS = 24
# For checks that differentiate the coefficients, or cancel them through the l_{k,n}.
_FINER_DIGITS = 12
# Shares of the interval. The division by l^n in the paper's formulas is worst near A.
_NEAR_A = ("1e-12", "1e-6", "1e-3", "0.03")
_SPREAD = ("0.21", "0.58", "0.87")


def shared(build: Callable[["Subject"], Part]) -> Callable[["Subject"], Part]:
    """Build a part once for each subject, and remember a refusal as well as a result."""

    @wraps(build)
    def remembered(subject: "Subject") -> Part:
        if build not in subject.parts:
            try:
                with working_precision(subject.precision_for(subject.digits + GUARD_DIGITS)):
                    subject.parts[build] = build(subject)
            except (NotApplicable, AccuracyError) as refusal:
                subject.parts[build] = refusal
        if isinstance(part := subject.parts[build], Exception):
            raise part
        return part  # type: ignore[no-any-return]

    return remembered


class Point(NamedTuple):
    """A point with its independent values."""

    y: Real
    x: Real
    at: Local
    G2: Complex


class Subject:
    def __init__(self, problem: Problem, digits: int, h: object) -> None:
        self.problem, self.digits, self.h = problem, digits, h
        self.parts: dict[object, Any] = {}
        with working_precision(64):
            self._spare_bits = _RANGE_BITS + position_bits(problem)

    def precision_for(self, digits: int) -> int:
        return bits_for(digits) + self._spare_bits

    def expansion(self, terms: int | None, formulas: str = "recursive") -> Expansion:
        self._require_one_series()
        return Expansion(self.problem, self.digits, terms, formulas, self.h)

    @shared
    def series(self) -> Expansion:
        return self.expansion(None)

    @shared
    def truncated(self) -> Expansion:
        """With a fixed N the library does not test its own identities, so faults show as errors."""
        return self.expansion(FIXED_TERMS)

    @shared
    def finer(self) -> Expansion:
        self._require_one_series()
        digits = self.digits + _FINER_DIGITS
        if digits > MAX_DIGITS:
            raise NotApplicable(f"it needs {digits:,} digits, which is past the limit")
        return Expansion(self.problem, digits, FIXED_TERMS // 2, h=self.h)

    @shared
    def solver(self) -> Solver:
        return Solver(self.problem, self.digits)

    @shared
    def landscape(self) -> Landscape:
        return Landscape(self.problem)

    @shared
    def transformation(self) -> Transformation:
        self._require_one_series()
        return Transformation(self.problem, self.digits + GUARD_DIGITS)

    @shared
    def start(self) -> Point:
        return self._point(self.problem.ends()[0])

    @shared
    def inner_points(self) -> list[Point]:
        a, b = self.problem.ends()
        return [self._point(a + (b - a) * mp.mpf(share)) for share in _SPREAD]

    @shared
    def points(self) -> list[Point]:
        """The inner points and B."""
        return [*self.inner_points(), self._point(self.problem.ends()[1])]

    @shared
    def points_near_start(self) -> list[Point]:
        a, b = self.problem.ends()
        return [self._point(a + (b - a) * mp.mpf(share)) for share in _NEAR_A]

    def all_points(self) -> list[Point]:
        return [self.start(), *self.points_near_start(), *self.points()]

    @property
    def length(self) -> Real:
        return self.transformation().length

    @shared
    def _require_one_series(self) -> None:
        require_one_series(self.problem, self.digits)

    def _point(self, y: Real) -> Point:
        transformation = self.transformation()
        x = transformation.l(y) if y > self.problem.ends()[0] else mp.zero
        return Point(y, x, local(self.problem, y), transformation.G2(y))


def error(value: Complex, expected: Complex, size: Real) -> Real:
    """The difference, over the larger of `size` and what was expected."""
    return abs(value - expected) / max(size, abs(expected))
