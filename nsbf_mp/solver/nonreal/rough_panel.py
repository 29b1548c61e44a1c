"""A panel in doubles: the series of `expansion.centred`, summed as in `expansion.series`."""

import cmath
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count
from operator import mul

#: The relative error of a few operations on complex doubles.
ROUNDING = 2.0**-51
# A series ends where the rest is under this share of its size.
_NEGLIGIBLE = ROUNDING / 4
# Beyond this Im z, cos z and sin z are exponentials.
_STEEP = 40.0
# From |z| + 3 sqrt|z| + this on, j_n / y_n is under the rounding.
_FURTHER_ORDERS = 8

#: [[a, b], [c, d]], its derivative in lambda, and the errors of a, b, c and d.
Step = tuple[
    complex, complex, complex, complex, complex, complex, complex, complex,
    float, float, float, float,
]  # fmt: skip


class RoughPanel:
    """-U'' + Q U = (square * lambda - mean) U on [-1, 1], for a polynomial Q within `error`.

    Outside, the unit of length is 1/`half_width` times as long. The lower triangular `junction`
    leads from its end to whatever follows.
    """

    def __init__(
        self,
        Q: Sequence[complex],
        mean: complex,
        square: float,
        half_width: float,
        error: float,
        junction: tuple[float, float, float],
    ) -> None:
        self._mean, self._square, self._error, self._junction = mean, square, error, junction
        self._least_size, self._half_width = max(math.sqrt(sum(map(abs, Q))), 1), half_width
        bounds = _row_bounds(Q)
        sums = list(_sums(Q, len(bounds), _NEGLIGIBLE * sum(bounds)))
        rows, self._errors = [], []
        for sign in (-1, 1):
            G2 = sum(c * sign**k / (2 * k + 2) for k, c in enumerate(Q))
            own, residual = _rows([(a + sign * b, c + sign * d) for a, b, c, d in sums], G2)
            units = (1, 1 / half_width, half_width, 1)
            for row, of_slope, unit in zip(own, (0, 1, 0, 1), units, strict=True):
                # |t_n| is under about exp|Im z| / ((2n + 1) max(|z|, 1)).
                sizes = [abs(w) / (4 * k + 3) for k, w in enumerate(row[3:])]
                size = abs(row[2]) + sum(sizes) + sum(b * m**of_slope for m, b in enumerate(bounds))
                spare = sum(rest < _NEGLIGIBLE * size for rest in accumulate(reversed(sizes)))
                rows.append([complex(unit * w) for w in row[: len(row) - spare]])
                self._errors.append(2 * unit * (ROUNDING * size + residual))
        self._rows = rows + [[square * w for w in _derivative(row)] for row in rows]
        self._terms = max(map(len, self._rows)) - 3

    def add_steps(self, lam: complex, steps: list[Step]) -> float:
        """One for each half. It gives the logarithm of a factor that they leave out."""
        s = (level := self._square * lam) - self._mean
        z = cmath.sqrt(s)
        size, height = abs(z), abs(z.imag)
        near = z if height < _STEEP else complex(z.real, math.copysign(_STEEP, z.imag))
        cos, sinc = cmath.cos(near), cmath.sin(near) / z if z else 1 + 0j
        table = [cos, s * sinc, sinc, *_odd_terms(s, size, cos, sinc, self._terms)]
        d, c, b, a, e, g, f, h, dd, dc, db, da, de, dg, df, dh = [
            sum(map(mul, row, table)) for row in self._rows
        ]
        wave, size = max(size, self._least_size) / self._half_width, max(size, 1)
        share = ROUNDING * (2 + (abs(level) + abs(self._mean)) / size) + self._error
        first = share * max(abs(a), abs(b) * wave, abs(c) / wave, abs(d))
        second = share * max(abs(e), abs(f) * wave, abs(g) / wave, abs(h))
        envelope = math.exp(abs(near.imag)) / size
        ed, ec, eb, ea, ee, eg, ef, eh = self._errors
        ee, ef = second + envelope * ee, second / wave + envelope * ef
        eg, eh = second * wave + envelope * eg, second + envelope * eh
        i, j, k = self._junction
        steps += (
            (
                a, b, c, d, da, db, dc, dd,
                first + envelope * ea, first / wave + envelope * eb,
                first * wave + envelope * ec, first + envelope * ed,
            ),
            (
                i * e, i * f, j * e + k * g, j * f + k * h,
                i * de, i * df, j * de + k * dg, j * df + k * dh,
                i * ee, i * ef, abs(j) * ee + k * eg, abs(j) * ef + k * eh,
            ),
        )  # fmt: skip
        return 2 * (height - abs(near.imag))


