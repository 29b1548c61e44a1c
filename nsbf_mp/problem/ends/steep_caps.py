"""The cap at a weakly regular end that is not power-like, such as that of p = exp(x), r = exp(-x).

The series is Picard's for u' = f/p, f' = (q - lambda r) u, from the values at the end.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest

from nsbf_mp.expression.germs import Germ, Site, TooWide
from nsbf_mp.expression.tree import ONE, Node
from nsbf_mp.numerics.precision import Complex, log2_abs
from nsbf_mp.problem.ends.caps import SeriesCap, State, at_lambda
from nsbf_mp.problem.ends.frobenius import Family, Values
from nsbf_mp.problem.ends.limits import Weights
from nsbf_mp.problem.link import OutOfReach

# Each term is this many bits under the last. So the series is short, and no solution turns.
_LEAST_FALL_BITS = 4
# Of the guard bits, the remainders may take these.
_LOST_BITS = 16


class SteepCap(SeriesCap):
    _families: tuple[Sequence[Family], Sequence[Family]]  # of u and of p u'

    def check(self, bits: int) -> None:
        self._expand(bits, 1)

    def bits_for(self, wanted: int) -> int:
        """An asymptotic series gains a bit only by a cut at which the panels lose one."""
        for bits in (wanted, wanted * 2 // 3, wanted // 2):
            with suppress(OutOfReach):
                self._ensure(bits)
                return bits
        return wanted // 3

    def values(self, lam: Complex, outer: Weights) -> Values:
        u, flux = (at_lambda(families, lam, outer) for families in self._families)
        return Values(u, flux * self._site(ONE / self.end.form.p), flux)

    def _solve(self, site: Site) -> Sequence[State]:
        (u1, f1), (u2, f2) = solutions = [self._solution(site, first) for first in (0, 1)]
        self._families, t = ((u1, u2), (f1, f2)), self.t
        return [([g(t) for g in u], [g(t) for g in flux]) for u, flux in solutions]

    def _solution(self, site: Site, part: int) -> list[Family]:
        """u and p u', where the one that `part` names is 1 at the end, and the other 0."""
        form, reach, zero = self.end.form, site.reach, site(ONE).constant(0)

        def integrals(tree: Node, family: Family) -> Family:
            factor = site(self.end.approach.distance * tree).scaled(-self.end.approach.outward)
            return [(factor * germ).antiderivative() for germ in family]

        term, totals = [site(ONE)], [[zero], [zero]]
        sizes: list[list[float]] = [[], []]
        while (size := self._size(term)) > max(sizes[part], default=-math.inf) - reach.bits:
            if sizes[part] and size > sizes[part][-1] - _LEAST_FALL_BITS:
                raise TooWide
            allowed = (sizes[part] or [size])[0] + _LOST_BITS - reach.bits
            if not all(g.scaled(self.reach**j).is_known_to(allowed) for j, g in enumerate(term)):
                raise TooWide
            totals[part] = [a + b for a, b in zip_longest(totals[part], term, fillvalue=zero)]
            sizes[part].append(size)
            if part:
                term = integrals(ONE / form.p, term)
            else:
                pairs = (integrals(form.q, term), [zero, *integrals(-form.r, term)])
                term = [a + b for a, b in zip_longest(*pairs, fillvalue=zero)]
            part = 1 - part
        return totals

    def _size(self, family: Sequence[Germ]) -> float:
        return max(germ.sup() + j * log2_abs(self.reach) for j, germ in enumerate(family))
