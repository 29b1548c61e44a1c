"""A problem with singular ends: their kinds and conditions, and regular problems cut from it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.evaluation import constant_value, is_zero, rough_value
from nsbf_mp.expression.germs import Approach, NoSeries
from nsbf_mp.expression.reading.names import Scope
from nsbf_mp.expression.reading.reader import read_expression, reading
from nsbf_mp.expression.tree import ONE, Node
from nsbf_mp.numerics.precision import Real, working_precision
from nsbf_mp.problem.checks import SingularPoint, check_continuous
from nsbf_mp.problem.conditions.boundary import Boundary
from nsbf_mp.problem.conditions.rows import regular_meanings, row_of
from nsbf_mp.problem.domain import rounding_of
from nsbf_mp.problem.ends.caps import Cap, CapSize
from nsbf_mp.problem.ends.classification import End, Kind, first_depth
from nsbf_mp.problem.ends.coefficients import normal_form_of, with_coefficients
from nsbf_mp.problem.ends.conditions import ConditionReader, Conditions
from nsbf_mp.problem.ends.inner import inner_ends
from nsbf_mp.problem.ends.limits import Limit, same_selection
from nsbf_mp.problem.ends.power_caps import PowerCap
from nsbf_mp.problem.ends.steep_caps import SteepCap
from nsbf_mp.problem.ends.waves import WaveCap
from nsbf_mp.problem.ends.wording import end_label, point_text
from nsbf_mp.problem.equivalence import same_mathematics
from nsbf_mp.problem.parsed import Parsed
from nsbf_mp.problem.points.deltas import by_value
from nsbf_mp.problem.regular import IN_STANDARD_FORM, RegularForm
from nsbf_mp.problem.scalar import Scalar, as_scalar, infinite_sign

# A ladder has breakpoints, which spare the mesher a deep search: at each halving towards a finite
# end, where a panel spans no more, and at every so many doublings towards infinity.
_DOUBLINGS_PER_SEGMENT = 3


@dataclass(frozen=True)
class Cut:
    """Where each side stops: at a regular end, at a cut under Dirichlet's condition, or at a cap.

    `conditions` are other texts than the problem's own; () is Dirichlet's at both cuts. With
    `at_threshold`, a cap holds the solution at the start of the continuous spectrum.
    """

    sides: tuple[Node | CapSize, Node | CapSize]
    conditions: tuple[str, ...] | None = None
    at_threshold: bool = False
    inner: tuple[CapSize, ...] = ()


class SingularForm:
    """Building it makes every check. `ends` has None for a regular end.

    `core` is the regular problem on all that the germs at the ends do not cover.
    """

    def __init__(self, parsed: Parsed) -> None:
        self.parsed = parsed
        self._approaches = (Approach(parsed.left, -1), Approach(parsed.right, 1))
        self._causes = ["", ""]
        self._caps: dict[tuple[object, ...], Cap] = {}
        self.normal = normal_form_of(parsed)
        self.ends = (self._classified(0), self._classified(1))
        self._plain = with_coefficients(parsed, self.normal)
        #: Each singular side of a point inside the interval.
        self.inner: list[End] = []
        self.core = self._checked_core()
        self.coefficients, self.links = self.core.coefficients, self._plain.links
        ends = (*self.ends, *self.inner)
        self.is_real = self.core.is_real and all(end.is_real for end in ends if end)
        spec = parsed.boundary
        self.conditions = (
            Conditions(spec) if isinstance(spec, Boundary) else self.read(spec, "boundary")
        )
        self.boundary, self.doubts = self.conditions.boundary, self.conditions.doubts
        self.boundary.check_homogeneous()

    def read(self, texts: tuple[str, ...], label: str) -> Conditions:
        meanings = regular_meanings(self.parsed, self.coefficients)
        with reading(label):
            return ConditionReader(self.parsed, self.ends, meanings)(texts)

    def read_conditions(self, texts: tuple[str, ...], label: str) -> Boundary:
        return self.read(texts, label).boundary

    def conditions_of(self, texts: tuple[str, ...] | None) -> Conditions:
        if texts is None:
            return self.conditions
        return self.read(texts, "conditions") if texts else Conditions(_dirichlet())

    @property
    def end_kinds(self) -> tuple[str, str]:
        left, right = (end.name if end else "regular" for end in self.ends)
        return left, right

    @property
    def probes(self) -> list[Real]:
        return self.core.probes

    def same_as(self, other: "SingularForm") -> bool:
        """Beyond both cores the coefficients are analytic, so they are compared on the wider."""
        pairs = list(zip(self._approaches, other._approaches, strict=True))
        if not all(own.is_at(theirs.point) for own, theirs in pairs):
            return False
        left, right = (
            choose(self.core_edge(side), other.core_edge(side), key=rough_value)
            for side, choose in enumerate((min, max))
        )
        first, second = (f._regular(left, right, f.boundary)[1] for f in (self, other))
        return same_mathematics(first, second) and all(
            same_selection(end, own, theirs)
            for end, own, theirs in zip(
                self.ends, self.conditions.selections, other.conditions.selections, strict=True
            )
        )

    @cached_property
    def threshold(self) -> Node | None:
        """The least of the ends' finite thresholds."""
        found = [end.threshold for end in self.ends if end and end.threshold is not None]
        if len(found) < 2:
            return found[0] if found else None
        return found[bool(rough_value(found[1] - found[0]).real < 0)]

    @cached_property
    def threshold_ends(self) -> tuple[End | None, End | None]:
        """Each end where the continuous spectrum starts, with lambda fixed at that start.

        Raises `NoSeries` where the solutions there are not known.
        """
        first, second = (
            End(self.normal.at(end.threshold), end.approach, end.depth)
            if end and end.threshold and self.threshold and is_zero(end.threshold - self.threshold)
            else None
            for end in self.ends
        )
        return first, second

    @cached_property
    def threshold_is_crowded(self) -> bool:
        """Whether eigenvalues are known to accumulate where the continuous spectrum starts."""
        try:
            return any(end.oscillates for end in self.threshold_ends if end)
        except NoSeries:
            return False

    def core_edge(self, side: int) -> Node:
        end = self.ends[side]
        return self._approaches[side].point if end is None else end.approach.at_depth(end.depth)

    def end_values(self) -> tuple[Real, Real]:
        left, right = (
            mp.inf * each.outward if each.is_infinite else constant_value(each.point)
            for each in self._approaches
        )
        return left, right

    def edge_values(self) -> list[Real]:
        """Of endless jumps and kinks, those in the core."""
        left, right = self.end_values()
        cuts = {constant_value(end.approach.at_depth(end.depth)) for end in self.inner}
        points = {constant_value(end.approach.point) for end in self.inner}
        inside = [edge for edge in self.core.edge_values()[1:-1] if edge not in cuts | points]
        return [left, *sorted([*inside, *points]), right]

    def point(self, value: object) -> Scalar:
        """An exact point of the interval, or one of its ends, which may be infinite."""
        parsed = self.parsed
        if isinstance(value, Scalar) and value.node in (parsed.left, parsed.right):
            return value
        if sign := self._infinite_sign(value):
            if not self._approaches[sign > 0].is_infinite:
                raise ProblemError(f"the point {'-' * (sign < 0)}inf is outside the interval")
            return Scalar(self._approaches[sign > 0].point)
        point = as_scalar(value, "the point", parsed.constants)
        if not point.is_real:
            raise ProblemError("the point must be real")
        for approach in self._approaches:
            if approach.is_infinite:
                continue
            excess = approach.outward * rough_value(point.node - approach.point)
            if excess > rounding_of(value) * abs(rough_value(approach.point)):
                interval = ", ".join(point_text(each.point) for each in self._approaches)
                raise ProblemError(
                    f"the point {parsed.variable} = {point_text(point.node)} is outside the "
                    f"interval [{interval}], by {mp.nstr(excess, 3)}"
                )
            if excess >= 0:
                return Scalar(approach.point)
        return point

    def _infinite_sign(self, value: object) -> int:
        if not isinstance(value, str):
            return infinite_sign(value)
        with reading("the point"):
            node = read_expression(value, Scope(self.parsed.constants, allow_infinity=True))
        return int(node.value) if node.op == "infinity" else 0

    def end_for(self, side: int, at_threshold: bool) -> End | None:
        return (at_threshold and self.threshold_ends[side]) or self.ends[side]

    def fitted_cap(self, end: End, selection: Limit | None, size: CapSize, bits: int) -> Cap:
        """The longest cap that is no longer than `size` and holds at `bits`."""
        cap = _cap_type(end).fitted(
            end, selection, size.reach, bits, max(int(size.depth), end.depth)
        )
        self._caps[end, selection, cap.size] = cap
        return cap

    def cut(self, cut: Cut) -> tuple[Parsed, RegularForm]:
        conditions = self.conditions_of(cut.conditions)
        caps = [self._cap(end, None, size) for end, size in zip(self.inner, cut.inner, strict=True)]
        points = []
        for side, stop in enumerate(cut.sides):
            if isinstance(stop, CapSize):
                end = self.end_for(side, cut.at_threshold)
                assert end is not None
                caps.append(self._cap(end, conditions.selections[side], stop))
            points.append(caps[-1].cut if isinstance(stop, CapSize) else stop)
        # A boundary value problem brings its own right sides.
        boundary = conditions.boundary if conditions.boundary.is_homogeneous else _dirichlet()
        return self._regular(points[0], points[1], boundary, caps)

    def _cap(self, end: End, selection: Limit | None, size: CapSize) -> Cap:
        return self._caps.pop((end, selection, size), None) or _cap_type(end)(end, selection, size)

    def _regular(
        self, left: Node, right: Node, boundary: Boundary, caps: Sequence[Cap] | None = None
    ) -> tuple[Parsed, RegularForm]:
        """With no `caps`, it only leaves out the stretches at the inner points."""
        if caps is None:
            caps = [PowerCap(end, None, CapSize(end.depth, mp.zero)) for end in self.inner]
        parsed = self.between(left, right, boundary)
        rungs = [Scalar(x) for cap in caps if cap.end.is_inner for x in _rungs(cap.end, cap.cut)]
        parsed = replace(parsed, breakpoints=(*parsed.breakpoints, *rungs))
        return parsed, RegularForm(parsed, sorted(caps, key=lambda cap: by_value(cap.left)))

    def between(self, left: Node, right: Node, boundary: Boundary) -> Parsed:
        def is_inside(point: Node) -> bool:
            gaps = ((left, point), (point, right))
            return all("infinity" in (a.op, b.op) or rough_value(b - a) > 0 for a, b in gaps)

        plain = self._plain
        rungs = [
            rung
            for end, cut in zip(self.ends, (left, right), strict=True)
            if end and cut is not end.approach.point
            for rung in _rungs(end, cut)
        ]
        breakpoints = (*plain.breakpoints, *map(Scalar, rungs))
        return replace(
            plain,
            left=left,
            right=right,
            boundary=boundary,
            breakpoints=tuple(point for point in breakpoints if is_inside(point.node)),
            links=tuple(link for link in plain.links if is_inside(link.left)),
        )

    def _classified(self, side: int) -> End | None:
        approach = self._approaches[side]
        try:
            depth = first_depth(approach, self._approaches[1 - side], self.parsed.breakpoints)
            end = End(self.normal, approach, depth)
            if end.kind is not Kind.REGULAR and end.name:
                return end
        except NoSeries as cause:
            self._causes[side] = str(cause)
            if approach.is_infinite:
                raise self._unsolved(side) from None
        return None

    def _unsolved(self, side: int) -> ProblemError:
        cause = self._causes[side] or "its series do not show how"
        return ProblemError(
            f"{end_label(self.parsed, side)} is a singular end of a kind that is not solved: "
            + cause
        )

    def _checked_core(self) -> RegularForm:
        for point in self.parsed.breakpoints:
            self.point(point)
        edges, points = (self.core_edge(0), self.core_edge(1)), list[Node]()
        while True:
            try:
                core = self._regular(*edges, _dirichlet())[1]
                break
            except SingularPoint as error:
                if error.end is not None and self.ends[error.end] is None:
                    raise self._unsolved(error.end) from None
                if self.parsed.equation:
                    error.args = (IN_STANDARD_FORM + str(error),)
                self.inner = inner_ends(self.parsed, self.normal, edges, points, error)
        with reading("equation"):
            for tree in self.parsed.equation.differentiated if self.parsed.equation else ():
                check_continuous(tree, core.domain)
        return core


