"""alpha_n and mu_n: the direct formulas, the differential recurrences and the four sums."""

from collections.abc import Callable
from fractions import Fraction
from math import comb
from typing import NamedTuple

from mpmath import mp

from nsbf_mp import Expansion
from nsbf_mp.numerics.precision import Complex, Real
from verification.checks.results import Measured
from verification.checks.subject import FIXED_TERMS, Point, Subject, error, shared

_HIGHEST_RECURRENCE = 8
# The stencil's step as a share of the interval. Each of its points then gains over four digits,
# and a second derivative loses eight of the finer expansion's twelve.
_STEP = "1e-4"


@shared
def _direct(subject: Subject) -> Expansion:
    return subject.expansion(FIXED_TERMS, "direct")


def direct_against_recursive(subject: Subject, name: str) -> Measured:
    """`name` is "alpha" or "mu"."""
    direct, recursive = (getattr(s, name) for s in (_direct(subject), subject.truncated()))
    errors = []
    for point in subject.all_points():
        expected = [direct(n, point.y) for n in range(FIXED_TERMS + 1)]
        unit = 1 / (point.at.rho * (subject.length if name == "mu" else 1))
        size = max(min(unit, 1), *map(abs, expected))
        errors += [error(recursive(n, point.y), value, size) for n, value in enumerate(expected)]
    return Measured(errors)


def direct_in_y(subject: Subject) -> Measured:
    """The direct formulas in the form that has Phi_k and Psi_k, summed here."""
    series, errors = subject.finer(), []
    orders = range(_HIGHEST_RECURRENCE + 1)
    for y, x, at, G2 in subject.points():
        Phi = [series.Phi(k, y) / x**k for k in orders]
        Psi = [k and k * series.Psi(k - 1, y) / x**k for k in orders]
        slope = (series.g_prime(y) / series.g(y) + at.rho_prime / at.rho) / at.speed
        size = max(1 / at.rho, abs(Phi[0]))
        for n in orders:
            row = [_real(value) for value in series.legendre_coefficients(n)]
            Phi_sum, Psi_sum = (mp.fdot(row, powers[: n + 1]) for powers in (Phi, Psi))
            rest = n * (n + 1) / (2 * x) + G2 + (0 if n % 2 else series.h)
            alpha = (n + 0.5) * (Phi_sum - 1 / at.rho)
            mu = (n + 0.5) * (Psi_sum / at.rho + at.rho * slope * Phi_sum - rest) / at.rho
            errors += [
                error(series.alpha(n, y), alpha, size),
                error(series.mu(n, y), mu, size / x),
            ]
    return Measured(errors)


class _Jet(NamedTuple):
    """beta_n = rho alpha_n at a point, with its first two derivatives in x."""

    value: Complex
    slope: Complex
    curvature: Complex


@shared
def _jets(subject: Subject) -> list[tuple[Point, dict[int, _Jet]]]:
    series, jets = subject.finer(), []
    for point in subject.inner_points():
        step = mp.mpf(_STEP) * min(point.x, subject.length - point.x) * 4
        reach = subject.digits // 5 + 3
        orders = range(-1, _HIGHEST_RECURRENCE + 1)
        places = [series.l_inverse(point.x + j * step) for j in range(-reach, reach + 1)]
        rows = [[series.rho(y) * series.alpha(n, y) for n in orders] for y in places]
        columns = zip(orders, zip(*rows, strict=True), strict=True)
        jets.append((point, {n: _differentiate(column, step) for n, column in columns}))
    return jets


def _differentiate(values: tuple[Complex, ...], step: Real) -> _Jet:
    """Central differences of the highest order that the values allow."""
    m = len(values) // 2
    slope = curvature = mp.zero
    for j in range(1, m + 1):
        weight = _real(Fraction((-1) ** (j + 1) * comb(2 * m, m - j), comb(2 * m, m)))
        slope += weight / j * (values[m + j] - values[m - j])
        curvature += 2 * weight / j**2 * (values[m + j] + values[m - j] - 2 * values[m])
    return _Jet(values[m], slope / step, curvature / step**2)


