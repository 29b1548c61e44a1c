"""The terms of a germ, and their sizes for 0 < t <= 2^-depth.

With L = -log t, a monomial is t^power L^logs exp(i turn L) exp(sum of c t^-a). Exponents are
integers over `Reach.one`, so that equal ones are recognised.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from mpmath import mp
from mpmath.libmp import from_rational, round_nearest

from nsbf_mp.numerics.precision import Real

# Exponents with these denominators, which people type, are exact.
_DENOMINATORS = 720_720 * 10**6
# Other exponents that agree to all but this many bits are one exponent. The root of a tiny
# difference loses more: up to this share of the spare bits, which grow with a problem's detail.
_SNAP_BITS, _SNAP_SHARE = 24, 0.4
_HUGE = 1e300
LOG2_E = math.log2(math.e)


class TooWide(ArithmeticError):
    """The bound fails on this stretch, but may hold on a shorter one."""


class NoSeries(ArithmeticError):
    """The tree has no expansion of our kind at this point; the message says why."""


class TooSteep(NoSeries):
    """The tree grows faster than any monomial."""


class Monomial(NamedTuple):
    power: int = 0
    logs: int = 0
    turn: int = 0
    exponentials: tuple[tuple[int, int], ...] = ()  # (a, c), with a > 0 and falling

    def times(self, other: "Monomial") -> "Monomial":
        exponentials = self.exponentials or other.exponentials
        if self.exponentials and other.exponentials:
            rates = dict(self.exponentials)
            for a, c in other.exponentials:
                rates[a] = rates.get(a, 0) + c
            exponentials = tuple(sorted(((a, c) for a, c in rates.items() if c), reverse=True))
        return Monomial(self[0] + other[0], self[1] + other[1], self[2] + other[2], exponentials)

    def inverse(self) -> "Monomial":
        return Monomial(-self[0], -self[1], -self[2], tuple((a, -c) for a, c in self[3]))

    def over(self, other: "Monomial") -> "Monomial":
        return self.times(other.inverse())

    @property
    def rank(self) -> tuple[object, ...]:
        """Lower for a monomial that is larger as t tends to 0."""
        rates = [(-1, -a, -c) if c > 0 else (1, a, -c) for a, c in self.exponentials]
        return (*rates, (0,)), self.power, -self.logs

    @property
    def trend(self) -> int:
        """1 if it grows without bound as t tends to 0, -1 if it vanishes, and otherwise 0."""
        decider = self.exponentials[0][1] if self.exponentials else -self.power or self.logs
        return (decider > 0) - (decider < 0)

    @property
    def is_plain(self) -> bool:
        """Whether it is t^power L^logs with logs >= 0, as in a Frobenius series."""
        return not (self.exponentials or self.turn) and self.logs >= 0


UNIT = Monomial()


class Bound(NamedTuple):
    """Something of at most 2^size times the modulus of a monomial."""

    size: float
    order: Monomial

    def times(self, other: "Bound") -> "Bound":
        return Bound(self.size + other.size, self.order.times(other.order))


def log2_sum(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high if low < high - 60 or low == -math.inf else high + math.log2(1 + 2 ** (low - high))


class Reach:
    """The stretch 0 < t <= 2^-depth, and how series on it are cut.

    A series keeps its first `keep` terms, and any other above 2^-bits of the first. Its
    arithmetic has `precision` bits. With more `patience`, longer series are tried.
    """

    def __init__(
        self, depth: float, bits: int, precision: int, keep: int, patience: int = 1
    ) -> None:
        # A series of N terms costs N^3, and halving the stretch saves N bits. This balances them.
        self.most_terms = patience * (math.ceil(2 * bits**0.6) + keep)
        self._depth, self.bits, self.precision, self.keep = depth, bits, precision, keep
        #: The first whole depth within it.
        self.depth = math.ceil(depth)
        self.one = _DENOMINATORS << precision
        lost = max(_SNAP_BITS, math.floor(_SNAP_SHARE * (precision - bits)))
        self._slack = lost + _DENOMINATORS.bit_length()
        self._least_log = depth / LOG2_E
        self._known: dict[int, int] = {}
        # A series meets the same few monomials over and over.
        self.canonical, self.product = cache(self._canonical), cache(self._product)
        self.at_edge, self.sup = cache(self._at_edge), cache(self._sup)
        self._larger = cache(self._compared)

    def narrowed(self, depth: float) -> "Reach":
        """The same on a shorter stretch. The monomials of one serve in the other."""
        reach = Reach(depth, self.bits, self.precision, self.keep)
        reach.most_terms, reach._known = self.most_terms, self._known
        return reach

    def exponent(self, value: Real | Fraction) -> int:
        if isinstance(value, Fraction):
            return self.snapped(round(value * self.one))
        return self.snapped(int(mp.nint(mp.fmul(value, self.one, exact=True))))

    def number(self, exponent: int) -> Real:
        return mp.make_mpf(from_rational(exponent, self.one, mp.prec, round_nearest))

    def snapped(self, exponent: int) -> int:
        """The first exponent seen that agrees with this one, so that pi + (1 - pi) is 1."""
        slack = self._slack
        bucket = (exponent + (1 << slack - 1)) >> slack
        if not bucket & (1 << self.precision - slack) - 1:
            return bucket << slack
        return self._known.setdefault(bucket, exponent)

    def _canonical(self, monomial: Monomial) -> Monomial:
        power, logs, turn, exponentials = monomial
        if exponentials:
            snapped = ((self.snapped(a), self.snapped(c)) for a, c in exponentials)
            exponentials = tuple(pair for pair in snapped if pair[1])
        return Monomial(self.snapped(power), logs, turn and self.snapped(turn), exponentials)

    def _product(self, first: Monomial, second: Monomial) -> Monomial:
        return self.canonical(first.times(second))

    def _at_edge(self, monomial: Monomial) -> float:
        """log2 of the monomial's modulus at t = 2^-depth."""
        size = -monomial.power / self.one * self._depth
        if monomial.logs:
            size += monomial.logs * math.log2(self._log_at_edge())
        if monomial.exponentials:
            size += LOG2_E * sum(value for _, value in self._rates(monomial))
        return size

    def added(self, first: Bound | None, second: Bound | None) -> Bound | None:
        if first is None or second is None:
            return first or second
        is_second, ratio = self._larger(first.order, second.order)
        if is_second:
            first, second = second, first
        return Bound(log2_sum(first.size, second.size + ratio), first.order)

    def _compared(self, first: Monomial, second: Monomial) -> tuple[bool, float]:
        """Whether the second is the larger, and log2 of a bound on the smaller over the larger."""
        ratio = self.canonical(second.over(first))
        return (True, self.sup(ratio.inverse())) if ratio.trend > 0 else (False, self.sup(ratio))

    def decay_rate(self, monomial: Monomial) -> float:
        """A lower bound on -d log|monomial| / dL over the stretch, if that is positive."""
        rate = monomial.power / self.one
        if monomial.logs > 0:
            rate -= monomial.logs / self._log_at_edge()
        if monomial.exponentials:
            # Each later term's slope falls relative to the first one's.
            (a, value), *others = self._rates(monomial)
            steep = -a * value - sum(b * other for b, other in others if other > 0)
            if not steep > 0:
                raise TooWide
            rate += steep
        if not rate > 0:
            raise TooWide
        return rate

    def _sup(self, monomial: Monomial) -> float:
        """log2 of the largest modulus on the stretch, for a monomial that does not grow."""
        monomial = self.canonical(monomial)
        assert monomial.trend <= 0
        if monomial.exponentials:
            self.decay_rate(monomial)
        elif monomial.logs > 0:
            peak = monomial.logs / (monomial.power / self.one)
            if peak > self._log_at_edge():
                return monomial.logs * (math.log2(peak) - LOG2_E)
        return self.at_edge(monomial)

    def _log_at_edge(self) -> float:
        if self._least_log < 1:
            raise TooWide
        return self._least_log

    def _rates(self, monomial: Monomial) -> list[tuple[float, float]]:
        """Each a, with c t^-a at the edge. Huge ones shrink together, which keeps their ratios."""
        unit = math.log2(self.one)
        sizes = [
            (a / self.one, c, math.log2(abs(c)) - unit + a / self.one * self._depth)
            for a, c in monomial.exponentials
        ]
        excess = max(max(size for *_, size in sizes) - math.log2(_HUGE) / 2, 0)
        return [(a, (1 if c > 0 else -1) * 2 ** (size - excess)) for a, c, size in sizes]
