"""The characteristic function, its derivative, its error, and the count of eigenvalues below.

With conditions A y(a) + B y(b) = 0 on y = (u, p u'), and the transfer matrix M of determinant 1,

    det(A + B M) = det A + det B + trace(adj(A) B M).

The trace is a sum of terms end . M start, which we call tracks; separated conditions have one.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.numerics.fixed import ZERO, Fixed, from_fixed, to_fixed, to_float
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.problem import Boundary
from nsbf_mp.solver.panels.chain import (
    UNIT_STATES,
    Chain,
    State,
    Sweep,
    Transfers,
    from_frame,
    to_frame,
)
from nsbf_mp.solver.panels.counting import zeros_passed
from nsbf_mp.solver.panels.evenness import Evenness

Polynomial = Sequence[Complex]  # in lambda, lowest power first
PolynomialPair = tuple[Polynomial, Polynomial]

# Where length^2 (Q - lambda) is over this, a panel is evanescent rather than oscillatory.
EVANESCENT = 16


class _Track(NamedTuple):
    start: PolynomialPair
    end: PolynomialPair


class Characteristic:
    """The function whose zeros, with their orders, are the eigenvalues under `boundary`."""

    def __init__(self, chain: Chain, boundary: Boundary) -> None:
        self.chain, self.kind = chain, boundary.kind
        self._varies = boundary.depends_on_lambda
        self._vectors: dict[int, list[tuple[State, State]]] = {}
        first, last = chain.panels[0], chain.panels[-1]
        with working_precision(chain.width + 64):
            self.constant, tracks = tracks_of(boundary)
            # Outside a link the state is (u, p u') itself.
            start_map = end_map = list(UNIT_STATES)
            if not chain.has_link(0):
                start_map = [
                    to_frame(unit, first.start, first.stretch.length) for unit in start_map
                ]
            if not chain.has_link(len(chain.panels)):
                end_map = [from_frame(unit, last.end, last.stretch.length) for unit in end_map]
            self.tracks = [
                _Track(_mapped(start, list(zip(*start_map, strict=True))), _mapped(end, end_map))
                for start, end in tracks
            ]

    def at(self, lam: Complex, drop: int = 0) -> "Sample":
        """Evaluate, with `drop` fewer bits than the chain has."""
        return Sample(self, lam, drop)

    def pull(self, lam: Real) -> Real | None:
        """That of `Evenness`, for a self-adjoint problem."""
        return self._evenness.pull(lam) if self._evenness else None

    @cached_property
    def _evenness(self) -> Evenness | None:
        is_plain = self.kind == "separated" and not (self._varies or self.chain.links)
        return Evenness(self.chain.panels) if is_plain and all(self.chain.shares) else None

    def vectors(self, lam: Complex, width: int) -> list[tuple[State, State]]:
        if self._varies or width not in self._vectors:
            with working_precision(width + 64):
                self._vectors[width] = [
                    (self._vector(start, lam, width), self._vector(end, lam, width))
                    for start, end in self.tracks
                ]
        return self._vectors[width]

    def _vector(self, pair: PolynomialPair, lam: Complex, width: int) -> State:
        (u, du), (v, dv) = (polynomial_and_slope(polynomial, lam) for polynomial in pair)
        du, dv = (slope * mp.ldexp(1, -self.chain.unit) for slope in (du, dv))
        size = max(abs(u), abs(v)) or max(abs(du), abs(dv)) or mp.one
        if self.chain.links and u and v:  # a link may magnify the smaller one
            size = min(abs(u), abs(v))
        bits = width - mp.mag(size)
        u, v, du, dv = (to_fixed(x, bits) for x in (u, v, du, dv))
        return State(u, v, du, dv, -bits)


class Sample:
    """The characteristic function at one lambda. Use it at `chain.precision_for(lam)`."""

    #: Whether the error of `slope` goes with `noise`, so that `reach` can be trusted.
    is_slope_sure = True

    def __init__(self, function: Characteristic, lam: Complex, drop: int) -> None:
        chain = function.chain
        self.function, self.lam, self._drop = function, lam, drop
        self._width = (chain.precision_for(lam) - drop) // 32 * 32
        self._transfers = chain.transfers(lam, drop)
        vectors = function.vectors(lam, self._width)
        self._start, self._ends = vectors[0][0], [end for _, end in vectors]
        self._sweeps = [chain.sweep(self._transfers, start, self._width) for start, _ in vectors]
        terms = [
            (
                from_fixed(_dot(end, y), -end.exponent - y.exponent),
                from_fixed(
                    _dot(end, State(y.du, y.dv, ZERO, ZERO, 0)) + end.du * y.u + end.dv * y.v,
                    -end.exponent - y.exponent - chain.unit,
                ),
            )
            for end, (*_, y) in zip(self._ends, self._sweeps, strict=True)
        ]
        self.value, self.slope = terms[0]
        if len(terms) > 1:
            constant, slope = polynomial_and_slope(function.constant, lam)
            self.value += terms[1][0] + constant
            self.slope += terms[1][1] + slope

    @cached_property
    def noise(self) -> Real:
        """An estimate of the absolute error of `value`."""
        return self._noise(self._transfers, self._sweeps)

    def noise_after(self, step: Real) -> Real:
        """The same after a short step.

        The errors of a tapered tail are mostly a share of the value, and vanish with it.
        """
        chain = self.function.chain
        if chain.ceiling == mp.inf:
            return self.noise
        moved = chain.moved(self._transfers, step)
        return self._noise(moved, [chain.sweep(moved, self._start, self._width)])

    def _noise(self, transfers: Transfers, sweeps: Sequence[Sweep]) -> Real:
        chain = self.function.chain
        if self.lam.real > chain.ceiling:
            return mp.inf
        noise = sum(
            chain.noise(transfers, sweep, end, self._width, self._drop)
            for sweep, end in zip(sweeps, self._ends, strict=True)
        )
        if self.function.constant:
            sizes = [abs(c) for c in self.function.constant]
            noise += mp.ldexp(polynomial_and_slope(sizes, abs(self.lam))[0], -chain.width)
        return noise

    @property
    def is_certain(self) -> bool:
        """Whether the sign of `value`, and with it `count`, is beyond doubt."""
        return bool(abs(self.value) > self.noise)

    @property
    def reach(self) -> Real:
        """How far the nearest zero is, to first order, with the error of `value` allowed for."""
        return (abs(self.value) + self.noise) / abs(self.slope) if self.slope else mp.inf

    @cached_property
    def step(self) -> Real:
        """Newton's step for a real function, after dividing out growth under barriers."""
        chain, drift = self.function.chain, 0.0
        for panel, square, (s, _, _) in zip(
            chain.panels, chain.shares, self._transfers.panels, strict=True
        ):
            if (level := to_float(s, panel.bits)) < panel.steps.high - EVANESCENT:
                drift += square * panel.steps.fading(level)
        drift = drift and mp.ldexp(drift, chain.unit)
        slope = self.slope + drift * self.value if drift else self.slope
        return -self.value / slope if slope else mp.inf

    @cached_property
    def count(self) -> int:
        """The number of eigenvalues below a real lambda, for a self-adjoint problem."""
        function = self.function
        if function.kind == "separated":
            start, (_, on_slope) = function.tracks[0]
            # A condition that is linear in lambda passes through Dirichlet's once, and from
            # there on stands for one more zero.
            passed = len(start[0]) > 1 and self._start.u >= 0
            return passed + self._separated_count(self._sweeps[0], self._ends[0], on_slope)

        # Demanding u(a) = 0 too leaves a separated problem with at most one eigenvalue fewer,
        # and the sign of the function says whether the count is even.
        end, (on_value, on_slope) = self._ends[0], function.tracks[0].end
        sign = 1 if (on_slope or on_value)[0] > 0 else -1
        end = end._replace(u=sign * end.u, v=sign * end.v)
        fewer = self._separated_count(self._sweeps[1], end, on_slope)
        for crossings in self._transfers.crossings.values():
            sign *= (-1) ** sum(crossing.is_negative for crossing in crossings)
        is_odd = sign * self.value < 0
        return fewer + int(fewer % 2 != is_odd)

    def _separated_count(self, sweep: Sweep, end: State, on_slope: Polynomial) -> int:
        zeros = zeros_passed(self.function.chain, self._transfers, sweep)
        if not on_slope:
            return zeros
        side = _dot(end, sweep.end) * (-1 if sweep.end.u < 0 else 1)
        if len(on_slope) == 1:
            return zeros + int(side < 0)
        return zeros + (1 + int(side < 0) if end.v >= 0 else int(side > 0))


