"""Coupled conditions, and conditions that depend on lambda."""

import pytest
from mpmath import mp

from nsbf_mp import Problem, Solver
from tests.support import (
    assert_close,
    assert_eigenvalue,
    indexed,
    reference_eigenvalues,
    reference_problem,
)

pytestmark = pytest.mark.usefixtures("high_precision")


def inner(u, v, weight, end):
    with mp.workdps(30):
        return mp.quad(
            lambda x: weight(x) * mp.conj(u(x)) * v(x),
            [0, end],
            method="gauss-legendre",
            maxdegree=5,
        )


def test_bloch_phase():
    boundary = ["u(b) = exp(0.7i) u(a)", "u'(b) = exp(0.7i) u'(a)"]
    solver = Solver(Problem(interval=(0, 2), boundary=boundary), 30)
    waves = sorted(((mp.mpf("0.7") + 2 * mp.pi * k) / 2 for k in range(-3, 4)), key=abs)
    for found in indexed(solver, range(6)):
        assert_eigenvalue(found, waves[found.index] ** 2, 30)
    assert_close(solver.eigenfunction(1)("0.4"), mp.expj(waves[1] * mp.mpf("0.4")) / mp.sqrt(2), 30)


@pytest.mark.slow
@pytest.mark.parametrize("k", [(2, 3, 1, 2), (-2, -0.25, 0, -0.5), (2, 0, -9, 0.5), (0, 1, -1, 0)])
def test_general_coupling_finds_every_root_of_the_discriminant(k):
    boundary = [f"u(1) = {k[0]} u(0) + {k[1]} u'(0)", f"u'(1) = {k[2]} u(0) + {k[3]} u'(0)"]
    solver = Solver(Problem(interval=(0, 1), boundary=boundary), 20)

    def exact(lam):
        w = mp.sqrt(mp.mpc(lam))
        return ((k[0] + k[3]) * mp.cos(w) + k[1] * w * mp.sin(w) - k[2] * mp.sinc(w) - 2).real

    grid = [mp.mpf(n) / 2 + 0.1 for n in range(-600, 600)]
    roots = [
        mp.findroot(exact, (a, a + 0.5), solver="anderson")
        for a in grid
        if exact(a) * exact(a + 0.5) < 0
    ]
    assert solver.count(grid[-1] + 0.5) == len(roots)
    for found in indexed(solver, range(len(roots))):
        assert_eigenvalue(found, roots[found.index], 20)


def test_double_eigenvalue_has_two_orthonormal_eigenfunctions():
    # rho = 1, so this is the free problem in the variable x + x^2/2.
    solver = Solver(Problem(p="1/(1 + x)", r="1 + x", interval=(0, 1), boundary="periodic"), 25)
    first, second = solver.eigenvalues([1, 2])
    assert (first.multiplicity, second.multiplicity, first.value) == (2, 2, second.value)
    assert_eigenvalue(first, (4 * mp.pi / 3) ** 2, 25)
    x = mp.mpf("0.3")
    for index, wave in ((1, mp.cos), (2, mp.sin)):
        expected = wave(4 * mp.pi / 3 * (x + x * x / 2)) * mp.sqrt(mp.mpf(4) / 3)
        assert_close(solver.eigenfunction(index)(x), expected, 25, 1)


def test_nearly_closed_gap_has_an_even_and_an_odd_function():
    solver = Solver(Problem(q="1e-18 cos(2x)", interval=(0, "pi"), boundary="antiperiodic"), 16)
    assert [each.multiplicity for each in solver.eigenvalues([0, 1])] == [1, 1]
    for index, wave in ((0, mp.sin), (1, mp.cos)):
        assert_close(solver.eigenfunction(index)(1), wave(1) * mp.sqrt(2 / mp.pi), 16)


@pytest.mark.slow
def test_tip_mass_norm_includes_the_boundary_term():
    solver = Solver(reference_problem("tip-mass"), 20)
    u, v = solver.eigenfunction(0), solver.eigenfunction(2)
    for first, second, expected in ((u, u, 1), (v, v, 1), (u, v, 0)):
        product = inner(first, second, lambda x: 1 + x * x, 1) + first(1) * second(1)
        assert_close(product, expected, 19, 1)
    assert solver.count(50) == sum(v < 50 for v in reference_eigenvalues("tip-mass").values())


def test_lambda_in_both_conditions_and_in_the_flux():
    boundary = ["u(0) = lambda u'(0)", "(lambda - 30) u'(1) + 5 u(1) = 0"]
    solver = Solver(Problem(interval=(0, 1), boundary=boundary), 20)
    assert solver.is_self_adjoint

    def exact(lam):
        w = mp.sqrt(mp.mpc(lam))
        u, slope = lam * mp.cos(w) + mp.sinc(w), mp.cos(w) - lam * w * mp.sin(w)
        return ((lam - 30) * slope + 5 * u).real

    grid = [mp.mpf(n) / 4 + 0.01 for n in range(-200, 800)]
    brackets = [(a, a + 0.25) for a in grid if exact(a) * exact(a + 0.25) < 0]
    assert solver.count(200) == len(brackets)
    for found in indexed(solver, range(len(brackets))):
        assert_eigenvalue(found, mp.findroot(exact, brackets[found.index], solver="anderson"), 20)


def test_a_pair_in_a_ring_of_deep_wells():
    """Against the root of the discriminant, from the exact matrices of the six steps."""
    heights = ["1e-12", 6400, 0, 6400, 0, 6400]
    steps = ", ".join(f"({height}, x <= {k})" for k, height in enumerate(heights, 1))
    problem = Problem(q=f"Piecewise({steps})", interval=(0, 6), boundary="periodic")
    found = Solver(problem, 20).eigenvalue(2)

    def discriminant(lam):
        product = mp.eye(2)
        for height in heights:
            k = mp.sqrt(lam - mp.mpf(height))
            product *= mp.matrix([[mp.cos(k), mp.sinc(k)], [-k * mp.sin(k), mp.cos(k)]])
        return (product[0, 0] + product[1, 1]).real - 2

    with mp.workdps(200):
        assert discriminant(found.value - found.error) * discriminant(found.value + found.error) < 0
    assert_eigenvalue(found, "9.3939193784779651785774556621474", 20)
