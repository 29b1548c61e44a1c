"""From the trees of a problem to its checked coefficients, edges and boundary conditions."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, pairwise

from mpmath import mp

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.expression.evaluation import finest_detail, rough_value
from nsbf_mp.expression.reading.reader import reading
from nsbf_mp.expression.tree import Node
from nsbf_mp.limits import MAX_PANELS
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem.analysis.piece import START, STOP
from nsbf_mp.problem.analysis.places import Place, exact_place
from nsbf_mp.problem.analysis.survey import Survey, with_survey
from nsbf_mp.problem.analysis.zeros import SearchTooLong
from nsbf_mp.problem.checks import SingularPoint, check_bounded, check_callable, check_positive
from nsbf_mp.problem.coefficient import (
    CallableCoefficient,
    Coefficient,
    ExpressionCoefficient,
)
from nsbf_mp.problem.conditions.boundary import Boundary
from nsbf_mp.problem.conditions.rows import read_boundary, regular_meanings
from nsbf_mp.problem.domain import Domain
from nsbf_mp.problem.equation import Equation
from nsbf_mp.problem.link import Link
from nsbf_mp.problem.parsed import Parsed
from nsbf_mp.problem.points.scaling import links_for
from nsbf_mp.problem.scalar import Scalar, as_scalar

IN_STANDARD_FORM = "equation: in the form -(p u')' + q u = lambda r u, "
_CALLABLE_PROBES = 500
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class RegularForm:
    """A problem on a finite interval with regular ends. Building it makes every check.

    `links`, from left to right, stand for stretches that are neither checked nor meshed.
    """

    end_kinds = ("regular", "regular")
    doubts: Sequence[str] = ()

    def __init__(self, parsed: Parsed, links: Sequence[Link] = ()) -> None:
        left, right, equation = parsed.left, parsed.right, parsed.equation
        self.constants, self.unknown, breakpoints = (
            parsed.constants,
            parsed.unknown,
            parsed.breakpoints,
        )
        self.parsed = parsed
        gaps = [(link.left, link.right) for link in links if link.left is not link.right]
        parts = [source for source in parsed.coefficients.values() if isinstance(source, Node)]
        parts += equation.parts if equation else ()
        parts += [point.node for point in breakpoints]
        detail = max(map(finest_detail, parts), default=0)
        with_survey(lambda survey: self._build(survey, links), left, right, detail, gaps)

    def _build(self, survey: Survey, links: Sequence[Link]) -> None:
        parsed, equation, breakpoints = self.parsed, self.parsed.equation, self.parsed.breakpoints
        self.domain = Domain(parsed.variable, parsed.left, parsed.right, survey)
        self.coefficients: dict[str, Coefficient] = {}
        self.is_real = True
        with working_precision(survey.bits):
            nodes = [self.domain.inside(p, p, "the breakpoint").node for p in breakpoints]
            nodes += [node for link in (*parsed.links, *links) for node in (link.left, link.right)]
            self._breaks = [exact_place(node) for node in nodes if node.op != "infinity"]
            if equation:
                self._add_equation(equation)
            else:
                for name, source in parsed.coefficients.items():
                    self._add(name, source)
            self.edges = self._edges()
        if len(self.edges) > MAX_PANELS + 1:
            raise LimitError(
                f"the jumps and kinks make more panels than the limit of {MAX_PANELS:,}"
            )
        self.links = links_for(parsed, self.coefficients["p"], links)
        self.boundary = self.read_conditions(parsed.boundary, "boundary")
        self.boundary.check_homogeneous()

    def read_conditions(self, spec: tuple[str, ...] | Boundary, label: str) -> Boundary:
        with reading(label):
            meanings = regular_meanings(self.parsed, self.coefficients)
            return read_boundary(spec, self.parsed, meanings)

    def end_values(self) -> tuple[Real, Real]:
        return self.domain.ends()

    def edge_values(self) -> list[Real]:
        edges = [place.value() for place in self.edges]
        if all(left < right for left, right in pairwise(edges)):
            return edges
        with working_precision(max(mp.prec, self.domain.survey.bits)):
            return [place.value() for place in self.edges]

    def point(self, value: object) -> Scalar:
        return self.domain.inside(as_scalar(value, "the point", self.constants), value, "the point")

    @cached_property
    def has_rough_end(self) -> bool:
        """Whether p or r may not be analytic at an end, as 1 + sqrt(x) at 0."""
        return any(
            c.pieces[0].is_rough(START) or c.pieces[-1].is_rough(STOP)
            for c in (self.coefficients["p"], self.coefficients["r"])
            if isinstance(c, ExpressionCoefficient)
        )

    @cached_property
    def probes(self) -> list[Real]:
        """Sorted points that show a program which only samples where the coefficients change."""
        from nsbf_mp.problem.analysis.features import feature_points

        points: set[Real] = set()
        for coefficient in self.coefficients.values():
            points.update(coefficient.probes)
            if isinstance(coefficient, ExpressionCoefficient):
                points.update(*map(feature_points, coefficient.pieces))
        return sorted(points)

    def _edges(self) -> list[Place]:
        survey = self.domain.survey
        inside = survey.between(*survey.ends, self._breaks)
        gaps = list(pairwise([survey.ends[0], *chain(*survey.spans), survey.ends[1]]))[::2]
        for start, stop in gaps:
            if start.position < stop.position:
                within = survey.between(start, stop, inside)
                inside = [place for place in inside if place not in within]
        return [survey.ends[0], *inside, survey.ends[1]]

    def _add(self, name: str, source: object) -> None:
        if isinstance(source, Node):
            self.coefficients[name] = self._checked(name, source)
        elif callable(source):
            coefficient = self.coefficients[name] = CallableCoefficient(name, source, self.domain)
            survey = self.domain.survey
            coefficient.probes = list(filter(survey.covers, _off_grid_points(survey)))
            is_real, coefficient.zero_stretches = check_callable(
                name, coefficient, self.domain, coefficient.probes, self._edges()
            )
            self.is_real &= is_real

    def _checked(self, name: str, node: Node) -> ExpressionCoefficient:
        with reading(name):
            if node.is_constant:
                rough_value(node)
            self._breaks += self.domain.survey.breaks(node)
        coefficient = ExpressionCoefficient(name, node, self.domain)
        try:
            check_bounded(name, node, self.domain, coefficient)
            if name == "q":
                self.is_real = coefficient.is_real
            else:
                coefficient.zero_stretches = check_positive(name, node, self.domain)
        except (ArithmeticError, SearchTooLong):
            with reading(name):
                raise
        return coefficient

    def _add_equation(self, equation: Equation) -> None:
        from nsbf_mp.problem.integrating_factor import self_adjoint_form

        with _labelled("equation"):
            trees = self_adjoint_form(equation, self.domain)
            self._breaks += self.domain.survey.breaks(equation.drift)
        for name, node in trees.items():
            try:
                self.coefficients[name] = self._checked(name, node)
            except ProblemError as error:
                error.args = (IN_STANDARD_FORM + str(error),)
                raise


@contextmanager
def _labelled(label: str) -> Iterator[None]:
    """As `reading`, but a SingularPoint keeps its place."""
    try:
        yield
    except SingularPoint as error:
        error.args = (f"{label}: {error}",)
        raise
    except Exception:
        with reading(label):
            raise


def _off_grid_points(survey: Survey) -> list[Real]:
    """One point in each of equal cells, at an offset that never repeats."""
    offsets = (0.1 + 0.8 * (cell * _GOLDEN_RATIO % 1) for cell in range(1, _CALLABLE_PROBES + 1))
    return [
        survey.low + survey.length * ((cell + offset) / _CALLABLE_PROBES)
        for cell, offset in enumerate(offsets)
    ]
