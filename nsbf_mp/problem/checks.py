"""Whether the coefficients make a regular problem, and if not, where they fail."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.numerics.precision import Complex, Real, working_precision

from .analysis.places import Place, root_place
from .domain import Domain
from .expression.evaluation import is_real
from .expression.tree import Node, call

_SINGULAR_END = "that is a singular end, which is not supported; move the end a little inward"
# Where a piece between two breaks is sampled for its sign and for an imaginary part.
_WITHIN_A_PIECE = (0.1273, 0.5772, 0.9159)
# Callables are checked at this precision, which any of them can afford.
CALLABLE_BITS = 80


def _points_of_each_piece(node: Node, domain: Domain, cuts: Sequence[Place]) -> list[Real]:
    survey = domain.survey
    positions = [survey.low, *(cut.position for cut in cuts), survey.high]
    pieces = pairwise(positions)
    within = [low + (high - low) * part for low, high in pieces for part in _WITHIN_A_PIECE]
    return sorted(within + survey.features(node))


def _first_non_real_point(node: Node, domain: Domain) -> Real | None:
    """The imaginary part is analytic between breaks, so a few points show if it is there."""
    survey, imaginary = domain.survey, call("im", node)
    with working_precision(survey.bits):
        if survey.enclosures.bounds(node) is not None:
            return None
        points = _points_of_each_piece(node, domain, survey.breaks(node))
        return next((point for point in points if survey.sample(imaginary, point)), None)


def is_real_on_interval(node: Node, domain: Domain) -> bool:
    return is_real(node) if node.is_constant else _first_non_real_point(node, domain) is None


def check_real(name: str, node: Node, domain: Domain) -> None:
    point = _first_non_real_point(node, domain)
    if point is not None:
        raise ProblemError(f"{name} must be real, but is not at {domain.position(point)}")


def _sides(domain: Domain, interior: Sequence[Place]) -> list[tuple[Place, int]]:
    left, right = domain.survey.ends
    return [(left, 1), (right, -1), *((place, side) for place in interior for side in (-1, 1))]


def check_bounded(name: str, node: Node, domain: Domain, value: Callable[[Real], Complex]) -> None:
    """Refuse a pole, and a stretch with no value; `value` raises the error for the latter."""
    survey = domain.survey
    breaks = survey.breaks(node)
    if not survey.enclosures.is_moderate(node):
        for place, side in _sides(domain, breaks):
            if survey.trend(node, place, side) > 0:
                where = domain.position(place.position)
                if place in survey.ends:
                    raise ProblemError(f"{name} is unbounded at {where}: {_SINGULAR_END}")
                raise ProblemError(f"{name} has a pole at {where}, inside the interval")
        with working_precision(CALLABLE_BITS):
            for point in _points_of_each_piece(node, domain, breaks):
                value(point)


def check_no_zero(name: str, node: Node, domain: Domain, rule: str) -> list[Place]:
    """Refuse a zero, a double one too. Returns the places where the sign may still jump."""
    survey = domain.survey
    cuts = survey.interior([*survey.breaks(node), *survey.zeros(node)])
    for place, side in _sides(domain, cuts):
        if survey.trend(node, place, side) < 0:
            # What is zero all along a stretch is not a singular end.
            at_end = place in survey.ends and any(survey.sample(node, y) for y in survey.grid())
            raise _zero_error(name, domain, place.position, at_end, rule)
    return cuts


def _zero_error(name: str, domain: Domain, point: Real, at_end: bool, rule: str) -> ProblemError:
    ending = f": {_SINGULAR_END}" if at_end else ""
    return ProblemError(f"{name} {rule}, but is zero at {domain.position(point)}{ending}")


def check_positive(name: str, node: Node, domain: Domain) -> None:
    survey = domain.survey
    bounds = survey.enclosures.bounds(node)
    if bounds is not None and bounds[0] > 0:
        return
    check_real(name, node, domain)
    cuts = check_no_zero(name, node, domain, "must be positive")
    for point in _points_of_each_piece(node, domain, cuts):
        value = survey.sample(node, point)
        if value is not None and value.real <= 0:
            raise _negative_error(name, domain, point, value.real, node.is_constant)


def _negative_error(
    name: str, domain: Domain, point: Real, value: Real, everywhere: bool
) -> ProblemError:
    where = "" if everywhere else f" at {domain.position(point)}"
    return ProblemError(f"{name} must be positive, but is {mp.nstr(value, 6)}{where}")


def check_callable(
    name: str, function: Callable[[Real], Complex], domain: Domain, points: Sequence[Real]
) -> bool:
    """Sample a callable at the ends and at `points`; return whether it is real there."""
    with working_precision(CALLABLE_BITS + domain.survey.offset_bits):
        ends = domain.ends()
        values = [function(point) for point in points]
        for end in ends:
            try:
                value = function(end)
            except ProblemError as error:
                raise ProblemError(f"{error}; if it is unbounded there, {_SINGULAR_END}") from error
            if name != "q" and not value and values[0 if end is ends[0] else -1].real > 0:
                raise _zero_error(name, domain, end, True, "must be positive")
            values.insert(0 if end is ends[0] else len(values), value)
        if name == "q":
            return not any(value.imag for value in values)
        points = [ends[0], *points, ends[1]]
        for index, (point, value) in enumerate(zip(points, values, strict=True)):
            if value.imag:
                raise ProblemError(f"{name} must be real, but is not at {domain.position(point)}")
            if value <= 0 and index and not points[index - 1] < 0 < point:
                point = root_place(lambda y: -function(y).real, points[index - 1], point).position
                raise ProblemError(
                    f"{name} must be positive, but stops being so at {domain.position(point)}"
                )
            if value <= 0:
                raise _negative_error(name, domain, point, value, False)
        return True
