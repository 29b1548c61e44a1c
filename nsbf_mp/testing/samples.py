"""`compare_solution`: a sampled solution or eigenfunction against the reference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.numerics.decimals import complex_string
from nsbf_mp.numerics.precision import Complex, ExactRecord, Real, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver import Solution, Solver
from nsbf_mp.solver.eigenfunction import Eigenfunction
from nsbf_mp.testing.reading.columns import Columns, Samples, read_samples
from nsbf_mp.testing.reading.number import DOUBLE_DIGITS, Number
from nsbf_mp.testing.reading.table import listed, table_of
from nsbf_mp.testing.report import correct_digits, counted, last_place, ranges
from nsbf_mp.testing.tolerance import (
    DEFAULT_RTOL,
    ProblemLike,
    Tolerance,
    comparison_bits,
    least_digits,
    short,
    solver_for,
)

# Another explanation is offered if it makes the worst error this much smaller.
_FAR_BETTER = 100
# A point may be past an end by its own rounding, but not by more than this part of the interval.
_MOST_OVERSHOOT = 1e-3


@dataclass(frozen=True)
class ComparedSample(ExactRecord):
    """One value of u or of u'. Errors are relative to the largest of its kind at the points."""

    row: int
    quantity: Literal["value", "derivative"]
    at: Real
    value: Complex
    status: Literal["ok", "inaccurate", "not finite"]
    reference: Complex
    absolute_error: Real | None = None
    relative_error: Real | None = None
    ulps: Real | None = None
    digits: float | None = None


@dataclass(frozen=True, repr=False)
class SolutionComparison(ExactRecord):
    """The verdict on a sampled function. It is true if it passed, and prints as a diagnosis."""

    rows: list[ComparedSample]
    reference_digits: int
    notes: list[str]
    _tolerance: Tolerance

    @property
    def passed(self) -> bool:
        return bool(self.rows) and all(row.status == "ok" for row in self.rows)

    @property
    def worst_relative_error(self) -> Real | None:
        errors = (row.relative_error for row in self.rows if row.relative_error is not None)
        return max(errors, default=None)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<SolutionComparison: {str(self).splitlines()[0]}>"

    def __str__(self) -> str:
        good = sum(row.status == "ok" for row in self.rows)
        count = f"{good} of {counted(len(self.rows), 'sample')} within {self._tolerance}"
        lines = [f"{'PASSED' if self.passed else 'FAILED'}: {count}."]
        if broken := {row.row for row in self.rows if row.status == "not finite"}:
            lines.append(f"Not finite: row {ranges(list(broken))}.")
        if measured := [row for row in self.rows if row.relative_error is not None]:
            worst = max(measured, key=lambda row: row.relative_error or 0)
            digits = min(max(int(worst.digits or 0) + 4, DOUBLE_DIGITS), self.reference_digits)
            lines.append(
                f"Worst: the {worst.quantity} at {mp.nstr(worst.at, 8)} (row {worst.row}) is "
                f"{complex_string(worst.value, digits)}, and should be "
                f"{complex_string(worst.reference, digits)}; the error is "
                f"{short(worst.relative_error)} of the largest, so {worst.digits} digits are right."
            )
        return "\n".join([*lines, *self.notes])


def compare_solution(
    reference: Solution | ProblemLike,
    points: Any,
    values: Any = None,
    derivatives: Any = None,
    *,
    index: int | None = None,
    rtol: object = DEFAULT_RTOL,
    atol: object = 0,
    columns: Columns = None,
    decimal: Literal["point", "comma"] | None = None,
) -> SolutionComparison:
    """Measure samples against a `Solution`, or against eigenfunction `index` of a problem.

    `values` and `derivatives` are lists or functions of a point. Without `values`, `points` is a
    table or a file with both. A sample passes if its error is at most atol + rtol times the
    largest size of the reference at the points. An eigenfunction is first scaled to fit.
    """
    tolerance = Tolerance.of(rtol, atol)
    if values is None and derivatives is None:
        samples = read_samples(points, columns, decimal)
    else:
        samples = _gathered(points, values, derivatives)
    digits = least_digits([*samples.values, *(samples.derivatives or ())], tolerance)
    if not isinstance(reference, Solution):
        if index is None:
            raise ProblemError("give the index of an eigenfunction, or a Solution for the problem")
        return compare_eigenfunction(solver_for(reference, digits), index, samples, tolerance)
    if index is not None:
        raise ProblemError("an index goes with a problem, not with a Solution")
    recipe = reference._recipe
    own = recipe.eigenvalue if isinstance(recipe, Eigenfunction) else None
    if own and own.index is not None and (reference.digits < digits or own.multiplicity > 1):
        solver = solver_for(reference.problem, digits)
        return compare_eigenfunction(solver, own.index, samples, tolerance)
    # The samples' own digits ask only for finer figures, but the tolerance must be met.
    needed = least_digits([n for n in samples.values if not tolerance.rtol], tolerance)
    if reference.digits < needed:
        raise ProblemError(
            f"the reference has {reference.digits} digits, and this tolerance needs {needed}"
        )
    return compare_function(reference, samples, tolerance, up_to_scale=own is not None)


