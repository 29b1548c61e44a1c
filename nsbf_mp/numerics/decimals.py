"""Decimal strings that do not depend on the caller's precision."""

import math
from typing import Any

from mpmath import mp
from mpmath.libmp import MPZ, from_float, from_rational, mpf_mul, round_nearest

from nsbf_mp.numerics.precision import Complex, Real

# Smaller numbers are written with an exponent.
_LEAST_FIXED_EXPONENT = -6
# Rounding to two digits takes off less than this puts on. A round 1.06 would make 2.5 a tie.
_ROOM = from_float(1.05999999)
_TEN, _LOG10_2 = MPZ(10), math.log10(2)

#: The sign, mantissa, exponent and bit length of an mpf.
Raw = tuple[Any, ...]


def decimal_string(number: Real, digits: int) -> str:
    """A real number rounded to `digits` significant digits, trailing zeros included."""
    if not number:
        return "0"
    text = mp.nstr(
        number, digits, strip_zeros=False, min_fixed=_LEAST_FIXED_EXPONENT, max_fixed=digits
    )
    return str(text).replace(".e", "e").removesuffix(".")


def complex_string(number: Complex, digits: int) -> str:
    """`decimal_string` for a real number, else both parts in a form that `mp.mpmathify` reads."""
    real = decimal_string(number.real, digits)
    if not number.imag:
        return real
    imag = decimal_string(number.imag, digits)
    return f"{real}{'' if imag.startswith('-') else '+'}{imag}j"


def rounded_up(error: Real) -> Real:
    """A little more than `error`, in two significant digits, so that it prints as it is."""
    larger = mpf_mul(mp.convert(error)._mpf_, _ROOM, 64, round_nearest)
    return mp.make_mpf(nearest_decimal(larger, 2, 64))


def nearest_decimal(number: Raw, digits: int, bits: int) -> Raw:
    """The nearest number of so many significant digits, to `bits`. It is quicker than printing."""
    sign, mantissa, exponent, size = number
    if not mantissa:
        return number
    top, bottom = mantissa << max(exponent, 0), MPZ(1) << max(-exponent, 0)
    places = digits - 1 - math.floor((exponent + size) * _LOG10_2 + 1e-3)  # never too many
    up, down = _TEN ** max(places, 0), _TEN ** max(-places, 0)
    while top * up < bottom * down * _TEN ** (digits - 1):
        up *= 10
    whole = (2 * top * up // (bottom * down) + 1) // 2
    return tuple(from_rational((-whole if sign else whole) * down, up, bits, round_nearest))
