"""The algorithm as one object, with its steps 4 and 5: solutions and eigenvalues."""

from copy import copy
from typing import Self

from mpmath import mp

from nsbf_mp import AccuracyError, Expansion, Problem, ProblemError
from nsbf_mp.limits import MAX_DIGITS, MAX_ITEMS, MAX_TERMS, check_item_count, whole_number
from nsbf_mp.numerics.bessel import spherical_bessel_table
from nsbf_mp.numerics.precision import Complex, bits_for, working_precision
from verification.example import problem_or_example
from verification.independent.conditions import condition_rows
from verification.printed import cutoff
from verification.printed.formulas import direct, recursive
from verification.printed.grid import Grid

DOUBLE_BITS = 53
PAPER_POINTS = 2001
PAPER_TOP = 50
_RULE_POINTS = 6
_LEAST_BITS = 16
# The weights of longer rules change sign, and grow like 2^points.
_MAX_RULE_POINTS = 21
_MAX_SECANT_STEPS = 60


class PrintedAlgorithm:
    """alpha_n and mu_n for n <= `top` on `points` equally spaced points, at `bits` of precision.

    Nothing here is promised to be accurate: this is the subject of error studies. `formulas` is
    "recursive" or "direct", and `rule_points` the nodes of the Newton-Cotes rule. The attributes
    `y`, `alpha[n]` and `mu[n]` are lists over the grid. `terms` is N, chosen where the four
    sum identities level off at B.

    >>> printed = PrintedAlgorithm(points=101, top=12)
    >>> mp.nstr(printed.eigenvalue_near(1.7), 4)
    '1.671'
    """

    def __init__(
        self,
        problem: Problem | None = None,
        *,
        bits: int = DOUBLE_BITS,
        points: int = PAPER_POINTS,
        top: int = PAPER_TOP,
        formulas: str = "recursive",
        h: object = None,
        rule_points: int = _RULE_POINTS,
    ) -> None:
        self.problem = problem = problem_or_example(problem)
        self.bits = whole_number(bits, "bits", least=_LEAST_BITS, limit=bits_for(MAX_DIGITS))
        rule_points = whole_number(rule_points, "rule_points", least=2, limit=_MAX_RULE_POINTS)
        points = whole_number(points, "points", least=rule_points, limit=MAX_ITEMS)
        top = whole_number(top, "top", least=0, limit=MAX_TERMS)
        check_item_count(points * (top + 1), "values of the coefficients")
        if formulas not in ("recursive", "direct"):
            raise ProblemError(f'formulas must be "recursive" or "direct", not {formulas!r}')
        with working_precision(self.bits):
            if len(problem.edges()) > 2:
                raise ProblemError("the printed algorithm needs coefficients with no jump or kink")
            h = Expansion(problem, 5, terms=0).h if h is None else h
            self._grid = Grid(problem, +problem.scalar(h, "h").value(), points, rule_points)
            build = recursive if formulas == "recursive" else direct
            self._uncut = self.alpha, self.mu = build(self._grid, top)
            misses = map(max, *cutoff.differences(self._grid, self._uncut, points - 1))
            self.terms = cutoff.levelling_off(list(misses))
        self.y, self.h, self.length = self._grid.y, self._grid.h, self._grid.l[-1]

    def truncated(self, terms: int) -> Self:
        """A copy with another N, at most `top`."""
        other = copy(self)
        other.terms = whole_number(terms, "terms", least=0, limit=len(self.alpha) - 1)
        return other

    def cut_off(self, rule: str) -> Self:
        """A copy with zeros near A, by the rule "identities" or "minimum"."""
        if rule not in ("identities", "minimum"):
            raise ProblemError(f'the rule must be "identities" or "minimum", not {rule!r}')
        other = copy(self)
        with working_precision(self.bits):
            other.alpha, other.mu = (
                cutoff.by_minimum(self._uncut)
                if rule == "minimum"
                else cutoff.by_identities(self._grid, self._uncut)
            )
        return other

    def solution(
        self, omega: object, point: int, value: object = 1, derivative: object = 0
    ) -> tuple[Complex, Complex]:
        """(u, u') at y[point], for u(A) = value and u'(A) = derivative."""
        point = whole_number(point, "point", least=0, limit=len(self.y) - 1)
        with working_precision(self.bits):
            omega, value, derivative = (
                +self.problem.scalar(number, name).value()
                for name, number in (("omega", omega), ("value", value), ("derivative", derivative))
            )
            return self._solution(self._series(omega, point), omega, value, derivative)

    def eigenvalue_near(self, guess: object) -> Complex:
        """The root of the characteristic function that the secant method finds from `guess`."""
        with working_precision(self.bits):
            last = mp.sqrt(self.problem.scalar(guess, "guess").value())
            omega = last * (1 + mp.sqrt(mp.eps))
            last_value, value = self._characteristic(last), self._characteristic(omega)
            for _ in range(_MAX_SECANT_STEPS):
                # So close to the root, a step that does not improve is one of rounding errors.
                is_close = abs(omega - last) <= mp.sqrt(mp.eps) * abs(omega) / 4
                if is_close and abs(value) >= abs(last_value):
                    lam = last * last
                    return lam if lam.imag else lam.real
                if value == last_value:
                    break
                last, omega = omega, omega - value * (omega - last) / (value - last_value)
                last_value, value = value, self._characteristic(omega)
            raise AccuracyError(f"no eigenvalue was found near {mp.nstr(omega * omega, 8)}")

    def _series(self, omega: Complex, k: int) -> tuple[Complex, Complex, Complex, Complex]:
        """v1, v1', v2 and v2' at point k."""
        if not omega:
            raise ProblemError("the printed algorithm excludes omega = 0")
        at, G2, z = self._grid.at[k], self._grid.G2[k], omega * self._grid.l[k]
        table = spherical_bessel_table(self.terms, z)
        signed = [-2 * j if n % 4 > 1 else 2 * j for n, j in enumerate(table)]
        alpha_even, alpha_odd, mu_even, mu_odd = (
            mp.fdot((family[n][k], signed[n]) for n in range(parity, self.terms + 1, 2))
            for family in (self.alpha, self.mu)
            for parity in (0, 1)
        )
        cos, sin = mp.cos_sin(z)
        v1, v2 = cos / at.rho + alpha_even, sin / at.rho + alpha_odd
        in_x = ((self.h + G2) * cos - omega * sin) / at.rho + mu_even
        v1_prime = at.speed * in_x - at.rho_prime / at.rho * v1
        in_x = (G2 * sin + omega * cos) / at.rho + mu_odd
        return v1, v1_prime, v2, at.speed * in_x - at.rho_prime / at.rho * v2

    def _solution(
        self, series: tuple[Complex, ...], omega: Complex, value: Complex, derivative: Complex
    ) -> tuple[Complex, Complex]:
        at, (v1, v1_prime, v2, v2_prime) = self._grid.at[0], series
        first = at.rho * value
        second = (derivative - first * self._grid.g_prime[0]) * at.rho / (omega * at.speed)
        return first * v1 + second * v2, first * v1_prime + second * v2_prime

    def _characteristic(self, omega: Complex) -> Complex:
        series, lam = self._series(omega, len(self.y) - 1), omega * omega
        p_A, p_B = self._grid.at[0].p, self._grid.at[-1].p
        ends = []
        for value, derivative in ((1, 0), (0, 1)):
            u, u_prime = self._solution(series, omega, value, derivative)
            ends.append((value, p_A * derivative, u, p_B * u_prime))
        (a, b), (c, d) = (
            [mp.fdot(row, column) for column in ends] for row in condition_rows(self.problem, lam)
        )
        determinant = a * d - b * c
        is_real = self.problem.is_real and self.problem.boundary.is_real and not lam.imag
        return determinant.real if is_real else determinant
