"""Bounds on trees hold every value, and are tight where that is promised."""

import math
import random

import pytest
from flint import acb, arb
from mpmath import mp

from nsbf_mp import LimitError, Problem
from nsbf_mp.expression.batch import Batch
from nsbf_mp.expression.calculus import derivative
from nsbf_mp.expression.enclosure import AnalyticBound, Enclosures, as_ball
from nsbf_mp.expression.evaluation import Evaluator, constant_value
from nsbf_mp.expression.reading.names import Scope, Variable
from nsbf_mp.expression.reading.reader import read_expression
from nsbf_mp.expression.taylor import Model, NotAnalytic, taylor
from nsbf_mp.numerics.precision import ball_precision, from_ball, to_ball
from tests.support import assert_close

TEXTS = """exp(x) sin(3x) cos(x^2) sinh(x) cosh(x) tanh(x) asin(x) acos(x) atan(x) asinh(x) erf(x)
    erfc(x) gamma(x) polygamma(1,x) log(x) sqrt(x) x^(1/3) x^-3 x^-2 x^5 2^x x^x airyai(x) airybi(x)
    airyaiprime(x) airybiprime(x) besselj(0,9x) besselj(1/3,x) bessely(1/2,x) besseli(1,x)
    besseli(-3/2,x) besselk(1/3,2x) Abs(x+I) Abs(x-1) re(exp(I*x)) atan(x+I/2) floor(2x)
    mod(x,1/3) Max(x,1-x) (1+I*x)^(1/3) 1/(2+sin(x))"""


def tree(text):
    return read_expression(text, Scope({}, Variable()))


@pytest.mark.parametrize("text", TEXTS.split())
def test_a_range_holds_the_values(text):
    node, draw = tree(text), random.Random(text)
    evaluate, finite = Evaluator(node), 0
    for size in (4, 1, 0.1, 0.1, 1e-3, 1e-9):
        low = mp.mpf(draw.uniform(-4, 4))
        with ball_precision(64):
            ball = acb(as_ball(Enclosures(low, low + size)(node)))
        if ball.is_finite():
            finite += 1
            for point in (low, low + size * draw.random(), low + size):
                with mp.workprec(100):
                    assert ball.contains(acb(to_ball(evaluate(point))))
    assert finite >= 3
    assert ball.rad() < 1e-5 * (1 + abs(ball))


@pytest.mark.parametrize(
    ("text", "low", "high", "lowest", "highest"),
    [
        ("x^2 + 1", -3, 2, 1, 10),
        ("exp(-x^2)", 1e30, mp.inf, 0, 0),
        ("-1/x + 2/x^2", 4, mp.inf, -0.25, 0.125),
        ("1/cosh(x)^2", -1e9, 1e9, 0, 1),
        ("x^3", -mp.inf, 2, -mp.inf, 8),
        ("exp(-1/x^2) + x*sin(1/x)", 0, 2**-10, -(2**-10), 2**-10),
        ("Piecewise((1/x, x > 1), (7, x > 0), (9, True))", 0.5, 4, 0.25, 7),
        ("floor(x)", -0.5, 2.5, -1, 2),
    ],
)
def test_wide_ranges_are_tight(text, low, high, lowest, highest):
    with ball_precision(64):
        found = Enclosures(mp.mpf(low), mp.mpf(high)).bounds(tree(text))
    assert [float(end) for end in found] == pytest.approx([lowest, highest], abs=1e-12)


@pytest.mark.parametrize(
    ("text", "good", "bad"),
    [
        ("sqrt(x)", 1, -1),
        ("log(x)", 1j - 1, -1),
        ("asin(x)", 0.5, 2),
        ("atan(x)", 2, 2j),
        ("tanh(x)", 1j, 1.57j),
        ("besselk(0, x)", 1, -1),
        ("x^pi", 1, -1),
    ],
)
def test_a_box_on_a_cut_or_a_pole_has_no_bound(text, good, bad):
    bound, box = AnalyticBound(tree(text)), acb(arb(0, 0.01), arb(0, 0.01))
    with ball_precision(64):
        assert bound(box + good)[0].is_finite()
        assert not bound(box + bad)[0].is_finite()


