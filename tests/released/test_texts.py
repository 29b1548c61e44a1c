"""Texts that the release read soundly keep their meaning; each is set beside a plain spelling."""

import pytest

from nsbf_mp import Problem, ProblemError, ReadingWarning
from nsbf_mp.problem.files import parse_toml
from tests.expression.reading.support import assert_same, coefficient, equation


@pytest.mark.parametrize(
    ("text", "plain", "parameters"),
    [
        ("-Ex'' + x Ex = lambda Ex", "-u'' + x u = lambda u", {}),
        ("-(x tx')' = lambda*tx", "-(x u')' = lambda u", {}),
        ("u'' + nu*lambda*\nu = 0", "u'' + 2 lambda u = 0", {"nu": 2}),
        ("-u'' + pibeta*u = lambda u", "-u'' + 5u = lambda u", {"pibeta": 5, "beta": 2}),
        ("-u'' + chebop*u = lambda u", "-u'' + 5u = lambda u", {"chebop": 5}),
    ],
)
def test_equations(text, plain, parameters):
    assert_same(equation(text, parameters=parameters), equation(plain))


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("-y'' + x*y^(1) = lambda y", "-y'' + x y = lambda y"),
        ("y'' + y[2 cos(2x)] + lambda y = 0", "y'' + 2 cos(2x) y + lambda y = 0"),
        ("y''(x) + y[lambda - x] = 0", "y'' + (lambda - x) y = 0"),
        (parse_toml(r'''e = "u'' + lambda*\nu = 0"''')["e"], "u'' + lambda*u = 0"),
    ],
)
def test_doubtful_equations_warn(text, plain):
    with pytest.warns(ReadingWarning):
        assert_same(equation(text), equation(plain))


def test_a_shifted_argument_is_still_refused():
    with pytest.raises(ProblemError, match="only at the variable"):
        equation("y''[x] + lambda y[2x] = 0")


def test_a_power_as_programs_write_it_ends_at_its_number():
    assert_same(coefficient("e**2x"), coefficient("x exp(2)"))


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("u'(1) = q(u(1))", 3),
        ("u'(1) = q(1 + bc)^2 u(1)", 108),
        ("u'(1) = 2^q (1 + bc) u(1)", 48),
        ("u'(1) = u(1) bc", 5),
        ("u'(2 - 1) = q(2 - 1) u(1)", 7),  # the coefficient, as u is taken at the same point
    ],
)
def test_parameters_in_conditions(text, factor):
    problem = Problem(q=7, interval=(1, 2), parameters={"q": 3, "bc": 5})
    plain = problem.conditions([f"u'(1) = {factor}*u(1)", "u(2) = 0"])
    assert problem.conditions([text, "u(2) = 0"]).same_as(plain)


def test_control_characters_in_a_description_are_saved_whole():
    problem = Problem(interval=(0, 1), description="\beta \frac \\beta")
    assert parse_toml(problem.to_toml())["description"] == problem.description
