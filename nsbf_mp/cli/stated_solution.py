"""The options with which `solve` and `check` state an initial or boundary value problem."""

from nsbf_mp.cli.ranges import items_in
from nsbf_mp.errors import ProblemError
from nsbf_mp.problem import Problem, Scalar
from nsbf_mp.solver import Solution, Solver


class StatedSolution:
    """Making one checks the options, so that a mistake is reported before the set-up."""

    def __init__(
        self,
        problem: Problem,
        omega: str | None,
        lam: str | None,
        initial: str | None,
        start: str | None,
        conditions: list[str] | None,
    ) -> None:
        if conditions and (initial is not None or start is not None):
            raise ProblemError("--condition takes the place of --initial and --start")
        if conditions and len(conditions) != 2:
            raise ProblemError("give --condition twice, with one equation each")
        self.lam = _lambda(problem, omega, lam)
        self._initial = _initial_values(problem, "1,0" if initial is None else initial)
        self._start = None if start is None else problem.point(start)
        self._conditions = conditions
        if conditions:
            problem.conditions(conditions)

    def solved_by(self, solver: Solver) -> Solution:
        if self._conditions:
            return solver.bvp(self.lam, self._conditions)
        value, derivative = self._initial
        return solver.ivp(self.lam, value, derivative, self._start)


def _lambda(problem: Problem, omega: str | None, lam: str | None) -> Scalar:
    if (omega is None) == (lam is None):
        raise ProblemError("give exactly one of --omega and --lambda")
    if omega is None:
        return problem.scalar(lam, "--lambda")
    root = problem.scalar(omega, "--omega").node
    return Scalar(root * root)


def _initial_values(problem: Problem, text: str) -> list[Scalar]:
    items = items_in(text, "--initial")
    if len(items) != 2:
        raise ProblemError("--initial takes two values, u and u', such as 1,0")
    return [problem.scalar(item, "--initial") for item in items]
