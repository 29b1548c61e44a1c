from fractions import Fraction

import pytest
from mpmath import mp

from nsbf_mp.numerics.fixed import from_fixed, to_fixed
from nsbf_mp.numerics.grid import grid, reciprocal
from nsbf_mp.numerics.legendre import legendre_coefficients, legendre_values
from nsbf_mp.numerics.packing import _pack_bytes, _unpack_bytes
from nsbf_mp.numerics.piecewise import Piecewise
from tests.support import assert_close

BITS = 200


@pytest.fixture(autouse=True)
def precision():
    with mp.workprec(BITS + 50):
        yield


def fit(function, size=96):
    points = grid(size, BITS)
    values = [to_fixed(function(from_fixed(t, BITS)), BITS) for t in points.points(BITS)]
    return points.interpolate(values, BITS).chopped(2)


def assert_represents(series, function, digits=55):
    for t in ("0.0000001", "0.3", "0.77", "1"):
        value = from_fixed(series(to_fixed(mp.mpf(t), BITS)), BITS)
        assert_close(value, function(mp.mpf(t)), digits, 1)


@pytest.mark.parametrize("factor", [1, -1e-20, 1e-59, 2 - 3j])
def test_product(factor):
    product = fit(lambda t: factor * mp.cos(5 * t)) * fit(lambda t: 1 / (2 + t))
    assert_represents(product, lambda t: factor * mp.cos(5 * t) / (2 + t))


def test_calculus():
    assert_represents(fit(mp.sin).derivative(), mp.cos, 54)
    assert_represents(fit(mp.cos).integral(), mp.sin)
    assert_represents(fit(mp.exp).mirrored(), lambda t: mp.exp(1 - t))


def test_reciprocal():
    assert_represents(reciprocal(fit(lambda t: t + 0.25j)), lambda t: 1 / (t + 0.25j))
    assert reciprocal(fit(lambda t: t - 0.4)) is None


def test_a_real_series_stays_real_beside_a_complex_one():
    real, turning = fit(mp.exp), fit(mp.expj)
    points = grid(120, BITS)
    together = points.values(real, turning)
    assert [(first,) for first, _ in together] == points.values(real)
    assert [second.imag for _, second in together] == [v for (v,) in points.values(turning.imag)]


def test_reexpansion_in_another_variable():
    points = grid(120, BITS)
    position = fit(lambda t: mp.log(1 + t) / mp.log(2))
    series = points.reexpand(
        points.values(fit(mp.sin), position, position.derivative()), BITS, 1 << 16
    )
    assert_represents(series, lambda x: mp.sin(2**x - 1), 54)


@pytest.mark.parametrize("m", [1, 2, 9, 150])
def test_hardy_operator(m):
    assert_represents(fit(mp.exp).hardy(m), lambda t: mp.hyp1f1(m, m + 1, t) / m)


@pytest.mark.parametrize("m", [1, 2, 9, 150])
def test_hardy_operator_across_a_jump(m):
    edges = [to_fixed(mp.mpf(x), BITS) for x in (0, 0.25, 1)]
    step = Piecewise([fit(lambda t: mp.zero), fit(lambda t: mp.exp(0.25 + 0.75 * t))], edges)
    x, c = mp.mpf("0.3"), mp.mpf(0.25)
    exact = (mp.hyp1f1(m, m + 1, x) - (c / x) ** m * mp.hyp1f1(m, m + 1, c)) / m
    assert_close(from_fixed(step.evaluator(to_fixed(x, BITS))(step.hardy(m)), BITS), exact, 55, 1)


def test_packing_without_gmpy2():
    assert _pack_bytes([1, 0, 3], 16) == 1 + (3 << 32)
    assert _unpack_bytes(1 + (3 << 32), 16) == [1, 0, 3]


def test_legendre():
    assert legendre_coefficients(3) == [0, Fraction(-3, 2), 0, Fraction(5, 2)]
    x = Fraction(3, 7)
    exact = sum(c * x**k for k, c in enumerate(legendre_coefficients(41)))
    assert_close(legendre_values(41, mp.mpf(3) / 7)[41], exact, 70)
