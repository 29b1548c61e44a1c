"""Indefinite integrals without a closed form, by adaptive Chebyshev interpolation."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.numerics.chebyshev import Series
from nsbf_mp.numerics.fixed import ONE, from_fixed, to_fixed
from nsbf_mp.numerics.grid import grid, tail_size
from nsbf_mp.numerics.precision import Complex, Real, working_precision

_GUARD_BITS = 24
# Enough for any integrand that the solver could go on to handle, and quick to exhaust.
_MAX_PIECES = 2_000
_MAX_HALVINGS = 120


class Antiderivative:
    """The integral of `function` from edges[0] to y, to 2^-precision absolutely (estimated).

    It is built at the current precision. The function must be smooth between the `edges`;
    it is also compared with its interpolant at the sorted `probes` and beside each edge.
    """

    def __init__(
        self,
        function: Callable[[Real], Complex],
        edges: Sequence[Real],
        probes: Sequence[Real] = (),
    ) -> None:
        self._bits = mp.prec + _GUARD_BITS
        self._lefts: list[Real] = []
        self._pieces: list[tuple[Real, Series]] = []
        reach = max(abs(edges[0]), abs(edges[-1])) / (edges[-1] - edges[0])
        self._precision = self._bits + _MAX_HALVINGS + max(mp.mag(reach), 0)
        total = 0 * ONE
        with working_precision(self._precision):
            pending = [(left, right, 0) for left, right in pairwise(edges)][::-1]
            while pending:
                left, right, halvings = pending.pop()
                series = self._fit(function, left, right, probes)
                if series is not None:
                    integral = series.integral() + Series.constant(total, self._bits)
                    total = integral.at_end()
                    self._lefts.append(left)
                    self._pieces.append((right - left, integral))
                elif halvings < _MAX_HALVINGS and len(self._pieces) < _MAX_PIECES:
                    middle = (left + right) / 2
                    pending += [(middle, right, halvings + 1), (left, middle, halvings + 1)]
                else:
                    raise AccuracyError(
                        f"the integrating factor cannot be resolved near {mp.nstr(left, 12)}: "
                        "a coefficient is singular there or varies too fast"
                    )

    def __call__(self, y: Real) -> Complex:
        index = max(bisect_right(self._lefts, y) - 1, 0)
        width, integral = self._pieces[index]
        with working_precision(self._precision):
            t = to_fixed((y - self._lefts[index]) / width, self._bits)
        return from_fixed(integral(t), self._bits)

    def _fit(
        self, function: Callable[[Real], Complex], left: Real, right: Real, probes: Sequence[Real]
    ) -> Series | None:
        bits, width = self._bits, right - left
        tolerance = ONE << _GUARD_BITS // 2
        for size in (12, 24 + bits // 3):
            points = grid(size, bits)
            samples = [
                width * function(left + width * from_fixed(t, bits)) for t in points.points(bits)
            ]
            if (
                max(map(mp.mag, samples)) > _MAX_HALVINGS // 2
            ):  # more than the precision has room for
                return None
            series = points.interpolate([to_fixed(value, bits) for value in samples], bits)
            if tail_size(series) <= tolerance:
                break
        else:
            return None
        inset = mp.ldexp(width, -_MAX_HALVINGS // 2)
        inside = probes[bisect_right(probes, left) : bisect_left(probes, right)]
        for y in (left + inset, right - inset, *inside):
            miss = series(to_fixed((y - left) / width, bits)) - to_fixed(width * function(y), bits)
            if abs(miss) > tolerance << _GUARD_BITS // 3:
                return None
        return series.chopped(2)