def compare_function(
    solution: Solution, samples: Samples, tolerance: Tolerance, up_to_scale: bool = False
) -> SolutionComparison:
    with working_precision(comparison_bits(solution.digits)):
        judge = _Judge(solution.problem, samples, tolerance, solution.digits)
        if up_to_scale:
            return judge.fitted([solution])
        result = judge.verdict(judge.sampled(solution), [])
        if not result.passed and len(judge.finite) > 1 and any(judge.sampled(solution)):
            scaled = judge.fitted([solution])
            if _is_far_better(scaled, result):
                result.notes.append(f"Only the scale is wrong. {scaled.notes[-1]}")
        return result


def compare_eigenfunction(
    solver: Solver, index: int, samples: Samples, tolerance: Tolerance
) -> SolutionComparison:
    """Any combination serves where the eigenvalue is double."""
    eigenvalue = solver.eigenvalue(index)
    beside = solver.eigenvalues(n for n in (index - 1, index + 1) if n >= 0)
    twins = [e for e in beside if eigenvalue.multiplicity > 1 and e.value == eigenvalue.value]
    with working_precision(comparison_bits(solver.digits)):
        judge = _Judge(solver.problem, samples, tolerance, solver.digits)
        own = solver.eigenfunction(eigenvalue)
        result = judge.fitted([own, *map(solver.eigenfunction, twins)])
        if result.passed or len(judge.finite) <= len(beside) + 1:
            return result
        others = {e.index: solver.eigenfunction(e) for e in beside if e not in twins}
        for other, function in others.items():
            if any(judge.sampled(function)) and _is_far_better(judge.fitted([function]), result):
                result.notes.append(f"The samples fit eigenfunction {other}; indices count from 0.")
                return result
        if not twins and _is_far_better(judge.fitted([own, *others.values()]), result):
            result.notes.append(
                f"The samples mix it with its neighbours ({', '.join(map(str, others))}), "
                "as happens where eigenvalues are close."
            )
        return result


def _is_far_better(one: SolutionComparison, other: SolutionComparison) -> bool:
    errors = one.worst_relative_error, other.worst_relative_error
    return errors[0] is not None and errors[1] is not None and _FAR_BETTER * errors[0] < errors[1]


class _Sample(NamedTuple):
    row: int
    quantity: Literal["value", "derivative"]
    at: Real
    value: Complex


