"""l, rho, Q and G2 straight from p, q and r, by difference quotients and quadrature in y."""

from typing import NamedTuple

from mpmath import mp

from nsbf_mp import Problem
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from verification.independent.interpolation import Integrals, fit


class Local(NamedTuple):
    """All that depends on one point y. `speed` is dl/dy = sqrt(r/p)."""

    p: Real
    q: Complex
    r: Real
    speed: Real
    rho: Real
    rho_prime: Real
    Q_by_logarithms: Complex
    Q: Complex

    @property
    def G2_outside(self) -> Real:
        """The second form of G2 is the change of this, plus the integral of `G2_inside`."""
        return self.rho * self.rho_prime / (2 * self.r)

    @property
    def G2_inside(self) -> Complex:
        return (self.q / self.rho**2 + self.rho_prime**2 / self.r) / 2


def local(problem: Problem, y: Real) -> Local:
    """Good to the current precision: the step is that small, and the arithmetic thrice as long.

    The differences are one-sided, since a coefficient need not exist past an end.
    """
    a, b = problem.ends()
    step = mp.ldexp(1 if 2 * y < a + b else -1, mp.mag(b - a) - mp.prec - 20)
    q = problem.q(y)
    with working_precision(3 * mp.prec + 80):
        p, r = ([c(y + k * step) for k in range(3)] for c in (problem.p, problem.r))

        def slopes(values: list[Real]) -> list[Real]:
            return [(values[k + 1] - values[k]) / step for k in range(len(values) - 1)]

        rho = [mp.sqrt(mp.sqrt(p[k] * r[k])) for k in range(3)]
        fluxes = [p[k] * slope for k, slope in enumerate(slopes([1 / value for value in rho]))]
        Q = (q - rho[0] * slopes(fluxes)[0]) / r[0]
        log_p, log_r = ([slope / c[k] for k, slope in enumerate(slopes(c))] for c in (p, r))
        P, R = log_p[0], log_r[0]
        bracket = slopes(log_p)[0] + slopes(log_r)[0] + 3 * P**2 / 4 + P * R / 2 - R**2 / 4
        Q_by_logarithms = (q + p[0] * bracket / 4) / r[0]
        values = p[0], q, r[0], mp.sqrt(r[0] / p[0]), rho[0], slopes(rho)[0], Q_by_logarithms, Q
    return Local(*(+value for value in values))


class Transformation:
    """The integrals of a smooth problem, to `digits`."""

    def __init__(self, problem: Problem, digits: int) -> None:
        self._problem = problem
        self._ends = a, b = problem.ends()

        def integrands(y: Real) -> list[tuple[Complex, Real]]:
            at = local(problem, y)
            floor = 1 / (at.speed * (b - a) ** 2)
            forms = at.Q * at.speed / 2, at.G2_inside
            return [(at.speed, at.speed), *((form, abs(form) + floor) for form in forms)]

        self._integrals = Integrals(fit(integrands, self._ends, problem.probe_points(), digits))
        self.length = self.l(b)

    def l(self, y: Real) -> Real:  # noqa: E743
        return self._integrals.at(y)[0]

    def l_inverse(self, x: Real) -> Real:
        """By Newton's iteration inside a bracket, to half the current precision or better."""
        low, high = self._ends
        y, negligible = low + (high - low) * x / self.length, mp.sqrt(mp.eps) * self.length
        for _ in range(mp.prec):
            excess = self.l(y) - x
            if abs(excess) < negligible:
                break
            low, high = (low, y) if excess > 0 else (y, high)
            y -= excess * mp.sqrt(self._problem.p(y) / self._problem.r(y))
            if not low < y < high:
                y = (low + high) / 2
        return y

    def G2(self, y: Real) -> Complex:
        """Half the integral of Q."""
        return self._integrals.at(y)[1]

    def G2_by_parts(self, y: Real) -> Complex:
        """The form with no second derivative."""
        start, end = (local(self._problem, point).G2_outside for point in (self._ends[0], y))
        return end - start + self._integrals.at(y)[2]
