"""beta_n and gamma_n by the paper's recurrent integration, without its division by x^n.

With H_m[F] = x^-m * integral from 0 to x of t^(m-1) F, and w_n = beta_n / (x f), the paper's
eta_n, theta_n, sigma_n and tau_n (section 3) become, for n >= 2 and k = (2n+1)/(2n-3),

    e_n     = H_n[(x f f' + (n-1) f^2) w_{n-2}]                      eta_n / x^n
    t_n     = H_{n+1}[e_n / f^2 - w_{n-2}]                           theta_n / x^(n+1)
    w_n     = k (w_{n-2} + c_n t_n)
    gamma_n = k (gamma_{n-2} + c_n (x f' t_n + e_n / f) - (c_n - 2n + 1) f w_{n-2})

The last line involves no integral, so it is evaluated point by point. Errors are absolute and
uniform in x, down to x = 0; rounding grows like a small power of n.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from nsbf_mp.expansion.particular import Particular
from nsbf_mp.expansion.series import Coefficients
from nsbf_mp.numerics.fixed import Fixed
from nsbf_mp.numerics.piecewise import Piecewise


class Step(NamedTuple):
    """w_n, and e_n for n >= 2 or gamma_n itself for n < 2."""

    w: Piecewise
    source: Piecewise


def c_n(n: int) -> int:
    return 2 * (2 * n - 1)


def steps(particular: Particular) -> Iterator[Step]:
    """The steps n = 0, 1, 2, ..., without end."""
    f, f_prime, f_inverse = particular.f, particular.f_prime, particular.f_inverse
    f_squared, f_inverse_squared = f * f, f_inverse * f_inverse
    first, second = _first_steps(particular, f_inverse_squared)
    yield first
    yield second
    w, w_next = first.w, second.w
    weight = f.identity() * f * f_prime
    for n in count(2):
        weight = weight + f_squared
        e = (weight * w).hardy(n)
        t = (e * f_inverse_squared - w).hardy(n + 1)
        # The factor c_n has already put this much rounding error into every coefficient.
        w_n = Fraction(2 * n + 1, 2 * n - 3) * (w + c_n(n) * t).chopped(16 * n)
        yield Step(w_n, e)
        w, w_next = w_next, w_n


def _first_steps(particular: Particular, f_inverse_squared: Piecewise) -> tuple[Step, Step]:
    f, f_prime, G2 = particular.f, particular.f_prime, particular.G2
    half, three_halves = Fraction(1, 2), Fraction(3, 2)
    b_0 = half * f_prime.hardy(1)
    gamma_0 = half * (f_prime - f.constant(particular.h) - G2)
    phi_1 = f * f_inverse_squared.integral()
    mean = (particular.Q * phi_1).hardy(1)
    b_1 = three_halves * mean.hardy(2)
    gamma_1 = three_halves * (mean - G2)
    return Step(b_0 * particular.f_inverse, gamma_0), Step(b_1 * particular.f_inverse, gamma_1)


def until_negligible(all_steps: Iterable[Step], tolerance: Fixed, most: int) -> Iterator[Step]:
    """The steps up to the second in a row that is under `tolerance`, or up to n = most.

    Each step is linear in the one two before, so nothing large can follow two small ones.
    gamma_n is about n times beta_n.
    """
    small = 0
    for n, step in enumerate(all_steps):
        yield step
        small = small + 1 if (n + 1) * step.w.bound() <= tolerance else 0
        if small == 2 or n == most:
            return


def coefficients_at(particular: Particular, taken: Iterable[Step], x: Fixed) -> Coefficients:
    bits = particular.f.bits
    evaluate = particular.f.evaluator(x)
    f, f_inverse = evaluate(particular.f), evaluate(particular.f_inverse)
    x_f_prime = x * evaluate(particular.f_prime) >> bits
    w: list[Fixed] = []
    gamma: list[Fixed] = []
    for n, step in enumerate(taken):
        w.append(evaluate(step.w))
        source = evaluate(step.source)
        if n < 2:
            gamma.append(source)
            continue
        c = c_n(n)
        c_t = w[n] * (2 * n - 3) // (2 * n + 1) - w[n - 2]
        change = x_f_prime * c_t + c * source * f_inverse - (c - 2 * n + 1) * f * w[n - 2]
        gamma.append((gamma[n - 2] + (change >> bits)) * (2 * n + 1) // (2 * n - 3))
    b = [f * value >> bits for value in w]
    return Coefficients(x, b, gamma, particular.h, evaluate(particular.G2), bits)
