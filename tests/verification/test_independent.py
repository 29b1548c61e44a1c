"""The checks' own references, against closed forms and stored values."""

from mpmath import mp

from nsbf_mp import Problem
from tests.support import assert_close, reference_eigenvalues
from verification import kummer
from verification.independent.interpolation import Integrals, fit, nodes, quadrature_weights
from verification.independent.ode import march
from verification.independent.transformation import Transformation, local


def test_kummer_eigenvalues():
    reference = reference_eigenvalues("kamke")
    with mp.workdps(42):
        for index in (0, 1, 99):
            assert_close(kummer.eigenvalue(index), reference[index], 40)


def test_kummer_solution_solves_the_equation():
    with mp.workdps(30):
        omega, y = mp.mpc(7, -1), mp.mpf(1.25)
        u, slope, curvature = mp.diffs(lambda t: kummer.solution(omega, t), y, 2)
        assert_close(curvature - 2 * slope + u, -(omega**2) * (y**2 + 1) * u, 25)
        assert_close(kummer.derivative(omega, y), slope, 25)


def test_quadrature_of_a_fast_wave_and_of_a_hidden_bump():
    with mp.workdps(30):
        ends, centre = [mp.zero, mp.one], mp.mpf(0.37)
        wave = fit(lambda x: [(mp.sin(200 * x), 1)], ends, [], 22)
        assert_close(Integrals(wave).at(1)[0], (1 - mp.cos(200)) / 200, 20, scale=1)
        bump = fit(lambda x: [(mp.exp(-((10**4 * (x - centre)) ** 2)), 1)], ends, [centre], 22)
        assert_close(Integrals(bump).at(1)[0], mp.sqrt(mp.pi) / 10**4, 20, scale=1)
        assert_close(mp.fdot(quadrature_weights(9), [t**8 for t in nodes(9)]), mp.mpf(2) / 9, 28)


def test_transformation_of_bessels_equation():
    """p = r = y gives x = y - 1 and Q = -1 / (4 y^2)."""
    problem = Problem(p="y", r="y", interval=(1, 3))
    with mp.workdps(35):
        at, transformation = local(problem, mp.mpf(3)), Transformation(problem, 27)
        for Q in (at.Q, at.Q_by_logarithms):
            assert_close(Q, -mp.one / 36, 30)
        for G2 in (transformation.G2, transformation.G2_by_parts):
            assert_close(G2(mp.mpf(2)), -mp.one / 16, 25)
        assert_close(transformation.length, 2, 25)


def test_odefun_carries_the_flux_across_a_jump():
    problem = Problem(p="Piecewise((1, x < 1), (4, True))", interval=(0, 2))
    with mp.workdps(35):
        (matrix,) = march(problem, [mp.mpf(4)], *problem.ends(), 22)[-1].matrices
        assert_close(matrix[0, 0], mp.cos(2) * mp.cos(1) - mp.sin(2) * mp.sin(1) / 2, 20)
