"""The two solutions at a power-like end, as series in t and in lambda.

With V0 = nu^2 + (what vanishes), y = t^nu times the sum of c t^s L^k lambda^j. On such a term,
(t d/dt)^2 - nu^2 acts as (s - d/dL)(s + 2 nu - d/dL), which is inverted one s at a time. A
coefficient's terms that vanish exponentially, as sech(x)^2 does at infinity, give terms like them.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.expression.germs import UNIT, Germ, Monomial, Site, TooWide
from nsbf_mp.expression.germs.monomials import Bound, Reach
from nsbf_mp.numerics.precision import Complex, Real, log2_abs
from nsbf_mp.problem.ends.classification import End

#: The coefficient of each power of lambda, lowest first.
Family = list[Germ]

# Covers the number of terms left out, and what their descendants would have added.
_GUARD_BITS = 16
# A divisor above 1 over this is within the guard bits.
_NEAR_RESONANCE = 16
# A longer series costs more than the panels that a shorter stretch adds.
_PRODUCTS_PER_TERM = 400

# The products that add up to the right side at one monomial, by degree and by power of L.
_Target = dict[tuple[int, int], list[tuple[Complex, Complex]]]


class _Source(NamedTuple):
    """A term of V0 - nu^2 or of -lambda V1, and log2 of its effect at the edge."""

    monomial: Monomial
    degree: int
    value: Complex
    size: float


def solution(end: End, site: Site, is_principal: bool, largest: Real, order: Real = 0) -> Family:
    """y, to about 2^-bits of its size on the site's stretch, for |lambda| <= `largest`.

    The principal solution starts as t^nu, and the other as t^-nu, or as L if nu is 0. All terms
    within t^order of the first are kept.
    """
    return _Series(end, site, is_principal, largest, order).family()


class _Series:
    """The terms are found from the largest down. Their monomials are relative to the first."""

    def __init__(
        self, end: End, site: Site, is_principal: bool, largest: Real, order: Real
    ) -> None:
        self._reach = reach = site.reach
        potential = site(end.potential)
        self._square = square = potential.limit()
        self._nu = nu = mp.sqrt(square) * (1 if is_principal else -1)
        self._sources, self._neglected = _sources(
            potential - potential.constant(square), site(end.weight), largest
        )
        self._start = Monomial(reach.exponent(nu.real), 0, -reach.exponent(nu.imag))
        self._resonance = None if nu.imag else reach.snapped(-2 * self._start.power)
        # A term just past the resonance is divided by almost 0, so it is kept however small.
        past = reach.one // _NEAR_RESONANCE - 2 * self._start.power if nu.real < 0 else 0
        self._kept = max(reach.exponent(mp.mpf(order)), past)
        self._log2_largest = log2_abs(mp.mpf(largest))
        self._is_real = potential.is_real and not nu.imag
        self._terms: dict[int, list[tuple[Monomial, Complex]]] = defaultdict(list)
        self._targets: dict[Monomial, _Target] = {}
        self._pending: list[tuple[tuple[object, ...], Monomial]] = []
        # Where each source takes each monomial, whatever its degree.
        self._products: dict[Monomial, dict[int, tuple[_Target, int]]] = defaultdict(dict)
        self._top, self._count = -math.inf, 0
        self._dropped: Monomial | None = None
        self._add(Monomial(0, int(not (nu or is_principal))), 0, mp.one)

    def family(self) -> Family:
        reach = self._reach
        while self._pending:
            if self._count > _PRODUCTS_PER_TERM * reach.most_terms:
                raise TooWide
            _, target = heapq.heappop(self._pending)
            forcing = self._targets.pop(target)
            first = reach.number(target.power)
            second = mp.zero if target.power == self._resonance else first + 2 * self._nu
            for degree in sorted({degree for degree, _ in forcing}):
                most = max(logs for own, logs in forcing if own == degree)
                right = [mp.fdot(forcing.get((degree, logs), ())) for logs in range(most + 1)]
                if target.exponentials:
                    self._add_steep(target, degree, right[0])
                    continue
                for logs, value in enumerate(_inverted(_inverted(right, first), second)):
                    self._add(Monomial(target.power, logs), degree, value)
        neglected, dropped = self._neglected, self._dropped
        if dropped:
            neglected = reach.added(neglected, Bound(-reach.bits - reach.at_edge(dropped), dropped))
        lead = Bound(self._top, self._start._replace(logs=int(not self._nu), turn=0))
        rest = neglected and neglected.times(lead)
        return [
            Germ(reach, sorted(self._terms[degree], key=lambda t: t[0].rank), rest, self._is_real)
            for degree in range(max(self._terms) + 1)
        ]

    def _add_steep(self, target: Monomial, degree: int, right: Complex) -> None:
        """On an exponential, t d/dt is about a factor. What that misses is left for later terms."""
        reach, steepest = self._reach, target.exponentials[0][0]
        monomial = reach.canonical(target.times(Monomial(2 * steepest)))
        term = Germ.of(reach, 1, monomial)
        slope = term.theta()
        effects = dict((slope.theta() + slope.scaled(2 * self._nu)).terms)
        value = right / effects.pop(target)
        size = self._size(monomial, degree, value)
        if value and size < self._top - reach.bits - _GUARD_BITS:
            self._drop(monomial)
        elif value:
            # Such a series may be only asymptotic, and then its terms grow from here on.
            if monomial.power / reach.one > reach.decay_rate(monomial._replace(power=0, logs=0)):
                raise TooWide
            self._add(monomial, degree, value)
            for other, effect in effects.items():
                forcing, logs = self._target(other)
                forcing[degree, logs].append((-effect, value))

    def _add(self, monomial: Monomial, degree: int, value: Complex) -> None:
        if not value:
            return
        reach, size = self._reach, self._size(monomial, degree, value)
        self._terms[degree].append((reach.product(monomial, self._start), value))
        self._top = self._top if monomial.exponentials else max(self._top, size)
        least, has_dropped = self._top - reach.bits - _GUARD_BITS - size, False
        room = -1 if monomial.exponentials else reach.snapped(self._kept - monomial.power)
        products = self._products[monomial]
        for k, (other, rise, factor, effect) in enumerate(self._sources):
            if effect >= least or (other.power <= room and not other.exponentials):
                if k not in products:
                    products[k] = self._target(reach.product(monomial, other))
                forcing, logs = products[k]
                forcing[degree + rise, logs].append((value, factor))
                self._count += 1
            elif not has_dropped:  # the later ones vanish faster
                self._drop(reach.product(monomial, other))
                has_dropped = True

    def _target(self, monomial: Monomial) -> tuple[_Target, int]:
        """A plain monomial shares one with all its powers of L; its own power comes second."""
        logs = 0 if monomial.exponentials else monomial.logs
        monomial = monomial._replace(logs=monomial.logs - logs)
        if monomial not in self._targets:
            self._targets[monomial] = defaultdict(list)
            heapq.heappush(self._pending, (monomial.rank, monomial))
        return self._targets[monomial], logs

    def _drop(self, monomial: Monomial) -> None:
        monomial = monomial._replace(logs=0)
        if self._dropped is None or monomial.rank < self._dropped.rank:
            self._dropped = monomial

    def _size(self, monomial: Monomial, degree: int, value: Complex) -> float:
        size = log2_abs(value) + self._reach.at_edge(monomial)
        return size + degree * self._log2_largest if degree else size


def _sources(potential: Germ, weight: Germ, largest: Real) -> tuple[list[_Source], Bound | None]:
    """The terms that the series takes in, and a bound on the relative effect of the others."""
    reach, sources, neglected = potential.reach, [], None
    for degree, (germ, factor) in enumerate(((potential, mp.one), (weight, -largest))):
        others = []
        for m, c in germ.terms:
            if m.turn or not (m.is_plain or m.exponentials):
                others.append((m, c))
                continue
            # The two divisions by s make a term of a small power larger.
            rate = reach.decay_rate(m) if m.exponentials else m.power / reach.one
            size = log2_abs(c * factor) + reach.at_edge(m) - 2 * min(math.log2(rate), 0)
            sources.append(_Source(m, degree, -c if degree else c, size))
        bound = Germ(reach, others, germ.rest, True).scaled(factor).bound
        neglected = reach.added(neglected, _twice_integrated(reach, bound))
    if neglected and neglected.size + reach.sup(neglected.order) > _GUARD_BITS - reach.bits:
        raise TooWide
    return sorted(sources, key=lambda source: source.monomial.rank), neglected


def _twice_integrated(reach: Reach, bound: Bound | None) -> Bound | None:
    if bound is None:
        return None
    return bound.times(Bound(-2 * math.log2(reach.decay_rate(bound.order)), UNIT))


def _inverted(right: Sequence[Complex], step: Complex) -> list[Complex]:
    """The polynomial g in L with step g - dg/dL = right."""
    if not step:
        return [mp.zero, *(-value / (k + 1) for k, value in enumerate(right))]
    row, above = [], 0
    for k in range(len(right) - 1, -1, -1):
        row.append((right[k] + above) / step)
        above = k * row[-1]
    return row[::-1]


def gauge(end: End, site: Site) -> Germ:
    """u / y = sqrt(d / p), scaled so that its first term has the factor 1."""
    germ = site.root(end.approach.distance / end.form.p)
    return germ.scaled(1 / germ.lead)


class Values(NamedTuple):
    """One function's u, u' and p u'."""

    value: Germ
    slope: Germ
    flux: Germ


def values_of(end: End, site: Site, y: Germ, scale: Germ) -> Values:
    """From y and its `gauge`."""
    u = y * scale
    slope = site.derivative(u)
    return Values(u, slope, site(end.form.p) * slope)
