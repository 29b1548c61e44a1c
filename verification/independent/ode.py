"""Transfer matrices by `mpmath.odefun`, a Taylor method, piece by piece.

odefun evaluates its right side at many times the precision, and steps over jumps and narrow
bumps. So it is given polynomial fits of 1/p, q and r, and is restarted on each of their pieces.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from mpmath import mp

from nsbf_mp import Problem
from nsbf_mp.numerics.precision import Complex, Real, bits_for, working_precision
from verification.independent import NotApplicable
from verification.independent.interpolation import Piece, evaluate, fit, nodes

# odefun's tolerance is absolute, so it starts afresh before a solution has grown by exp(this).
_SEGMENT_PHASE = 8
# A segment takes about a second at 30 digits.
_MAX_SEGMENTS = 150
# odefun takes no step longer than this, so it is the length that each segment is scaled to.
_SCALED_LENGTH = 0.5
# Where in each segment a station lies: away from the ends, where p may jump.
_STATION = 0.703125


class Station(NamedTuple):
    """For each lambda, the `mpmath.matrix` that maps (u, p u') from the start to y."""

    y: Real
    matrices: list[Any]


def march(
    problem: Problem, lams: Sequence[Complex], start: Real, stop: Real, digits: int
) -> list[Station]:
    """Stations inside each segment, and a last one at `stop`.

    The current precision must exceed `digits` by enough for the range of p and r on a piece.
    """
    least = min(map(abs, lams))

    def coefficients(y: Real) -> list[tuple[Complex, Real]]:
        p, q, r = problem.p(y), problem.q(y), problem.r(y)
        return [(1 / p, 1 / p), (q, abs(q) + least * r + p / (stop - start) ** 2), (r, r)]

    edges = [start, *(y for y in problem.edges()[1:-1] if start < y < stop), stop]
    segments = [
        (piece, left, right)
        for piece in fit(coefficients, edges, problem.probe_points(), digits)
        for left, right in _segments(piece, lams)
    ]
    if len(segments) > _MAX_SEGMENTS:
        raise NotApplicable(f"odefun would need {len(segments):,} restarts on this interval")
    stations, totals = [], [mp.eye(2) for _ in lams]
    for piece, left, right in segments:
        inside, totals = (
            [step * total for step, total in zip(steps, totals, strict=True)]
            for steps in _cross(piece, left, right, lams, digits)
        )
        stations.append(Station(left + (right - left) * _STATION, inside))
    return [*stations, Station(stop, totals)]


def _segments(piece: Piece, lams: Sequence[Complex]) -> Iterator[tuple[Real, Real]]:
    fastest = max(_wave_number(piece, y, lams) for y in nodes(8, piece.left, piece.right))
    count = int(fastest * (piece.right - piece.left) / _SEGMENT_PHASE) + 1
    if count > _MAX_SEGMENTS:
        raise NotApplicable("the solutions vary too fast for odefun")
    return pairwise(mp.linspace(piece.left, piece.right, count + 1))


def _wave_number(piece: Piece, y: Real, lams: Sequence[Complex]) -> Real:
    inverse_p, q, r = piece.at(y)
    return mp.sqrt(abs(inverse_p) * max(abs(q - lam * r) for lam in lams))


def _cross(
    piece: Piece, left: Real, right: Real, lams: Sequence[Complex], digits: int
) -> list[list[Any]]:
    """The matrices from `left` to the station, and to `right`."""
    stretch, middle = (right - left) / _SCALED_LENGTH, (left + right) / 2
    flux_unit = (_wave_number(piece, middle, lams) + 1 / (right - left)) / piece.at(middle)[0]
    inverse_p, q, r = (
        [factor * c for c in series]
        for series, factor in zip(
            piece.series, (stretch * flux_unit, *[stretch / flux_unit] * 2), strict=True
        )
    )
    width = piece.right - piece.left
    origin, rate = 2 * (left - piece.left) / width - 1, 2 * stretch / width

    def slopes(t: Real, state: Sequence[Complex]) -> list[Complex]:
        position = origin + rate * t
        upper, q_t, r_t = (evaluate(series, position) for series in (inverse_p, q, r))
        result = []
        for k, lam in enumerate(lams):
            lower, (u1, u2, flux1, flux2) = q_t - lam * r_t, state[4 * k : 4 * k + 4]
            result += [upper * flux1, upper * flux2, lower * u1, lower * u2]
        return result

    with working_precision(bits_for(digits)):
        identity = [mp.one, mp.zero, mp.zero, mp.one] * len(lams)
        solution = mp.odefun(slopes, 0, identity, degree=digits + 10)
        states = [solution(_SCALED_LENGTH * share) for share in (_STATION, 1)]
    return [
        [
            mp.matrix([[u1, u2 / flux_unit], [flux1 * flux_unit, flux2]])
            for u1, u2, flux1, flux2 in zip(*[iter(state)] * 4, strict=True)
        ]
        for state in states
    ]
