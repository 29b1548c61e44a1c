"""`Solver`: checks its arguments, and hands each request to the part that does it."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import chain, islice
from typing import Any

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.limits import (
    DEFAULT_DIGITS,
    MAX_INDEX,
    MAX_ITEMS,
    check_item_count,
    checked_digits,
    whole_number,
)
from nsbf_mp.numerics.precision import Complex, working_precision
from nsbf_mp.problem import Problem, Scalar
from nsbf_mp.solver import transfer
from nsbf_mp.solver.complex_spectrum import ComplexSpectrum
from nsbf_mp.solver.eigenfunction import Eigenfunction
from nsbf_mp.solver.eigenvalue import Eigenvalue
from nsbf_mp.solver.levels import Levels
from nsbf_mp.solver.parallel import Progress, map_chunks
from nsbf_mp.solver.real_spectrum import RealSpectrum, is_self_adjoint
from nsbf_mp.solver.recipes import BoundaryValues, InitialValues
from nsbf_mp.solver.solution import Solution, first_level


class Solver:
    """Eigenvalues, eigenfunctions and solutions of one problem, each to `digits` digits.

    Set-up happens on first use and is reused. With an `executor`, panels and lists of indices
    are spread over its workers, and the results are the same digit for digit. `progress` is
    called with the name of the work, the items done and their total.

    >>> print(Solver(Problem(q="x^2", interval=(0, 1)), digits=20).eigenvalue(0))
    10.151164030453566132
    """

    def __init__(
        self,
        problem: Problem,
        digits: int = DEFAULT_DIGITS,
        *,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ProblemError(f"expected a Problem, not {type(problem).__name__}")
        self.problem, self.digits = problem, checked_digits(digits)
        self._executor, self._progress = executor, progress
        self._levels = Levels(problem, self.digits)
        self._complex: ComplexSpectrum | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.problem, self.digits)

    @property
    def panels(self) -> int:
        """Into how many panels the interval is cut."""
        levels = self._prepared()
        return len(levels.chain(levels.base).panels)

    @property
    def is_self_adjoint(self) -> bool:
        """Whether the eigenvalues are known to be real, and are indexed by counting zeros."""
        return is_self_adjoint(self.problem)

    def eigenvalue(self, index: int) -> Eigenvalue:
        """Indices start at 0 and count multiplicity."""
        return self.eigenvalues([index])[0]

    def eigenvalues(self, indices: Iterable[int]) -> list[Eigenvalue]:
        """One eigenvalue for each index, in the order given."""
        if not isinstance(indices, Iterable) or isinstance(indices, str):
            raise ProblemError(f"eigenvalues takes indices such as range(10), not {indices!r}")
        listed = list(islice(indices, MAX_ITEMS + 1))
        check_item_count(len(listed), "eigenvalues")
        wanted = [whole_number(index, "an index", least=0, limit=MAX_INDEX) for index in listed]
        levels, found = self._levels, dict[int, Eigenvalue]()
        for tapered in (True, False):
            group = [
                index for index in dict.fromkeys(wanted) if levels.is_tapered(index) == tapered
            ]
            if group:
                levels.prepare(self._executor, self._progress, tapered)
                found.update(zip(group, self._by_index(group), strict=True))
        return [found[index] for index in wanted]

    def eigenvalues_between(self, low: object, high: object) -> list[Eigenvalue]:
        """Those in the closed interval, or in the closed rectangle with these two corners.

        A multiple eigenvalue is repeated. For a non-real spectrum, real bounds limit the real part.
        """
        start, end = self._scalar(low, "low"), self._scalar(high, "high")
        levels = self._prepared()
        is_rectangle = not (start.is_real and end.is_real)
        with working_precision(4 * levels.base):
            first, last = start.value(), end.value()
            if first.real > last.real:
                if not is_rectangle:
                    raise ProblemError("the low bound is above the high one")
                start, end, first, last = end, start, last, first
            bottom, top = sorted((first.imag, last.imag))
            if not self.is_self_adjoint:
                spectrum = self._complex_spectrum()
                if not is_rectangle:
                    return spectrum.by_real_part(first, last)
                corners = mp.mpc(first.real, bottom), mp.mpc(last.real, top)
                return spectrum.with_index(spectrum.in_rectangle(*corners))
            if not bottom <= 0 <= top:
                return []
            count = RealSpectrum(levels).count
            indices = range(count(start, inclusive=False), count(end, inclusive=True))
        return self.eigenvalues(indices)

    def count(self, lam: object) -> int:
        """How many eigenvalues lie below lam; for a non-real spectrum, by their real part."""
        bound = self._scalar(lam, "lambda")
        if not bound.is_real:
            raise ProblemError("count needs a real lambda")
        levels = self._prepared()
        with working_precision(4 * levels.base):
            if self.is_self_adjoint:
                return RealSpectrum(levels).count(bound, inclusive=False)
            return self._complex_spectrum().count(bound.value())

    def eigenfunction(self, index: int | Eigenvalue, *, second: bool | None = None) -> Solution:
        """The integral of r |u|^2 is 1, and the first non-zero of u(a), u'(a) is positive.

        An `Eigenvalue` serves where there is no index. Where an eigenvalue has two independent
        eigenfunctions its two indices give an orthonormal pair; without indices, `second` does.
        """
        eigenvalue = self._own(index) if isinstance(index, Eigenvalue) else self.eigenvalue(index)
        if second is None and eigenvalue.multiplicity > 1 and eigenvalue.index:
            second = self.eigenvalue(eigenvalue.index - 1).value == eigenvalue.value
        levels = self._prepared()
        return Solution(levels, Eigenfunction(eigenvalue, bool(second)), levels.base)

    def ivp(
        self, lam: object, value: object = 1, derivative: object = 0, at: object = None
    ) -> Solution:
        """The solution with u(at) = value and u'(at) = derivative; `at` is a by default."""
        recipe = InitialValues(
            self._scalar(lam, "lambda"),
            self._scalar(value, "value"),
            self._scalar(derivative, "derivative"),
            None if at is None else self.problem.point(at),
        )
        levels = self._prepared()
        return Solution(levels, recipe, first_level(levels, recipe.lam))

    def bvp(self, lam: object, conditions: Any) -> Solution:
        """The solution under two conditions such as ["u(0) = 1", "u'(2) = 3"].

        Raises ProblemError if lam is an eigenvalue of those conditions, to `digits` digits.
        """
        recipe = BoundaryValues(self._scalar(lam, "lambda"), self.problem.conditions(conditions))
        levels = self._prepared()
        return Solution(levels, recipe, first_level(levels, recipe.lam))

    def characteristic(self, lam: object) -> Complex:
        """An entire function whose zeros, with their orders, are the eigenvalues.

        It is the determinant of the two conditions on the solutions with (u, p u')(a) = (1, 0)
        and (0, 1), up to a constant factor. For periodic conditions it is the discriminant less 2.
        """
        bound, levels = self._scalar(lam, "lambda"), self._prepared()
        with working_precision(64):
            return transfer.characteristic(levels, bound)

    def transfer_matrix(self, lam: object) -> Any:
        """The 2 by 2 `mpmath.matrix` that maps (u, p u') from a to b."""
        bound, levels = self._scalar(lam, "lambda"), self._prepared()
        with working_precision(64):
            return transfer.transfer_matrix(levels, bound)

    def _by_index(self, indices: Sequence[int]) -> Iterable[Eigenvalue]:
        # Non-real eigenvalues come a strip at a time, each counted from the last: no executor.
        work, shared, executor = (
            (_real_eigenvalues, self._levels, self._executor)
            if self.is_self_adjoint
            else (_complex_eigenvalues, self._complex_spectrum(), None)
        )
        chunks = map_chunks(
            work, self.problem, shared, indices, executor, self._progress, "eigenvalues"
        )
        return chain.from_iterable(chunks)

    def _own(self, eigenvalue: Eigenvalue) -> Eigenvalue:
        """This solver's version of an eigenvalue, which may come from another one."""
        with working_precision(4 * self._levels.base):
            reach = mp.mpc(2, 2) * eigenvalue.error
            low, high = eigenvalue.value - reach, eigenvalue.value + reach
        for candidate in self.eigenvalues_between(low, high):
            if eigenvalue.index in (None, candidate.index):
                return candidate
        raise ProblemError(f"{eigenvalue} is not an eigenvalue of this problem")

    def _scalar(self, value: object, name: str) -> Scalar:
        return self.problem.scalar(value.value if isinstance(value, Eigenvalue) else value, name)

    def _prepared(self) -> Levels:
        self._levels.prepare(self._executor, self._progress)
        return self._levels

    def _complex_spectrum(self) -> ComplexSpectrum:
        with working_precision(64):
            self._complex = self._complex or ComplexSpectrum(self._levels)
            return self._complex


def _real_eigenvalues(problem: Problem, levels: Any, indices: Sequence[int]) -> list[Eigenvalue]:
    levels.problem = problem  # a worker receives the two apart
    with working_precision(64):
        spectrum = RealSpectrum(levels, levels.is_tapered(indices[0]))
        return [spectrum.eigenvalue(index) for index in indices]


def _complex_eigenvalues(_: Problem, spectrum: Any, indices: Sequence[int]) -> list[Eigenvalue]:
    with working_precision(spectrum.precision):
        return [spectrum.eigenvalue(index) for index in indices]
