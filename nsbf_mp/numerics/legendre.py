"""Legendre polynomials."""

from fractions import Fraction
from math import comb

from mpmath import mp

from nsbf_mp.numerics.precision import Complex


def legendre_coefficients(n: int) -> list[Fraction]:
    """The exact l_{k,n}, k = 0..n, with P_n(x) = sum of l_{k,n} x^k."""
    coefficients = [Fraction(0)] * (n + 1)
    for j in range(n // 2 + 1):
        coefficients[n - 2 * j] = Fraction((-1) ** j * comb(n, j) * comb(2 * n - 2 * j, n), 2**n)
    return coefficients


def legendre_values(top: int, x: Complex) -> list[Complex]:
    """P_0(x), ..., P_top(x) by Bonnet's recurrence, which is stable on [-1, 1]."""
    values = [mp.one, x]
    for n in range(1, top):
        values.append(((2 * n + 1) * x * values[n] - n * values[n - 1]) / (n + 1))
    return values[: top + 1]