def polynomial_and_slope(polynomial: Polynomial, lam: Complex) -> tuple[Complex, Complex]:
    value = slope = mp.zero
    for coefficient in reversed(polynomial):
        value, slope = value * lam + coefficient, slope * lam + value
    return value, slope


def _dot(end: State, state: State) -> Fixed:
    return end.u * state.u + end.v * state.v


def tracks_of(boundary: Boundary) -> tuple[Polynomial, list[_Track]]:
    """The constant and the tracks in (u, p u'). Separated ones get the signs that `count` needs."""
    one, zero = [mp.one], list[Complex]()
    if boundary.kind == "coupled":
        ((k11, k12), (k21, k22)), phase = boundary.coupling()
        inverse = [tuple([k] if k else zero for k in row) for row in ((k22, -k12), (-k21, k11))]
        return [-2 * phase.real], [
            _Track(start, (end[0], end[1]))
            for start, end in zip(((one, zero), (zero, one)), inverse, strict=True)
        ]
    (a11, a12, b11, b12), (a21, a22, b21, b22) = (row.coefficients for row in boundary.rows())
    if boundary.is_separated:
        start: PolynomialPair = ([-c for c in a12], a11)
        end: PolynomialPair = (b21, b22)
        if boundary.kind == "separated":
            start, end = _signed(start, start[0] or start[1]), _signed(end, end[1] or end[0])
        return zero, [_Track(start, end)]
    constant = _sum(_cross(a11, a22, a12, a21), _cross(b11, b22, b12, b21))
    return constant, [
        _Track((one, zero), (_cross(a22, b11, a12, b21), _cross(a22, b12, a12, b22))),
        _Track((zero, one), (_cross(a11, b21, a21, b11), _cross(a11, b22, a21, b12))),
    ]


