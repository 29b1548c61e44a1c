import cmath
import math

import numpy
import pytest
from pytest import approx

from nsbf_mp import Problem, ProblemError
from nsbf_mp.testing import DoubleProblem

ROBIN = DoubleProblem(
    Problem(
        "2 + x", "Abs(x - 1/4)", "exp(x)", interval=(0, 1), boundary=["u'(0) = 3*u(0)", "u(1) = 0"]
    )
)


def test_coefficients_of_a_float_or_an_array():
    assert (ROBIN.a, ROBIN.breakpoints, ROBIN.b) == (0, [0.25], 1)
    assert (ROBIN.p(0.5), ROBIN.q(0.5), ROBIN.r(1)) == (2.5, 0.25, math.e)
    assert ROBIN.p(numpy.array([[0, 1]])).tolist() == [[2, 3]]
    assert DoubleProblem(Problem(q="I*x", interval=(0, 1))).q([0, 0.5]).tolist() == [0, 0.5j]


def test_each_convention_for_an_end():
    left, right = ROBIN.left, ROBIN.right
    assert (left.robin, left.robin_flux) == ((-3, 1), (-6, 1))
    assert (left.state, left.state_flux) == ((1, 3), (1, 6))
    assert left.angle == approx(math.atan(1 / 6), rel=1e-15)
    assert (right.robin, right.state, right.angle) == ((1, 0), (0, 1), math.pi)


def test_matrices_of_coupled_conditions():
    phase = cmath.exp(0.7j)
    conditions = ["u(b) = exp(0.7*I)*u(a)", "u'(b) = exp(0.7*I)*u'(a)"]
    bloch = DoubleProblem(Problem(interval=(0, 1), boundary=conditions))
    at_a, at_b = map(numpy.array, bloch.boundary_matrices())
    assert -numpy.linalg.solve(at_b, at_a) == approx(phase * numpy.eye(2), abs=1e-15)
    with pytest.raises(ProblemError, match="boundary_matrices"):
        _ = bloch.left


def test_matrices_that_depend_on_lambda():
    mass = DoubleProblem(Problem(interval=(0, 1), boundary=["u(0) = 0", "u'(1) = lambda*u(1)"]))
    of_value, of_flux = mass.boundary_matrices(5)[1][1]
    assert of_value / of_flux == -5
    with pytest.raises(ProblemError, match="depend on lambda"):
        mass.boundary_matrices()
