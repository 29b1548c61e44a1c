"""The formal powers (the paper's section 2.2), each divided by the power that it vanishes with.

X^(n) = n * integral of X^(n-1) weight becomes X^(n) / x^n = n H_n[weight X^(n-1) / x^(n-1)],
which is of order one down to x = 0. The weights alternate: 1/f^2 and f^2 give phi and psi,
and in the original variable 1/(g^2 p) and g^2 r give Phi and Psi.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from nsbf_mp.numerics.piecewise import Piecewise


class Power(NamedTuple):
    """phi_k / x^k and psi_k / x^k."""

    phi: Piecewise
    psi: Piecewise


def formal_powers(
    f: Piecewise, f_inverse: Piecewise, odd_weight: Piecewise, even_weight: Piecewise
) -> Iterator[Power]:
    """The powers k = 0, 1, 2, ..., where X^(1) integrates `odd_weight`."""
    # phi_k takes X for odd k and X-tilde for even k, and psi_k the other, so each integral
    # of one family continues the previous integral of the other.
    for_phi = for_psi = f.one()
    for k in count(1):
        yield Power(f * for_phi, f_inverse * for_psi)
        for_phi, for_psi = k * (odd_weight * for_psi).hardy(k), k * (even_weight * for_phi).hardy(k)