class _Judge:
    """The samples of u come first, and then those of u'."""

    def __init__(
        self, problem: Problem, samples: Samples, tolerance: Tolerance, digits: int
    ) -> None:
        self.tolerance, self.digits, self.notes = tolerance, digits, list(samples.notes)
        ends = problem.ends()
        self.length = ends[1] - ends[0]
        self.points = [_point(point, row, ends) for row, point in enumerate(samples.points, 1)]
        kinds: list[tuple[Literal["value", "derivative"], Sequence[Number]]]
        kinds = [("value", samples.values), ("derivative", samples.derivatives or ())]
        self.samples = [
            _Sample(row + 1, quantity, self.points[row], number.value())
            for quantity, numbers in kinds
            for row, number in enumerate(numbers)
        ]
        self.finite = [k for k, number in enumerate(samples.values) if number.is_finite]
        self._sampled: dict[Solution, list[Complex]] = {}

    def sampled(self, function: Solution) -> list[Complex]:
        if function not in self._sampled:
            pairs = [(function(at), function.derivative(at)) for at in self.points]
            self._sampled[function] = [
                pairs[s.row - 1][s.quantity != "value"] for s in self.samples
            ]
        return self._sampled[function]

    def fitted(self, functions: Sequence[Solution]) -> SolutionComparison:
        """Against the combination nearest the values in least squares, by Gram-Schmidt."""
        if len(set(self.points)) <= len(functions):
            raise ProblemError(
                f"an eigenfunction is fitted to the samples, so it needs at least "
                f"{len(functions) + 1} different points"
            )
        given = [sample.value for sample in self.samples]
        basis: list[list[Complex]] = []
        for function in functions:
            vector = self.sampled(function)
            for unit in basis:
                overlap = self._share(vector, unit)
                vector = [x - overlap * y for x, y in zip(vector, unit, strict=True)]
            if any(vector[k] for k in self.finite):
                basis.append(vector)
        if self.finite and not basis:
            raise ProblemError("the eigenfunction is 0 at all of these points; sample others")
        factors = [self._share(given, vector) for vector in basis]
        if not any(factors):
            note = "No multiple of the eigenfunction but 0 fits the samples."
            return self.verdict(self.sampled(functions[0]), [note], can_pass=False)
        note = f"The reference is scaled by {complex_string(factors[0], 6)} to fit."
        if len(functions) > 1:
            note = "The reference is the best combination of the eigenfunctions."
        return self.verdict([mp.fdot(factors, at) for at in zip(*basis, strict=True)], [note])

    def _share(self, vector: Sequence[Complex], along: Sequence[Complex]) -> Complex:
        left, right = ([items[k] for k in self.finite] for items in (vector, along))
        return mp.fdot(left, right, conjugate=True) / mp.fdot(right, right, conjugate=True).real

    def verdict(
        self, expected: Sequence[Complex], notes: list[str], can_pass: bool = True
    ) -> SolutionComparison:
        count = len(self.points)
        height = max(map(abs, expected[:count]))
        slope = max(map(abs, expected[count:]), default=0)
        # Either may vanish at every point; the other then gives the size.
        sizes = {
            "value": height or slope * self.length,
            "derivative": slope or height / self.length,
        }
        rows = []
        for sample, reference in zip(self.samples, expected, strict=True):
            if not mp.isfinite(sample.value):
                rows.append(ComparedSample(*sample, "not finite", reference))
                continue
            error, size = abs(sample.value - reference), sizes[sample.quantity] or mp.one
            is_close = can_pass and error <= self.tolerance.allowed(size)
            digits = correct_digits(error / size, self.digits)
            errors = error, error / size, error / last_place(size), digits
            rows.append(
                ComparedSample(*sample, "ok" if is_close else "inaccurate", reference, *errors)
            )
        return SolutionComparison(rows, self.digits, self.notes + notes, self.tolerance)


def _point(number: Number, row: int, ends: tuple[Real, Real]) -> Real:
    """The point, or the end that it overshoots only because it is rounded."""
    if not number.is_finite or number.imag:
        raise ProblemError(f"the point in row {row} is not a finite real number")
    point, (low, high) = number.value(), ends
    inside = min(max(point, low), high)
    rounding = max(abs(low), abs(high)) * mp.mpf(10) ** (1 - min(number.digits, DOUBLE_DIGITS - 1))
    if abs(point - inside) > min(rounding, _MOST_OVERSHOOT * (high - low)):
        raise ProblemError(
            f"the point {mp.nstr(point, 12)} in row {row} is outside the interval "
            f"[{mp.nstr(low, 12)}, {mp.nstr(high, 12)}]"
        )
    return inside


def _gathered(points: Any, values: Any, derivatives: Any) -> Samples:
    if isinstance(points, str) or not hasattr(points, "__iter__"):
        raise ProblemError("with values given apart, the points must be a list of numbers")
    places = listed(points)
    if not places:
        raise ProblemError("there are no points, so there is nothing to check")

    def column(source: Callable[[Any], Any] | Any, name: str) -> list[Number]:
        rows = table_of(map(source, places) if callable(source) else source).rows
        if len(rows) != len(places) or len(rows[0]) != 1:
            raise ProblemError(
                f"the {name} must be one number for each of the {len(places)} points"
            )
        return [cell for row in rows for cell in row if cell]

    slopes = None if derivatives is None else column(derivatives, "derivatives")
    return Samples(column(places, "points"), column(values, "values"), slopes, ())
