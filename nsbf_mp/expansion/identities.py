"""The four sum identities (the paper's section 7), which are the kernels' Goursat conditions."""

from typing import TYPE_CHECKING

from nsbf_mp.expansion.series import Coefficients
from nsbf_mp.numerics.fixed import Fixed
from nsbf_mp.numerics.polynomial import Polynomial

if TYPE_CHECKING:
    from nsbf_mp.numerics.piecewise import Piecewise

NAMES = ("alpha", "alternating alpha", "mu", "alternating mu")


def sum_identities(coefficients: Coefficients, Q: "Piecewise") -> list[tuple[Fixed, Fixed]]:
    """Both sides of

    sum of beta_n / x = h/2 + G2        sum of (-1)^n beta_n / x = h/2
    sum of gamma_n = x (Q(x)/4 + G2 (h + G2)/2)    sum of (-1)^n gamma_n = x (Q(0)/4 + h G2/2)
    """
    return _sides(coefficients, Q.at_start(), Q.evaluator(coefficients.x)(Q))


def _sides(coefficients: Coefficients, Q_0: Fixed, Q_x: Fixed) -> list[tuple[Fixed, Fixed]]:
    x, h, G2, bits = coefficients.x, coefficients.h, coefficients.G2, coefficients.bits
    b, gamma = coefficients.b, coefficients.gamma
    return [
        (sum(b), (h >> 1) + G2),
        (sum(b[::2]) - sum(b[1::2]), h >> 1),
        (sum(gamma), x * ((Q_x >> 2) + (G2 * (h + G2) >> bits + 1)) >> bits),
        (
            sum(gamma[::2]) - sum(gamma[1::2]),
            x * ((Q_0 >> 2) + (h * G2 >> bits + 1)) >> bits,
        ),
    ]


def residual(coefficients: Coefficients, Q: "Piecewise") -> Fixed:
    """The worst of the four differences: it measures truncation and rounding together."""
    return max(abs(left - right) for left, right in sum_identities(coefficients, Q))


def end_residual(coefficients: Coefficients, Q: Polynomial) -> Fixed:
    """The same at x = 1, for a polynomial."""
    sides = _sides(coefficients, Q.coefficients[0], sum(Q.coefficients))
    return max(abs(left - right) for left, right in sides)
