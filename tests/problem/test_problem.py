"""The Problem object: what it accepts, and what it gives back."""

import json
import math
import pickle
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from mpmath import mp

from nsbf_mp import PrecisionWarning, ProblemError
from nsbf_mp.problem import Problem, as_scalar
from tests.support import assert_close


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        (0.1, "0.1"),
        (1e-30, "1e-30"),
        (np.float64(0.1), "0.1"),
        (np.float32(0.1), "0.1"),
        (np.array(0.1), "0.1"),
        (np.int64(-7), "-7"),
        (10**40 + 1, str(10**40 + 1)),
        (Decimal("-1.1E+3"), "-1100"),
        (Fraction(-1, 80), "-0.0125"),
        (mp.mpf(0.1), str(Decimal.from_float(0.1))),
        (mp.ldexp(-3, -100), str(Decimal.from_float(-3 * 2.0**-100))),
        (sympy.Rational(1, 80), "0.0125"),
        (sympy.Float(0.1), "0.1"),
        (sympy.Float("0.1", 40), "0.1"),
        (0.1 - 0.3j, "0.1-0.3j"),
        (mp.mpc(1, -2), "1-2j"),
        (mp.mpc(3, 0), "3"),
        ("30+2i", "30+2j"),
        ("9i", "9j"),
        ("exp(I*pi/2)*I", "-1"),
    ],
)
def test_numbers_are_exact(given, exact):
    scalar = pickle.loads(pickle.dumps(as_scalar(given, "lambda")))
    problem = Problem(q="c", interval=(0, 1), parameters={"c": given})
    with mp.workdps(100):
        for value in (scalar.value(), problem.q(mp.zero)):
            assert_close(value, exact, 99)
            assert isinstance(value, mp.mpf) == scalar.is_real == ("j" not in exact)


@pytest.mark.parametrize(
    "given",
    [math.nan, math.inf, mp.inf, Decimal("NaN"), "inf", sympy.oo, True, None, [1], "x", "1/0"],
)
def test_bad_scalars(given):
    with pytest.raises(ProblemError, match=r"^omega"):
        as_scalar(given, "omega")


def test_a_long_float_warns_only_in_a_problems_data():
    with pytest.warns(PrecisionWarning, match="interval: the float 3.14") as caught:
        Problem(interval=(0, math.pi))
    assert caught[0].filename == __file__
    with pytest.warns(PrecisionWarning):
        Problem(q=sympy.Symbol("x") * (1 / 3), interval=(0, 1))
    with warnings.catch_warnings(action="error"):
        Problem(p=1e-30, interval=(0.1, mp.pi)).scalar(math.pi, "lambda")


def test_points():
    problem = Problem(interval=("1/10", "pi/3"), parameters={"c": 2})
    rounded_up = math.nextafter(math.pi / 3, 2)
    with mp.workdps(50):
        left, right = problem.ends()
        for given in (rounded_up, mp.mpf(rounded_up), "b", "1.04719755119659775"):
            assert problem.point(given).value() == right
        assert problem.point(0.1).value() == left
        assert problem.point("1/c").value() == 0.5
        for given in (1.05, "1.0472", "b + 1e-60", right + mp.mpf("1e-30"), Fraction(1, 11)):
            with pytest.raises(ProblemError, match="outside the interval"):
                problem.point(given)
    with pytest.raises(ProblemError, match="must be real"):
        problem.point(0.5 + 1j)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"interval": (1, 1)}, "interval is empty"),
        ({"interval": ("pi", 3)}, "interval is empty"),
        ({"interval": (0, "I")}, "must be real"),
        ({"interval": (0, 1, 2)}, "two ends"),
        ({"interval": "01"}, "must be a list"),
        ({"interval": (0, "L")}, "unknown name 'L'"),
        ({"breakpoints": [2]}, "outside the interval"),
        ({"p": "1 + x", "q": "y"}, "unknown name 'y'"),
        ({"q": "Beta", "parameters": {"beta": 1}}, "did you mean 'beta'"),
        ({"parameters": {"lambda": 1}}, "cannot be the name"),
        ({"parameters": {"c": "d", "d": "c"}}, "defined by each other"),
        ({"q": sympy.Symbol("E") * sympy.Symbol("x")}, "symbol E would be read as the constant"),
        ({"name": 3}, "name must be text"),
        ({"q": lambda x: "1"}, "must return a number"),
        ({"q": lambda x: {}[x]}, "callable q failed at x = .*KeyError"),
        ({"q": lambda x: math.nan}, "no finite value"),
    ],
)
def test_errors_name_the_cause(options, cause):
    with pytest.raises(ProblemError, match=cause):
        Problem(**{"interval": (0, 1), **options})


