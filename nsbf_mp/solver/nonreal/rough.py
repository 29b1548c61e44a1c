"""The characteristic function in doubles, for contours and for guesses. No digit comes from here.

It has a set-up of its own, so a count may need no chain at all. As in `Chain.noise`, the error of
each matrix is weighed by the solution before it and the adjoint solution after it.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.expansion.centred import growth_bits
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.numerics.fixed import ONE, ZERO, from_fixed, to_float
from nsbf_mp.numerics.polynomial import Polynomial
from nsbf_mp.numerics.precision import Complex, working_precision
from nsbf_mp.solver.nonreal.rough_panel import ROUNDING, RoughPanel, Step
from nsbf_mp.solver.panels.chain import UNIT_STATES, from_frame, to_frame
from nsbf_mp.solver.panels.characteristic import tracks_of
from nsbf_mp.solver.panels.levels import Levels
from nsbf_mp.solver.panels.links import PlacedLink, placed

#: A sample counts as one of this many bits: its error is 2^-this times what it cancels.
ROUGH_BITS = 49
# Q is cut off at 2^-this.
_KEPT_BITS = 54
# A larger panel is quicker, but its sums lose about twice its `growth_bits`.
_MOST_GROWTH_BITS = 8
# Inputs are under this, and solutions are kept within this factor of 1.
_LARGEST = 1e40
# So this absolute error covers whatever underflows.
_UNDERFLOW = 1e-200


class RoughSample(NamedTuple):
    """log f, f'/f, and an estimate of the relative error of f."""

    log: complex
    log_slope: complex
    error: float


class Rough:
    """Use it in a precision block."""

    def __init__(self, levels: Levels) -> None:
        problem, stretches = levels.problem, levels.outline.stretches
        if levels.outline.bits < levels.base:  # a mere survey, which may be a callable's
            stretches = [p.stretch for p in levels.characteristic(levels.base).chain.panels]
        self._parts: list[RoughPanel | PlacedLink | Step] = []
        try:
            with working_precision(levels.base + 64):
                constant, tracks = tracks_of(problem.boundary)
                self._constant = list(map(_double, constant))
                self._tracks = [[list(map(_double, p)) for p in chain(*track)] for track in tracks]
                self._parts = list(_parts(stretches, placed(problem.links, stretches, levels.base)))
        except OverflowError:
            pass

    def at(self, lam: Complex) -> RoughSample | None:
        """None where doubles cannot hold the numbers."""
        try:
            sample = self._at(lam) if self._parts else None
        except (ArithmeticError, ValueError):
            return None
        return sample if sample and all(map(cmath.isfinite, sample)) else None

    def _at(self, lam: Complex) -> RoughSample:
        x, steps, growth = _double(lam), list[Step](), 0.0
        for part in self._parts:
            if isinstance(part, RoughPanel):
                growth += part.add_steps(x, steps)
            else:
                steps.append(_step(*part.at(lam)) if isinstance(part, PlacedLink) else part)
        terms = [_swept(steps, growth, *(_at(p, x) for p in track)) for track in self._tracks]
        if self._constant:
            terms.append((*_at(self._constant, x), 0.0))
        value, slope, noise, top = 0j, 0j, 0.0, max(term[3] for term in terms)
        for own_value, own_slope, own_noise, log in terms:
            weight = math.exp(log - top)
            value, slope = value + weight * own_value, slope + weight * own_slope
            noise += weight * own_noise + _UNDERFLOW
        noise += ROUNDING * (abs(x * slope) + abs(top * value))
        return RoughSample(cmath.log(value) + top, slope / value, noise / abs(value))


def _parts(
    stretches: Sequence[Stretch], links: Sequence[PlacedLink]
) -> Iterator[RoughPanel | PlacedLink | Step]:
    """From a to b. The state is (u, p u') at the ends and at links."""
    edges = {0, len(stretches), *(link.before for link in links)}
    for edge, stretch in enumerate(stretches):
        pieces, end = list(_pieces(stretch)), stretch.frame(ONE << stretch.bits)
        if edge in edges:
            yield from (link for link in links if link.before == edge)
            start, length = stretch.frame(ZERO), stretch.length
            (a, c), (b, d) = (to_frame(unit, start, length) for unit in UNIT_STATES)
            yield _step((a, b, c, d))
        last = [from_frame(unit, end, stretch.length) for unit in UNIT_STATES]
        if edge + 1 not in edges:
            following = stretches[edge + 1]
            start = following.frame(ZERO)
            last = [to_frame(state, start, following.length) for state in last]
        (a, c), (_, d) = last
        square = mp.zero if stretch.weightless else stretch.length**2
        for k, (Q, depth) in enumerate(pieces, 1):
            junction = (a, c, d) if k == len(pieces) else (1, 0, 1)
            yield _panel(Q, depth, square, stretch.error_bits, junction)
    yield from (link for link in links if link.before == len(stretches))


