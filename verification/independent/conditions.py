"""A problem's boundary conditions as numbers."""

from mpmath import mp

from nsbf_mp import Problem
from nsbf_mp.numerics.precision import Complex


def condition_rows(problem: Problem, lam: Complex) -> list[list[Complex]]:
    """The factors of u(a), p u'(a), u(b) and p u'(b) in each of the two conditions."""
    return [
        [mp.fsum(c * lam**k for k, c in enumerate(entry)) for entry in row.coefficients]
        for row in problem.boundary.rows()
    ]
