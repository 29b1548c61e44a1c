"""Tables of spherical Bessel functions j_n(z), for any complex z, as functions of s = z^2.

The table holds t_n = (-1)^floor(n/2) j_n(z) for even n, and the same divided by z for odd n.
These are entire in s and real for real s, so s <= 0 is nothing special. They satisfy

    t_{n+1} = t_{n-1} - (2n + 1) t_n        for odd n,
    t_{n+1} = t_{n-1} + (2n + 1) t_n / s    for even n.

Run upward, this loses as many bits as j_n has fallen below j_0. The table carries that many
guard bits, and ends where j_n is negligible, so the guard never much exceeds the precision.
"""

import cmath
import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from mpmath import mp
from mpmath.libmp import isqrt, ln2_fixed
from mpmath.libmp.libelefun import cos_sin_fixed, exp_fixed

from nsbf_mp.numerics.fixed import (
    ONE,
    Fixed,
    Gaussian,
    Parts,
    divide,
    from_fixed,
    joined,
    shift,
    to_fixed,
)
from nsbf_mp.numerics.precision import Complex, log2_abs, working_precision

_LOG2_E = math.log2(math.e)
# Covers the powers of n that the estimate of j_n's fall leaves out, and the sum of roundings.
_GUARD_BITS = 14
# Steps of Newton's iteration for the end of a table. A third would save a term at most.
_TANGENTS = 2
# Real s that share this many leading bits share an extent, at the price of a few bits.
_SHARED_BITS = 3

Extents = dict[tuple[int, int], tuple[int, int]]


class BesselTable(NamedTuple):
    """Integers that give the values when multiplied by 2^(growth - bits).

    2^growth is about exp|Im z|. For a complex s, `parts` has the imaginary parts too.
    """

    parts: Parts
    cos: Fixed
    bits: int
    growth: int

    @property
    def values(self) -> list[Fixed]:
        """t_0, t_1, ..."""
        return joined(self.parts)


def bessel_table(
    s: Fixed, s_bits: int, needs: Sequence[int], extents: Extents | None = None
) -> BesselTable:
    """The table at s / 2^s_bits, with t_n good to 2^(growth - needs[n]) / max(1, |s|).

    `needs` does not increase. The table stops early where the rest is below that error.
    `extents` keeps what serves nearby real s with the same `needs`.
    """
    if not s:
        s, s_bits = s + ONE, max(s_bits, needs[0]) + _GUARD_BITS
    magnitude = s.bit_length() - s_bits
    top, lost = _extent(s, magnitude, needs, {} if extents is None else extents)
    bits = lost + abs(magnitude) + _GUARD_BITS
    cos, sinc, growth = _cos_and_sinc(s, s_bits, bits)
    inverse_bits = bits + max(magnitude, 0)
    inverse = divide(ONE, s, s_bits + inverse_bits)

    t_even, t_odd = sinc, (sinc - cos) * inverse >> inverse_bits
    if type(s) is not Gaussian:
        values = [t_even, t_odd]
        for factor, following in _factors(top):
            t_even = t_even - factor * t_odd
            t_odd = t_odd + (following * t_even * inverse >> inverse_bits)
            values += t_even, t_odd
        return BesselTable([values], cos, bits, growth)
    # The same in real and imaginary parts, which is three times as fast.
    a, b, c, d, x, y = t_even.real, t_even.imag, t_odd.real, t_odd.imag, inverse.real, inverse.imag
    real, imag = [a, c], [b, d]
    for factor, following in _factors(top):
        a, b = a - factor * c, b - factor * d
        c += following * (a * x - b * y) >> inverse_bits
        d += following * (a * y + b * x) >> inverse_bits
        real += a, c
        imag += b, d
    return BesselTable([real, imag], cos, bits, growth)


@lru_cache(maxsize=256)
def _factors(top: int) -> list[tuple[Fixed, Fixed]]:
    """2n + 1 for an odd n and for the next. GMP's integers multiply faster by their own kind."""
    return [(factor * ONE, (factor + 2) * ONE) for factor in range(3, 2 * top, 4)]


def _extent(s: Fixed, magnitude: int, needs: Sequence[int], known: Extents) -> tuple[int, int]:
    """The last order worth computing, and the bits that the recurrence needs to get there."""
    top = len(needs) - 1
    if magnitude > 4 * top.bit_length() + 4:  # |z| > 4 top^2: nothing falls
        return top, needs[0]
    if type(s) is not Gaussian and s > 0 and (top + 1) ** 2 <= 2.0 ** (magnitude - 1):
        return top, needs[0]
    if type(s) is Gaussian:
        leading = shift(s, 53 - s.bit_length())
        size = complex(int(leading.real), abs(int(leading.imag)))
        return _extent_between(size, size, magnitude - 53, needs)
    key = int(shift(s, _SHARED_BITS - s.bit_length())), magnitude
    if key not in known:
        least, most = sorted((key[0], key[0] + 1), key=abs)
        known[key] = _extent_between(least, most, magnitude - _SHARED_BITS, needs)
    return known[key]


