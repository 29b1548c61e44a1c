"""The paper's example, which is the problem wherever none is given."""

from nsbf_mp import Problem, ProblemError


def example() -> Problem:
    return Problem.named("kamke")


def problem_or_example(problem: Problem | None) -> Problem:
    if problem is None:
        return example()
    if not isinstance(problem, Problem):
        raise ProblemError(f"expected a Problem, not {type(problem).__name__}")
    return problem
