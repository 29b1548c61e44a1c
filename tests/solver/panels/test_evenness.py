"""The bound on the pull of the other eigenvalues, against the pull itself."""

import pytest
from mpmath import mp

from nsbf_mp import Problem, Solver
from nsbf_mp.solver.panels.levels import Levels
from tests.support import assert_eigenvalue, indexed

pytestmark = pytest.mark.usefixtures("high_precision")

ROBIN = ["u'(a) + 40 u(a) = 0", "u'(b) + 90 u(b) = 0"]


def function_of(problem):
    levels = Levels(problem, 20)
    return levels.characteristic(levels.base)


@pytest.mark.parametrize(
    "arguments",
    [
        {"q": "-1e4 + 30*cos(9x)", "boundary": ROBIN},
        {"p": "1 + Heaviside(x - 0.3)"},
        {"r": "1 + 5*abs(x - 0.4)", "boundary": "neumann"},
        {"q": "400*exp(-1e4*(x - 0.5)^2)"},
    ],
)
def test_the_bound_holds_from_where_it_is_given(arguments):
    problem = Problem(interval=(0, 1), **arguments)
    function, bounded = function_of(problem), 0
    for each in indexed(Solver(problem, 20), [*range(0, 60, 3), *range(60, 300, 23)]):
        if bound := function.pull(lam := each.value + mp.mpf("1e-3")):
            sample, bounded = function.at(lam), bounded + 1
            assert abs(sample.slope / sample.value - 1 / (lam - each.value)) < bound
    assert 0 < bounded < 31


@pytest.mark.parametrize(
    "arguments",
    [
        {"p": "1 + 1e4*Heaviside(x - 0.3)"},
        {"q": "1e9*DiracDelta(x - 0.5)"},
        {"q": "1e9*exp(-1e8*(x - 0.5)^2)"},
        {"boundary": "periodic"},
    ],
)
def test_there_is_none_where_eigenvalues_can_pair_up(arguments):
    assert function_of(Problem(interval=(0, 1), **arguments)).pull(mp.mpf(10**7)) is None


@pytest.mark.parametrize("digits", [3, 9, 16, 20])
def test_one_sample_keeps_the_promise(digits):
    solver = Solver(Problem(p="x^2", interval=(1, "exp(pi)")), digits)
    for each in indexed(solver, [*range(10, 200, 17), 10**4, 10**9]):
        assert_eigenvalue(each, (each.index + 1) ** 2 + mp.mpf("0.25"), digits)
