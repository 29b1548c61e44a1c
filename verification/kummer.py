"""The closed form of the paper's example, at the current precision, with lambda = omega^2.

u'' - 2u' + u = -lambda (y^2 + 1) u has the solution

    u(y) = exp(y - z/2) M(a, 1/2, z),        a = (1 + i omega)/4,  z = i omega y^2,

with u(0) = u'(0) = 1, where M is Kummer's function. So it meets the condition at 0.
"""

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.numerics.precision import Complex, Real, working_precision

# With mpmath's own limits, hyp1f1 gives up near omega = 1e4.
_LIMITS = {"maxterms": 10**7, "maxprec": 10**7}
_GUARD_BITS = 20
_ROUGH_BITS = 53


def solution(omega: Complex, y: Real) -> Complex:
    """u(y); an mpf where lambda is real."""
    with working_precision(_precision(omega)):
        a, z = _arguments(omega, y)
        value = mp.exp(y - z / 2) * mp.hyp1f1(a, 0.5, z, **_LIMITS)
    return _rounded(value, omega)


def derivative(omega: Complex, y: Real) -> Complex:
    """u'(y)."""
    return _derivative_plus(0, omega, y)


def characteristic(omega: Complex) -> Complex:
    """u(2) + u'(2), which vanishes where omega^2 is an eigenvalue."""
    return _derivative_plus(1, omega, mp.mpf(2))


def eigenvalue(index: int) -> Real:
    """The eigenvalue with this index, found with no help from the library.

    Its omega lies a little above index * pi / l(2), so brackets of that spacing hold one each.
    """
    with working_precision(_ROUGH_BITS):
        spacing = mp.pi / (mp.sqrt(5) + mp.asinh(2) / 2)
        bracket = max(index - 0.25, 0) * spacing, (index + 0.75) * spacing
        rough = mp.findroot(characteristic, bracket, solver="anderson", verify=False)
    precision = mp.prec
    with working_precision(max(precision, _ROUGH_BITS) + _GUARD_BITS):
        omega = mp.findroot(characteristic, (rough, rough * (1 + 1e-9)), verify=False)
        # findroot accepts any point where a function is small; a change of sign is evidence.
        below, above = (characteristic(omega + mp.ldexp(s * omega, -precision)) for s in (-1, 1))
        if below * above > 0 or not bracket[0] < omega < bracket[1]:
            raise AccuracyError(f"the root of the closed form with index {index} was not found")
    return omega * omega


def _derivative_plus(multiple: int, omega: Complex, y: Real) -> Complex:
    """u' + multiple * u, from M'(a, b, z) = (a/b) M(a + 1, b + 1, z)."""
    with working_precision(_precision(omega)):
        a, z = _arguments(omega, y)
        half_slope = mp.j * omega * y
        value = mp.exp(y - z / 2) * (
            (1 + multiple - half_slope) * mp.hyp1f1(a, 0.5, z, **_LIMITS)
            + 4 * a * half_slope * mp.hyp1f1(a + 1, 1.5, z, **_LIMITS)
        )
    return _rounded(value, omega)


def _arguments(omega: Complex, y: Real) -> tuple[Complex, Complex]:
    return (1 + mp.j * omega) / 4, mp.j * omega * y * y


def _precision(omega: Complex) -> int:
    """The phase costs the bits of omega."""
    return int(mp.prec + _GUARD_BITS + mp.mag(1 + abs(omega)))


def _rounded(value: Complex, omega: Complex) -> Complex:
    return +value if mp.re(omega) and mp.im(omega) else +value.real
