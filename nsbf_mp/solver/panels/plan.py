"""Choosing the panels of a chain, and the bits of each."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, groupby, islice
from typing import NamedTuple

from nsbf_mp.errors import LimitError
from nsbf_mp.expansion.centred import growth_bits
from nsbf_mp.expansion.mesh import SURVEY_BITS, Cell, Mesher
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.limits import MAX_PANELS
from nsbf_mp.numerics.fixed import ONE, to_float
from nsbf_mp.numerics.polynomial import Polynomial
from nsbf_mp.numerics.precision import working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver.panels.outline import SMALL_VARIATION, Outline, Patch, leaves, mesher_for
from nsbf_mp.solver.panels.panel import Panel, about_centre
from nsbf_mp.solver.panels.taper import Taper

# A tail keeps this many bits more than its fading would allow, for the slack of the estimates.
_TAIL_BITS = 12
# The tails take their bits in steps of this, so that neighbours share their grids.
_STEP_BITS = 8
# Python's handling of a panel costs as much as this many more bits would.
_HANDLING_BITS = 80
# Timed on x^4 at 50 and 300 digits: half or twice this is a little slower.
_GROWTH_PER_ROOT_BIT = 1.5
# A sign that the count of zeros rests on stands at least 2^this above its error.
_SIGN_BITS = 16
# length^2 times the height of a barrier that is too low to part a panel into two wells.
_LOW_BARRIER = 30
_BARRIER_PROBES = 16
# The outline's q/r may fall this far short of the variation of Q without a wasted try.
_SAFETY = 0.9


class Order(NamedTuple):
    """Panels that cover a cell, with length^2 |Q - mean| at most `variation`.

    `known` is the number of the outline's stretch, if that is the cell and has `spared` bits more.
    """

    cell: Cell
    bits: int
    variation: int
    known: int | None = None
    spared: int = 0


def small_cells(outline: Outline) -> Iterator[Cell]:
    def is_leaf(patch: Patch) -> bool:
        return _variation(patch) <= SMALL_VARIATION

    check_count(outline.patches, SMALL_VARIATION)
    return map(outline.cell, leaves(outline.patches, is_leaf))


def large_panels(
    outline: Outline, bits: int, taper: Taper | None, loose_ends: tuple[bool, bool]
) -> list[Order]:
    """A tail that has faded by all the bits is left out, if its end is loose."""

    def needed(patch: Patch) -> int:
        left, right = taper.faded(patch) if taper else (0, 0)
        spared = max(int(max(left, right)) - _TAIL_BITS, 0)
        if spared >= bits and loose_ends[right > 0]:
            return 0
        return max(bits - spared // _STEP_BITS * _STEP_BITS, SURVEY_BITS)

    def most_variation(own: int) -> int:
        if outline.has_callable:
            return SMALL_VARIATION
        # Only a tail has fewer bits than the chain, and it has no zeros to count.
        return _countable(bits if own == bits else own + _HANDLING_BITS)

    def known(patch: Patch) -> int | None:
        return patch.number if bits == outline.bits and not patch.depth else None

    def is_leaf(patch: Patch) -> bool:
        if not (own := needed(patch)) or (variation := _variation(patch)) <= SMALL_VARIATION:
            return True
        if variation > _SAFETY * most_variation(own):
            return False
        growth = growth_bits(patch.potential.without_mean().over_power_of_two(2)) * patch.speeds[1]
        return growth <= _most_growth(own) and _barrier(patch.potential) <= _LOW_BARRIER

    if outline.has_callable or outline.is_small:
        patches = outline.patches
    else:
        if taper is None:
            check_count(outline.patches, most_variation(bits))
        patches = list(islice(leaves(outline.patches, is_leaf), 2 * MAX_PANELS))
    orders = [
        Order(outline.cell(patch), own, most_variation(own), known(patch), bits - own)
        for patch in patches
        if (own := needed(patch))
    ]
    if max(len(orders), len(patches) - MAX_PANELS + 1) > MAX_PANELS:
        raise too_many_panels()
    return orders


def build(problem: Problem, known: Sequence[Stretch], orders: Sequence[Order]) -> list[Panel]:
    mesher = cache(partial(mesher_for, problem))

    def is_ready(order: Order) -> bool:
        return order.known is not None and _is_tame(known[order.known], order.variation)

    def at_hand(order: Order) -> Stretch:
        assert order.known is not None
        return _with_fewer_bits(known[order.known], order.spared)

    stretches: list[Stretch] = []
    with working_precision(64):
        for (bits, variation, ready), group in groupby(
            orders, key=lambda order: (order.bits, order.variation, is_ready(order))
        ):
            if ready:
                stretches += map(at_hand, group)
            else:
                cells = [order.cell for order in group]
                stretches += _tamed(mesher(bits, variation), cells, variation)
        return list(map(Panel, stretches))


def too_many_panels() -> LimitError:
    return LimitError(
        f"q/r varies too much for the limit of {MAX_PANELS:,} panels. "
        "Shorten the interval or soften it"
    )


def _with_fewer_bits(stretch: Stretch, spared: int) -> Stretch:
    if not spared:
        return stretch
    goal = stretch.goal._replace(bits=stretch.goal.bits - spared)
    units = (ONE << stretch.bits - goal.bits) // (stretch.potential.degree + 1)
    error_bits = min(stretch.error_bits, goal.bits) - 1
    return stretch._replace(
        potential=stretch.potential.chopped(units), goal=goal, error_bits=error_bits
    )


def _tamed(mesher: Mesher, cells: Sequence[Cell], variation: int) -> Iterator[Stretch]:
    for cell, stretch in mesher.refine(cells):
        if _is_tame(stretch, variation):
            yield stretch
        else:
            yield from _tamed(mesher, cell.parts(2), variation)


def _is_tame(stretch: Stretch, variation: int) -> bool:
    """Q can have a barrier that q/r has not, or a ripple whose Taylor series is far larger."""
    Q = about_centre(stretch.potential)
    return (
        stretch.potential.without_mean().bound() <= variation << stretch.bits
        and growth_bits(Q) <= 2 * _most_growth(stretch.goal.bits)
        and 4 * _barrier(Q) <= _LOW_BARRIER
    )


def _most_growth(bits: int) -> float:
    """Past this, the guard bits of a panel's series cost more than a second panel."""
    return _GROWTH_PER_ROOT_BIT * math.sqrt(bits + _HANDLING_BITS)