_ROUGH_FORMS: WeakKeyDictionary[RegularForm, SingularForm | None] = WeakKeyDictionary()


def with_series_at_rough_ends(regular: RegularForm) -> SingularForm | None:
    """At an end like that of r = 1 + sqrt(x), a series is far cheaper than ever shorter panels."""
    if regular not in _ROUGH_FORMS:
        _ROUGH_FORMS[regular] = None
        with suppress(ProblemError), working_precision(64):
            form = SingularForm(regular.parsed)
            ends = [end for end in form.ends if end]
            if ends and all(end.is_mild and end.kind is Kind.POWER for end in ends):
                _ROUGH_FORMS[regular] = form
    return _ROUGH_FORMS[regular]


def _cap_type(end: End) -> type[Cap]:
    types: dict[Kind, type[Cap]] = {Kind.POWER: PowerCap, Kind.WAVES: WaveCap}
    return types.get(end.kind, SteepCap)


def _dirichlet() -> Boundary:
    return Boundary(row_of({0: ONE}), row_of({2: ONE}))


def _rungs(end: End, cut: Node) -> Sequence[Node]:
    t = end.approach.t_of(cut)
    last = -mp.mag(t) if 0 < t < mp.inf else end.depth
    step = _DOUBLINGS_PER_SEGMENT
    is_far = end.approach.is_infinite
    depths = range(end.depth + step, last - 1, step) if is_far else range(end.depth, last + 1)
    return list(map(end.approach.at_depth, depths))
