"""The figures and phrases that both kinds of report are made of."""

import math
from collections.abc import Sequence
from itertools import groupby

from mpmath import mp
from mpmath.libmp import mpf_pos

from nsbf_mp.numerics.precision import Real, log2_abs

TOO_FEW_DIGITS = (
    "Rounding to the digits written accounts for these errors; write more digits, or loosen --rtol."
)
# A message lists no more than this many of a kind.
_MOST_LISTED = 8
_LEAST_DOUBLE_EXPONENT, _DOUBLE_FRACTION_BITS = -1022, 52


def correct_digits(relative_error: Real, most: int) -> float:
    """-log10 of the error, rounded down to a tenth, from 0 to the digits of the reference."""
    digits = min(max(-log2_abs(relative_error) * math.log10(2), 0), most)
    return math.floor(10 * digits) / 10


def resolved(error: Real, size: Real, digits: int) -> Real:
    """The error, or 0 where it is below that of a reference with these digits."""
    return error if error * 10**digits > size else mp.zero


def last_place(size: Real) -> Real:
    """The spacing of doubles at this size, which is positive."""
    # Rounded first, since a reference for 4 may lie just below it, where the spacing is half.
    _, _, scale, length = mpf_pos(mp.convert(size)._mpf_, _DOUBLE_FRACTION_BITS + 1, "n")
    exponent = scale + length - 1
    return mp.ldexp(1, max(exponent, _LEAST_DOUBLE_EXPONENT) - _DOUBLE_FRACTION_BITS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ranges(numbers: Sequence[int]) -> str:
    """Such as 2-3, 7."""
    runs = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    ends = [(run[0][1], run[-1][1]) for run in (list(run) for _, run in runs)]
    return listing([f"{low}" if low == high else f"{low}-{high}" for low, high in ends])


def listing(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more
