"""Indefinite integration on a uniform grid, at the current precision."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real


@cache
def weights(rule_points: int) -> list[list[Fraction]]:
    """Row j integrates the polynomial through the nodes 0, 1, 2, ... from node 0 to node j."""
    columns = []
    for k in range(rule_points):
        basis = [Fraction(1)]
        for other in range(rule_points):
            if other != k:
                pairs = zip([Fraction(0), *basis], [*basis, Fraction(0)], strict=True)
                basis = [(raised - other * kept) / (k - other) for raised, kept in pairs]
        columns.append(
            [sum(c * j**m / m for m, c in enumerate(basis, 1)) for j in range(rule_points)]
        )
    return [list(map(Fraction, row)) for row in zip(*columns, strict=True)]


class NewtonCotes:
    """The composite closed rule, with the partial integrals inside each block."""

    def __init__(self, step: Real, rule_points: int) -> None:
        self._rows = [
            [step * weight.numerator / weight.denominator for weight in row]
            for row in weights(rule_points)
        ]

    def __call__(self, values: Sequence[Complex]) -> list[Complex]:
        """The integral from the first point to each point."""
        size, integrals = len(self._rows), [mp.zero]
        while len(integrals) < len(values):
            # A last, short block reaches back into the one before it.
            first = min(len(integrals) - 1, len(values) - size)
            block, base = values[first : first + size], integrals[first]
            integrals += [
                base + mp.fdot(row, block) for row in self._rows[len(integrals) - first :]
            ]
        return integrals