def is_repelling(pair: PolynomialPair) -> bool:
    """Whether the solution that meets a separated track's condition grows away from its end."""
    return all(len(part) <= 1 and sum(part) >= 0 for part in pair)


def _signed(pair: PolynomialPair, leader: Polynomial) -> PolynomialPair:
    """The pair or its negative, so that the leader's top coefficient is positive."""
    return pair if leader[-1] > 0 else ([-c for c in pair[0]], [-c for c in pair[1]])


def _sum(first: Polynomial, second: Polynomial) -> Polynomial:
    return [a + b for a, b in zip_longest(first, second, fillvalue=0)]


def _cross(a: Polynomial, b: Polynomial, c: Polynomial, d: Polynomial) -> Polynomial:
    """a b - c d."""
    result: Polynomial = []
    for first, second, sign in ((a, b, 1), (c, d, -1)):
        for power, coefficient in enumerate(first if second else []):
            result = _sum(result, [mp.zero] * power + [sign * coefficient * x for x in second])
    return result


def _mapped(pair: PolynomialPair, matrix: Sequence[Sequence[Real]]) -> PolynomialPair:
    """matrix @ pair, where an entry of exactly zero contributes no terms."""
    first, second = (
        _sum(
            *(
                [factor * c for c in part] if factor else []
                for factor, part in zip(row, pair, strict=True)
            )
        )
        for row in matrix
    )
    return first, second