@pytest.mark.parametrize("text", TEXTS.split()[:-9])
def test_a_series_holds_the_derivatives_all_over_its_ball(text):
    node = tree(f"cosh(x) - sinh(x) + {text}")
    with ball_precision(64):
        ball = arb(0.625, 2**-6)
        series = [taylor(node, ball, 4), Model(node, ball.mid(), 4).over(ball)]
    for k in range(4):
        for point in (0.625 - 2**-6, 0.63):
            with mp.workprec(100):
                value = to_ball(Evaluator(node)(mp.mpf(point)) / math.factorial(k))
            assert all(acb(balls[k]).contains(acb(value)) for balls in series)
        node = derivative(node)


def test_a_model_sees_through_terms_that_cancel():
    node = tree("1/(cosh(30x) - sinh(30x))")
    with ball_precision(200):
        ball = arb(1, 2**-8)
        with pytest.raises(NotAnalytic):
            taylor(node, ball, 40)
        assert abs(Model(node, arb(1), 40).over(ball)[0] / arb(30).exp() - 1) < 0.2


@pytest.mark.parametrize(
    "text", ["3x*sin(x) + cos(x)", "exp(-x)*sqrt(x)", "x^2.3", "x^5 + x^-3", "x^13", "atan(x)"]
)
def test_a_batch_in_fixed_point_needs_no_fallback(text):
    """A wrong step would fail against its ball, and so would only be slow."""
    with mp.workprec(200):
        points = [mp.mpf(k) / 7 for k in (2, 9, 30)]
        values, evaluate = Batch(points)(tree(text)), Evaluator(tree(text))
        assert None not in values
        for point, value in zip(points, values, strict=True):
            assert_close(value, evaluate(point), 59)


def test_a_batch_gives_proved_values_or_none():
    with mp.workprec(60):
        points = [mp.mpf("1e-9"), mp.mpf(2), mp.zero]
        values = Batch(points)(tree("(1 - cos(x))/x^2 + exp(-1e30/x)"))
    assert values[2] is None
    with mp.workprec(100):
        for point, value in zip(points[:2], values, strict=False):
            assert_close(value, mp.sinc(point / 2) ** 2 / 2, 18)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - erf(60)", lambda: mp.erfc(60)),
        ("1 - tanh(2000)", lambda: 2 * mp.exp(-4000)),
        ("cosh(exp(-500*pi)) - 1", lambda: mp.exp(-1000 * mp.pi) / 2),
        ("sign(1 - tanh(2000))", lambda: 1),
        ("tanh(2000) + 2/(exp(4000) + 1) - 1", lambda: 0),
    ],
)
def test_a_constant_is_not_zero_for_being_tiny(text, expected):
    with mp.workdps(30):
        assert_close(constant_value(tree(text)), expected(), 24)


def test_a_constant_that_no_precision_decides_is_refused():
    with pytest.raises(LimitError, match="too many digits cancel"):
        Problem(q="1 - erf(1e4)", interval=(0, 1))


def test_conversion_is_exact():
    with mp.workprec(500):
        numbers = [-mp.pi / 7, mp.mpc(1, 3) / 7, mp.ldexp(3, -(10**30)), mp.zero, -mp.inf]
    with ball_precision(30):
        assert [from_ball(to_ball(number)) for number in numbers] == numbers


@pytest.mark.parametrize("name", ["atan", "asin", "asinh"])
def test_complex_inverse_functions_keep_their_digits_near_zero(name):
    with mp.workdps(30):
        assert_close(constant_value(tree(f"1e60*{name}(1e-60*(1 + I))")), mp.mpc(1, 1), 29)


@pytest.mark.parametrize(
    ("text", "value"),
    [("floor(-1/3)", -1), ("ceil(pi)", 4), ("mod(-1, 3)", 2), ("floor(sqrt(2)^2)", 2)],
)
def test_rounding_functions(text, value):
    assert constant_value(tree(text)) == value
