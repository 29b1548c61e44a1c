"""From the text of a problem to its checked coefficients, edges and boundary conditions."""

import math
from graphlib import CycleError, TopologicalSorter

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.limits import MAX_PANELS
from nsbf_mp.numerics.precision import Real, working_precision

from .analysis.places import Place
from .analysis.survey import Survey
from .boundary import Boundary
from .checks import check_bounded, check_callable, check_positive
from .coefficient import CallableCoefficient, Coefficient, ExpressionCoefficient, ScaledCoefficient
from .conditions import read_boundary
from .domain import Domain
from .equation import Equation, equation_of, self_adjoint_form, unknown_name
from .expression.evaluation import finest_detail, is_real, rough_value
from .expression.names import NotFinite, Scope, Variable
from .expression.reader import read_equation, read_expression, reading, tokens_of
from .expression.spelling import shown
from .expression.tree import ZERO, Node
from .scalar import as_scalar
from .statement import DEFAULTS, INFINITE_INTERVAL, Statement

_CALLABLE_PROBES = 500
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Model:
    """Everything that is derived from a statement. Building it makes every check."""

    def __init__(self, statement: Statement) -> None:
        parameters = _read_parameters(dict(statement.parameters))
        left, right = _read_interval(statement.interval, parameters)
        self.constants = {"a": left, "b": right, **parameters}
        variable = Variable()
        self.unknown = "u"
        trees: dict[str, Node] = {}
        equation = None
        if statement.equation is None:
            for name in DEFAULTS:
                if isinstance(text := getattr(statement, name), str):
                    with reading(name):
                        trees[name] = read_expression(text, Scope(parameters, variable))
        else:
            with reading("equation"):
                self.unknown = unknown_name(statement.equation, Scope(parameters))
                scope = Scope(parameters, variable, (self.unknown,))
                equation = equation_of(read_equation(statement.equation, scope))
        _check_not_a_misspelt_parameter(variable, statement)
        breakpoints = [as_scalar(t, "breakpoints", self.constants) for t in statement.breakpoints]
        parts = [*trees.values(), *(equation.parts if equation else ())]
        parts += [point.node for point in breakpoints]
        survey = Survey(left, right, max(map(finest_detail, parts), default=0))
        self.domain = Domain(variable.name or "x", left, right, survey)
        self.coefficients: dict[str, Coefficient] = {}
        self.is_real = True
        self.probes: list[Real] = []
        with working_precision(survey.bits):
            self._breaks = [
                survey.exact_place(self.domain.inside(point, point, "the breakpoint").node)
                for point in breakpoints
            ]
            if equation:
                self._add_equation(equation)
            else:
                for name in DEFAULTS:
                    self._add(name, trees[name] if name in trees else getattr(statement, name))
            self.edges: list[Place] = [
                survey.ends[0],
                *survey.interior(self._breaks),
                survey.ends[1],
            ]
        if len(self.edges) > MAX_PANELS + 1:
            raise LimitError(
                f"the jumps and kinks make more panels than the limit of {MAX_PANELS:,}"
            )
        self.probes = sorted(set(self.probes))
        self.boundary = self.read_conditions(statement.boundary, "boundary")
        if not self.boundary.is_homogeneous:
            raise ProblemError(
                "boundary: the conditions of an eigenvalue problem must be homogeneous, with no "
                "term free of u; give others to Solver.bvp or to `solve --condition`"
            )

    def read_conditions(self, texts: tuple[str, ...], label: str) -> Boundary:
        with reading(label):
            return read_boundary(
                texts, self.constants, self.unknown, self.coefficients, self.domain
            )

    def _add(self, name: str, source: object) -> None:
        if isinstance(source, Node):
            self.coefficients[name] = self._checked(name, source)
        elif callable(source):
            coefficient = self.coefficients[name] = CallableCoefficient(name, source, self.domain)
            points = _off_grid_points(self.domain.survey)
            self.is_real &= check_callable(name, coefficient, self.domain, points)
            self.probes += points

    def _checked(self, name: str, node: Node) -> ExpressionCoefficient:
        with reading(name):
            if node.is_constant:
                rough_value(node)
            self._add_landmarks(node)
            if name != "q":
                self.domain.survey.zeros(node)
        coefficient = ExpressionCoefficient(name, node, self.domain)
        check_bounded(name, node, self.domain, coefficient)
        if name == "q":
            self.is_real = coefficient.is_real
        else:
            check_positive(name, node, self.domain)
        return coefficient

    def _add_landmarks(self, node: Node) -> None:
        self._breaks += self.domain.survey.breaks(node)
        self.probes += self.domain.survey.features(node)

    def _add_equation(self, equation: Equation) -> None:
        with reading("equation"):
            trees, factor = self_adjoint_form(equation, self.domain)
            self._add_landmarks(equation.drift)
        for name, node in trees.items():
            try:
                coefficient = self._checked(name, node)
            except ProblemError as error:
                raise ProblemError(
                    f"equation: in the form -(p u')' + q u = lambda r u, {error}"
                ) from None
            scaled = factor is not None and node is not ZERO
            self.coefficients[name] = (
                ScaledCoefficient(coefficient, factor, self.domain)
                if factor and scaled
                else coefficient
            )


def _off_grid_points(survey: Survey) -> list[Real]:
    """One point in each of equal cells, at an offset that never repeats."""
    offsets = (0.1 + 0.8 * (cell * _GOLDEN_RATIO % 1) for cell in range(1, _CALLABLE_PROBES + 1))
    return [
        survey.low + survey.length * ((cell + offset) / _CALLABLE_PROBES)
        for cell, offset in enumerate(offsets)
    ]


def _read_parameters(texts: dict[str, str]) -> dict[str, Node]:
    """A parameter may be written in terms of others."""
    needs = {}
    for name, text in texts.items():
        with reading(f"parameter {name}"):
            used = {token.value for token in tokens_of(text)[1]}
        needs[name] = [other for other in texts if other in used and other != name]
    values: dict[str, Node] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            values[name] = as_scalar(texts[name], f"parameter {name}", values).node
    except CycleError as error:
        names = ", ".join(error.args[1][1:])
        raise ProblemError(f"the parameters {names} are defined by each other") from None
    return values


def _read_interval(texts: tuple[str, ...], parameters: dict[str, Node]) -> tuple[Node, Node]:
    try:
        left, right = (as_scalar(text, "interval", parameters).node for text in texts)
    except NotFinite:
        raise ProblemError(INFINITE_INTERVAL) from None
    if not (is_real(left) and is_real(right)):
        raise ProblemError("the ends of the interval must be real")
    with reading("interval"):
        length = rough_value(right - left)
    if length <= 0:
        raise ProblemError(
            f"the interval is empty: its left end {shown(texts[0])} must be below its right end "
            f"{shown(texts[1])}"
        )
    return left, right


def _check_not_a_misspelt_parameter(variable: Variable, statement: Statement) -> None:
    """With a parameter `beta` and no other name, `Beta` would pass for the variable."""
    name = variable.name
    for parameter, _ in statement.parameters:
        if name and len(name) > 1 and name.lower() == parameter.lower():
            raise ProblemError(f"unknown name {shown(name)}; did you mean {shown(parameter)}?")
