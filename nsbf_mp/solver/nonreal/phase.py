"""How fast the characteristic function can turn, by the Liouville-Green approximation.

With k = sqrt(Q - lambda) and Re k >= 0, the function is exp(W), W = integral of k dx, times a sum
of reflections exp(-2 integral of k over a part). A contour divides out exp(W), and has to follow
only the reflections that have not faded. Away from the spectrum all have, and the steps grow with
the distance. All this is in doubles, and only chooses steps and counts whole turns.
"""

import cmath
import math
from operator import itemgetter
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.numerics.fixed import Fixed, from_fixed, to_fixed, to_float
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.solver.panels.outline import SMALL_VARIATION, Outline, Patch, leaves
from nsbf_mp.solver.panels.plan import check_count

# Q - lambda is taken in integers with this many bits below 1/length^2, since it may cancel.
_FRACTION_BITS = 8
# Neighbours share one such integer, while a double holds their offsets from it exactly.
_OFFSET_BITS = 52
_RECENT = 32


class _Waves(NamedTuple):
    """At one lambda: k on each patch, and in the order of the first entry

    (Re k) |k|, the integral of Re k, and |d/d lambda| of the integral of k.
    """

    lam: Fixed
    roots: list[complex]
    parts: list[tuple[float, float, float]]


class Phase:
    def __init__(self, outline: Outline) -> None:
        check_count(outline.patches, SMALL_VARIATION)
        patches = list(leaves(outline.liouville_patches, is_flat))
        lengths = [mp.ldexp(outline.stretches[p.number].length, -p.depth) for p in patches]
        with working_precision(64):
            #: 2^this is about the square of the whole length.
            self.unit_bits = 2 * mp.mag(mp.fsum(lengths) or mp.one)
        self._lengths = [float(mp.ldexp(length, -self.unit_bits // 2)) for length in lengths]
        #: The most zeros that can lie close together, but for those that links add.
        self.crowd = len(patches) + 2
        self._anchors: list[Fixed] = []
        self._offsets: list[tuple[int, complex]] = []
        self._least_roots: list[float] = []
        self._recent: dict[object, _Waves] = {}
        for patch, length, share in zip(patches, lengths, self._lengths, strict=True):
            potential = patch.potential
            with working_precision(potential.coefficients[0].bit_length() + 64):
                mean = from_fixed(potential.mean, potential.bits) / length**2
            fixed = to_fixed(mean, self.unit_bits + _FRACTION_BITS)
            if not self._anchors or (fixed - self._anchors[-1]).bit_length() > _OFFSET_BITS:
                self._anchors.append(fixed)
            self._offsets.append((len(self._anchors) - 1, _double(fixed - self._anchors[-1])))
            # At a turning point, |k| is on average about the root of Q's variation.
            spread = patch.size(potential.variation())
            self._least_roots.append(max(spread**0.5 / (2 * share), 1) if share else 1)

    def rate(self, lam: Complex, decay: float = math.inf) -> Real:
        """The most |d/d lambda| of the integral of k, over parts where that of Re k is `decay`."""
        parts, rate = self._waves(lam).parts, 0.0
        if decay == math.inf:
            return mp.ldexp(sum(map(itemgetter(2), parts)), self.unit_bits)
        for _, fading, turning in parts:
            rate += turning * (decay / fading if fading > decay else 1)
            if (decay := decay - fading) <= 0:
                break
        return mp.ldexp(rate, self.unit_bits)

    def curvature(self, start: Complex, end: Complex) -> tuple[complex, complex]:
        """For W on a segment: the change of W' times the step, and the trapezoid rule's miss.

        A patch is left out of W if the segment comes near the branch cut of its k.
        """
        first, last = self._waves(start), self._waves(end)
        step, bend, miss = _double(first.lam - last.lam), 0j, 0j
        for length, a, b in zip(self._lengths, first.roots, last.roots, strict=True):
            if a.real > abs(a - b) < b.real:
                change = step / (a + b)
                term = change / a / b * length
                bend += term
                miss += term * change * change
        return -bend * step / 2, -miss / 4

    def _waves(self, lam: Complex) -> _Waves:
        """A contour asks for the same few points in turn."""
        key = getattr(lam, "_mpc_", lam)
        if (waves := self._recent.get(key)) is None:
            if len(self._recent) >= _RECENT:
                del self._recent[next(iter(self._recent))]
            fixed = to_fixed(lam, self.unit_bits + _FRACTION_BITS)
            bases = [_double(anchor - fixed) for anchor in self._anchors]
            roots = [cmath.sqrt(bases[k] + offset) for k, offset in self._offsets]
            sizes = map(max, map(abs, roots), self._least_roots)
            parts = [
                (root.real * size, root.real * length, length / (2 * size))
                for root, size, length in zip(roots, sizes, self._lengths, strict=True)
            ]
            parts.sort(key=itemgetter(0))
            waves = self._recent[key] = _Waves(fixed, roots, parts)
        return waves


def is_flat(patch: Patch) -> bool:
    return patch.size(patch.potential.variation()) <= SMALL_VARIATION


def _double(number: Fixed) -> complex:
    return complex(to_float(number.real, _FRACTION_BITS), to_float(number.imag, _FRACTION_BITS))
