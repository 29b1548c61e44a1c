"""Chebyshev series on [0, 1] in fixed point. All errors are absolute, a few units of 2^-bits."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from operator import mul
from typing import Self

from nsbf_mp.numerics.convolution import chebyshev_product
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Gaussian, Vector, shift

# Bits kept below the last one that can reach a product's result.
_PRODUCT_GUARD = 6


@dataclass(frozen=True, slots=True)
class Series:
    """F(t) = (c[0]/2 + sum of c[j] T_j(2t - 1)) / 2^bits. Operands share their `bits`."""

    coefficients: Sequence[Fixed]
    bits: int

    @classmethod
    def constant(cls, value: Fixed, bits: int) -> Self:
        return cls([2 * value], bits)

    @classmethod
    def line(cls, start: Fixed, end: Fixed, bits: int) -> Self:
        return cls([start + end, (end - start) >> 1], bits)

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def mean(self) -> Fixed:
        """The constant term."""
        return self.coefficients[0] >> 1

    def without_mean(self) -> "Series":
        return Series([ZERO, *self.coefficients[1:]], self.bits)

    @property
    def real(self) -> "Series":
        return Series([c.real for c in self.coefficients], self.bits)

    @property
    def imag(self) -> "Series":
        return Series([c.imag for c in self.coefficients], self.bits)

    def __add__(self, other: "Series") -> "Series":
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=ZERO)
        return Series([a + b for a, b in pairs], self.bits)

    def __sub__(self, other: "Series") -> "Series":
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=ZERO)
        return Series([a - b for a, b in pairs], self.bits)

    def __mul__(self, other: "Series") -> "Series":
        # A small factor needs only the leading bits, and so the first terms, of the other one.
        bits = self.bits
        size, other_size = self._size(), other._size()
        cut = max(bits - other_size - _PRODUCT_GUARD, 0)
        other_cut = max(bits - size - _PRODUCT_GUARD, 0)
        if cut >= size or other_cut >= other_size:
            return Series([ZERO], bits)
        f, g = _leading(self.coefficients, cut), _leading(other.coefficients, other_cut)
        if len(f) > len(g):
            f, g = g, f
        dropped = cut + other_cut
        product = chebyshev_product(f, g, size + other_size - dropped, bits - dropped)
        return Series(_without_tail(product, 1), bits)

    def times_ratio(self, numerator: Fixed, denominator: Fixed = 1) -> "Series":
        if denominator == 1:
            return Series([c * numerator for c in self.coefficients], self.bits)
        return Series([c * numerator // denominator for c in self.coefficients], self.bits)

    def times(self, factor: Fixed) -> "Series":
        """Multiply by a fixed-point number."""
        bits = self.bits
        return Series([c * factor >> bits for c in self.coefficients], bits)

    def with_bits(self, bits: int) -> "Series":
        return Series([shift(c, bits - self.bits) for c in self.coefficients], bits)

    def chopped(self, units: Fixed) -> "Series":
        """Without the trailing coefficients of at most `units` in size."""
        return Series(_without_tail(self.coefficients, units), self.bits)

    def mirrored(self) -> "Series":
        """F(1 - t)."""
        return Series([-c if j % 2 else c for j, c in enumerate(self.coefficients)], self.bits)

    def bound(self) -> Fixed:
        """An upper bound of |F|."""
        return sum(map(abs, self.coefficients)) - (abs(self.coefficients[0]) >> 1)

    def at_start(self) -> Fixed:
        c = self.coefficients
        return (c[0] >> 1) + sum(c[2::2]) - sum(c[1::2])

    def at_end(self) -> Fixed:
        c = self.coefficients
        return sum(c) - (c[0] >> 1)

    def __call__(self, t: Fixed) -> Fixed:
        return self.on_basis(chebyshev_basis(t, self.degree, self.bits))

    def on_basis(self, basis: Sequence[Fixed]) -> Fixed:
        """F at the point of a `chebyshev_basis` of at least F's degree."""
        if type(self.coefficients[0]) is Gaussian:
            return Vector(self.coefficients) @ Vector(basis) >> self.bits
        return sum(map(mul, self.coefficients, basis)) >> self.bits

    def derivative(self) -> "Series":
        c = self.coefficients
        result = [ZERO] * (len(c) + 1)
        for j in range(len(c) - 1, 0, -1):
            result[j - 1] = result[j + 1] + 4 * j * c[j]
        return Series(result[: max(len(c) - 1, 1)], self.bits)

    def integral(self) -> "Series":
        """The integral from 0 to t."""
        c = [*self.coefficients, ZERO, ZERO]
        tail = [(c[j - 1] - c[j + 1]) // (4 * j) for j in range(1, len(c) - 1)]
        tail = _without_tail(tail, 1)
        return Series([2 * (sum(tail[::2]) - sum(tail[1::2])), *tail], self.bits)

    def hardy(self, m: int) -> "Series":
        """H_m[F](t) = t^-m times the integral from 0 to t of s^(m-1) F(s) ds, for m >= 1.

        It solves t u' + m u = F by one backward sweep over the coefficients d of u'/2.
        """
        c = self.coefficients
        if type(c[0]) is Gaussian:
            parts = (part.hardy(m).coefficients for part in (self.real, self.imag))
            return Series(
                [Gaussian(*pair) for pair in zip_longest(*parts, fillvalue=ZERO)], self.bits
            )
        u = []
        d = d_above = ZERO
        for j in range(len(c) - 1, -1, -1):
            u_j = (c[j] - d - d_above) // (j + m)
            u.append(u_j)
            d, d_above = d_above + 2 * j * u_j, d
        u.reverse()
        return Series(_without_tail(u, 1), self.bits)

    def _size(self) -> int:
        return int(max(map(abs, self.coefficients)).bit_length())


def chebyshev_basis(t: Fixed, degree: int, bits: int) -> list[Fixed]:
    """[1/2, T_1, ..., T_degree] at 2t - 1, to evaluate many series at one point."""
    previous, current = ONE << bits, 2 * t - (ONE << bits)
    twice = 2 * current
    basis = [previous >> 1]
    for _ in range(degree):
        basis.append(current)
        previous, current = current, (twice * current >> bits) - previous
    return basis


def _leading(coefficients: Sequence[Fixed], cut: int) -> Sequence[Fixed]:
    if not cut:
        return coefficients
    return [c >> cut for c in _without_tail(coefficients, ONE << cut)]


def _without_tail(coefficients: Sequence[Fixed], units: Fixed) -> list[Fixed]:
    end = len(coefficients)
    while end > 1 and abs(coefficients[end - 1]) <= units:
        end -= 1
    return list(coefficients[:end])
