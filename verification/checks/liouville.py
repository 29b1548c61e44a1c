"""The Liouville transformation and the formal powers."""

from mpmath import mp

from verification.checks.results import Measured
from verification.checks.subject import Subject, error

_HIGHEST_POWER = 9


def variable(subject: Subject) -> Measured:
    """l, its inverse, rho and rho'."""
    series, length, errors = subject.truncated(), subject.length, []
    for y, x, at, _ in subject.all_points():
        errors += [
            error(series.l(y), x, length),
            abs(series.l_inverse(x) - y) * at.speed / length,
            error(series.rho(y), at.rho, 0),
            error(series.rho_prime(y), at.rho_prime, at.rho * at.speed / length),
        ]
    return Measured(errors)


def potential(subject: Subject, first_form: bool) -> Measured:
    series, points = subject.truncated(), subject.all_points()
    size = max(subject.length**-2, *(abs(point.at.Q) for point in points))
    return Measured(
        [
            error(series.Q(x), at.Q_by_logarithms if first_form else at.Q, size)
            for _, x, at, _ in points
        ]
    )


def G1(subject: Subject, first_form: bool) -> Measured:
    series, points, errors = subject.truncated(), subject.all_points(), []
    size = max(1 / subject.length, *(abs(point.G2) for point in points))
    for point in points:
        G2 = point.G2 if first_form else subject.transformation().G2_by_parts(point.y)
        errors += [
            error(series.G1(point.y), series.h + G2, size),
            error(series.G2(point.y), G2, size),
        ]
    return Measured(errors)


def formal_powers(subject: Subject) -> Measured:
    """rho Phi_k = phi_k and Psi_k / rho = psi_k, where each family has its own integrals."""
    series, errors = subject.truncated(), []
    for y, x, at, _ in [subject.points_near_start()[-1], *subject.points()]:
        for k in range(_HIGHEST_POWER + 1):
            errors += [
                error(at.rho * series.Phi(k, y), series.phi(k, x), mp.power(x, k)),
                error(series.Psi(k, y) / at.rho, series.psi(k, x), mp.power(x, k)),
            ]
    return Measured(errors)
