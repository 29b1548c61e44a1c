"""The tolerance of a comparison, and the digits that its reference needs."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from mpmath import mp

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.limits import DEFAULT_DIGITS, MAX_DIGITS
from nsbf_mp.numerics.precision import ExactRecord, Real, bits_for, working_precision
from nsbf_mp.problem import Problem, as_scalar, load_problem
from nsbf_mp.solver import Solver
from nsbf_mp.testing.reading.number import Number

ProblemLike: TypeAlias = Problem | Solver | str | os.PathLike[str]

DEFAULT_RTOL = "1e-12"
# A reference with this many more digits than the input measures its last digit to 0.1 %.
_LEAST_MARGIN = 3
# One that is computed anyway gets more, which gives a double the default 30.
_USUAL_MARGIN = 13


@dataclass(frozen=True)
class Tolerance(ExactRecord):
    """A value passes if |value - reference| <= atol + rtol * size."""

    rtol: Real
    atol: Real

    @classmethod
    def of(cls, rtol: object, atol: object) -> "Tolerance":
        with working_precision(64):
            tolerance = cls(_bound(rtol, "rtol"), _bound(atol, "atol"))
        if not tolerance.rtol and not tolerance.atol:
            raise ProblemError("rtol and atol cannot both be 0")
        return tolerance

    def allowed(self, size: Real) -> Real:
        return self.atol + self.rtol * size

    def __str__(self) -> str:
        return f"rtol {short(self.rtol)}" + (f" and atol {short(self.atol)}" if self.atol else "")


def least_digits(numbers: Sequence[Number], tolerance: Tolerance) -> int:
    """The fewest digits of a reference that can judge these numbers to this tolerance."""
    given = max((number.digits for number in numbers if number.is_finite), default=0)
    return min(max(tolerance_digits(numbers, tolerance), given + _LEAST_MARGIN), MAX_DIGITS)


def tolerance_digits(numbers: Sequence[Number], tolerance: Tolerance) -> int:
    """Those that the tolerance alone needs."""
    finite = (number for number in numbers if number.is_finite)
    with working_precision(64):
        relative = tolerance.rtol
        if not relative:
            largest = max((abs(number.value()) for number in finite), default=0)
            relative = tolerance.atol / (largest or 1)
        asked = math.ceil(-mp.log10(relative) - 1e-9) + _LEAST_MARGIN
    if asked > MAX_DIGITS:
        raise LimitError(f"the tolerance needs a reference past the limit of {MAX_DIGITS:,} digits")
    return int(asked)


def usual_digits(least: int) -> int:
    return min(max(least - _LEAST_MARGIN + _USUAL_MARGIN, DEFAULT_DIGITS), MAX_DIGITS)


def comparison_bits(digits: int) -> int:
    """Enough that rounding is far below the error of a reference with these digits."""
    return bits_for(digits) + 64


def problem_of(source: ProblemLike) -> Problem:
    if isinstance(source, Solver):
        return source.problem
    if isinstance(source, str | os.PathLike):
        return load_problem(source)
    if not isinstance(source, Problem):
        raise ProblemError(
            "the first argument must be a Problem, a Solver, a catalogue name or a problem file, "
            f"not {type(source).__name__}"
        )
    return source


def solver_for(source: ProblemLike, least: int) -> Solver:
    """The caller's own solver if it has enough digits, so that its set-up is reused."""
    if isinstance(source, Solver) and source.digits >= least:
        return source
    return Solver(problem_of(source), usual_digits(least))


def short(number: Real) -> str:
    """Two significant digits, for a message."""
    text = mp.nstr(number, 2, min_fixed=-2, max_fixed=4)
    return str(text).replace(".0e", "e").removesuffix(".0").replace("+inf", "inf")


def _bound(value: object, name: str) -> Real:
    scalar = as_scalar(value, name)
    if not scalar.is_real or scalar.value() < 0:
        raise ProblemError(f"{name} must be a real number, and not negative")
    return scalar.value()
