"""Polynomials on [-1, 1] in fixed point, by their Taylor coefficients about the centre."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, takewhile
from typing import Self

from nsbf_mp.numerics.chebyshev import Series
from nsbf_mp.numerics.fixed import ZERO, Fixed, Gaussian, shift
from nsbf_mp.numerics.packing import SignedDigits


@dataclass(frozen=True, slots=True)
class Polynomial:
    """F(x) = sum of c[k] x^k / 2^bits. Rounding adds at most a unit for each coefficient."""

    coefficients: Sequence[Fixed]
    bits: int

    @classmethod
    def from_series(cls, series: Series) -> Self:
        """Exactly; x = 2t - 1."""
        c = series.coefficients
        if Gaussian not in map(type, c):
            return cls(_twice_in_powers(c), series.bits + 1)
        parts = (_twice_in_powers(part.coefficients) for part in (series.real, series.imag))
        return cls(list(map(Gaussian, *parts)), series.bits + 1)

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def mean(self) -> Fixed:
        return sum(c // (2 * k + 1) for k, c in enumerate(self.coefficients[::2]))

    def without_mean(self) -> "Polynomial":
        return Polynomial([self.coefficients[0] - self.mean, *self.coefficients[1:]], self.bits)

    def variation(self) -> Fixed:
        """An upper bound of |F - F(0)|."""
        return sum(map(abs, self.coefficients[1:]), ZERO)

    def real_range(self) -> tuple[Fixed, Fixed]:
        """Bounds of the real part, from those of its even and its odd terms."""
        first, *rest = (c.real for c in self.coefficients)
        odd, even = sum(map(abs, rest[::2]), ZERO), rest[1::2]
        falls, rises = sum(c for c in even if c < 0), sum(c for c in even if c > 0)
        return first + falls - odd, first + rises + odd

    def mirrored(self) -> "Polynomial":
        """F(-x)."""
        return Polynomial(_mirrored(self.coefficients), self.bits)

    def over_power_of_two(self, power: int) -> "Polynomial":
        return Polynomial(self.coefficients, self.bits + power)

    def with_bits(self, bits: int) -> "Polynomial":
        return Polynomial([shift(c, bits - self.bits) for c in self.coefficients], bits)

    def chopped(self, units: Fixed) -> "Polynomial":
        """Without the last terms that together are at most `units` in size."""
        sizes = accumulate(map(abs, self.coefficients[:0:-1]))
        dropped = sum(1 for _ in takewhile(lambda size: size <= units, sizes))
        return Polynomial(self.coefficients[: len(self.coefficients) - dropped], self.bits)

    def halves(self) -> tuple["Polynomial", "Polynomial"]:
        """F((x - 1)/2) and F((x + 1)/2)."""
        left = _mirrored(_right_half(_mirrored(self.coefficients)))
        return Polynomial(left, self.bits), Polynomial(_right_half(self.coefficients), self.bits)


def _twice_in_powers(c: Sequence[Fixed]) -> list[Fixed]:
    """Clenshaw's recurrence at x = 2^width. The coefficients of T_n are under (1 + sqrt 2)^n."""
    layout = SignedDigits(len(c), max(map(abs, c)).bit_length() + 13 * len(c) // 10 + 4)
    current = previous = older = ZERO
    for each in reversed(c):
        older, previous = previous, current
        current = each + (previous << layout.width + 1) - older
    return layout.unpacked(current - older)


def _mirrored(coefficients: Sequence[Fixed]) -> list[Fixed]:
    return [-c if k % 2 else c for k, c in enumerate(coefficients)]


def _right_half(coefficients: Sequence[Fixed]) -> list[Fixed]:
    """Horner's scheme at 1, repeated. It is exact until the last step."""
    degree = len(coefficients) - 1
    rest = [c << k for k, c in enumerate(reversed(coefficients))]
    shifted = []
    while rest:
        rest = list(accumulate(rest))
        shifted.append(rest.pop() >> degree)
    return shifted