def alpha_recurrence(subject: Subject) -> Measured:
    """C[l^n alpha_n] / l^n = (2n+1)/(2n-3) l^(n-1) C[alpha_{n-2} / l^(n-1)], and its start.

    Both sides are multiplied by rho, which turns C into B = -d^2/dx^2 + Q.
    """
    series, errors = subject.finer(), []
    for (y, x, at, _), jets in _jets(subject):
        size = max(abs(jet.value) for jet in jets.values())
        errors += [
            error(jets[-1].value, mp.mpf(0.5), size),
            error(jets[0].value, (at.rho * series.g(y) - 1) / 2, size),
        ]
        for n in range(1, _HIGHEST_RECURRENCE + 1):
            left, right = _B(jets[n], n, x, at.Q), _B(jets[n - 2], 1 - n, x, at.Q)
            errors.append(error(left, right * _ratio(n), size * (abs(at.Q) + x**-2)))
    return Measured(errors)


def _B(jet: _Jet, power: int, x: Real, Q: Complex) -> Complex:
    """B[x^power beta] / x^power."""
    return (Q - power * (power - 1) / x**2) * jet.value - 2 * power / x * jet.slope - jet.curvature


def mu_recurrence(subject: Subject) -> Measured:
    """The recurrence for mu_n, with mu_{-1}, both forms of mu_0 and the short form of mu_1."""
    series, errors = subject.finer(), []
    for (y, x, at, G2), jets in _jets(subject):
        gamma = {n: at.rho * series.mu(n, y) for n in jets}
        f_prime = (series.g_prime(y) * at.rho + series.g(y) * at.rho_prime) / at.speed
        expected = [
            (-1, G2 / 2),
            (0, jets[0].slope - (series.h + G2) / 2),
            (0, (f_prime - series.h - G2) / 2),
            (1, jets[1].value / x + jets[1].slope - 3 * G2 / 2),
        ]
        for n in range(1, _HIGHEST_RECURRENCE + 1):
            now, before = jets[n], jets[n - 2]
            earlier = gamma[n - 2] - before.slope + (n - 1) * before.value / x
            expected.append((n, n * now.value / x + now.slope + _ratio(n) * earlier))
        size = max(abs(jet.value) for jet in jets.values()) / x
        errors += [error(gamma[n], value, size) for n, value in expected]
    return Measured(errors)


def kernel_ends(subject: Subject, point: Point) -> list[Complex]:
    """K(x, x), K(x, -x), K1(x, x) and K1(x, -x) by the Goursat conditions."""
    h, G2 = subject.series().h, point.G2
    return [
        h / 2 + G2,
        h / 2,
        point.at.Q / 4 + (h * G2 + G2**2) / 2,
        subject.start().at.Q / 4 + h * G2 / 2,
    ]


def sum_identity(subject: Subject, which: int) -> Measured:
    """The sums of alpha_n / l, (-1)^n alpha_n / l, mu_n / l and (-1)^n mu_n / l, from 0 to 3."""
    series, errors = subject.series(), []
    is_mu, is_alternating = divmod(which, 2)
    coefficient: Callable[[int, Real], Complex] = series.mu if is_mu else series.alpha
    for point in [subject.points_near_start()[-1], *subject.points()[1::2]]:
        terms = [
            (-1) ** (n * is_alternating) * coefficient(n, point.y) / point.x
            for n in range(series.terms + 1)
        ]
        size = max(subject.length ** (-1 - is_mu) / point.at.rho, *map(abs, terms))
        expected = kernel_ends(subject, point)[which] / point.at.rho
        reported = series.sum_identities(point.y)[which]
        sides = mp.fsum(terms), reported.left, reported.right
        errors += [error(side, expected, size) for side in sides]
    return Measured(errors, f"N = {series.terms}")


def _ratio(n: int) -> Real:
    return mp.mpf(2 * n + 1) / (2 * n - 3)


def _real(fraction: Fraction) -> Real:
    return mp.mpf(fraction.numerator) / fraction.denominator
