"""Samples in doubles are as good as they say, and give no digits."""

from random import Random

import pytest
from mpmath import mp

from nsbf_mp import Problem, Solver
from nsbf_mp.numerics.precision import working_precision
from nsbf_mp.solver.nonreal.rough import Rough
from nsbf_mp.solver.panels.levels import Levels
from tests.support import assert_eigenvalues

pytestmark = pytest.mark.usefixtures("high_precision")


@pytest.mark.parametrize(
    ("keys", "size"),
    [
        ({"q": "I*x^3", "interval": (-6, 6)}, 60),
        ({"q": "i", "interval": (0, 1)}, 1e12),
        ({"q": "1e9 + 50i*x", "interval": (-1, 1)}, 2e9),
        ({"q": "900*x^2 + 500i*x^3", "interval": (-1, 1), "boundary": "periodic"}, 900),
        ({"q": "i*x", "r": "Piecewise((0, x < 0), (1, True))", "interval": (-1, 1)}, 100),
        (
            {
                "p": "1 + x^2",
                "q": "30i*cos(3*x) + (3 + i)*DiracDelta(x - 0.3)",
                "interval": (0, 1),
                "boundary": ["u'(0) = 3i*u(0)", "u'(1) = lambda^2*u(1)"],
            },
            300,
        ),
    ],
)
def test_estimate_covers_the_error(keys, size):
    levels, dice, errors = Levels(Problem(**keys), 25), Random(0), []
    with working_precision(160):
        rough, function = Rough(levels), levels.characteristic(levels.base)
        for _ in range(20):
            lam = size * mp.mpc(dice.uniform(-0.3, 1), dice.uniform(-1, 1) ** 5)
            sample, exact = rough.at(lam), function.at(lam)
            errors.append(sample.error)
            if sample.error < 0.1:
                assert abs(mp.exp(sample.log) / exact.value - 1) < sample.error
                assert abs(sample.log_slope * exact.value / exact.slope - 1) < 16 * sample.error
    assert min(errors) < 1e-8


@pytest.mark.parametrize("length", ["1e-200", "1e-15", "1e15", "1e200"])
def test_scales_beyond_doubles(length):
    found = Solver(Problem(q=f"3i/{length}^2", interval=(0, length)), 12).eigenvalues(range(3))
    expected = [((n * mp.pi) ** 2 + 3j) / mp.mpf(length) ** 2 for n in (1, 2, 3)]
    assert_eigenvalues(found, expected, 12)


def test_no_digit_comes_from_doubles(monkeypatch):
    honest = Rough.at
    monkeypatch.setattr(Rough, "at", lambda self, lam: honest(self, lam + 1e-5))
    found = Solver(Problem(q="i", interval=(0, "pi")), 3).eigenvalues(range(4))
    assert all(abs(each.value - n * n - 1j) < 1e-9 for n, each in enumerate(found, 1))


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "digits"), [(8, 3), (2, 60)])
def test_shifted_oscillator(shift, digits):
    """The larger shift cancels more than doubles hold."""
    problem = Problem(q=f"x^2 + {shift}i*x", interval=("-inf", "inf"))
    found = Solver(problem, digits).eigenvalues(range(3))
    assert_eigenvalues(found, [2 * n + 1 + shift**2 // 4 for n in range(3)], digits)


@pytest.mark.slow
def test_state_far_up_a_complex_tail_takes_its_index():
    # At x = 4, where Im q is 64, a point well binds a state near -6^2.
    problem = Problem(q="I*x^3 - 12*DiracDelta(x - 4)", interval=("-inf", "inf"))
    far, ground = Solver(problem, 6).eigenvalues(range(2))
    assert abs(far.value - mp.mpc(-36, 64)) < 2
    assert abs(ground.value - 1.1563) < 1e-4  # Bender and Boettcher's
