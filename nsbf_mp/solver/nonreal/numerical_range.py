"""Where the eigenvalues of a non-self-adjoint problem can lie, from its numerical range.

For an eigenfunction of norm 1, lambda = T + (the mean of q/r) + (terms at points), with
T = integral of p |u'|^2. If the conditions and links give the fluxes in terms of the values, the
terms at points are at most `constant + slope sqrt(T)` in size. So Re lambda is bounded below, and
to the left of any vertical line so is |Im lambda|. That is what justifies ordering by real part.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import AccuracyError
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.numerics.fixed import from_fixed
from nsbf_mp.numerics.polynomial import Polynomial
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.problem import Boundary
from nsbf_mp.solver.nonreal.phase import is_flat
from nsbf_mp.solver.panels.levels import Levels
from nsbf_mp.solver.panels.links import Matrix, PlacedLink, placed
from nsbf_mp.solver.panels.outline import Outline, leaves
from nsbf_mp.solver.real.weightless import extent

# A bound is worth a search if it may be this many times closer to 0 than the least of q/r.
_FAR_BELOW = 64
BAND_SHARE = 7 / 8

_Range = tuple[Real, Real, Real]  # the least real part, and the least and greatest imaginary part


class _Term(NamedTuple):
    """conj(v) . form v - lambda mass |v[0]|^2, for the values v at the ends of two stretches."""

    form: Matrix
    mass: Complex = mp.zero


@dataclass(frozen=True)
class Confinement:
    """What a caller knows of the eigenvalues. Any others are neither counted nor indexed.

    `imaginary_range(right)` bounds Im lambda where Re lambda <= right, and widens with `right`.
    `leftmost` bounds Re lambda; it is needed only where the numerical range is not known.
    A band is a constant range that is chosen, and no bound. Every contour cuts it at the same
    heights, between `BAND_SHARE` of it and the whole. As it may hold few eigenvalues, the search
    for an index ends with `BeyondBand` once it has passed `rightmost`.
    """

    imaginary_range: Callable[[Real], tuple[Real, Real]]
    leftmost: Real | None = None
    is_band: bool = False
    rightmost: Real = mp.inf


class BeyondBand(Exception):
    """The band does not hold the eigenvalue with this index."""


def numerical_range(levels: Levels) -> Confinement | None:
    """None if this argument does not apply."""
    outline, boundary = levels.outline, levels.problem.boundary
    stretches, ranges = outline.stretches, _ranges(outline)
    links = placed(levels.problem.links, stretches, levels.base)
    weightless = [stretch for stretch in stretches if stretch.weightless]
    if any(s.q_over_r.imag.bound() for s in weightless) or extent(levels).lasting_zeros:
        return None  # the norm does not bound what happens there
    if boundary.kind != "general" and not any(
        c.imag for link in links for entry in link.polynomials for c in entry
    ):
        # The terms at points are real, and Re lambda is a Rayleigh quotient of the real twin.
        if boundary.depends_on_lambda or any(len(e) > 1 for k in links for e in k.polynomials):
            ranges.append((mp.zero,) * 3)  # a mass has no q
        least, lowest, highest = _hull(ranges)
        plain = None if weightless else _bound(levels, ranges, stretches)
        leftmost = plain and plain.leftmost
        # The twin takes a set-up, so it is asked only where it may give a far better bound.
        if leftmost is None or leftmost < max(least - levels.scale, -_FAR_BELOW * levels.scale):
            leftmost = _below_the_twin(levels, least)
        return Confinement(lambda _: (lowest, highest), leftmost)
    # The bound is the tighter for small stretches.
    return None if weightless else _bound(levels, ranges, levels.stretches)


def _bound(levels: Levels, ranges: list[_Range], stretches: list[Stretch]) -> Confinement | None:
    problem = levels.problem
    terms = _terms(problem.boundary, placed(problem.links, stretches, levels.base), stretches)
    return None if terms is None else _with_terms(ranges, terms)


def _with_terms(
    ranges: list[_Range], terms: Sequence[tuple[_Term, Sequence[Stretch]]]
) -> Confinement | None:
    falling, turning = [], []  # weights of |u|^2, for the real part and for the imaginary part
    for ((a, b, c, d), mass), sides in terms:
        if mass:
            if mass.imag or mass.real < 0:
                return None
            ratio = a / mass.real
            slack = mp.ldexp(abs(ratio), 8 - mp.prec)
            ranges = [*ranges, (ratio.real - slack, ratio.imag - slack, ratio.imag + slack)]
            continue
        for own, side in zip((a, d), sides, strict=False):
            falling.append((max(-own.real, 0) + abs(b + mp.conj(c)) / 2, side))
            turning.append((abs(own.imag) + abs(b - mp.conj(c)) / 2, side))
    least, lowest, highest = _hull(ranges)
    (drop, steepness), (constant, slope) = (
        _in_terms_of_energy(falling),
        _in_terms_of_energy(turning),
    )
    leftmost = mp.fsub(least, drop + steepness**2 / 4, exact=True)

    def imaginary_range(right: Real) -> tuple[Real, Real]:
        size = constant + slope * (steepness / 2 + mp.sqrt(max(right - leftmost, 0)))
        return mp.fsub(lowest, size, exact=True), mp.fadd(highest, size, exact=True)

    return Confinement(imaginary_range, leftmost)


def _in_terms_of_energy(weights: Sequence[tuple[Real, Stretch]]) -> tuple[Real, Real]:
    """(constant, slope). At an end of a stretch, |u|^2 <= (1 / length + 2 sqrt(T)) / min rho^2."""
    constant = mp.fsum(weight / (s.least_rho**2 * s.length) for weight, s in weights)
    return constant, mp.fsum(2 * weight / s.least_rho**2 for weight, s in weights)


def _hull(ranges: Sequence[_Range]) -> _Range:
    least, lowest, highest = zip(*ranges, strict=True)
    return min(least), min(lowest), max(highest)


def _ranges(outline: Outline) -> list[_Range]:
    """Those of q/r on each stretch that has a weight."""
    ranges = []
    for whole, stretch in zip(outline.patches, outline.stretches, strict=True):
        if stretch.weightless:
            continue
        bounds = [
            (
                patch.bounds[0],
                *Polynomial([c.imag for c in patch.potential.coefficients], 0).real_range(),
            )
            for patch in leaves([whole], is_flat)
        ]
        with working_precision(stretch.q_over_r.mean.bit_length() + 64):
            least, lowest, highest = (
                from_fixed(bound, whole.potential.bits) / stretch.length**2
                for bound in _hull(bounds)
            )
        ranges.append((least, lowest, highest))
    return ranges


def _below_the_twin(levels: Levels, least: Real) -> Real:
    """A number below every eigenvalue of the problem with the real part of q.

    A narrow pit lies far below them, so the search begins at 0 if the least of q/r is lower.
    """
    twin = levels.real_twin()
    for start, stop in ((mp.zero, least / _FAR_BELOW), (least, -mp.inf)):
        distance = levels.scale
        for _ in range(twin.chain.bits):
            if (lam := mp.fsub(start, distance, exact=True)) < stop:
                break
            with working_precision(twin.chain.precision_for(lam)):
                sample = twin.at(lam)
                if sample.is_certain and not sample.count:
                    return lam
            distance *= 4 * (distance / levels.scale) ** 0.125
    raise AccuracyError("the real parts of the eigenvalues could not be bounded from below")


def _terms(
    boundary: Boundary, links: Sequence[PlacedLink], stretches: Sequence[Stretch]
) -> list[tuple[_Term, Sequence[Stretch]]] | None:
    """Each with its stretches. None if the fluxes are not given by the values."""
    places = [link.before for link in links]
    if len({0, len(stretches), *places}) < len(places) + 2:
        return None
    first, last = stretches[0], stretches[-1]
    terms = [(_at_link(link), stretches[link.before - 1 : link.before + 1]) for link in links]
    if boundary.is_separated:
        at_a, at_b = (row.coefficients for row in boundary.rows())
        terms += [(_at_end(*at_a[:2], -1), [first]), (_at_end(*at_b[2:], 1), [last])]
    else:
        terms.append((_between_ends(boundary), [first, last]))
    known = [(term, sides) for term, sides in terms if term is not None]
    return known if len(known) == len(terms) else None


def _at_link(link: PlacedLink) -> _Term | None:
    m11, m12, m21, m22 = link.polynomials
    if max(map(len, (m11, m12, m22))) > 1 or len(m21) > (1 if m12 else 2):
        return None
    a, b, c, d = (entry[0] if entry else mp.zero for entry in link.polynomials)
    term = _across(a, b, c, d)
    return term._replace(mass=-a * m21[1]) if term and len(m21) > 1 else term


def _across(a: Complex, b: Complex, c: Complex, d: Complex) -> _Term | None:
    """Where (u, p u') on the second side is a matrix of determinant 1 times that on the first."""
    if b:
        return _Term((a / b, -1 / b, -1 / b, d / b))
    return None if a.imag else _Term((a * c, mp.zero, mp.zero, mp.zero))


def _at_end(on_value: Sequence[Complex], on_flux: Sequence[Complex], outward: int) -> _Term | None:
    if not on_flux:
        return _Term((mp.zero,) * 4) if len(on_value) == 1 else None
    if len(on_flux) > 1 or len(on_value) > 2:
        return None
    constant, slope, *_ = (outward * c / on_flux[0] for c in [*on_value, mp.zero, mp.zero])
    return _Term((constant, mp.zero, mp.zero, mp.zero), -slope)


def _between_ends(boundary: Boundary) -> _Term | None:
    if boundary.kind == "coupled":
        ((a, b), (c, d)), _ = boundary.coupling()  # the phase changes no size
        return _across(a, -b, -c, d)  # from a to b is against the direction of x
    if boundary.depends_on_lambda:
        return None
    (a, b, c, d), (e, f, g, h) = (
        [part[0] if part else mp.zero for part in row.coefficients] for row in boundary.rows()
    )
    minor = b * h - d * f
    if abs(minor) <= mp.ldexp(abs(b * h) + abs(d * f), -mp.prec // 2):
        return None
    at_a, at_b = (d * e - h * a, d * g - h * c), (b * e - f * a, b * g - f * c)
    return _Term((at_a[0] / minor, at_a[1] / minor, at_b[0] / minor, at_b[1] / minor))
