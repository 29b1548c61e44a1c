"""The non-vanishing solution f of f'' = Q f on [0, 1], by the spectral parameter power series.

The paper's g is f / rho.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from mpmath import mp

from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Gaussian, divide, from_fixed, to_float
from nsbf_mp.numerics.grid import grid
from nsbf_mp.numerics.piecewise import Piecewise
from nsbf_mp.numerics.precision import working_precision

# h = 0 is kept while the zeros of f stay this far away, in units of the local wavelength/2 pi.
_CLEAR_OF_ZERO = 0.1


@dataclass(frozen=True)
class Particular:
    """f(0) = 1, f'(0) = h, and G2 = (1/2) integral of Q."""

    Q: Piecewise
    h: Fixed
    f: Piecewise
    f_prime: Piecewise
    f_inverse: Piecewise
    G2: Piecewise


def power_series(Q: Piecewise, value: Fixed, slope: Fixed) -> tuple[Piecewise, Piecewise]:
    """The solution with the given data at 0, and its derivative: the sum of (I^2 Q)^k.

    The terms rise to about exp(sqrt max|Q|), and the absolute rounding error with them.
    """
    derivative = Q.constant(slope)
    solution = term = Q.constant(value) + derivative.integral()
    # Term k is at most max|Q|^k / (2k)! times the first; rounding errors alone never die out.
    log2_bound, log2_Q = term.bound().bit_length(), math.log2(int(Q.bound()) + 1) - Q.bits
    order = 0
    while log2_bound > 0 and term.bound() > 1:
        term_derivative = (Q * term).integral()
        term = term_derivative.integral()
        solution, derivative = solution + term, derivative + term_derivative
        order += 2
        log2_bound += log2_Q - math.log2(order * (order - 1))
    return solution.chopped(4), derivative.chopped(4)


def particular_solution(Q: Piecewise, h: Fixed) -> Particular | None:
    """None if f vanishes, or so nearly that 1/f cannot be resolved."""
    f, f_prime = power_series(Q, ONE << Q.bits, h)
    f_inverse = f.reciprocal()
    if f_inverse is None:
        return None
    return Particular(Q, h, f, f_prime, f_inverse, Fraction(1, 2) * Q.integral())


def choose_h(Q: Piecewise) -> Fixed:
    """0 if that f stays clear of zero, else the candidate that keeps f farthest from it.

    For a real Q, no f with a non-real h vanishes. The candidates have few bits, so that every
    precision picks the same one.
    """
    bits = Q.bits
    wave_number = max(math.sqrt(to_float(Q.bound(), bits)), 1)
    even, odd = (
        [_samples(function, wave_number) for function in power_series(Q, *start)]
        for start in ((ONE << bits, ZERO), (ZERO, ONE << bits))
    )

    def clearance(h: Fixed) -> float:
        values, slopes = (
            [a + (h * b >> bits) for a, b in zip(first, second, strict=True)]
            for first, second in zip(even, odd, strict=True)
        )
        # |f / f'| is about the distance to the nearest zero.
        steepest = max(
            abs(divide(slope, value, 32)) if value else ONE << bits
            for value, slope in zip(values, slopes, strict=True)
        )
        return wave_number / max(to_float(steepest, 32), 1)

    if clearance(ZERO) >= _CLEAR_OF_ZERO:
        return ZERO
    with working_precision(53):
        mean = abs(from_fixed(Q.integral().at_end(), bits))
        unit = max(int(mp.nint(mp.sqrt(mean))), 1) * ONE << bits - 1
    directions = [(0, 2), (0, -2), (0, 1), (0, -1), (0, 4), (0, -4), (2, 2), (2, -2), (2, 0)]
    candidates = [Gaussian(a * unit, b * unit) if b else a * unit for a, b in directions]
    return max(candidates, key=lambda h: round(math.log2(clearance(h)), 1))


def _samples(function: Piecewise, wave_number: float) -> list[Fixed]:
    """Values so close together that no zero slips between two of them unnoticed."""
    values = []
    for piece, left, right in zip(
        function.pieces, function.edges, function.edges[1:], strict=False
    ):
        count = math.ceil(wave_number * to_float(right - left, piece.bits) / _CLEAR_OF_ZERO) + 16
        values += [piece(t) for t in grid(count, 64).points(piece.bits)]
    return values
