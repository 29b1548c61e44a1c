"""A problem's links at one precision, and their matrices at one lambda.

The error of an entry is taken as 2^-bits times the sum of its absolute terms. Entries may differ
hugely in size, so each keeps its own relative accuracy.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from copy import copy
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.expression.evaluation import constant_value
from nsbf_mp.expression.tree import MINUS_INFINITY
from nsbf_mp.numerics.fixed import ZERO, Fixed, to_fixed
from nsbf_mp.numerics.precision import Complex, Real, log2_abs, working_precision
from nsbf_mp.problem.link import Link, OutOfReach

Matrix = tuple[Complex, Complex, Complex, Complex]

# Covers the rounding of a link's coefficients and of the powers of lambda, up to degree 200.
_GUARD_BITS = 8


class LinkValues(NamedTuple):
    """A link's matrix on (u, p u'), its derivative in lambda, and its entries' errors."""

    entries: Matrix
    slopes: Matrix
    errors: Matrix

    @property
    def is_negative(self) -> bool:
        """Whether zeros are counted on the negative of the matrix, which has m12 >= 0."""
        m11, m12, _, m22 = self.entries
        return bool((m12 or m11 or m22).real < 0)


class PlacedLink:
    """A link that comes just before the panel numbered `before`, or after the last panel."""

    def __init__(self, link: Link, before: int, bits: int) -> None:
        bits = link.bits_for(bits + _GUARD_BITS) - _GUARD_BITS
        self.before, self.reach, self._bits = before, link.reach, bits
        with working_precision(bits + _GUARD_BITS):
            self.polynomials = [[mp.convert(c) for c in entry] for entry in link.matrix()]
            self._slopes = [[k * c for k, c in enumerate(entry)][1:] for entry in self.polynomials]
        self._sizes = [[log2_abs(c) for c in entry] for entry in self.polynomials]

    def real_part(self) -> "PlacedLink":
        twin = copy(self)
        twin.polynomials, twin._slopes = (
            [[c.real for c in entry] for entry in part] for part in (self.polynomials, self._slopes)
        )
        return twin

    def at(self, lam: Complex) -> LinkValues:
        if abs(lam) > self.reach:
            raise OutOfReach(abs(lam))
        log2_lam = log2_abs(lam)
        with working_precision(self._bits + _GUARD_BITS):
            degree = max(map(len, self.polynomials)) - 1
            powers = list(accumulate(repeat(lam, degree), mul, initial=mp.one))
            a, b, c, d = (mp.fdot(entry, powers) for entry in self.polynomials)
            da, db, dc, dd = (mp.fdot(entry, powers) for entry in self._slopes)
            ea, eb, ec, ed = (self._error(sizes, log2_lam) for sizes in self._sizes)
        return LinkValues((a, b, c, d), (da, db, dc, dd), (ea, eb, ec, ed))

    def _error(self, sizes: Sequence[float], log2_lam: float) -> Real:
        terms = [size + k * log2_lam if k else size for k, size in enumerate(sizes)]
        if (largest := max(terms, default=-math.inf)) == -math.inf:
            return mp.zero
        top = math.floor(largest)
        return mp.ldexp(sum(2.0 ** (term - top) for term in terms), top - self._bits)


def placed(links: Sequence[Link], stretches: Sequence[Stretch], bits: int) -> list[PlacedLink]:
    places = places_of(links, stretches)
    return [PlacedLink(link, before, bits) for link, before in zip(links, places, strict=True)]


def places_of(links: Sequence[Link], stretches: Sequence[Stretch]) -> list[int]:
    """For each link, the number of the stretch that follows it."""
    if not links:
        return []
    reach = max(mp.mag(s.left) - mp.mag(s.width) for s in stretches)
    with working_precision(64 + int(max(reach, 0))):
        middles = [s.left + s.width / 2 for s in stretches]
        return [
            0 if link.left == MINUS_INFINITY else bisect_left(middles, constant_value(link.left))
            for link in links
        ]


class Crossing(NamedTuple):
    """A link or a change of frame in integers, all over 2^bits, for `Chain.sweep`."""

    entries: Sequence[Fixed]
    slopes: Sequence[Fixed]
    errors: Sequence[Fixed]
    bits: int
    is_negative: bool

    @classmethod
    def of(cls, values: LinkValues, width: int, unit: int) -> "Crossing":
        """With `width` bits in the smallest entry, and slopes in lambda * 2^unit."""
        bits = width - min((mp.mag(x) for x in values.entries if x), default=0)
        return cls(
            [to_fixed(x, bits) for x in values.entries],
            [to_fixed(x, bits - unit) for x in values.slopes],
            [to_fixed(x, bits) for x in values.errors],
            bits,
            values.is_negative,
        )

    @classmethod
    def constant(cls, matrix: Matrix, width: int) -> "Crossing":
        bits = width - min(mp.mag(x) for x in matrix if x)
        return cls([to_fixed(x, bits) for x in matrix], [ZERO] * 4, [ZERO] * 4, bits, False)
