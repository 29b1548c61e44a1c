"""States of a singular problem that lie outside its first window."""

import pytest
from mpmath import mp

from nsbf_mp import Problem, ProblemError, Solver
from nsbf_mp.problem import as_scalar
from nsbf_mp.solver.nonreal.numerical_range import BeyondBand, Confinement
from nsbf_mp.solver.regular import RegularSolver

HALF_LINE = (0, "inf")


@pytest.mark.slow
def test_state_of_a_complex_robin_condition_beside_a_ramp():
    # It is near exp(-k x), with lambda = -k^2 = -7 - 24i. Airy's first is near 1.2 + 2i.
    boundary = ["u'(0) = -(4 + 3i)*u(0)", "friedrichs"]
    assert Solver(Problem(q="I*x", interval=HALF_LINE, boundary=boundary), 3).count(1.5) == 2


@pytest.mark.slow
def test_state_at_a_jump_far_up_a_tail():
    # The oscillator has 3 sqrt(i) and 7 sqrt(i). The jump binds a third, near 4.4 + 383i.
    problem = Problem(q="I*x^2 + I*Piecewise((0, x < 20), (-35, True))", interval=HALF_LINE)
    assert Solver(problem, 3).count(5.5) == 3


def test_waves_on_a_ramp_leave_no_order():
    # It has eigenvalues near 1.74 + 49i, and like ones about every later crest.
    problem = Problem(q="I*x + 0.1*sin(2*x)*sin(x/32)^12/(1 + x)^0.01", interval=HALF_LINE)
    with pytest.raises(ProblemError, match="no justified order"):
        Solver(problem, 3).count(2.5)


@pytest.mark.parametrize(("shift", "counts"), [(13, [3, 100]), (20, [0, 0])])
def test_every_contour_cuts_a_band_alike(shift, counts):
    band = Confinement(lambda _: (mp.mpf(-16), mp.mpf(16)), is_band=True)
    solver = RegularSolver(Problem(q=f"{shift}i", interval=(0, "pi")), 3, confinement=band)
    assert [solver.count(as_scalar(bound, "lambda")) for bound in (10, 10_100)] == counts


def test_search_in_an_empty_band_ends():
    band = Confinement(lambda _: (mp.mpf(-16), mp.mpf(16)), is_band=True, rightmost=100)
    with pytest.raises(BeyondBand):
        RegularSolver(Problem(q="20i", interval=(0, "pi")), 3, confinement=band).eigenvalues([0])


@pytest.mark.slow
def test_negative_constant_does_not_narrow_the_band():
    found = Solver(Problem(q="I*x^2 - 50", interval=("-inf", "inf")), 3).eigenvalue(5)
    assert abs(found.value - (11 * mp.sqrt(1j) - 50)) <= found.error