def test_callables():
    def careless(x):
        mp.dps = 5
        return 2

    problem = Problem(careless, lambda x: mp.sin(x) / x, lambda x: np.float64(0.1), interval=(0, 1))
    with mp.workdps(50):
        assert problem.p(mp.zero) == 2
        assert mp.dps == 50
        assert_close(problem.q(mp.zero), 1, 49)
        assert problem.r(mp.zero) == 0.1
    assert problem.q.is_callable and problem.q.expression is None
    with pytest.raises(ProblemError, match="p is a callable"):
        problem.to_dict()


def test_a_callable_pickles_as_usual():
    problem = pickle.loads(pickle.dumps(Problem(q=math.cos, interval=(0, 1))))
    assert problem.q(mp.one) == math.cos(1)


def test_sympy_expressions_keep_their_meaning_beside_parameters():
    t, c = sympy.symbols("t c", positive=True)
    q = sympy.Piecewise((c * sympy.E, (t > 0.25) & (t < 0.5)), (sympy.I * sympy.Heaviside(t), True))
    problem = Problem(q=q, interval=(0, sympy.pi), parameters={"c": 2, "E": 5, "I": 7})
    assert problem.variable == "t"
    assert problem.edges() == [0, 0.25, 0.5, +mp.pi]
    assert [problem.q(mp.mpf(point)) for point in (0.3, 1)] == [2 * mp.e, 1j]


def test_sympy_equalities():
    x = sympy.Symbol("x")
    for q in (
        ((sympy.sin(x) / x, sympy.Ne(x, 0)), (1, True)),
        ((1, sympy.Eq(x, 0)), (sympy.sinc(x), True)),
    ):
        problem = Problem(q=sympy.Piecewise(*q), interval=(-1, 1))
        assert [problem.q(mp.mpf(point)) for point in (0, 0.5)] == [1, mp.sinc(0.5)]


@pytest.mark.parametrize("name", ["coffey-evans", "kamke-equation", "lennard-jones", "bloch"])
def test_round_trips(name, tmp_path):
    problem = Problem.from_dict(
        Problem.named(name).to_dict()
        | {"description": 'a "b"\n\x1b\x7f\\ é😀', "breakpoints": ["(a+b)/2"]}
    )
    path = tmp_path / "problem.toml"
    path.write_text(problem.to_toml(), encoding="utf-8")
    copies = (
        Problem.from_file(path),
        Problem.from_dict(json.loads(json.dumps(problem.to_dict()))),
        pickle.loads(pickle.dumps(problem)),
        eval(repr(problem)),  # noqa: S307
    )
    assert {problem, *copies} == {problem}


def test_parameters(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(
        'q = "name + path*self"\ninterval = [0, "path"]\n'
        '[parameters]\nself = "name^2"\nname = 1\npath = 2\n'
    )
    problem = Problem.from_file(path, name=3, path=4)
    assert (problem.q(mp.zero), problem.ends()[1], problem.name) == (39, 4, None)
    assert problem.with_parameters(self=0).q(mp.zero) == 3
    assert problem.parameters == {"self": "name^2", "name": "3", "path": "4"}
    with pytest.raises(ProblemError, match="no parameter 'bta'; did you mean 'beta'"):
        Problem.named("coffey-evans", bta=3)
    with pytest.raises(AttributeError):
        problem.name = "other"


def test_same_as():
    problem = Problem(q="2cos(2x)", interval=(0, "pi"), boundary="periodic")
    mixed = ["u(a) + u'(a) = u(b) + u'(b)", "2u'(a) = 2u'(b)"]
    assert problem.same_as(Problem(q="2 - 4sin(t)^2", interval=(0, "4atan(1)"), boundary=mixed))
    assert problem.same_as(Problem.named("mathieu-periodic"))
    for change in (
        {"q": "2cos(2x) + 1e-200"},
        {"q": "2cos(2x) + exp(-1e14*(x - 1)^2)"},
        {"q": "2cos(2x) + Heaviside(1e-9 - Abs(x - 1))"},
        {"r": "2"},
        {"interval": [0, "pi + 1e-200"]},
        {"boundary": "antiperiodic"},
    ):
        assert not problem.same_as(Problem.from_dict(problem.to_dict() | change))


def test_nothing_depends_on_the_callers_precision():
    results = []
    for digits in (3, 120):
        with mp.workdps(digits):
            problem = Problem("1 + x^2 - x", "Abs(cos(3x) - x) + exp(-1e8x^2)", interval=(0, 1))
            assert mp.dps == digits
        with mp.workdps(40):
            results.append((problem.edges(), problem.probe_points(), problem.q(mp.mpf("0.3"))))
    assert results[0] == results[1]


def test_text_problems_load_neither_sympy_nor_numpy():
    code = (
        "import sys; from nsbf_mp import Problem; Problem.named('kamke');"
        "print({'sympy', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_an_unknown_argument_names_its_cure():
    with pytest.raises(TypeError, match=r"Problem\.from_equation"):
        Problem(equation="-u'' = lambda*u", interval=(0, 1))
    with pytest.raises(TypeError, match="did you mean 'boundary'"):
        Problem(interval=(0, 1), boundry="neumann")
