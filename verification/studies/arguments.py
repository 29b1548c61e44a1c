"""Refusing early a problem that a study cannot handle."""

from nsbf_mp import Problem, ProblemError
from nsbf_mp.limits import checked_digits
from verification.example import problem_or_example
from verification.independent import NotApplicable
from verification.independent.landscape import require_one_series


def smooth_problem(problem: Problem | None, digits: int) -> Problem:
    """The problem, or the paper's, if one series on its whole interval reaches `digits`."""
    problem = problem_or_example(problem)
    try:
        require_one_series(problem, checked_digits(digits))
    except NotApplicable as reason:
        raise ProblemError(f"this study does not apply: {reason}") from None
    return problem