def _countable(bits: int) -> int:
    """The largest variation V with which these bits tell the count of zeros.

    Where a panel is not all forbidden, its matrix is under G = exp(sqrt(2 V)) in size. Its
    determinant is 1, so one of the two entries that give u is over 1/G.
    """
    return max(int(((bits - _SIGN_BITS) * math.log(2) / 2) ** 2 / 2), SMALL_VARIATION)


def _variation(patch: Patch) -> float:
    """An upper estimate of length^2 |q/r - mean|."""
    return patch.size(patch.potential.variation()) * patch.speeds[1] ** 2


def _barrier(potential: Polynomial) -> float:
    """About the most that its real part rises above lower values on both sides."""
    rough = potential.chopped(ONE << potential.bits >> 4)
    terms = [to_float(c.real, rough.bits) for c in rough.coefficients[:0:-1]]
    values = []
    for k in range(_BARRIER_PROBES + 1):
        value, x = 0.0, 2 * k / _BARRIER_PROBES - 1
        for term in terms:
            value = (value + term) * x
        values.append(value)
    lefts, rights = accumulate(values, min), list(accumulate(reversed(values), min))[::-1]
    return max(v - max(a, b) for v, a, b in zip(values, lefts, rights, strict=True))


def check_count(patches: Sequence[Patch], variation: int) -> None:
    """Refuse at once what would pass the limit later. Halving divides a variation by about 8."""
    eighths = (patch for whole in patches for patch in leaves([whole], _is_sampled))
    if sum((_variation(patch) / variation) ** (1 / 3) for patch in eighths) > MAX_PANELS:
        raise too_many_panels()


def _is_sampled(patch: Patch) -> bool:
    return patch.depth == 3 or _variation(patch) < MAX_PANELS
