"""Between Chebyshev series and their values at the Chebyshev points inside [0, 1]."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import repeat
from operator import add, mul, rshift, sub

from mpmath.libmp import isqrt, pi_fixed
from mpmath.libmp.libelefun import cos_sin_fixed

from nsbf_mp.numerics.chebyshev import Series
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Gaussian, divide, joined, shift
from nsbf_mp.numerics.matrix import Matrix

# A reciprocal that needs more points than this has a pole almost on the interval.
_MAX_RECIPROCAL_POINTS = 1024
# Newton's iteration for a reciprocal starts from a residual of at most 2^-this.
_RECIPROCAL_START_BITS = 6


class Grid:
    """The points t_j = (1 + cos((2j + 1) pi / 2n)) / 2, j < n, from right to left; n is even."""

    def __init__(self, size: int, bits: int) -> None:
        self.size = size
        self._bits = bits
        self._cosines = _cosines(size, bits)

    @cached_property
    def _columns(self) -> list[list[Fixed]]:
        """T_k at point j, for the right half of the points."""
        n, cosines = self.size, self._cosines * (self.size // 4)
        return [cosines[: n * j : j] for j in range(1, n, 2)]

    @cached_property
    def _rows(self) -> list[tuple[Fixed, ...]]:
        return list(zip(*self._columns, strict=True))

    def points(self, bits: int) -> list[Fixed]:
        one = ONE << self._bits
        return [shift(one + c, bits - self._bits - 1) for c in self._cosines[1 : 2 * self.size : 2]]

    def interpolate(self, values: Sequence[Fixed], bits: int) -> Series:
        if values.count(values[0]) == len(values):
            return Series([2 * values[0], *[ZERO] * (self.size - 1)], bits)
        pairs = list(zip(values[: self.size // 2], reversed(values), strict=False))
        folded = ([a + b for a, b in pairs], [a - b for a, b in pairs])
        half, drop = self.size // 2, self._bits
        return Series(
            [
                (sum(map(mul, folded[k % 2], row)) >> drop) // half
                for k, row in enumerate(self._rows)
            ],
            bits,
        )

    def values(self, *all_series: Series) -> list[tuple[Fixed, ...]]:
        """At each point, those of these series, whose degrees are below the number of points."""
        rows = [[s.coefficients[0] >> 1, *s.coefficients[1:]] for s in all_series]
        parities = [Matrix([row[k::2] for row in rows]) for k in (0, 1)]
        right, left, bits = [], [], self._bits
        for column in self._columns:
            even, odd = (joined(parities[k].times([column[k::2]], bits + 1, bits)) for k in (0, 1))
            right.append(tuple(map(add, even, odd)))
            left.append(tuple(map(sub, even, odd)))
        values = right + left[::-1]
        is_complex = [Gaussian in map(type, row) for row in rows]
        if any(is_complex):  # the others have come out complex too
            pairs = (zip(point, is_complex, strict=True) for point in values)
            return [tuple(v if own else v.real for v, own in point) for point in pairs]
        return values

    def reexpand(
        self, samples: Sequence[tuple[Fixed, Fixed, Fixed]], bits: int, tolerance: Fixed
    ) -> Series | None:
        """The series G with G(position(t)) = F(t) to `tolerance`; None if the points are too few.

        `samples` has F, the position and its derivative at each point. The position increases
        from 0 to 1. Substituting it in the integrals for G's coefficients avoids inverting it. Each
        term is taken from what the earlier ones left, so the final residual is a measured error.
        """
        one = ONE << bits
        values, targets, speeds = zip(*samples, strict=True)
        # With the roots of the quadrature's weights in both, a coefficient is one dot product.
        roots = [
            isqrt(speed * isqrt((t * (one - t) << 2 * bits) // (x * (one - x))))
            for t, x, speed in zip(self.points(bits), targets, speeds, strict=True)
        ]
        twice = [4 * x - 2 * one for x in targets]
        basis, previous = (
            roots,
            [x * root >> bits + 1 for x, root in zip(twice, roots, strict=True)],
        )
        residual, allowed = list(map(mul, values, roots)), tolerance * min(roots)
        coefficients: list[Fixed] = []
        while len(coefficients) < self.size - 2:
            coefficients.append((sum(map(mul, residual, basis)) >> 2 * bits - 1) // self.size)
            c = coefficients[-1] if len(coefficients) > 1 else coefficients[0] >> 1
            residual = list(map(sub, residual, map(mul, basis, repeat(c))))
            if abs(residual[0]) <= allowed and max(map(abs, residual)) <= allowed:
                return Series(coefficients, bits)
            products = map(rshift, map(mul, twice, basis), repeat(bits))
            basis, previous = list(map(sub, products, previous)), basis
        return None


def grid(size: int, bits: int) -> Grid:
    """A grid of at least `size` points that is good for at least `bits`."""
    return _shared_grid(-(-size // 4) * 4, -(-(bits + 8) // 64) * 64)


_shared_grid = lru_cache(maxsize=24)(Grid)


def clear_grids() -> None:
    """Forget the shared grids, so that a benchmark starts cold."""
    _shared_grid.cache_clear()


def _cosines(size: int, bits: int) -> list[Fixed]:
    """cos(k pi / 2 size) for k < 4 size."""
    guard = size.bit_length() + 8
    wide = bits + guard
    step_cos, step_sin = cos_sin_fixed(pi_fixed(wide) // (2 * size), wide)
    cos, sin = ONE << wide, ZERO
    quarter = []
    for _ in range(size):
        quarter.append(cos >> guard)
        cos, sin = (
            (cos * step_cos - sin * step_sin) >> wide,
            (sin * step_cos + cos * step_sin) >> wide,
        )
    half = quarter + [ZERO] + [-c for c in quarter[:0:-1]]
    return half + [-c for c in half]


def tail_size(series: Series) -> Fixed:
    """The largest of an interpolant's last coefficients, which estimates its error."""
    count = max(3, len(series.coefficients) // 16)
    return max(map(abs, series.coefficients[-count:]))


def reciprocal(series: Series) -> Series | None:
    """1/F by Newton's iteration from a rough interpolant; None if F comes too close to zero."""
    bits = series.bits
    unit = Series.constant(ONE << bits, bits)
    inverse = _rough_reciprocal(series, unit)
    if inverse is None:
        return None
    largest = (series.bound() >> bits) + 1
    noise = 4 * ((inverse.bound() >> bits) + 1)
    for _ in range(bits.bit_length()):  # each step doubles the bits
        residual = unit - series * inverse
        size = residual.bound()
        # The step leaves a residual of size^2, so nothing far below that is worth keeping.
        floor = (size * size >> bits + 12) // largest
        inverse = (inverse + inverse * residual).chopped(max(floor, noise))
        if 2 * size.bit_length() < bits:
            return inverse
    return None


def _rough_reciprocal(series: Series, unit: Series) -> Series | None:
    bits = series.bits
    size = 16
    while size <= _MAX_RECIPROCAL_POINTS:
        points = grid(size, bits)
        values = [v for (v,) in points.values(Series(series.coefficients[:size], bits))]
        if all(values):
            inverse = points.interpolate([divide(ONE << bits, v, bits) for v in values], bits)
            if (unit - series * inverse).bound() < ONE << bits - _RECIPROCAL_START_BITS:
                return inverse
        size *= 2
    return None
