"""`Solver`: checks its arguments, and hands each request to the part that does it."""

import warnings
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

from nsbf_mp.errors import ProblemError, ReadingWarning
from nsbf_mp.limits import (
    DEFAULT_DIGITS,
    MAX_INDEX,
    MAX_ITEMS,
    check_item_count,
    checked_digits,
    whole_number,
)
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.problem import Problem, Scalar
from nsbf_mp.problem.scalar import DOUBLE_BITS
from nsbf_mp.solver.as_typed import AsTyped
from nsbf_mp.solver.eigenvalue import Eigenvalue
from nsbf_mp.solver.parallel import Progress, map_chunks
from nsbf_mp.solver.regular import RegularSolver
from nsbf_mp.solver.tables import Results

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from nsbf_mp.proof import Enclosure
    from nsbf_mp.solver.functions.solution import Solution
    from nsbf_mp.solver.overview import Spectrum
    from nsbf_mp.solver.singular import SingularSolver

NORMS = ("weight", "unit", "max")
_RESCALED_WEIGHT = (
    "the equation was rescaled to its standard form, so the weight r in the eigenfunction's norm "
    "is not the one typed; ask for the norm 'unit' to make the integral of |u|^2 equal to 1, "
    "or 'weight' to keep this one (norm=, or --norm)"
)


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
        executor: "Executor | None" = None,
        progress: Progress | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            hint = "; use Problem.named or Problem.from_file" if isinstance(problem, str) else ""
            raise ProblemError(f"expected a Problem, not {type(problem).__name__}{hint}")
        self.problem, self.digits = problem, checked_digits(digits)
        self._executor, self._progress = executor, progress
        self._typed = AsTyped(problem.eigenvalue_sign < 0, problem.root_name is not None)
        self._engine: RegularSolver | SingularSolver
        if problem._capped_form:
            from nsbf_mp.solver import singular  # a regular problem need not wait for it to load

            self._engine = singular.SingularSolver(problem, self.digits, executor, progress)
        else:
            self._engine = RegularSolver(problem, self.digits, executor, progress)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.problem, self.digits)

    @property
    def panels(self) -> int:
        """Into how many panels the interval is cut."""
        return self._engine.panels

    @property
    def is_self_adjoint(self) -> bool:
        """Whether the eigenvalues are known to be real, and are indexed by counting zeros."""
        return self._engine.is_self_adjoint

    def eigenvalue(self, index: int) -> Eigenvalue:
        """Indices start at 0 and count multiplicity. One past the last is a NoEigenvalueError."""
        return self.eigenvalues([index])[0]

    def eigenvalues(self, indices: Iterable[int]) -> list[Eigenvalue]:
        """One eigenvalue for each index, in the order given."""
        wanted = _checked_indices(indices)
        with self._typed.explaining():
            return Results(map(self._typed.eigenvalue, self._engine.eigenvalues(wanted)))

    def eigenvalues_between(self, low: object, high: object) -> list[Eigenvalue]:
        """Those in the closed interval, or in the closed rectangle with these two corners.

        A multiple eigenvalue is repeated. For a non-real spectrum, real bounds limit the real part.
        """
        start, end = self._lambda(low, "low"), self._lambda(high, "high")
        if self._typed.is_opposite:
            start, end = end, start
        with self._typed.explaining():
            found = self._engine.eigenvalues_between(start, end)
        return Results(map(self._typed.eigenvalue, found))

    def count(self, lam: object) -> int:
        """How many eigenvalues come before lam; for a non-real spectrum, by their real part."""
        bound = self._real_lambda(lam, "count")
        with self._typed.explaining():
            return self._engine.count(bound)

    def existing(self, indices: Iterable[int]) -> list[int]:
        """Those of `indices` that are not past the last eigenvalue."""
        wanted = _checked_indices(indices)
        with self._typed.explaining():
            return list(self._engine.existing(wanted))

    def prove(self, index: int) -> "Enclosure":
        """An interval that provably holds this eigenvalue, or else a ProofError that says why."""
        return self.enclosures([index])[0]

    def enclosures(self, indices: Iterable[int | Eigenvalue]) -> "list[Enclosure]":
        """One proved enclosure for each index. An `Eigenvalue` saves computing it again."""
        from nsbf_mp.proof import check_provable, enclose_all

        listed = _listed(indices)
        check_provable(self.problem)
        computed = iter(self.eigenvalues(each for each in listed if not self._is_guess(each)))
        guesses = [each if self._is_guess(each) else next(computed) for each in listed]
        chunks = map_chunks(
            enclose_all,
            self.problem,
            self.digits,
            guesses,
            self._executor,
            self._progress,
            "proofs",
        )
        return Results(enclosure for chunk in chunks for enclosure in chunk)

    def spectrum(self) -> "Spectrum":
        """The class of each end, where the continuous spectrum starts, and what lies before it."""
        with self._typed.explaining():
            return self._typed.spectrum(self._engine.spectrum())

    def weyl(self, lam: object) -> Complex:
        """p u'/u at the regular end a, for the solution that is square integrable at b.

        On the continuous spectrum it is the limit from above.
        """
        standard = self._lambda(lam)
        with self._typed.explaining():
            return self._typed.weyl(standard, self._half_line().weyl(standard))

    def spectral_density(self, lam: object) -> Real:
        """The derivative of the spectral function."""
        standard = self._real_lambda(lam, "the spectral density")
        with self._typed.explaining():
            return self._half_line().spectral_density(standard)

    def spectral_function(self, lam: object) -> Real:
        """For the solution whose (u, p u')(a) is a unit vector that meets the left condition.

        It is 0 before the spectrum, and jumps at an eigenvalue by 1 over that solution's squared
        norm.
        """
        standard = self._real_lambda(lam, "the spectral function")
        with self._typed.explaining():
            return self._half_line().spectral_function(standard)

    def eigenfunction(
        self, index: int | Eigenvalue, *, second: bool | None = None, norm: str | None = None
    ) -> "Solution":
        """The first non-zero of u(a), u'(a) is positive.

        `norm` makes 1 the integral of r |u|^2 ("weight", the default), the integral of |u|^2
        ("unit"), or the largest |u| ("max").

        An `Eigenvalue` serves where there is no index. Where an eigenvalue has two independent
        eigenfunctions its two indices give an orthogonal pair; without indices, `second` does.
        """
        if isinstance(index, Eigenvalue):
            index = self._typed.standard_eigenvalue(index)
        else:
            (index,) = _checked_indices([index])
        if norm is not None and norm not in NORMS:
            raise ProblemError(f"norm must be one of {', '.join(NORMS)}, not {norm!r}")
        if norm is None and self.problem.is_rescaled:
            warnings.warn(_RESCALED_WEIGHT, ReadingWarning, stacklevel=2)
        with self._typed.explaining():
            return self._engine.eigenfunction(index, second, norm or NORMS[0])

    def plot_range(self, indices: Iterable[int] = (), lam: object = None) -> tuple[Scalar, Scalar]:
        """Two finite points between which these eigenfunctions, and the solutions for lam, live.

        They are a and b, where those serve.
        """
        wanted = _checked_indices(indices)
        lams = [] if lam is None else [self._lambda(lam)]
        if isinstance(self._engine, RegularSolver):
            return Scalar(self.problem.parsed.left), Scalar(self.problem.parsed.right)
        with self._typed.explaining():
            left, right = self._engine.plot_range(wanted, lams)
        return self.problem.point(left), self.problem.point(right)

    def cut_off(self, index: int, tolerance: object) -> tuple[Scalar, Scalar]:
        """Ends for a solver that needs finite ones, with Dirichlet's condition at each that moved.

        No eigenvalue up to `index` then changes by `tolerance` times the larger of its size and
        the problem's scale. An end where solutions behave like powers stays where it is.
        """
        (index,) = _checked_indices([index])
        share = self._scalar(tolerance, "tolerance")
        with working_precision(DOUBLE_BITS):
            allowed = share.value()
        if not (share.is_real and 0 < allowed < 1):
            raise ProblemError("the tolerance must lie between 0 and 1")
        if isinstance(self._engine, RegularSolver):
            return self.plot_range()
        with self._typed.explaining():
            return self._engine.cut_off(index, allowed)

    def ivp(
        self, lam: object, value: object = 1, derivative: object = 0, at: object = None
    ) -> "Solution":
        """The solution with u(at) = value and u'(at) = derivative; `at` is a by default."""
        standard = self._lambda(lam)
        initial = self._scalar(value, "value"), self._scalar(derivative, "derivative")
        start = None if at is None else self.problem.point(at)
        with self._typed.explaining():
            return self._engine.ivp(standard, *initial, start)

    def bvp(self, lam: object, conditions: Any) -> "Solution":
        """The solution under two conditions such as ["u(0) = 1", "u'(2) = 3"].

        Raises ProblemError if lam is an eigenvalue of those conditions, to `digits` digits.
        """
        standard = self._lambda(lam)
        with self._typed.explaining():
            return self._engine.bvp(standard, conditions)

    def characteristic(self, lam: object) -> Complex:
        """An entire function whose zeros, with their orders, are the eigenvalues.

        It is the determinant of the two conditions on the solutions with (u, p u')(a) = (1, 0)
        and (0, 1), up to a constant factor. For periodic conditions it is the discriminant less 2.
        """
        return self._engine.characteristic(self._lambda(lam))

    def transfer_matrix(self, lam: object) -> Any:
        """The 2 by 2 `mpmath.matrix` that maps (u, p u') from a to b."""
        return self._engine.transfer_matrix(self._lambda(lam))

    def _half_line(self) -> "SingularSolver":
        if isinstance(self._engine, RegularSolver):
            raise ProblemError(
                "the Weyl function and the spectral density need a singular right end; "
                "both ends of this problem are regular"
            )
        return self._engine

    def _is_guess(self, item: object) -> bool:
        return isinstance(item, Eigenvalue) and item.digits == self.digits

    def _scalar(self, value: object, name: str) -> Scalar:
        return self.problem.scalar(value.value if isinstance(value, Eigenvalue) else value, name)

    def _lambda(self, value: object, name: str = "lambda") -> Scalar:
        return self._typed.standard(self._scalar(value, name))

    def _real_lambda(self, value: object, purpose: str) -> Scalar:
        lam = self._lambda(value)
        if not lam.is_real:
            raise ProblemError(f"{purpose} needs a real lambda")
        return lam


def _listed(indices: object) -> list[Any]:
    if not isinstance(indices, Iterable) or isinstance(indices, str):
        raise ProblemError(f"expected indices such as range(10), not {indices!r}")
    listed = list(islice(indices, MAX_ITEMS + 1))
    check_item_count(len(listed), "eigenvalues")
    return listed


def _checked_indices(indices: object) -> list[int]:
    return [whole_number(index, "an index", least=0, limit=MAX_INDEX) for index in _listed(indices)]
