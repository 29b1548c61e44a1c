"""Judging another solver: comparisons, assertions, generated problems and double-precision data."""

from typing import TYPE_CHECKING

from nsbf_mp.lazy import loaded_on_first_use

if TYPE_CHECKING:
    from nsbf_mp.testing.assertions import assert_eigenvalues_close, assert_solution_close
    from nsbf_mp.testing.doubles import DoubleProblem
    from nsbf_mp.testing.eigenvalues.comparison import compare
    from nsbf_mp.testing.eigenvalues.report import Comparison
    from nsbf_mp.testing.functions.comparison import compare_solution
    from nsbf_mp.testing.functions.report import SolutionComparison
    from nsbf_mp.testing.strategies import (
        SolvableProblem,
        SolvableSingularProblem,
        clustered_problems,
        complex_problems,
        periodic_problems,
        piecewise_problems,
        singular_problems,
        smooth_problems,
        solvable_problems,
        solvable_singular_problems,
    )

__all__ = [
    "Comparison",
    "DoubleProblem",
    "SolutionComparison",
    "SolvableProblem",
    "SolvableSingularProblem",
    "assert_eigenvalues_close",
    "assert_solution_close",
    "clustered_problems",
    "compare",
    "compare_solution",
    "complex_problems",
    "periodic_problems",
    "piecewise_problems",
    "singular_problems",
    "smooth_problems",
    "solvable_problems",
    "solvable_singular_problems",
]

# Loaded on first use, so that only the strategies need hypothesis.
_HOMES = dict.fromkeys(__all__, "strategies") | {
    "Comparison": "eigenvalues.report",
    "DoubleProblem": "doubles",
    "SolutionComparison": "functions.report",
    "assert_eigenvalues_close": "assertions",
    "assert_solution_close": "assertions",
    "compare": "eigenvalues.comparison",
    "compare_solution": "functions.comparison",
}

if not TYPE_CHECKING:
    __getattr__ = loaded_on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
