"""One number of a result, kept exactly as it was given."""

import math
import numbers
import re
from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from mpmath import mp
from mpmath.libmp import prec_to_dps

from nsbf_mp.errors import LimitError
from nsbf_mp.expression.reading.spelling import shown
from nsbf_mp.limits import MAX_DECIMAL_EXPONENT, MAX_DIGITS, MAX_INDEX
from nsbf_mp.numerics.precision import Complex, Real, exact_state
from nsbf_mp.solver import Eigenvalue

DOUBLE_DIGITS = 17
# Room for both parts of a complex number at the limit on digits.
LONGEST_NUMBER = 3 * MAX_DIGITS

# Fortran drops the letter of a three-digit exponent; f is Julia's, and *^ Mathematica's.
_MANTISSA = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_UNSIGNED = rf"(?:{_MANTISSA}(?:(?:[edqf]|\*\^)[-+]?[0-9]+)?|nan|inf(?:inity)?)"
_REAL = re.compile(rf"[-+]?{_UNSIGNED}")
_BARE_EXPONENT = re.compile(r"([-+]?[0-9]?\.[0-9]+)([-+][0-9]{3})")
_COMPLEX = re.compile(rf"([-+]?{_UNSIGNED}(?=[-+]))?([-+]?{_UNSIGNED})\*?(?:im|i|j)")
_EXPONENT_MARK = re.compile(r"(?<=[0-9.])(?:[dqf]|\*\^)")
_PRECISION_MARK = re.compile(r"(?<=[0-9.])`+[0-9.]*")
# Fortran's overflow, C's and Windows' spellings,
# and the error values of spreadsheets and algebra systems.
_NO_VALUE = re.compile(
    r"\*{2,}|[-+]?(?:nan(?:ind|q|s)?|∞|1\.#[a-z]+[0-9]*)|n/?a|null|none|missing|#[a-z/0]+[!?]?"
    r"|indeterminate|complexinfinity|undefined"
)


@dataclass(frozen=True, slots=True)
class Number:
    """Each part is a Decimal, a Fraction or an mpf. `digits` is how many the source carried."""

    real: Any
    imag: Any
    digits: int
    is_finite: bool = True

    def value(self) -> Complex:
        """At the current precision; an mpf if it is real."""
        real = _as_mpf(self.real)
        return mp.mpc(real, _as_mpf(self.imag)) if self.imag else real

    def whole(self) -> int | None:
        """The number as an index, if it could be one."""
        number = self.integer()
        return None if number is None or number < 0 else number

    def integer(self) -> int | None:
        """As `whole`, but it may be negative."""
        if self.is_finite and not self.imag and -MAX_INDEX <= self.real <= MAX_INDEX + 1:
            return int(self.real) if self.real == int(self.real) else None
        return None

    @property
    def is_written_whole(self) -> bool:
        """As 3 is, and 3.0 is not."""
        is_decimal = self.is_finite and not self.imag and isinstance(self.real, Decimal)
        return is_decimal and self.real.as_tuple().exponent == 0

    def rounding(self) -> Real:
        """Half a unit in the last place written; 0 for a number that was not written down."""
        if not (self.is_finite and isinstance(self.real, Decimal)):
            return mp.zero
        return mp.mpf(10) ** int(self.real.as_tuple().exponent) / 2

    def with_imag(self, other: "Number") -> "Number":
        digits = max(self.digits, other.digits)
        return Number(self.real, other.real, digits, self.is_finite and other.is_finite)

    def shifted(self, places: int) -> "Number":
        """A number that was read from text, times 10^places."""
        context = Context(prec=LONGEST_NUMBER, Emax=10**9, Emin=-(10**9))
        real, imag = (Decimal(part).scaleb(places, context) for part in (self.real, self.imag))
        return Number(real, imag, self.digits, self.is_finite)


NOT_A_NUMBER = Number(Decimal("nan"), 0, 0, is_finite=False)


