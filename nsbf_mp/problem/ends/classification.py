"""What kind of end an end is, from the germs of V0 and V1 (see `normal_form`)."""

import math
from collections.abc import Callable, Iterable
from enum import Enum
from fractions import Fraction
from functools import cached_property, partial
from typing import TypeVar

from mpmath import mp

from nsbf_mp.expression.evaluation import rough_value
from nsbf_mp.expression.germs import (
    UNIT,
    Approach,
    Germ,
    Monomial,
    NoSeries,
    Reach,
    Site,
    TooSteep,
    shallowest,
)
from nsbf_mp.expression.germs.elementary import power
from nsbf_mp.expression.germs.germ import NOISE_BITS
from nsbf_mp.expression.tree import HALF, ONE, TWO, Node, binary, call, opaque
from nsbf_mp.expression.tree import power as tree_power
from nsbf_mp.numerics.precision import Complex, working_precision
from nsbf_mp.problem.ends.normal_form import NormalForm, logarithmic_derivative
from nsbf_mp.problem.scalar import Scalar

Result = TypeVar("Result")

# Signs and limits need only the first terms, and a rough bound on the others.
ROUGH_BITS = 12
# The terms kept whatever their size: first a few, and more if that many have cancelled.
_KEPT_TERMS = (8, 24)
# Shorter stretches take their rough germs from the longest of this many that has them.
_LENDING_DEPTHS = 4
# No problem's numbers span more than this to any purpose.
_FINEST_DETAIL = 4_096


class Kind(Enum):
    REGULAR = "regular"
    #: V0 has a limit and V1 vanishes, so the solutions are Frobenius series.
    POWER = "power-like"
    #: V0 outgrows lambda V1 upward, or into the complex plane, so one solution dies out.
    FORBIDDEN = "forbidden"
    #: V0 / V1 has a finite limit, below which one solution dies out.
    THRESHOLD = "threshold"
    #: V0 outgrows lambda V1 downward, so every solution oscillates ever faster.
    WAVES = "waves"