def _extent_between(
    least: complex, most: complex, exponent: int, needs: Sequence[int]
) -> tuple[int, int]:
    """For s between these two times 2^exponent. A larger one needs more terms, and loses less."""
    log_low, log_z = ((cmath.log(s) + exponent / _LOG2_E) / 2 for s in (least, most))
    top, z = len(needs) - 1, cmath.exp(log_z)
    fall, slope = _fall(top + 1, z, log_z)
    # The fall is convex in n, so its tangent never cuts the table too short.
    for _ in range(_TANGENTS):
        offset = fall - slope * (top + 2) - _GUARD_BITS
        enough = bisect_left(range(top), True, 1, key=lambda n: offset + slope * n > needs[n])
        if enough >= top:
            break
        top = enough
        fall, slope = _fall(top + 1, z, log_z)
    if least != most:
        fall = _fall(top + 1, cmath.exp(log_low), log_low)[0]
    return top, needs[0] + math.ceil(fall)


def _fall(n: int, z: complex, log_z: complex) -> tuple[float, float]:
    """About log2 of exp|Im z| / |j_n(z)|, and its slope in n, by Debye's expansion.

    z lies in the first quadrant.
    """
    order = n + 0.5
    root = cmath.sqrt(order * order - z * z)
    slope = (cmath.log(order + root) - log_z).real
    return max(order * slope - root.real + z.imag, 0) * _LOG2_E, slope * _LOG2_E


def _cos_and_sinc(s: Fixed, s_bits: int, bits: int) -> tuple[Fixed, Fixed, int]:
    """cos z and sin(z)/z, both over 2^growth, and growth."""
    # A tiny z needs more bits to keep sin(z)/z, a large one to keep its phase.
    extra = abs(s.bit_length() - s_bits) // 2 + 4
    wide = bits + extra
    s = shift(s, 2 * wide - s_bits)
    if type(s) is Gaussian:
        z = _complex_root(s)
        cos, sin = cos_sin_fixed(z.real, wide)
        cosh, sinh, growth = _cosh_and_sinh(z.imag, wide)
        sine = Gaussian(sin * cosh, cos * sinh) >> wide
        return Gaussian(cos * cosh, -sin * sinh) >> wide + extra, divide(sine, z, bits), growth
    z = isqrt(abs(s))
    cos, sin, growth = (*cos_sin_fixed(z, wide), 0) if s > 0 else _cosh_and_sinh(z, wide)
    return cos >> extra, (sin << bits) // z, growth


def _complex_root(s: Gaussian) -> Gaussian:
    """The square root in the upper half plane."""
    larger = isqrt((isqrt(s.real * s.real + s.imag * s.imag) + abs(s.real)) >> 1)
    smaller = abs(s.imag) // (2 * larger)
    real, imag = (larger, smaller) if s.real >= 0 else (smaller, larger)
    return Gaussian(real if s.imag >= 0 else -real, imag)


def _cosh_and_sinh(x: Fixed, bits: int) -> tuple[Fixed, Fixed, int]:
    """For x >= 0, both over 2^growth, and growth."""
    growth, rest = divmod(x, ln2_fixed(bits))
    rising = exp_fixed(rest, bits)
    falling = (ONE << 2 * (bits - growth)) // rising if growth < bits else 0
    return (rising + falling) >> 1, (rising - falling) >> 1, int(growth)


def spherical_bessel_table(top: int, z: Complex) -> list[Complex]:
    """j_0(z), ..., j_top(z) at the current precision.

    Each is good relative to its own size, or to its envelope where it oscillates.
    """
    precision = mp.prec
    log2_z = log2_abs(z)
    if 2 * log2_z < -precision - 4:  # the first term of the power series is exact
        return [z**n / mp.fac2(2 * n + 1) for n in range(top + 1)]
    fall = 0.0
    if log2_z < 2 * top.bit_length() + 2:
        log_z = complex(mp.log(mp.mpc(abs(z.real), abs(z.imag))))
        fall = _fall(top, cmath.exp(log_z), log_z)[0]
    needs = precision + math.ceil(fall) + 2 * _GUARD_BITS
    s_bits = needs + 2 * math.ceil(max(-log2_z, 0))
    with working_precision(s_bits + 2 * math.ceil(max(log2_z, 0))):
        s = to_fixed(z * z, s_bits)
    table = bessel_table(s, s_bits, [needs] * (top + 1))
    values = []
    for n, entry in zip(range(top + 1), table.values[: top + 1], strict=True):
        t = from_fixed(entry, table.bits - table.growth)
        values.append((-1) ** (n // 2) * (t * z if n % 2 else t))
    return values
