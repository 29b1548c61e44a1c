"""The interval of a problem, and the name of its variable."""

from decimal import Decimal, InvalidOperation
from numbers import Rational
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.evaluation import constant_value, rough_value
from nsbf_mp.expression.tree import Node
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem.analysis.survey import Survey
from nsbf_mp.problem.scalar import DOUBLE_BITS, SUSPECT_FLOAT_DIGITS, Scalar, significant_digits

_SHOWN_DIGITS = 12


class Domain(NamedTuple):
    variable: str
    left: Node
    right: Node
    survey: Survey

    def ends(self) -> tuple[Real, Real]:
        return constant_value(self.left), constant_value(self.right)

    def position(self, point: Real) -> str:
        """A point for a message: 'x = 0.3'."""
        return f"{self.variable} = {self._digits(point)}"

    def _digits(self, point: Real) -> str:
        extra = max(int(mp.mag(point) - mp.mag(self.survey.length)), 0) // 3 if point else 0
        return str(mp.nstr(point, _SHOWN_DIGITS + min(extra, 40))).removesuffix(".0")

    def inside(self, point: Scalar, given: object, name: str) -> Scalar:
        """The point if it is in the interval, or the end of which `given` is a rounding."""
        if not point.is_real:
            raise ProblemError(f"{name} must be real")
        survey = self.survey
        with working_precision(survey.bits):
            value = point.value()
            if survey.low + survey.nearby < value < survey.high - survey.nearby:
                return point
            end, outward = (
                (self.left, -1) if 2 * value < survey.low + survey.high else (self.right, 1)
            )
            excess = outward * rough_value(point.node - end)
            if excess < 0:
                return point
            if excess <= min(rounding_of(given) * abs(rough_value(end)), survey.length / 1_000):
                return Scalar(end)
            raise ProblemError(
                f"{name} {self.position(value)} is outside the interval "
                f"[{self._digits(survey.low)}, {self._digits(survey.high)}], "
                f"by {mp.nstr(excess, 3)}"
            )


def rounding_of(given: object) -> Real:
    """The relative error of `given`, if it may be a rounded number; else 0."""
    if isinstance(given, str | Decimal):
        try:
            decimal = Decimal(given)
        except InvalidOperation:
            return mp.zero
        digits = significant_digits(decimal)
        if digits < SUSPECT_FLOAT_DIGITS:
            return mp.zero
        return 1 / mp.mpf(2 * int(Decimal((0, decimal.as_tuple().digits, 0))))
    if isinstance(given, Rational | Scalar):
        return mp.zero
    size = given._mpf_[3] if hasattr(given, "_mpf_") else 0
    # Two units in the last place allow for a + (b - a) * t in floating point.
    return mp.ldexp(1, 2 - max(size, DOUBLE_BITS))