def parse_number(text: str) -> Number | None:
    """The exact value of a real or complex literal without spaces; None if it is not one."""
    text = text.lower()
    if len(text) > LONGEST_NUMBER:
        if text.lstrip("+-.")[:1].isdigit():
            raise LimitError(f"{shown(text)} is longer than {LONGEST_NUMBER:,} characters")
        return None
    if "`" in text:
        text = _PRECISION_MARK.sub("", text)
    if _REAL.fullmatch(text):
        return _from_text(text)
    if match := _BARE_EXPONENT.fullmatch(text):
        return _from_text("e".join(match.groups()))
    if match := _COMPLEX.fullmatch(text):
        return _from_text(match[1] or "0").with_imag(_from_text(match[2]))
    return NOT_A_NUMBER if _NO_VALUE.fullmatch(text) else None


def as_number(value: Any) -> Number | None:
    """The exact value of a Python, numpy or mpmath number; None for anything else.

    A float is the binary number that it is, not its shortest decimal.
    """
    if value is None:
        return NOT_A_NUMBER
    if isinstance(value, Number):
        return value
    if isinstance(value, float):
        return _from_binary(value)
    if type(value) is int:
        return Number(Fraction(value), 0, DOUBLE_DIGITS)
    if isinstance(value, bytes):  # numpy's strings may be bytes
        value = value.decode("latin-1")
    if isinstance(value, str):
        return parse_number("".join(value.strip("() \t\r\n").split(" ")))
    if isinstance(value, Eigenvalue):
        return Number(value.value.real, value.value.imag, value.digits)
    # numpy's time spans pass for integers.
    if isinstance(value, bool) or getattr(getattr(value, "dtype", None), "kind", "") in {*"bmMV"}:
        return None
    if isinstance(value, Decimal):
        return _from_decimal(value)
    if hasattr(value, "_mpf_"):
        number = mp.make_mpf(value._mpf_)
        return Number(number, 0, prec_to_dps(exact_state(number)[0][3]) + 2, mp.isfinite(number))
    if isinstance(value, numbers.Rational):
        return Number(Fraction(int(value.numerator), int(value.denominator)), 0, DOUBLE_DIGITS)
    if isinstance(value, numbers.Real):
        return _from_binary(value)
    if isinstance(value, numbers.Complex):
        real, imag = as_number(value.real), as_number(value.imag)
        return real.with_imag(imag) if real and imag else None
    is_wrapped = getattr(value, "shape", None) == () and type(value[()]) is not type(value)
    return as_number(value[()]) if is_wrapped else None


def _from_text(text: str) -> Number:
    try:
        return _from_decimal(Decimal(_EXPONENT_MARK.sub("e", text)))
    except InvalidOperation:
        raise _out_of_range(text) from None


def _from_decimal(value: Decimal) -> Number:
    if not value.is_finite():
        return Number(Decimal("nan") if value.is_nan() else value, 0, 0, is_finite=False)
    if value and abs(value.adjusted()) > MAX_DECIMAL_EXPONENT:
        raise _out_of_range(str(value))
    digits = len(value.as_tuple().digits)
    if digits > LONGEST_NUMBER:
        raise LimitError(f"a number has more than {LONGEST_NUMBER:,} digits")
    return Number(value, 0, digits)


def _from_binary(value: Any) -> Number:
    """A float of any width; numpy's long double has more bits than a double."""
    if not -math.inf < value < math.inf:
        return Number(Decimal(float(value)), 0, 0, is_finite=False)
    ratio = Fraction(*value.as_integer_ratio())
    return Number(ratio, 0, DOUBLE_DIGITS + 4 * (ratio != float(value)))


def _out_of_range(text: str) -> LimitError:
    return LimitError(
        f"the exponent of {shown(text)} is past the limit of {MAX_DECIMAL_EXPONENT:,}"
    )


def _as_mpf(part: Any) -> Real:
    if isinstance(part, Fraction):
        return mp.mpf(part.numerator) / part.denominator
    if isinstance(part, Decimal):
        return mp.mpf(str(part) if part.is_finite() else float(part))
    return mp.mpf(part)
