"""The size of a low eigenvalue."""

from collections.abc import Sequence

from mpmath import mp

from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.numerics.precision import Real
from nsbf_mp.problem import Problem


def low_scale(problem: Problem, stretches: Sequence[Stretch]) -> Real:
    """The natural scale, or less where masses inside the interval outweigh r."""
    masses = mp.zero
    for link in problem.links:
        if link.left == link.right and len(m21 := link.matrix()[2]) == 2:
            masses += abs(m21[1])
    scale = natural_scale(problem, stretches)
    return min(scale, 1 / (masses * _compliance(stretches))) if masses else scale


def natural_scale(problem: Problem, stretches: Sequence[Stretch]) -> Real:
    """(pi / length)^2. If r is zero throughout, 1 / (all masses * the integral of 1/p).

    A condition or a link has mass 1/lambda at the lambda where its terms in lambda match the rest.
    """
    if length := mp.fsum(s.length for s in stretches if not s.weightless):
        return (mp.pi / length) ** 2
    compliance = _compliance(stretches)
    units = (1, 1 / compliance)
    rows = [zip(row.coefficients, units * 2, strict=True) for row in problem.boundary.rows()]
    rows += [zip(link.matrix(), (*units, compliance, 1), strict=True) for link in problem.links]
    total = mp.zero
    for row in rows:
        sizes: dict[int, Real] = {}
        for polynomial, unit in row:
            for power, coefficient in enumerate(polynomial):
                sizes[power] = max(sizes.get(power, 0), abs(coefficient) * unit)
        (least, first), *rest = sorted(item for item in sizes.items() if item[1])
        total += max((mp.root(size / first, power - least) for power, size in rest), default=0)
    return 1 / total if total else mp.one


def _compliance(stretches: Sequence[Stretch]) -> Real:
    """About the integral of 1/p."""
    return mp.fsum(s.length / s.rho_scale**2 for s in stretches)
