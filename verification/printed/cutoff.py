"""Where the sum identities level off, and the paper's two rules for the noise near A.

The paper gives these in words. The constants here make them definite.
"""

from collections.abc import Sequence

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real
from verification.printed.formulas import Coefficients
from verification.printed.grid import Grid

# A difference has reached its floor once it is within this factor of the least one.
_FLOOR_FACTOR = 2
# The neighbourhood of A ends where |alpha_n| has climbed this far out of its valley.
_VALLEY_DEPTH = 100
# The valley is that of the largest of this many neighbours, so a zero crossing is not one.
_ENVELOPE_POINTS = 10


def differences(grid: Grid, coefficients: Coefficients, k: int) -> list[list[Real]]:
    """For the alpha and the mu identities at point k: the larger of the two misses, for each N."""
    h, G2, l, at = grid.h, grid.G2[k], grid.l[k], grid.at[k]
    sides = (
        (h / 2 + G2, h / 2),
        (at.Q / 4 + (h * G2 + G2**2) / 2, grid.at[0].Q / 4 + h * G2 / 2),
    )
    result = []
    for family, pair in zip(coefficients, sides, strict=True):
        plain, alternating = (side / at.rho for side in pair)
        misses = []
        for n, values in enumerate(family):
            term = values[k] / l
            plain, alternating = plain - term, alternating - (-term if n % 2 else term)
            misses.append(max(abs(plain), abs(alternating)))
        result.append(misses)
    return result


def levelling_off(misses: Sequence[Real]) -> int:
    """The first N at which the misses are at their floor."""
    floor = _FLOOR_FACTOR * min(misses)
    return next(n for n, miss in enumerate(misses) if miss <= floor)


def by_identities(grid: Grid, coefficients: Coefficients) -> Coefficients:
    """Zero from A on, as long as the identities level off before order n."""
    orders = [
        [levelling_off(misses) for misses in differences(grid, coefficients, k)]
        for k in range(1, len(grid.y))
    ]
    return Coefficients(
        *(
            [
                _zeroed(values, next((k for k, N in enumerate(useful, 1) if n <= N), len(values)))
                for n, values in enumerate(family)
            ]
            for family, useful in zip(coefficients, zip(*orders, strict=True), strict=True)
        )
    )


def by_minimum(coefficients: Coefficients) -> Coefficients:
    """Zero from A up to where the coefficient is least, and not 0, in a neighbourhood of A.

    That point itself is kept, unlike in the paper: for alpha_0, which has no noise, it is the
    first point of the grid, and a zero there would be an error of the order of the step squared.
    """
    return Coefficients(
        *([_zeroed(values, _valley(values)) for values in family] for family in coefficients)
    )


def _valley(values: Sequence[Complex]) -> int:
    sizes, lowest, end = [abs(value) for value in values], mp.inf, len(values) // 2
    for k in range(1, end):
        lowest = min(lowest, max(sizes[k : k + _ENVELOPE_POINTS]) or mp.inf)
        if sizes[k] > _VALLEY_DEPTH * lowest:
            end = k
            break
    return min((k for k in range(1, end) if sizes[k]), key=sizes.__getitem__, default=0)


def _zeroed(values: Sequence[Complex], count: int) -> list[Complex]:
    return [*[mp.zero] * count, *values[count:]]