def _row_bounds(Q: Sequence[complex]) -> list[float]:
    """A[m], until the rows are negligible."""
    weights, bounds = list(map(abs, Q)), [0.5, 0.0]
    settled, last = math.sqrt(2 * sum(weights)), 1
    while (m := len(bounds)) <= last + len(Q) + 1 or m < settled:
        bounds.append(sum(map(mul, weights, bounds[-2::-1])) / (m * (m - 1)))
        if m * bounds[m] > _NEGLIGIBLE:
            last = m
    return bounds[: last + 1]


def _sums(Q: Sequence[complex], rows: int, tolerance: float) -> Iterator[tuple[complex, ...]]:
    """For each n, the sums of a[n][m] over even m and over odd m, and those of m a[n][m]."""
    start = [0j, 0j, *(-c / 2 for c in Q), *[0j] * rows], [0j] * rows
    columns, small = [start, start], 0
    for n in count():
        products_before, before = columns[n % 2]
        products, column = columns[n % 2] = [0j] * rows, [0j] * rows
        window = deque[complex]([], len(Q))
        for m in range(max(n + 1, 2), rows):
            window.appendleft(column[m - 2])
            products[m] = c = sum(map(mul, Q, window))
            column[m] = (c - products_before[m] + (m - n + 1) * (m - n) * before[m]) / (
                (m + n) * (m + n - 1)
            )
        slopes = list(map(mul, column, range(rows)))
        yield sum(column[::2]), sum(column[1::2]), sum(slopes[::2]), sum(slopes[1::2])
        small = small + 1 if sum(map(abs, slopes)) < tolerance else 0
        if small > 1:
            return


def _rows(
    sums: Sequence[tuple[complex, complex]], G2: complex
) -> tuple[list[list[complex]], float]:
    """c, c', s/omega and s'/omega on (cos z, s t_0, t_0, t_1, t_3, ...), from v_n and d_n.

    The recurrence for gamma_n runs downward, and where it arrives measures its error.
    """
    beta, gamma, carried = [], [], [0j, 0j]
    for n, (v, d) in reversed(list(enumerate(sums))):
        g = carried[n % 2] - (n + 1) * v + d
        carried[n % 2] = g - n * v - d
        beta.append((4 * n + 2) * v)
        gamma.append((4 * n + 2) * g)
    beta, gamma = beta[::-1], gamma[::-1]
    rows: list[list[complex]] = [
        [1, 0, *_on_odd_terms(beta[::2])],
        [G2, -1, *_on_odd_terms(gamma[::2])],
        [0, 0, 1, *beta[1::2]],
        [1, 0, G2, *gamma[1::2]],
    ]
    return rows, sum(abs(g + G2 / 2) for g in carried)


def _on_odd_terms(even: Sequence[complex]) -> list[complex]:
    """From weights on t_0, t_2, t_4, ... to those on t_0, t_1, t_3, ..."""
    total, *tails = reversed(list(accumulate(reversed(even))))
    return [total, *(-(4 * k + 3) * tail for k, tail in enumerate(tails))]


def _derivative(row: Sequence[complex]) -> list[complex]:
    """The weights of the sum's derivative in s."""
    on_cos, on_s_t_0, on_t_0, *odd = row
    weights = [-on_t_0 / 2] + [0j] * len(odd)
    for k, value in enumerate(odd):
        n = 2 * k + 1
        below = value * ((n - 1) / ((4 * n + 2) * (2 * n - 1)))
        above = value * ((n + 2) / ((4 * n + 2) * (2 * n + 3)))
        weights[k - 1] -= below
        weights[k] += below - above
        weights[k + 1] += above
    return [on_s_t_0 / 2, 0j, (on_s_t_0 - on_cos) / 2, *weights]


def _odd_terms(s: complex, z: float, cos: complex, sinc: complex, least: int) -> Iterable[complex]:
    """At least so many of t_1, t_3, ... of `numerics.bessel`, where z = sqrt|s|."""
    if z > 2 * least:  # going up loses little
        even, odd, inverse = sinc, (sinc - cos) / s, 1 / s
        terms = [odd]
        for factor in range(3, 4 * least - 1, 4):
            even -= factor * odd
            odd += (factor + 2) * even * inverse
            terms.append(odd)
        return terms
    # The continued fraction for z j_{n-1} / j_n, from above.
    top = 4 * max(least, int(z + 3 * math.sqrt(z) + _FURTHER_ORDERS) // 2) + 3
    ratios, fraction = [], top + 0j
    for factor in range(top - 2, 4, -4):
        part = s / (factor - s / fraction)
        ratios.append(-part / fraction)
        fraction = factor - 2 - part
    ratios.append(sinc / fraction if abs(fraction) > z else (sinc - cos) / s)
    return accumulate(reversed(ratios), mul)
