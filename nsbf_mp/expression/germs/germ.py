"""`Germ`: a finite sum of monomials, and a bound on what is left out. Use it at its precision."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property, reduce

from mpmath import mp

from nsbf_mp.expression.balls import magnitude
from nsbf_mp.expression.germs.monomials import (
    UNIT,
    Bound,
    Monomial,
    NoSeries,
    Reach,
    TooWide,
    log2_sum,
)
from nsbf_mp.numerics.precision import Complex, Real, log2_abs

# A sum that has cancelled to within this many bits of the precision is zero.
NOISE_BITS = 96
# A derivative multiplies what is left out by about its order. This is an estimate.
_DERIVATIVE_BITS = 10

Term = tuple[Monomial, Complex]


def tidy(value: Complex, scale: float) -> Complex:
    """The value without any part that is only the rounding of terms of size 2^scale."""
    noise = scale - mp.prec + NOISE_BITS
    if isinstance(value, mp.mpf):
        return value if magnitude(value) > noise else mp.zero
    real, imag = (part if mp.mag(part) > noise else mp.zero for part in (value.real, value.imag))
    return mp.mpc(real, imag) if imag else real


class Germ:
    """`terms` has the largest first. `is_real` says that the function, remainder too, is real."""

    def __init__(
        self, reach: Reach, terms: Sequence[Term], rest: Bound | None, is_real: bool
    ) -> None:
        self.reach, self.terms, self.rest, self.is_real = reach, terms, rest, is_real

    @classmethod
    def of(cls, reach: Reach, value: Complex, monomial: Monomial = UNIT) -> "Germ":
        value = mp.convert(value)
        is_real = not (value.imag or monomial.turn)
        return cls(reach, [(reach.canonical(monomial), value)] if value else [], None, is_real)

    @classmethod
    def summed(
        cls, reach: Reach, terms: Iterable[Term], rest: Bound | None, is_real: bool
    ) -> "Germ":
        """Like terms joined, and the negligible ones moved into the remainder."""
        groups: Mapping[Monomial, list[Complex]] = defaultdict(list)
        for monomial, value in terms:
            groups[reach.canonical(monomial)].append(value)
        kept: list[Term] = []
        least = -math.inf
        for monomial in sorted(groups, key=lambda m: (m.rank, abs(m.turn))):
            parts = groups[monomial]
            value = (
                parts[0] if len(parts) == 1 else tidy(mp.fsum(parts), max(map(magnitude, parts)))
            )
            value = value.real if is_real and not monomial.turn else value
            if not value:
                continue
            size = log2_abs(value)
            if not kept:
                least = size + reach.at_edge(monomial) - reach.bits
            if len(kept) < reach.keep or size + reach.at_edge(monomial) > least:
                kept.append((monomial, value))
            else:
                rest = reach.added(rest, Bound(size, monomial))
        return cls(reach, kept, rest and rest._replace(order=reach.canonical(rest.order)), is_real)

    def constant(self, value: Complex) -> "Germ":
        return Germ.of(self.reach, value)

    def __add__(self, other: "Germ") -> "Germ":
        rest = self.reach.added(self.rest, other.rest)
        terms = [*self.terms, *other.terms]
        return Germ.summed(self.reach, terms, rest, self.is_real and other.is_real)

    def __sub__(self, other: "Germ") -> "Germ":
        return self + other.scaled(-1)

    def __mul__(self, other: "Germ") -> "Germ":
        return self.times(other, self.reach.bits)

    def scaled(self, factor: Complex, monomial: Monomial = UNIT) -> "Germ":
        factor, reach = mp.convert(factor), self.reach
        if not factor:
            return self.constant(0)
        terms = [(reach.product(m, monomial), c * factor) for m, c in self.terms]
        rest = self.rest and self.rest.times(Bound(log2_abs(factor), monomial))
        rest = rest and rest._replace(order=reach.canonical(rest.order))
        return Germ(reach, terms, rest, self.is_real and not (factor.imag or monomial.turn))

    def times(self, other: "Germ", bits: float) -> "Germ":
        """The product, with what is below 2^-bits of its first term in the remainder."""
        reach, products = self.reach, []
        rest = None
        if self.rest and other.bound:
            rest = self.rest.times(other.bound)
        if other.rest and self.terms:
            rest = reach.added(rest, other.rest.times(self._tails[0]))
        for i, (monomial, value) in enumerate(self.terms):
            size = Bound(log2_abs(value), monomial)
            for j, (second, factor) in enumerate(other.terms):
                if i + j >= reach.keep and self._falls[i] + other._falls[j] > bits:
                    rest = reach.added(rest, size.times(other._tails[j]))
                    break
                products.append((reach.product(monomial, second), value * factor))
        return Germ.summed(reach, products, rest, self.is_real and other.is_real)

    @cached_property
    def _tails(self) -> list[Bound]:
        """Bounds on the terms from each one on."""
        tails: list[Bound] = []
        for monomial, value in reversed(self.terms):
            tail = self.reach.added(Bound(log2_abs(value), monomial), tails[-1] if tails else None)
            assert tail is not None
            tails.append(tail)
        return tails[::-1]

    @cached_property
    def _falls(self) -> list[float]:
        """By how many bits each tail is below the first term, at the edge."""
        monomial, value = self.terms[0]
        top = log2_abs(value) + self.reach.at_edge(monomial)
        return [top - tail.size - self.reach.at_edge(tail.order) for tail in self._tails]

    @cached_property
    def bound(self) -> Bound | None:
        """On the whole function; None if that is zero."""
        return self.reach.added(self._tails[0] if self.terms else None, self.rest)

    @property
    def trend(self) -> int:
        """-1 if the function vanishes at the point, 0 if it stays bounded, and otherwise 1."""
        orders = [*(m for m, _ in self.terms[:1]), *([self.rest.order] if self.rest else [])]
        return max((order.trend for order in orders), default=-1)

    def sup(self) -> float:
        """log2 of a bound on the modulus, for a function that stays bounded."""
        return self.bound.size + self.reach.sup(self.bound.order) if self.bound else -math.inf

    def is_known_to(self, log2_error: float) -> bool:
        """Whether the remainder does not grow, and is under this at the edge."""
        rest = self.rest
        return not rest or (
            rest.order.trend <= 0 and rest.size + self.reach.at_edge(rest.order) < log2_error
        )

    def only_bounded(self) -> "Germ":
        return Germ(self.reach, [], self.bound, self.is_real)

    def conjugate(self) -> "Germ":
        terms = [(m._replace(turn=-m.turn), mp.conj(c)) for m, c in self.terms]
        return Germ(self.reach, terms, self.rest, self.is_real)

    def real_part(self) -> "Germ":
        halves = [(m, c / 2) for m, c in (*self.terms, *self.conjugate().terms)]
        return self if self.is_real else Germ.summed(self.reach, halves, self.rest, True)

    def imaginary_part(self) -> "Germ":
        return self.constant(0) if self.is_real else self.scaled(-mp.j).real_part()

    @property
    def has_lead(self) -> bool:
        """Whether the first term is at least as large as the remainder, and does not turn."""
        if not self.terms or self.terms[0][0].turn:
            return False
        return not self.rest or self.reach.canonical(self.rest.order.over(self.order)).trend <= 0

    @property
    def order(self) -> Monomial:
        return self.terms[0][0]

    @property
    def lead(self) -> Complex:
        return self.terms[0][1]

    def relative(self) -> "Germ":
        """h, where the function is its first term times 1 + h."""
        if not self.has_lead:
            raise NoSeries("it oscillates about 0, or cancels beyond what can be followed")
        others = Germ(self.reach, self.terms[1:], self.rest, self.is_real)
        return others.scaled(1 / self.lead, self.order.inverse())

    @property
    def constant_term(self) -> Complex:
        return next((c for m, c in self.terms if m == UNIT), mp.zero)

    def limit(self) -> Complex | None:
        """The finite limit at the point, if the series shows one."""
        others = [term for term in self.terms if term[0] != UNIT]
        return self.constant_term if Germ(self.reach, others, self.rest, False).trend < 0 else None

    def least_share(self) -> float:
        """A lower bound of Re (function / first term); only terms that may oppose it count."""
        h = self.relative()
        sizes = [
            log2_abs(c if m.turn else c.real) + self.reach.sup(m)
            for m, c in h.terms
            if m.turn or c.real < 0
        ]
        sizes += [h.rest.size + self.reach.sup(h.rest.order)] if h.rest else []
        return float(1 - 2 ** min(reduce(log2_sum, sizes, -math.inf) + 1e-9, 60))

    def sign(self) -> int | None:
        """Of a real function on the whole stretch. None if no shorter stretch would tell."""
        if not (self.terms or self.rest):
            return 0
        if not (self.is_real and self.has_lead):
            return None
        if self.least_share() > 0:
            return 1 if self.lead > 0 else -1
        h = self.relative()
        lasting = [log2_abs(c) for m, c in h.terms if not m.trend]
        lasting += [h.rest.size] if h.rest and not h.rest.order.trend else []
        # What does not vanish still holds vanishing parts, so give it a few short stretches.
        if reduce(log2_sum, lasting, -math.inf) >= 0 and self.reach.depth > 16:
            return None
        raise TooWide

    def __call__(self, t: Real) -> Complex:
        """The sum of the terms."""
        return self.sum(monomials_at(self.reach, t))

    def sum(self, value: Callable[[Monomial], Complex]) -> Complex:
        """The same with these values for the monomials."""
        total = mp.fdot((c, value(m)) for m, c in self.terms)
        return total.real if self.is_real else total

    def theta(self) -> "Germ":
        """t d/dt, term by term. Its remainder is an estimate."""
        number = self.reach.number
        terms: list[Term] = []
        for m, c in self.terms:
            terms.append((m, c * (number(m.power) - (mp.j * number(m.turn) if m.turn else 0))))
            terms.append((m._replace(logs=m.logs - 1), -c * m.logs))
            for a, rate in m.exponentials:
                terms.append((m._replace(power=m.power - a), -c * number(a) * number(rate)))
        rest = self.rest
        if rest:
            steepest = rest.order.exponentials[0][0] if rest.order.exponentials else 0
            rest = rest.times(Bound(_DERIVATIVE_BITS, Monomial(-steepest)))
        return Germ.summed(self.reach, [t for t in terms if t[1]], rest, self.is_real)

    def antiderivative(self) -> "Germ":
        """F with t dF/dt equal to this, and no constant term. The remainder has to vanish."""
        reach, terms, rest = self.reach, list[Term](), None
        unsummed, steep = [self.rest] if self.rest else [], {}
        for m, c in self.terms:
            if m.exponentials:
                steep[m] = c
            elif not m.is_plain:
                unsummed.append(Bound(log2_abs(c), m))
            elif not m.power:
                terms.append((Monomial(0, m.logs + 1), -c / (m.logs + 1)))
            else:
                for logs in range(m.logs, -1, -1):
                    c /= reach.number(m.power)
                    terms.append((Monomial(m.power, logs), c))
                    c *= logs
        while steep:
            target = min(steep, key=lambda m: m.rank)
            value = steep.pop(target)
            if value and self._is_worth_a_term(target, value, len(terms)):
                terms.append(_by_parts(reach, target, value, steep))
            elif value:
                unsummed.append(Bound(log2_abs(value), target))
        for size, order in unsummed:
            if order._replace(logs=0).trend >= 0:
                raise NoSeries("an integral in it does not converge as a power does")
            rest = reach.added(rest, Bound(size - math.log2(reach.decay_rate(order)), order))
        return Germ.summed(reach, terms, rest, self.is_real)

    def _is_worth_a_term(self, monomial: Monomial, value: Complex, count: int) -> bool:
        """Integration by parts gives a series that may be only asymptotic."""
        reach, bare = self.reach, monomial._replace(power=0, logs=0)
        if count > 4 * reach.most_terms:
            return False
        if monomial.trend > 0:
            return True
        least = log2_abs(self.lead) + reach.at_edge(self.order) - reach.bits
        is_large = log2_abs(value) + reach.at_edge(monomial) > least
        return is_large and monomial.power / reach.one < reach.decay_rate(bare)


def monomials_at(reach: Reach, t: Real) -> Callable[[Monomial], Complex]:
    """The value of any monomial at t, computed once."""
    log, number = -mp.ln(t), reach.number
    steepness = cache(lambda a: t ** -number(a))

    @cache
    def value(monomial: Monomial) -> Complex:
        exponent = -number(monomial.power) * log
        for a, c in monomial.exponentials:
            exponent += number(c) * steepness(a)
        if monomial.turn:
            exponent += mp.j * number(monomial.turn) * log
        return mp.exp(exponent) * log**monomial.logs if monomial.logs else mp.exp(exponent)

    return value


def _by_parts(
    reach: Reach, target: Monomial, value: Complex, left: dict[Monomial, Complex]
) -> Term:
    """The first term of an exponential's integral. What that misses is added to `left`."""
    monomial = reach.canonical(target.times(Monomial(target.exponentials[0][0])))
    effects = dict(Germ.of(reach, 1, monomial).theta().terms)
    value /= effects.pop(target)
    for other, effect in effects.items():
        left[other] = left.get(other, 0) - effect * value
    return monomial, value
