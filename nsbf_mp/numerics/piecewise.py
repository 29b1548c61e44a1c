"""Functions on [0, 1] held as one Chebyshev series to a piece, with ordinary operators."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from nsbf_mp.numerics.chebyshev import Series, chebyshev_basis
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, divide, to_float
from nsbf_mp.numerics.grid import reciprocal

Evaluator = Callable[["Piecewise"], Fixed]


@dataclass(frozen=True, slots=True)
class Piecewise:
    """Piece i lives between the fixed-point edges i and i + 1. Operands share their edges."""

    pieces: Sequence[Series]
    edges: Sequence[Fixed]

    @classmethod
    def whole(cls, series: Series) -> "Piecewise":
        return cls([series], [ZERO, ONE << series.bits])

    @property
    def bits(self) -> int:
        return self.pieces[0].bits

    def constant(self, value: Fixed) -> "Piecewise":
        """A constant on the same pieces."""
        return self._with([Series.constant(value, self.bits)] * len(self.pieces))

    def one(self) -> "Piecewise":
        return self.constant(ONE << self.bits)

    def identity(self) -> "Piecewise":
        return self._with([Series.line(a, b, self.bits) for a, b in pairwise(self.edges)])

    def __add__(self, other: "Piecewise") -> "Piecewise":
        return self._with(map(Series.__add__, self.pieces, other.pieces))

    def __sub__(self, other: "Piecewise") -> "Piecewise":
        return self._with(map(Series.__sub__, self.pieces, other.pieces))

    def __mul__(self, other: "Piecewise") -> "Piecewise":
        return self._with(map(Series.__mul__, self.pieces, other.pieces))

    def __rmul__(self, factor: int | Fraction) -> "Piecewise":
        return self._with(p.times_ratio(factor.numerator, factor.denominator) for p in self.pieces)

    def times(self, factor: Fixed) -> "Piecewise":
        """Multiply by a fixed-point number."""
        return self._with(p.times(factor) for p in self.pieces)

    def chopped(self, units: Fixed) -> "Piecewise":
        return self._with(p.chopped(units) for p in self.pieces)

    def reciprocal(self) -> "Piecewise | None":
        """1/F, or None if F comes too close to zero."""
        inverses = [inverse for inverse in map(reciprocal, self.pieces) if inverse is not None]
        return self._with(inverses) if len(inverses) == len(self.pieces) else None

    def bound(self) -> Fixed:
        return max(p.bound() for p in self.pieces)

    def at_start(self) -> Fixed:
        return self.pieces[0].at_start()

    def at_end(self) -> Fixed:
        return self.pieces[-1].at_end()

    def evaluator(self, x: Fixed) -> Evaluator:
        """Evaluates any function on these pieces at x, sharing the work among them."""
        bits = self.bits
        if x >= self.edges[-1]:
            return Piecewise.at_end
        index = max(bisect_right(self.edges, x) - 1, 0)
        left, right = self.edges[index : index + 2]
        t = divide(x - left, right - left, bits)
        basis: list[Fixed] = []

        def evaluate(function: Piecewise) -> Fixed:
            piece = function.pieces[index]
            if piece.degree >= len(basis):
                basis[:] = chebyshev_basis(t, piece.degree * 5 // 4, bits)
            return piece.on_basis(basis)

        return evaluate

    def derivative(self) -> "Piecewise":
        one = ONE << self.bits
        return self._with(
            p.derivative().times_ratio(one, b - a)
            for p, (a, b) in zip(self.pieces, pairwise(self.edges), strict=True)
        )

    def integral(self) -> "Piecewise":
        """The integral from 0 to x."""
        if len(self.pieces) == 1:
            return self._with([self.pieces[0].integral()])
        total, integrals = ZERO, []
        for piece, (a, b) in zip(self.pieces, pairwise(self.edges), strict=True):
            integrals.append(piece.integral().times(b - a) + Series.constant(total, self.bits))
            total = integrals[-1].at_end()
        return self._with(integrals)

    def hardy(self, m: int) -> "Piecewise":
        """H_m[F](x) = x^-m times the integral from 0 to x of t^(m-1) F(t) dt.

        A piece that is far wider than its distance from 0 needs a high degree.
        """
        results = [self.pieces[0].hardy(m)]
        for piece, (a, b) in zip(self.pieces[1:], pairwise(self.edges[1:]), strict=True):
            results.append(_continue_hardy(piece, m, a, b, results[-1].at_end()))
        return self._with(results)

    def _with(self, pieces: Iterable[Series]) -> "Piecewise":
        return Piecewise(list(pieces), self.edges)


def _continue_hardy(f: Series, m: int, a: Fixed, b: Fixed, start: Fixed) -> Series:
    """The solution of x u' + m u = F on [a, b] with u(a) = start, for a > 0.

    On [-1, 1] this is (centre + s) u' + m u = F. The coefficients d of u' then satisfy
    (j + m) d[j-1] + 2 j centre d[j] + (j - m) d[j+1] = 2 j F[j], and we want the decaying
    solutions: one with d[0] = 0, and one of the homogeneous equation (Olver's method).
    """
    bits = f.bits
    one = ONE << bits
    centre = divide(a + b, b - a, bits)
    top = _hardy_degree(f.degree, m, to_float(centre, bits), bits)
    forcing = [*f.coefficients, *[ZERO] * (top - f.degree)]

    # Eliminate from the top: d[j] = offset[j] + ratio[j] d[j-1].
    ratios, offsets = [ZERO] * (top + 2), [ZERO] * (top + 2)
    for j in range(top, 0, -1):
        pivot = 2 * j * centre + (j - m) * ratios[j + 1]
        ratios[j] = -((j + m) << 2 * bits) // pivot
        offsets[j] = ((2 * j * forcing[j] - (j - m) * offsets[j + 1]) << bits) // pivot
    particular, homogeneous = [ZERO], [one]
    for j in range(1, top + 1):
        particular.append(offsets[j] + (ratios[j] * particular[-1] >> bits))
        homogeneous.append(ratios[j] * homogeneous[-1] >> bits)

    def integrate(d: list[Fixed], mean_forcing: Fixed) -> Series:
        mean = (mean_forcing - (centre * d[0] >> bits) - d[1]) // m
        d = [*d, ZERO]
        return Series([mean, *((d[j - 1] - d[j + 1]) // (2 * j) for j in range(1, top + 1))], bits)

    forced, free = integrate(particular, forcing[0]), integrate(homogeneous, ZERO)
    amount = start - forced.at_start()
    return (forced + free.times_ratio(amount, free.at_start())).chopped(2)


def _hardy_degree(least: int, m: int, centre: float, bits: int) -> int:
    """A degree past `least` at which the series of (centre + s)^-m has fallen by 2^-bits."""
    degree, fallen = 1, 0.0
    while fallen < bits + 8 or degree < least + 4:
        # The ratio of successive coefficients is the small root of the recurrence.
        mid = degree * centre
        root = (degree + m) / (mid + mid * math.sqrt(1 + (m * m - degree * degree) / mid / mid))
        fallen -= math.log2(root)
        degree += 1
    return degree
