"""Adaptive Chebyshev interpolation and quadrature in plain mpmath, at the current precision."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real
from verification.independent import NotApplicable

# For each component its value, and the size that its error is measured against.
Sampled: TypeAlias = Callable[[Real], Sequence[tuple[Complex, Real]]]

# Several, since symmetry or a lacunary series can make the last one or two vanish.
_TAIL = 5
_PROBE_SLACK = 100
_MAX_HALVINGS = 48
_MAX_CUTS = 200


class Piece(NamedTuple):
    """The Chebyshev coefficients of each component on [left, right]."""

    left: Real
    right: Real
    series: list[list[Complex]]

    def at(self, y: Real) -> list[Complex]:
        t = (2 * y - self.left - self.right) / (self.right - self.left)
        return [evaluate(coefficients, t) for coefficients in self.series]


def nodes(size: int, left: Real = -1, right: Real = 1) -> list[Real]:
    """Chebyshev points of the first kind, which avoid the ends."""
    cosines = _cosines(size, mp.prec)[1 : 2 * size : 2]
    return [(left + right + (right - left) * t) / 2 for t in cosines]


def interpolate(values: Sequence[Complex]) -> list[Complex]:
    """The c_k of the sum of c_k T_k that takes these values at `nodes`."""
    size = len(values)
    cosines = _cosines(size, mp.prec)
    sums = (
        mp.fdot(values, (cosines[k * odd % (4 * size)] for odd in range(1, 2 * size, 2)))
        for k in range(size)
    )
    return [total * (2 if k else 1) / size for k, total in enumerate(sums)]


def evaluate(coefficients: Sequence[Complex], t: Real) -> Complex:
    """Clenshaw's recurrence."""
    twice, first, second = 2 * t, mp.zero, mp.zero
    for coefficient in coefficients[:0:-1]:
        first, second = coefficient + twice * first - second, first
    return coefficients[0] + t * first - second


def quadrature_weights(size: int) -> list[Real]:
    """Fejer's rule on [-1, 1] at `nodes`, exact for degrees below `size`."""
    cosines, orders = _cosines(size, mp.prec), range(0, size, 2)
    moments = [mp.mpf(4 if k else 2) / (size * (1 - k * k)) for k in orders]
    return [
        mp.fdot(moments, (cosines[k * odd % (4 * size)] for k in orders))
        for odd in range(1, 2 * size, 2)
    ]


def fit(
    function: Sampled, edges: Sequence[Real], probes: Sequence[Real], digits: int
) -> list[Piece]:
    """Pieces that hold a function to `digits`, cut at the edges and confirmed at the probes."""
    tolerance, pieces, cuts = mp.mpf(10) ** -digits, [], 0
    pending = [(left, right, 0) for left, right in pairwise(edges)][::-1]
    while pending:
        left, right, halvings = pending.pop()
        inside = [y for y in probes if left < y < right]
        attempts = (
            _attempt(function, left, right, inside, size, tolerance)
            for size in (2 * _TAIL, digits + 4 * _TAIL)
        )
        if piece := next(filter(None, attempts), None):
            pieces.append(piece)
            continue
        cuts += 1
        if halvings == _MAX_HALVINGS or cuts > _MAX_CUTS:
            raise NotApplicable(
                f"the coefficients cannot be interpolated to {digits} digits near "
                f"{mp.nstr(left, 8)}: they are singular, noisy or very oscillatory"
            )
        middle = (left + right) / 2
        pending += [(middle, right, halvings + 1), (left, middle, halvings + 1)]
    return pieces


class Integrals:
    """The integrals of all components from the left end."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces: list[Piece] = []
        starts = [mp.zero] * len(pieces[0].series)
        for left, right, series in pieces:
            integrals = [
                _integral(coefficients, (right - left) / 2, start)
                for coefficients, start in zip(series, starts, strict=True)
            ]
            self._pieces.append(Piece(left, right, integrals))
            starts = [mp.fsum(coefficients) for coefficients in integrals]

    def at(self, y: Real) -> list[Complex]:
        index = bisect_left(self._pieces, y, key=lambda piece: piece.right)
        return self._pieces[min(index, len(self._pieces) - 1)].at(y)


def _integral(coefficients: Sequence[Complex], half_width: Real, start: Complex) -> list[Complex]:
    c = [2 * coefficients[0], *coefficients[1:], 0, 0]
    higher = [half_width * (c[k - 1] - c[k + 1]) / (2 * k) for k in range(1, len(c) - 1)]
    return [start + mp.fsum(higher[::2]) - mp.fsum(higher[1::2]), *higher]


def _attempt(
    function: Sampled, left: Real, right: Real, probes: Sequence[Real], size: int, tolerance: Real
) -> Piece | None:
    series, allowances = [], []
    for column in zip(*map(function, nodes(size, left, right)), strict=True):
        allowed = tolerance * min(scale for _, scale in column)
        coefficients = interpolate([value for value, _ in column])
        last = max((k for k, c in enumerate(coefficients) if abs(c) > allowed), default=0)
        if last >= size - _TAIL:
            return None
        series.append(coefficients[: last + 1])
        allowances.append(_PROBE_SLACK * allowed)
    piece = Piece(left, right, series)
    for y in probes:
        for fitted, (value, _), allowed in zip(piece.at(y), function(y), allowances, strict=True):
            if abs(fitted - value) > allowed:
                return None
    return piece


@lru_cache(maxsize=16)
def _cosines(size: int, precision: int) -> list[Real]:
    """cos(pi k / (2 size)) over a whole period; `precision` only keys the cache."""
    return [mp.cospi(mp.mpf(k) / (2 * size)) for k in range(4 * size)]