def _pieces(stretch: Stretch) -> Iterator[tuple[Polynomial, int]]:
    """Its potential on parts that are 2^-depth wide, each in a variable that runs over [-1, 1]."""
    potential = stretch.potential.chopped(ONE << stretch.bits >> _KEPT_BITS)
    pending = [(Polynomial.from_series(potential).over_power_of_two(2), 1)]
    while pending:
        Q, depth = pending.pop()
        if growth_bits(Q.without_mean()) <= _MOST_GROWTH_BITS:
            yield Q, depth
        else:
            pending += [(half, depth + 1) for half in Q.over_power_of_two(2).halves()[::-1]]


def _panel(
    Q: Polynomial, depth: int, square: Complex, error_bits: int, junction: Sequence[Complex]
) -> RoughPanel:
    rest = Q.without_mean().chopped(ONE << Q.bits >> _KEPT_BITS).coefficients
    i, j, k = (_double(entry).real for entry in junction)
    return RoughPanel(
        [complex(to_float(c.real, Q.bits), to_float(c.imag, Q.bits)) for c in rest],
        _double(from_fixed(Q.mean, Q.bits)),
        _double(mp.ldexp(square, -2 * depth)).real,
        math.ldexp(1, -depth),
        math.ldexp(4, -error_bits),
        (i, j, k),
    )


def _step(
    entries: Sequence[Complex],
    slopes: Sequence[Complex] = (0,) * 4,
    errors: Sequence[Complex] = (0,) * 4,
) -> Step:
    (a, b, c, d), (da, db, dc, dd) = map(_double, entries), map(_double, slopes)
    ea, eb, ec, ed = (
        abs(_double(error)) + ROUNDING * abs(entry)
        for error, entry in zip(errors, (a, b, c, d), strict=True)
    )
    return a, b, c, d, da, db, dc, dd, ea, eb, ec, ed


def _swept(
    steps: Sequence[Step], growth: float, *track: tuple[complex, complex, float]
) -> tuple[complex, complex, float, float]:
    """end . M start, its slope and its error, and the logarithm of their common factor."""
    (u, du, start_u), (v, dv, start_v), (p, dp, end_u), (q, dq, end_v) = track
    trail: list[tuple[complex, complex, complex, complex, float, float, float]] = []
    for a, b, c, d, da, db, dc, dd, ea, eb, ec, ed in steps:
        x, y = abs(u), abs(v)
        scale = 1.0
        if not 1 / _LARGEST < x + y < _LARGEST:
            scale, growth = 1 / (x + y), growth + math.log(x + y)
            u, v, du, dv, x, y = u * scale, v * scale, du * scale, dv * scale, x * scale, y * scale
        trail.append((a, b, c, d, ea * x + eb * y, ec * x + ed * y, scale))
        u, v, du, dv = (
            a * u + b * v,
            c * u + d * v,
            a * du + b * dv + da * u + db * v,
            c * du + d * dv + dc * u + dd * v,
        )
    value, slope = p * u + q * v, p * du + q * dv + dp * u + dq * v
    noise = end_u * abs(u) + end_v * abs(v)
    for a, b, c, d, on_u, on_v, scale in reversed(trail):
        noise += abs(p) * (on_u + _UNDERFLOW) + abs(q) * (on_v + _UNDERFLOW)
        p, q = (p * a + q * c) * scale, (p * b + q * d) * scale
    return value, slope, noise + abs(p) * start_u + abs(q) * start_v, growth


def _at(polynomial: Sequence[complex], lam: complex) -> tuple[complex, complex, float]:
    """Its value, its slope and the value's error."""
    value, slope, size = 0j, 0j, 0.0
    for c in reversed(polynomial):
        value, slope, size = value * lam + c, slope * lam + value, size * abs(lam) + abs(c)
    return value, slope, ROUNDING * len(polynomial) * size + _UNDERFLOW


def _double(number: Complex) -> complex:
    double = complex(number)
    if not abs(double) < _LARGEST:
        raise OverflowError
    return double
