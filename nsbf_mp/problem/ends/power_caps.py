"""The cap at a power-like end, from its Frobenius series."""

import math
from collections.abc import Sequence
from functools import cache, partial
from itertools import zip_longest

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.expression.evaluation import Evaluator, constant_value
from nsbf_mp.expression.germs import Germ, Site, TooWide
from nsbf_mp.expression.germs.germ import monomials_at
from nsbf_mp.expression.tree import HALF
from nsbf_mp.numerics.precision import Complex, log2_abs, working_precision
from nsbf_mp.problem.ends import frobenius
from nsbf_mp.problem.ends.caps import SeriesCap, State, at_lambda
from nsbf_mp.problem.ends.frobenius import Family, Values
from nsbf_mp.problem.ends.limits import Weights

# Over a cap, lambda V1 stays under 2^this, and changes u at the cut by at most this share.
_WEIGHT_BITS, _MOST_CHANGE = 8, 0.75


class PowerCap(SeriesCap):
    """The selected solution has no zero on it, unless the end oscillates.

    Then it has the same number for each lambda within reach.
    """

    _families: Sequence[Family]
    _gauge: Germ

    def check(self, bits: int) -> None:
        end = self.end
        site = end.rough_site(self.depth)
        with working_precision(site.reach.precision):
            weight = site(end.weight)
            if weight.sup() + log2_abs(self.reach) > min(
                _WEIGHT_BITS, self._hopeless(site, weight)
            ):
                raise TooWide
            at_cut = monomials_at(site.reach, self.t)
            principal = frobenius.solution(end, site, True, self.reach)
            if not end.oscillates:
                _check_no_zero(site(end.potential), principal[0])
            selected = self._selected(site, principal)
            first, *others = (y.sum(at_cut) for y in selected)
            change = mp.fsum(abs(c) * self.reach**j for j, c in enumerate(others, 1))
            # With its first term's sign at both ends, it has no zero, as it can have only one.
            is_turned = not end.oscillates and selected[0].is_real and first * selected[0].lead < 0
            if change > _MOST_CHANGE * abs(first) or is_turned:
                raise TooWide
        self._expand(bits, 1)

    def _hopeless(self, site: Site, weight: Germ) -> float:
        """log2 of a lambda V1 whose first effect, lambda V1 / (s (s + 2 nu)), is far too large."""
        if not (weight.has_lead and weight.order.is_plain and weight.order.power):
            return math.inf
        power = site.reach.number(weight.order.power)
        nu = mp.sqrt(site(self.end.potential).constant_term)
        return log2_abs(power * (power + 2 * nu)) + 1

    def values(self, lam: Complex, outer: Weights) -> Values:
        y = at_lambda(self._families, lam, outer)
        return frobenius.values_of(self.end, self._site, y, self._gauge)

    def _solve(self, site: Site) -> Sequence[State]:
        end = self.end
        principal = frobenius.solution(end, site, True, self.reach)
        gauge = frobenius.gauge(end, site)
        if end.is_weakly_regular:
            pair = principal, frobenius.solution(end, site, False, self.reach)
            (_, _, f1), (u2, _, f2) = (
                [germ.constant_term for germ in frobenius.values_of(end, site, y[0], gauge)]
                for y in pair
            )
            # The principal solution vanishes there.
            families = [
                _combined(pair, (-f2 / (f1 * u2), 1 / u2)),
                _combined(pair, (1 / f1, 0)),
            ]
        else:
            selected = self._selected(site, principal)
            first = selected[0](self.t)
            lead = first if end.oscillates else selected[0].lead
            # With the sign of a solution that leaves a, or reaches b, with (0, 1).
            factor = -end.approach.outward * abs(lead) / lead
            families = [[y.scaled(factor) for y in selected]]
            if end.oscillates:
                families = [[y.real_part() for y in families[0]]]
        self._families, self._gauge = families, gauge
        return [self._state_at_cut(site, family) for family in families]

    def _selected(self, site: Site, principal: Family) -> Family:
        end = self.end
        if self.selection is None:
            return principal
        basis = end.precisely(partial(self.selection.solutions, end, principal_only=False))
        if len(basis) != 1:
            raise AccuracyError("the condition at a singular end cannot be told to these digits")
        return _combined((principal, frobenius.solution(end, site, False, self.reach)), basis[0])

    def _state_at_cut(self, site: Site, family: Family) -> State:
        """u = y sqrt(d/p), so u'/u = y'/y + (d'/d - p'/p) / 2."""
        form, approach = self.end.form, self.end.approach
        t, x = self.t, constant_value(self.cut)
        drift = HALF * (self.end.log_slope(approach.distance / form.p) / approach.distance)
        p, rate = (Evaluator(tree)(x).real for tree in (form.p, drift))
        gauge, rate = self._gauge(t), approach.outward * rate
        # The members of a family share their monomials.
        at_cut = monomials_at(site.reach, t)
        slope = cache(lambda m: site.derivative(Germ.of(site.reach, 1, m)).sum(at_cut))
        values, slopes = ([y.sum(each) for y in family] for each in (at_cut, slope))
        return (
            [gauge * value for value in values],
            [p * gauge * (dy + rate * y) for y, dy in zip(values, slopes, strict=True)],
        )


def _check_no_zero(potential: Germ, principal: Germ) -> None:
    """At lambda = 0 the principal solution is positive if V0 is, or if its first term rules."""
    if not potential.is_real:  # nothing is counted
        return
    is_repulsive = potential.has_lead and potential.lead > 0 and potential.least_share() > 0
    if not is_repulsive and principal.relative().sup() > -0.5:
        raise TooWide


def _combined(pair: Sequence[Family], weights: Weights) -> Family:
    zero = pair[0][0].constant(0)
    return [
        first.scaled(weights[0]) + second.scaled(weights[1])
        for first, second in zip_longest(*pair, fillvalue=zero)
    ]
