"""Comparisons for test suites. A failure's message is the diagnosis."""

from typing import Any

from nsbf_mp.solver import Solution
from nsbf_mp.testing.comparison import compare
from nsbf_mp.testing.samples import compare_solution
from nsbf_mp.testing.tolerance import DEFAULT_RTOL, ProblemLike, problem_of


def assert_eigenvalues_close(
    problem: ProblemLike, values: Any, rtol: object = DEFAULT_RTOL, atol: object = 0, **options: Any
) -> None:
    """Raise AssertionError unless `compare` passes. The options are those of `compare`."""
    __tracebackhide__ = True
    result = compare(problem, values, rtol=rtol, atol=atol, **options)
    if not result.passed:
        raise AssertionError(f"{result}\nFor {problem_of(problem)!r}")


def assert_solution_close(
    reference: Solution | ProblemLike,
    points: Any,
    values: Any = None,
    derivatives: Any = None,
    **options: Any,
) -> None:
    """Raise AssertionError unless `compare_solution` passes. The options are the same."""
    __tracebackhide__ = True
    result = compare_solution(reference, points, values, derivatives, **options)
    if not result.passed:
        problem = reference.problem if isinstance(reference, Solution) else problem_of(reference)
        raise AssertionError(f"{result}\nFor {problem!r}")
