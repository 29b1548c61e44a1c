"""beta_n and gamma_n by the paper's direct formulas (section 3).

    beta_n  = (2n+1)/2 (sum of l_{k,n} phi_k / x^k - 1)
    gamma_n = (2n+1)/2 (sum of l_{k,n} (k psi_{k-1} + phi_k f'/f) / x^k
                        - n(n+1)/(2x) - G2 - h (1 + (-1)^n)/2)

Since the l_{k,n} sum to 1 and the k l_{k,n} to n(n+1)/2, both divisions by x can go inside
the sums, as (F(x) - 1)/x = H_1[F'] for F(0) = 1. The absolute error is then uniform in x.
"""

import math
from itertools import islice

from nsbf_mp.expansion.formal_powers import formal_powers
from nsbf_mp.expansion.particular import Particular
from nsbf_mp.expansion.series import Coefficients
from nsbf_mp.numerics import legendre
from nsbf_mp.numerics.fixed import ZERO, Fixed


def guard_bits(terms: int) -> int:
    """The l_{k,n} add up to (1 + sqrt 2)^n in size, and that much cancels."""
    return math.ceil(terms * math.log2(1 + math.sqrt(2)))


class DirectFormulas:
    def __init__(self, particular: Particular, terms: int) -> None:
        self._particular = particular
        f, f_inverse = particular.f, particular.f_inverse
        powers = formal_powers(f, f_inverse, f_inverse * f_inverse, f * f)
        self._slopes = [
            (power.phi.derivative().hardy(1), power.psi.derivative().hardy(1))
            for power in islice(powers, terms + 1)
        ]
        self._legendre = [
            [int(value * 2**n) for value in legendre.legendre_coefficients(n)]
            for n in range(terms + 1)
        ]

    def coefficients_at(self, x: Fixed) -> Coefficients:
        particular = self._particular
        bits, h = particular.f.bits, particular.h
        evaluate = particular.f.evaluator(x)
        G2 = evaluate(particular.G2)
        log_slope = evaluate(particular.f_prime) * evaluate(particular.f_inverse) >> bits
        phi = [evaluate(phi) for phi, _ in self._slopes]
        psi = [ZERO] + [evaluate(psi) for _, psi in self._slopes]
        b, gamma = [], []
        for n, row in enumerate(self._legendre):
            phi_sum = sum(row[k] * phi[k] for k in range(n % 2, n + 1, 2)) >> n
            psi_sum = sum(row[k] * k * psi[k] for k in range(n % 2, n + 1, 2)) >> n
            inner = psi_sum + log_slope + (log_slope * phi_sum * x >> 2 * bits)
            b.append((2 * n + 1) * phi_sum >> 1)
            gamma.append((2 * n + 1) * (inner - G2 - (ZERO if n % 2 else h)) >> 1)
        return Coefficients(x, b, gamma, h, G2, bits)
