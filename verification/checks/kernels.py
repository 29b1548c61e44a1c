"""The transmutation kernels K and K1."""

from typing import NamedTuple

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real
from verification.checks.coefficients import kernel_ends
from verification.checks.results import Measured
from verification.checks.series import short_series
from verification.checks.subject import Subject, error, shared
from verification.independent.interpolation import nodes, quadrature_weights

# In units of 1/x.
_FREQUENCIES = (0.5, 6, 3 + 2j)


def goursat(subject: Subject, is_derivative: bool) -> Measured:
    series, errors = subject.series(), []
    kernel = series.K1 if is_derivative else series.K
    for point in [subject.points_near_start()[-1], *subject.points()]:
        x = series.l(point.y)
        size = max(subject.length ** (-1 - is_derivative), abs(kernel(x, 0)))
        expected = kernel_ends(subject, point)[2 * is_derivative :]
        errors += [error(kernel(x, x), expected[0], size), error(kernel(x, -x), expected[1], size)]
    return Measured(errors)


class _Section(NamedTuple):
    """K(x, t) and K1(x, t) at the nodes of a quadrature rule on [-x, x]."""

    x: Real
    nodes: list[Real]
    weights: list[Real]
    kernels: tuple[list[Complex], list[Complex]]


@shared
def _section(subject: Subject) -> _Section:
    series, x = subject.series(), subject.points()[1].x
    # Exact for the kernel's degree N, plus the degree that resolves the cosines.
    size = series.terms + subject.digits // 2 + 30
    ts = nodes(size, -x, x)
    kernels = [series.K(x, t) for t in ts], [series.K1(x, t) for t in ts]
    return _Section(x, ts, [x * weight for weight in quadrature_weights(size)], kernels)


def representation(subject: Subject, is_derivative: bool) -> Measured:
    """c = cos(omega x) + integral of K cos(omega t), s likewise, or their derivatives in x."""
    series, (x, ts, weights, kernels) = subject.series(), _section(subject)
    weighted = [w * value for w, value in zip(weights, kernels[is_derivative], strict=True)]
    size = max(x**-is_derivative, mp.fsum(weighted, absolute=True))
    diagonal, antidiagonal, _, _ = kernel_ends(subject, subject.points()[1])
    errors = []
    for frequency in _FREQUENCIES:
        omega = mp.mpmathify(frequency) / x
        c, s = (mp.fdot(weighted, (wave(omega * t) for t in ts)) for wave in (mp.cos, mp.sin))
        cos, sin = mp.cos(omega * x), mp.sin(omega * x)
        if is_derivative:
            pairs = (
                (series.c_prime(omega, x), c - omega * sin + (diagonal + antidiagonal) * cos),
                (series.s_prime(omega, x), s + omega * cos + (diagonal - antidiagonal) * sin),
            )
        else:
            pairs = (series.c(omega, x), cos + c), (series.s(omega, x), sin + s)
        errors += [error(value, expected, size) for value, expected in pairs]
    return Measured(errors)


def tail_norms(subject: Subject) -> Measured:
    """epsilon_N^2 and epsilon_{1,N}^2 against the integrals of |K - K_N|^2 and |K1 - K1_N|^2."""
    short, (x, ts, weights, kernels), errors = short_series(subject), _section(subject), []
    cases = (short.epsilon, short.K, 1 / x), (short.epsilon1, short.K1, x**-3)
    for (epsilon, partial_sum, unit), values in zip(cases, kernels, strict=True):
        tails = (abs(value - partial_sum(x, t)) ** 2 for t, value in zip(ts, values, strict=True))
        whole = mp.fdot(weights, (abs(value) ** 2 for value in values))
        errors.append(error(epsilon(x) ** 2, mp.fdot(weights, tails), max(unit, whole)))
    return Measured(errors)
