"""The paper's example against its solution in Kummer functions."""

from collections.abc import Callable

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real
from verification import kummer
from verification.checks.results import Measured
from verification.checks.subject import Subject, error, shared
from verification.example import example
from verification.independent import NotApplicable

# The paper's three, a high one, lambda = 0, lambda < 0 and a complex lambda.
_OMEGAS = (52, 105, 210, 1000, 0, 3j, 20 + 1j)
_POINTS = (2**-20, 2**-7, 0.5, 1.25, 2)
_INDICES = (0, 1, 2, 3, 10, 49, 99, 300)


@shared
def _exact(subject: Subject) -> dict[Complex, list[tuple[Real, Complex, Complex]]]:
    if not subject.problem.same_as(example()):
        raise NotApplicable("the Kummer closed form is that of the paper's example only")
    return {
        omega: [
            (y, kummer.solution(omega, y), kummer.derivative(omega, y))
            for y in map(mp.mpf, _POINTS)
        ]
        for omega in map(mp.mpmathify, _OMEGAS)
    }


def solutions(subject: Subject, is_derivative: bool) -> Measured:
    errors = []
    for omega in _exact(subject):
        u = subject.solver().ivp(omega**2, 1, 1)
        errors += _errors(subject, omega, u.derivative if is_derivative else u, is_derivative)
    return Measured(errors)


def series(subject: Subject) -> Measured:
    """With rho(0) = 1 and rho'(0) = -1, the solution is v1 - h v2 / omega."""
    errors = []
    for omega in filter(None, _exact(subject)):
        errors += _series_errors(subject, omega, False) + _series_errors(subject, omega, True)
    return Measured(errors)


def eigenvalues(subject: Subject) -> Measured:
    _exact(subject)
    found = subject.solver().eigenvalues(_INDICES)
    return Measured(
        [
            error(eigenvalue.value, kummer.eigenvalue(index), 0)
            for index, eigenvalue in zip(_INDICES, found, strict=True)
        ]
    )


def _series_errors(subject: Subject, omega: Complex, is_derivative: bool) -> list[Real]:
    s = subject.series()
    v1, v2 = (s.v1_prime, s.v2_prime) if is_derivative else (s.v1, s.v2)
    return _errors(
        subject, omega, lambda y: v1(omega, y) - s.h * v2(omega, y) / omega, is_derivative
    )


def _errors(
    subject: Subject, omega: Complex, function: Callable[[Real], Complex], is_derivative: bool
) -> list[Real]:
    """Relative to the local size, the norm of (u, u'/k)."""
    errors = []
    for y, value, slope in _exact(subject)[omega]:
        k = max(abs(omega), 1) * mp.hypot(y, 1)
        size = mp.hypot(abs(value), abs(slope) / k)
        expected = slope if is_derivative else value
        errors.append(error(function(y), expected, size * k**is_derivative))
    return errors
