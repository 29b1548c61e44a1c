"""The Neumann series of Bessel functions at one point x of [0, 1] (the paper's section 3).

With s = omega^2 and the table t_n of `numerics.bessel` at z = omega x,

    c          = cos z + 2 sum over even n of beta_n t_n
    s / omega  = x (t_0 + 2 sum over odd n of beta_n t_n)
    c'         = -s x t_0 + G1 cos z + 2 sum over even n of gamma_n t_n
    s' / omega = cos z + x (G2 t_0 + 2 sum over odd n of gamma_n t_n)

All four are entire in s. Their error is absolute, in units of exp|Im z|.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from nsbf_mp.numerics import bessel
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Vector
from nsbf_mp.numerics.matrix import Matrix


@dataclass(frozen=True)
class Coefficients:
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
        x, bits = coefficients.x, coefficients.bits
        beta = [b * x >> bits - 1 for b in coefficients.b]  # with the series' factor 2
        gamma = [2 * gamma for gamma in coefficients.gamma]
        self._weights = (beta[::2], beta[1::2], gamma[::2], gamma[1::2])
        sizes = [
            max(a.bit_length(), b.bit_length()) - bits for a, b in zip(beta, gamma, strict=True)
        ]
        # The derivative in s of term n reaches t_{n+2}.
        envelope = list(accumulate(reversed(sizes), max))[::-1]
        self._envelope = [max(envelope[0], 0)] * 2 + envelope
        self._needs: dict[int, list[int]] = {}

    def table(self, s: Fixed, s_bits: int, precision: int) -> bessel.BesselTable:
        """The Bessel values that sums good to 2^-precision need, for z^2 = s / 2^s_bits."""
        needs = self._needs.get(precision)
        if needs is None:
            needs = [precision + size for size in self._envelope if precision + size > 0]
            self._needs[precision] = needs
        return bessel.bessel_table(s, s_bits, needs)

    def at(self, s: Fixed) -> Fundamental:
        """The sums at full precision."""
        x, bits = self.coefficients.x, self.coefficients.bits
        table = self.table(s * x * x, 3 * bits, bits)
        parities = (Vector(table.even), Vector(table.odd)) * 2
        sums = [Vector(row) @ values for row, values in zip(self._weights, parities, strict=True)]
        c, sine, c_prime, sine_prime = self._corrections(table, *sums)
        t_0, cos = table.even[0], table.cos
        entries = (
            cos + c,
            (t_0 + sine) * x >> bits,
            c_prime - (s * x * t_0 >> 2 * bits),
            cos + (sine_prime * x >> bits),
        )
        return Fundamental(entries, table.bits - table.growth, table.growth)

    def _corrections(
        self,
        table: bessel.BesselTable,
        beta_even: Fixed,
        beta_odd: Fixed,
        gamma_even: Fixed,
        gamma_odd: Fixed,
    ) -> tuple[Fixed, Fixed, Fixed, Fixed]:
        """What Q and h add to each of the four, given the sums over even and odd n."""
        h, G2, bits = self.coefficients.h, self.coefficients.G2, self.coefficients.bits
        return (
            beta_even >> bits,
            beta_odd >> bits,
            (gamma_even + (h + G2) * table.cos) >> bits,
            (gamma_odd + G2 * table.even[0]) >> bits,
        )


class EndSeries(BesselSeries):
    """The series at x = 1, with their derivatives in s from the same Bessel table."""

    def __init__(self, coefficients: Coefficients) -> None:
        super().__init__(coefficients)
        bits = coefficients.bits
        beta_even, beta_odd, gamma_even, gamma_odd = self._weights
        G2 = coefficients.G2
        # d t_0 / ds = -t_1 / 2 joins the sums; the terms with cos z and s t_0 stay outside.
        slopes = (
            _even_slopes(beta_even),
            _odd_slopes(beta_odd, ONE << bits),
            _even_slopes(gamma_even),
            _odd_slopes(gamma_odd, G2),
        )
        self._on_even = Matrix((beta_even, gamma_even))
        self._on_odd = Matrix((beta_odd, gamma_odd, *slopes))

    def with_slopes(self, s: Fixed, precision: int) -> tuple[Fundamental, tuple[Fixed, ...]]:
        """The sums to 2^-precision, and their derivatives in s on the same scale."""
        coefficients = self.coefficients
        bits = coefficients.bits
        table = self.table(s, bits, precision)
        t_0, cos = table.even[0], table.cos
        beta_even, gamma_even = self._on_even @ table.even
        beta_odd, gamma_odd, *slope_sums = self._on_odd @ table.odd
        c, sine, c_prime, sine_prime = self._corrections(
            table, beta_even, beta_odd, gamma_even, gamma_odd
        )
        entries = (cos + c, t_0 + sine, c_prime - (s * t_0 >> bits), cos + sine_prime)
        dc, dsine, dc_prime, dsine_prime = [total >> bits for total in slope_sums]
        dcos = -(t_0 >> 1)
        dc_prime += ((coefficients.h + coefficients.G2) * dcos >> bits) + dcos - (cos >> 1)
        slopes = (dcos + dc, dsine, dc_prime, dcos + dsine_prime)
        return Fundamental(entries, table.bits - table.growth, table.growth), slopes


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
