"""Steps 1 and 2 of the paper's algorithm: the transformation and g, as lists on a uniform grid."""

from mpmath import mp

from nsbf_mp import AccuracyError, Problem, ProblemError
from nsbf_mp.numerics.precision import Complex
from verification.independent.transformation import local
from verification.printed.newton_cotes import NewtonCotes

# The power series for g needs about e sqrt(max|Q|) l(B) / 2 terms, and more for many digits.
_MAX_SERIES_TERMS = 2_000


class Grid:
    """p, q, r, rho, rho' and Q are correctly rounded; all else is computed from them."""

    def __init__(self, problem: Problem, h: Complex, points: int, rule_points: int) -> None:
        A, B = problem.ends()
        self.h = h
        self.y = [A + (B - A) * k / (points - 1) for k in range(points - 1)] + [B]
        if len(set(self.y)) < points:
            raise ProblemError(
                f"{mp.prec} bits cannot tell {points:,} points of the interval apart"
            )
        self.at = [local(problem, y) for y in self.y]
        self.integral = NewtonCotes((B - A) / (points - 1), rule_points)
        self.l = self.integral([at.speed for at in self.at])
        inside = self.integral([at.G2_inside for at in self.at])
        start = self.at[0].G2_outside
        self.G2 = [at.G2_outside - start + part for at, part in zip(self.at, inside, strict=True)]
        self.g, self.g_prime = self._particular_solution()
        if any((a * mp.conj(b)).real <= 0 for a, b in zip(self.g, self.g[1:], strict=False)):
            raise ProblemError(
                "g vanishes between two points of the grid, or the grid is too coarse for it; "
                "try another h, more points or more bits"
            )

    def _particular_solution(self) -> tuple[list[Complex], list[Complex]]:
        """The spectral parameter power series: each term is a double integral of the last."""
        first = self.at[0]
        slope = (self.h * first.speed - first.rho_prime / first.rho) / first.rho
        flux = [first.p * slope] * len(self.y)
        g = term = [1 / first.rho + part for part in self._over_p(flux)]
        for _ in range(_MAX_SERIES_TERMS):
            term_flux = self.integral([at.q * t for at, t in zip(self.at, term, strict=True)])
            term = self._over_p(term_flux)
            g = [a + b for a, b in zip(g, term, strict=True)]
            flux = [a + b for a, b in zip(flux, term_flux, strict=True)]
            if all(abs(t) <= mp.eps * abs(value) / 16 for t, value in zip(term, g, strict=True)):
                return g, [value / at.p for value, at in zip(flux, self.at, strict=True)]
        raise AccuracyError("the power series for g does not converge on this grid")

    def _over_p(self, flux: list[Complex]) -> list[Complex]:
        return self.integral([value / at.p for value, at in zip(flux, self.at, strict=True)])
