"""The transmutation kernels and the truncation errors (the paper's appendix).

K(x, t) and K1 = dK/dx have the Fourier-Legendre coefficients beta_n / x and gamma_n / x.
"""

from collections.abc import Sequence

from mpmath import mp

from nsbf_mp.numerics.legendre import legendre_values
from nsbf_mp.numerics.precision import Complex, Real


def kernel_value(coefficients: Sequence[Complex], x: Real, t: Real) -> Complex:
    """The sum of coefficients[n] P_n(t/x)."""
    return mp.fdot(coefficients, legendre_values(len(coefficients) - 1, t / x if x else mp.zero))


def tail_norm(coefficients: Sequence[Complex], terms: int, x: Real) -> Real:
    """The L2 norm on [-x, x] of the terms after n = terms, by Parseval's identity."""
    tail = enumerate(coefficients[terms + 1 :], terms + 1)
    return mp.sqrt(2 * x * mp.fsum(abs(c) ** 2 / (2 * n + 1) for n, c in tail))


def wave_norm(x: Real, strip: Real) -> Real:
    """A bound of the L2 norm of cos(omega t) and sin(omega t) on [-x, x], |Im omega| <= strip."""
    return mp.sqrt(mp.sinh(2 * strip * x) / strip if strip else 2 * x)