class End:
    """Raises `NoSeries` if it is of none of the kinds. Beyond `depth`, p > 0 and r >= 0.

    With `is_inner` it is one side of a point inside the interval.
    """

    def __init__(
        self, form: NormalForm, approach: Approach, first_depth: int, is_inner: bool = False
    ) -> None:
        self.form, self.approach, self.is_inner = form, approach, is_inner
        self.potential, self.weight = form.logarithmic(approach)
        detail = min(max(form.detail, approach.point.detail), _FINEST_DETAIL)
        self._spare_bits = 2 * (NOISE_BITS + detail)
        self._sites: dict[tuple[int | Fraction, int], Site] = {}
        self.depth, self.keep = first_depth, _KEPT_TERMS[0]
        #: Whether q is bounded and p and r have positive limits, as for sqrt(x) at 0.
        self.is_mild = False
        try:
            self.depth, self.kind = self.inspect(self._kind)
        except NoSeries:
            self.keep = _KEPT_TERMS[1]
            self.depth, self.kind = self.inspect(self._kind)

    def site(self, depth: int | Fraction, bits: int, patience: int = 1) -> Site:
        """Its germs are cut at 2^-bits, and their first terms are good to at least that."""
        reach = Reach(self._halvings(depth), bits, bits + self._spare_bits, self.keep, patience)
        return Site(self.approach, reach)

    def rough_site(self, depth: int | Fraction) -> Site:
        if (depth, self.keep) not in self._sites:
            if depth > self.depth:
                wider = self.rough_site(min(math.ceil(depth) - 1, self.depth + _LENDING_DEPTHS))
                site = Site(self.approach, wider.reach.narrowed(self._halvings(depth)), wider)
            else:
                site = self.site(depth, ROUGH_BITS)
            self._sites[depth, self.keep] = site
        return self._sites[depth, self.keep]

    def _halvings(self, depth: int | Fraction) -> float:
        """-log2 t; between two whole depths, x is linear in the depth."""
        whole, share = divmod(depth, 1)
        octave = math.log2(1 + share) if self.approach.is_infinite else -math.log2(1 - share / 2)
        return whole + octave

    def inspect(self, question: Callable[[Site], Result], first_depth: int | None = None) -> Result:
        """The answer from rough germs, on the longest stretch that allows one."""

        def attempt(depth: int) -> Result:
            site = self.rough_site(depth)
            with working_precision(site.reach.precision):
                return question(site)

        return shallowest(self.depth if first_depth is None else first_depth, attempt)

    def precisely(self, question: Callable[[Site], Result]) -> Result:
        """The same, with the first terms good to the current precision."""
        precision = mp.prec + self._spare_bits

        def attempt(depth: int) -> Result:
            with working_precision(precision):
                return question(Site(self.approach, Reach(depth, ROUGH_BITS, precision, self.keep)))

        return shallowest(self.depth, attempt)

    def limit(self, tree: Node) -> Node | None:
        """A tree's finite limit at the end, as a constant tree."""
        if tree.is_constant:
            return tree
        value = self.inspect(lambda site: site(tree).limit())
        if value is None:
            return None
        # Few bits in so long a computation are no rounding.
        is_exact = not value.imag and value._mpf_[3] < self._spare_bits // 4
        return binary(value) if is_exact else opaque(partial(self._limit_value, tree))

    @cached_property
    def threshold(self) -> Node | None:
        """Where the continuous spectrum of this end starts, if that is finite."""
        return self.limit(self.potential / self.weight) if self.kind is Kind.THRESHOLD else None

    @cached_property
    def is_weakly_regular(self) -> bool:
        """Whether 1/p, q and r are integrable up to the end."""
        form, distance = self.form, self.approach.distance
        return all(self.is_integrable(distance * f) for f in (ONE / form.p, form.q, form.r))

    @property
    def is_real(self) -> bool:
        """Whether q is. It may share with p a factor that is too steep for a germ."""
        try:
            return self.inspect(lambda site: site(self.form.q).is_real)
        except TooSteep:
            return self.inspect(lambda site: site(self.potential).is_real)

    @cached_property
    def is_steep(self) -> bool:
        """Whether the weight vanishes exponentially."""
        return self.inspect(_vanishes_quickly(self.weight))

    @cached_property
    def oscillates(self) -> bool:
        """Whether solutions have infinitely many zeros here, for every lambda."""
        if self.kind is not Kind.POWER:
            return self.kind is Kind.WAVES
        square = self.inspect(lambda site: site(self.potential).constant_term)
        return bool(not square.imag and square < 0)

    @cached_property
    def name(self) -> str:
        """In Weyl's classes."""
        if self.is_mild:
            return "regular"
        if self.is_weakly_regular:
            return "weakly regular"
        if not self._is_limit_circle():
            return "limit point"
        return "limit circle oscillatory" if self.oscillates else "limit circle"

    def is_integrable(self, tree: Node) -> bool:
        """Over L."""

        def answer(site: Site) -> bool:
            try:
                bound = site(tree).bound
            except TooSteep:
                return False
            if bound is None:
                return True
            trend = bound.order._replace(logs=0).trend
            return trend < 0 or (not trend and bound.order.logs < -1)

        return self.inspect(answer)

    def growth(self, rate: Node) -> int:
        """The trend of exp(integral of rate dL): -1 to zero, 1 to infinity, or else 0."""
        if self.is_integrable(real := call("re", rate)):
            return 0
        sign = self.inspect(lambda site: site(real).sign())
        if sign is None:
            raise NoSeries("the size of its solutions keeps oscillating")
        return sign

    def log_slope(self, tree: Node) -> Node:
        """d log(tree) / dL."""
        sign = ONE if self.approach.outward > 0 else -ONE
        return sign * self.approach.distance * logarithmic_derivative(tree)

    def _limit_value(self, tree: Node) -> Complex:
        return +self.precisely(lambda site: site(tree).constant_term)

    def _is_limit_circle(self) -> bool:
        """Whether V1 times the square of the larger solution is integrable."""
        potential, weight = self.potential, self.weight
        if self.inspect(lambda site: site(weight).bound is None):
            return True
        if self.kind is Kind.POWER:
            return self.inspect(self._outweighs_the_exponent)
        if self.kind is Kind.WAVES:
            return self.is_integrable(weight / tree_power(-potential, HALF))
        if self.kind is Kind.THRESHOLD or not self.is_steep:
            return False
        rate = TWO * tree_power(potential, HALF) - HALF * self.log_slope(potential)
        return self.growth(rate + self.log_slope(weight)) < 0

    def _outweighs_the_exponent(self, site: Site) -> bool:
        bound, reach = site(self.weight).bound, site.reach
        assert bound is not None
        gap = reach.exponent(2 * mp.sqrt(site(self.potential).constant_term).real)
        return bool(bound.order.exponentials) or bound.order.power > gap

    def _kind(self, site: Site) -> tuple[int, Kind]:
        fresh = self.site(site.reach.depth, ROUGH_BITS)
        signs = {"p": fresh.sign(self.form.p), "r": site.sign(self.form.r)}
        if fresh.is_rough:
            raise NoSeries("p has kinks or jumps all the way to it")
        for name, sign in signs.items():
            if sign is None:
                raise NoSeries(f"{name} keeps oscillating, and may change its sign, or is not real")
            if sign < (name == "p"):
                verb = "changes its sign" if self.is_inner else "is not positive"
                raise NoSeries(f"{name} {verb}, which is not solved")
        if not self.approach.is_infinite and self._is_regular(site):
            return site.reach.depth, Kind.REGULAR
        return site.reach.depth, _singular_kind(site(self.potential), site(self.weight))

    def _is_regular(self, site: Site) -> bool:
        """Whether the coefficients are smooth there. It also sets `is_mild`."""
        try:
            p, q, r = map(site, (self.form.p, self.form.q, self.form.r))
        except TooSteep:
            return False
        self.is_mild = _is_level(p) and (_is_level(r) or r.bound is None) and q.trend <= 0
        one, orders = site.reach.one, [m for germ in (p, q, r) for m, _ in germ.terms]
        return self.is_mild and all(m == Monomial(m.power // one * one) for m in orders)


def first_depth(own: Approach, other: Approach, breakpoints: Iterable[Scalar]) -> int:
    """The stretch at an end holds no breakpoint, and at most a quarter of the way to `other`."""
    marks = [point.node for point in breakpoints] + ([] if other.is_infinite else [other.point])
    if own.is_infinite:
        sizes = [own.outward * rough_value(mark) for mark in marks]
        return int(max((mp.mag(size) + 1 for size in sizes if size > 0), default=1))
    gaps = [abs(rough_value(own.point - mark)) for mark in marks]
    depth = max((3 - mp.mag(gap) for gap in gaps if gap), default=1)
    return int(max(depth, 1) if other.is_infinite else depth)


def _is_level(germ: Germ) -> bool:
    return germ.has_lead and germ.order == UNIT


def _vanishes_quickly(tree: Node) -> Callable[[Site], bool]:
    def answer(site: Site) -> bool:
        germ = site(tree)
        return germ.trend < 0 and bool(germ.bound and germ.bound.order.exponentials)

    return answer


def _singular_kind(potential: Germ, weight: Germ) -> Kind:
    is_light = weight.trend < 0
    ratio = potential if is_light else potential * power(weight, Fraction(-1))
    if (limit := ratio.limit()) is not None:
        if not is_light:
            return Kind.THRESHOLD
        bounds = ((potential - potential.constant(limit)).bound, weight.bound)
        if any(bound and not bound.order._replace(logs=0).trend for bound in bounds):
            raise NoSeries("a coefficient settles only as a logarithm does")
        return Kind.POWER
    if ratio.has_lead and (ratio.order.trend > 0 or is_light):
        if ratio.lead.imag or not ratio.is_real:
            if ratio.lead.imag or ratio.lead > 0:
                return Kind.FORBIDDEN
        elif (sign := ratio.sign()) == 1:
            return Kind.FORBIDDEN
        elif sign == -1 and ratio.order.trend > 0:
            return Kind.WAVES
    raise NoSeries("its tail is periodic or keeps oscillating, so the spectrum may have bands")
