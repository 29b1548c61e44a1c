"""The Neumann series of Bessel functions at one point x of [0, 1] (the paper's section 3).

With s = omega^2 and the table t_n of `numerics.bessel` at z = omega x,

    c          = cos z + 2 sum over even n of beta_n t_n
    s / omega  = x (t_0 + 2 sum over odd n of beta_n t_n)
    c'         = -s x t_0 + G1 cos z + 2 sum over even n of gamma_n t_n
    s' / omega = cos z + x (G2 t_0 + 2 sum over odd n of gamma_n t_n)

All four are entire in s. Their error is absolute, in units of exp|Im z|.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, zip_longest
from typing import NamedTuple

from nsbf_mp.numerics import bessel
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Gaussian, Parts, Vector
from nsbf_mp.numerics.matrix import Matrix

# Covers the rounding of all the weights, or all the Bessel values, of a sum.
_ROUNDING_BITS = 8
# Shortening a factor by less than a machine word saves nothing.
_WORD_BITS = 64


class Coefficients(NamedTuple):
    """All that the series need at x. b_n = beta_n / x is finite at x = 0."""

    x: Fixed
    b: Sequence[Fixed]
    gamma: Sequence[Fixed]
    h: Fixed
    G2: Fixed
    bits: int


class Fundamental(NamedTuple):
    """[[c, s/omega], [c', s'/omega]] = entries * 2^-bits, whose size is about 2^growth."""

    entries: tuple[Fixed, Fixed, Fixed, Fixed]
    bits: int
    growth: int


class BesselSeries:
    """The four series at one point, ready to be summed for many s."""

    def __init__(self, coefficients: Coefficients) -> None:
        self.coefficients = coefficients
        self._weights = _weights(coefficients)
        self._needs = _needs(_envelope([coefficients]), coefficients.bits)

    def at(self, s: Fixed) -> Fundamental:
        """The sums at full precision."""
        x, h, G2 = self.coefficients.x, self.coefficients.h, self.coefficients.G2
        bits = self.coefficients.bits
        table = bessel.bessel_table(s * x * x, 3 * bits, self._needs)
        terms = table.values
        parities = (Vector(terms[::2]), Vector(terms[1::2])) * 2
        beta_even, beta_odd, gamma_even, gamma_odd = (
            Vector(row) @ values for row, values in zip(self._weights, parities, strict=True)
        )
        t_0, cos = terms[0], table.cos
        entries = (
            cos + (beta_even >> bits),
            (t_0 + (beta_odd >> bits)) * x >> bits,
            ((gamma_even + (h + G2) * cos) >> bits) - (s * x * t_0 >> 2 * bits),
            cos + ((gamma_odd + G2 * t_0) * x >> 2 * bits),
        )
        return Fundamental(entries, table.bits - table.growth, table.growth)


class EndSeries:
    """The series from the centre of [-1, 1] to its ends, with their derivatives in s.

    One Bessel table serves all sixteen. The left end's coefficients are those of Q(-x), and h = 0.
    """

    def __init__(self, left: Coefficients, right: Coefficients) -> None:
        self._sides, self._bits = (left, right), right.bits
        self._envelope = _envelope(self._sides)
        self._rows: list[list[Fixed]] = []
        self._sums: dict[int, tuple[list[int], Matrix, bessel.Extents]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return EndSeries, self._sides

    def at(self, s: Fixed, precision: int) -> tuple[Parts, int, int]:
        """The sums to 2^-precision, with the `bits` and `growth` of a `Fundamental`.

        They are c and c' on the left and on the right, then s/omega and s'/omega likewise, and
        then the derivatives of those eight in s.
        """
        bits = self._bits
        kept = min(precision + _ROUNDING_BITS, bits)
        if precision not in self._sums:
            self._sums[precision] = (*self._truncated(precision, kept), {})
        needs, matrix, extents = self._sums[precision]
        parts, cos, table_bits, growth = bessel.bessel_table(s, bits, needs, extents)
        if len(parts) == 1:
            t = parts[0]
            vector = [[cos, s * t[0] >> bits, t[0], *t[1::2]]]
        else:
            (t, u), product = parts, s * Gaussian(parts[0][0], parts[1][0]) >> bits
            vector = [
                [cos.real, product.real, t[0], *t[1::2]],
                [cos.imag, product.imag, u[0], *u[1::2]],
            ]
        magnitude = max(s.bit_length() - bits, 0)
        guard = table_bits - needs[0] - magnitude - _ROUNDING_BITS
        if guard >= _WORD_BITS:
            vector, table_bits = [[t >> guard for t in part] for part in vector], table_bits - guard
        size = table_bits + magnitude // 2 + 4  # that of s t_0 = z sin z
        return matrix.times(vector, size, kept), table_bits - growth, growth

    def _truncated(self, precision: int, kept: int) -> tuple[list[int], Matrix]:
        if not self._rows:
            left, right = map(_end_rows, self._sides)
            self._rows = [row for k in (0, 2, 4, 6) for row in left[k : k + 2] + right[k : k + 2]]
        needs, drop = _needs(self._envelope, precision), self._bits - kept
        return needs, Matrix([_on_odd_terms(row[: len(needs) + 3], drop) for row in self._rows])


def _weights(coefficients: Coefficients) -> tuple[list[Fixed], ...]:
    """2 beta_n for even n and for odd n, and 2 gamma_n likewise."""
    x, bits = coefficients.x, coefficients.bits
    beta = [b * x >> bits - 1 for b in coefficients.b]
    gamma = [2 * gamma for gamma in coefficients.gamma]
    return beta[::2], beta[1::2], gamma[::2], gamma[1::2]


def _envelope(all_series: Sequence[Coefficients]) -> list[int]:
    """log2 of the largest weight on t_n or later. The derivative of term n reaches t_{n+2}."""
    rows = [row for series in all_series for row in (series.b, series.gamma)]
    columns = zip_longest(*([w.bit_length() for w in row] for row in rows), fillvalue=0)
    sizes = [max(column) + 1 - all_series[0].bits for column in columns]
    return list(accumulate(reversed([0, 0, *sizes]), max))[::-1]


def _needs(envelope: Sequence[int], precision: int) -> list[int]:
    """The bits of each t_n that sums good to 2^-precision need."""
    return [precision + size for size in envelope if precision + size > 0]


def _end_rows(coefficients: Coefficients) -> list[list[Fixed]]:
    """c, c', s/omega, s'/omega at x = 1 and their derivatives, on (cos z, s t_0, t_0, t_1, ...)."""
    beta_even, beta_odd, gamma_even, gamma_odd = _weights(coefficients)
    one, G2 = ONE << coefficients.bits, coefficients.G2
    half = one >> 1  # d cos z / ds = -t_0 / 2, and d (s t_0) / ds = (t_0 + cos z) / 2
    return [
        _row(one, ZERO, beta_even, []),
        _row(G2, -one, gamma_even, []),
        _row(ZERO, ZERO, [one], beta_odd),
        _row(one, ZERO, [G2], gamma_odd),
        _row(ZERO, ZERO, [-half], _even_slopes(beta_even)),
        _row(-half, ZERO, [-half - (G2 >> 1)], _even_slopes(gamma_even)),
        _row(ZERO, ZERO, [], _odd_slopes(beta_odd, one)),
        _row(ZERO, ZERO, [-half], _odd_slopes(gamma_odd, G2)),
    ]


def _row(on_cos: Fixed, on_s_t_0: Fixed, even: list[Fixed], odd: list[Fixed]) -> list[Fixed]:
    return [on_cos, on_s_t_0, *chain.from_iterable(zip_longest(even, odd, fillvalue=ZERO))]


def _on_odd_terms(row: Sequence[Fixed], drop: int) -> list[Fixed]:
    """The same sum on (cos z, s t_0, t_0, t_1, t_3, ...), by t_{n+1} = t_{n-1} - (2n + 1) t_n."""
    tails = list(accumulate(reversed(row[2::2]), initial=ZERO))[::-1]
    odd = [w - (4 * k + 3) * tails[k + 1] for k, w in enumerate(row[3::2])]
    return [w >> drop for w in (row[0], row[1], tails[0], *odd)]


def _even_slopes(even: Sequence[Fixed]) -> list[Fixed]:
    """Weights on t_1, t_3, ... from dt_n/ds = -((n+1) t_{n+1} + n t_{n-1}) / (2 (2n+1))."""
    weights = [ZERO] * (len(even) + 1)
    for k, value in enumerate(even):
        n = 2 * k
        weights[k] -= value * (n + 1) // (4 * n + 2)
        weights[k - 1] -= value * n // (4 * n + 2)
    return weights[:-1]


def _odd_slopes(odd: Sequence[Fixed], on_t_0: Fixed) -> list[Fixed]:
    """Weights on t_1, t_3, ... from

    2 (2n+1) dt_n/ds = (n-1) (t_n - t_{n-2}) / (2n-1) + (n+2) (t_{n+2} - t_n) / (2n+3).
    """
    weights = [-(on_t_0 >> 1)] + [ZERO] * (len(odd) + 1)
    for k, value in enumerate(odd):
        n = 2 * k + 1
        below = value * (n - 1) // ((4 * n + 2) * (2 * n - 1))
        above = value * (n + 2) // ((4 * n + 2) * (2 * n + 3))
        weights[k - 1] -= below
        weights[k] += below - above
        weights[k + 1] += above
    return weights[:-1]
