"""Each kind of singular end and point, against closed forms."""

import math
from concurrent.futures import ProcessPoolExecutor

import pytest
from mpmath import mp

from nsbf_mp import LimitError, NoEigenvalueError, Problem, ProblemError, Solver
from tests.support import assert_close, assert_eigenvalue, assert_eigenvalues, indexed

pytestmark = pytest.mark.usefixtures("high_precision")
slow = pytest.mark.slow
LINE, HALF_LINE, UNIT = ("-inf", "inf"), (0, "inf"), (0, 1)


def zero_of_j(order, guess):
    return mp.findroot(lambda z: mp.besselj(order, z), mp.mpmathify(guess))


def case(name, arguments, expected, *marks):
    return pytest.param(arguments, expected, id=name, marks=marks)


CLOSED_FORMS = [
    case(
        "a weight that vanishes to every order",
        {"r": "exp(-2/x)/x^4", "interval": HALF_LINE, "boundary": ["dirichlet", "[u, x](b) = 0"]},
        lambda: [0, mp.besseljzero(1, 1) ** 2],  # u = x J_0(k exp(-1/x))
        slow,
    ),
    case(
        "a finite Liouville length",
        {"r": "exp(-x)", "interval": HALF_LINE},
        lambda: [mp.besseljzero(0, n) ** 2 / 4 for n in (1, 2)],
    ),
    case(
        "Neumann's condition at weakly regular infinite ends",
        {"p": "cosh(x)", "r": "sech(x)", "interval": LINE, "boundary": "neumann"},
        lambda: [0, 1, 4],
        slow,
    ),
    case(
        "exponents that differ by a whole number",
        {"q": "x^2 + 15/(4*x^2)", "interval": HALF_LINE},
        lambda: [6, 10],
    ),
    case(
        "a wall",
        {"q": "x^2 + 1/x^6 - 5/(4*x^2)", "interval": HALF_LINE},
        lambda: [4],  # u = x^(3/2) exp(-(x^2 + 1/x^2)/2)
        slow,
    ),
    case(
        "a kink in a confining potential",
        {"q": "Abs(x)", "interval": LINE},
        lambda: [-mp.airyaizero(1, 1), -mp.airyaizero(1)],
    ),
    case(
        "different limits at the two ends",
        {"q": "2*tanh(x) - 12*sech(x)^2", "interval": LINE},
        lambda: [-(n**2) - 1 / mp.mpf(n) ** 2 for n in (3, 2)],
        slow,
    ),
    case(
        "a deeper well 300 widths away",
        {"q": "-2*sech(x)^2 - 12*sech(x - 300)^2", "interval": LINE},
        lambda: [-9, -4, -1],
        slow,
    ),
    case("a well far from 0", {"q": "1e-40*(x - 1e12)^2", "interval": LINE}, lambda: ["1e-20"]),
    case(
        "a weak Coulomb tail", {"q": "-1e-10/x", "interval": HALF_LINE}, lambda: ["-2.5e-21"], slow
    ),
    case(
        "two point potentials",
        {"q": "-2*DiracDelta(x - 1) - 2*DiracDelta(x + 1)", "interval": LINE},
        lambda: [-((1 + mp.lambertw(side * 2 * mp.exp(-2)) / 2) ** 2) for side in (1, -1)],
    ),
    case(
        "lambda in the other condition",
        {"interval": HALF_LINE, "boundary": "u'(0) + (lambda + 6)*u(0) = 0"},
        lambda: [-4],
    ),
    case(
        "a condition on u' where p vanishes",
        {"p": "sqrt(x)", "interval": UNIT, "boundary": ["u'(0) = 0", "dirichlet"]},
        lambda: [(zero_of_j(-mp.mpf(1) / 3, 1.9) * 3 / 4) ** 2],
        slow,
    ),
    case(
        "periodic conditions at weakly regular ends",
        {"p": "sqrt(x)", "r": "1/sqrt(x)", "interval": UNIT, "boundary": "periodic"},
        lambda: [0, mp.pi**2, mp.pi**2],
        slow,
    ),
    case(
        "a change of variable that is steeper than any series",
        {"p": "1/cosh(x)", "q": "-6*sech(sinh(x))^2*cosh(x)", "r": "cosh(x)", "interval": LINE},
        lambda: [-4, -1],
        slow,
    ),
    case(
        "a continuous spectrum from power-like ends",
        {"p": "x", "q": "-30*sech(log(x))^2/x", "r": "1/x", "interval": HALF_LINE},
        lambda: [-25],
        slow,
    ),
    case(
        "a weight that touches zero inside",
        {"r": "x^2", "interval": (-1, 1)},
        lambda: [4 * zero_of_j(-0.25, 2) ** 2, 4 * mp.besseljzero(0.25, 1) ** 2],
    ),
    case(
        "a rough regular end",
        {"p": "1/(1 + sqrt(x))", "r": "1 + sqrt(x)", "interval": UNIT},
        lambda: [(3 * mp.pi / 5) ** 2],
    ),
    case(
        "a complex oscillator",
        {"q": "I*x^2", "interval": LINE},
        lambda: [n * mp.expjpi(0.25) for n in (1, 3)],
        slow,
    ),
    case(
        "a complex radial oscillator",
        {"q": "I*x^2 + 2/x^2", "interval": HALF_LINE},
        lambda: [5 * mp.expjpi(0.25)],
        slow,
    ),
    case(
        "a complex ramp",
        {"q": "I*x", "interval": HALF_LINE},
        lambda: [-mp.airyaizero(n) * mp.expjpi(mp.mpf(1) / 3) for n in (1, 2)],
        slow,
    ),
    case(
        "a complex order",
        {"q": "(1 + I)/x^2", "interval": UNIT},
        lambda: [zero_of_j(mp.sqrt(1.25 + 1j), 4.1 + 0.5j) ** 2],
        slow,
    ),
]


@pytest.mark.parametrize("digits", [3, 25])
@pytest.mark.parametrize(("arguments", "expected"), CLOSED_FORMS)
def test_closed_form(arguments, expected, digits):
    values, solver = expected(), Solver(Problem(**arguments), digits)
    assert_eigenvalues(indexed(solver, range(len(values))), values, digits)


def test_infinitely_many_kinks():
    """Against the exact solution on each step of floor(x), carried in from far out."""

    def at_zero(lam):
        u, slope = mp.zero, mp.one
        for n in range(40, -1, -1):
            k = mp.sqrt(mp.mpc(lam - n))
            u, slope = u * mp.cos(k) - slope * mp.sinc(k), slope * mp.cos(k) + u * k * mp.sin(k)
        return (u / slope).real

    found = Solver(Problem(q="floor(x)", interval=HALF_LINE), 30).eigenvalues([0, 1])
    assert_eigenvalues(found, [mp.findroot(at_zero, guess) for guess in (1.83, 3.58)], 30)


@pytest.mark.parametrize("digits", [3, 25])
def test_an_end_that_oscillates_as_a_power(digits):
    """u = Re (Gamma(1 + i) (k/2)^-i J_i(k x)) starts as cos(log x)."""
    problem = Problem(p="x", q="-1/x", r="x", interval=UNIT, boundary="[u, cos(log(x))](0) = 0")
    solver = Solver(problem, digits)
    found = solver.eigenvalues_between(-100, 60)
    roots = [mp.findroot(lambda lam: mp.hyp0f1(1 + 1j, -lam / 4).real, x) for x in (-50, 11, 51)]
    assert_eigenvalues(found, roots, digits)
    assert [each.index for each in found] == [None] * 3
    with pytest.raises(ProblemError, match="no lowest"):
        solver.eigenvalue(0)


@slow
@pytest.mark.parametrize("digits", [3, 25])
def test_an_end_that_oscillates_ever_faster(digits):
    """Sears and Titchmarsh's: J_s(x) + J_-s(x), with s^2 = -lambda, ends as cos(x - pi/4)."""
    condition = "[u, (cos(x) + sin(x))/sqrt(x)](inf) = 0"
    problem = Problem(p="x", q="-x", r="1/x", interval=(1, "inf"), boundary=condition)

    def at_one(lam):
        return sum(mp.besselj(side * mp.sqrt(-lam), 1) for side in (1, -1)).real

    found = Solver(problem, digits).eigenvalues_between(-5, 15)
    assert_eigenvalues(found, [mp.findroot(at_one, mp.mpf(x)) for x in (-3.8, 4.4, 14.8)], digits)


@slow
@pytest.mark.parametrize(
    ("q", "interval", "expected"), [("x^2", LINE, "20001"), ("-2/x", HALF_LINE, "-1/10001^2")]
)
def test_index_ten_thousand(q, interval, expected):
    problem = Problem(q=q, interval=interval)
    solver = Solver(problem, 12)
    assert_eigenvalues(solver.eigenvalues([10_000]), [problem.scalar(expected, "").value()], 12)
    with pytest.raises(LimitError, match="100,000"):
        solver.eigenvalue(100_001)


def test_counts_and_ranges_at_and_beside_eigenvalues():
    solver = Solver(Problem(q="x^2", interval=LINE), 6)
    assert [solver.count(lam) for lam in ("-1e50", 3, "3 + 1e-20", 100)] == [0, 1, 2, 50]
    assert [each.index for each in solver.eigenvalues_between(3, 7)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "start", "count"),
    [
        ({"p": "x^4", "r": "x^2", "interval": UNIT}, 2.25, 0),
        ({"q": "-x", "interval": HALF_LINE}, -math.inf, 0),
        ({"q": "-1/(4*x^2)", "interval": (1, "inf")}, 0, 0),
        ({"q": "-(1/4 + 1e-9)/x^2", "interval": (1, "inf")}, 0, math.inf),
        ({"q": "7 - 2*sech(x)^2", "interval": LINE}, 7, 1),
        pytest.param({"q": "-(2 + 1e-4)*sech(x)^2", "interval": LINE}, 0, 2, marks=slow),
        # Marletta's has a solution at the threshold that meets the condition, and is no state.
        (
            {
                "q": "3*(x - 31)/(4*(1 + x)*(4 + x)^2)",
                "interval": HALF_LINE,
                "boundary": "5*u(0) + 8*u'(0) = 0",
            },
            0,
            1,
        ),
    ],
)
def test_where_the_continuous_spectrum_starts_and_what_lies_below(arguments, start, count):
    solver = Solver(Problem(**arguments), 8)
    spectrum = solver.spectrum()
    assert (spectrum.continuous_from, spectrum.count) == (start, count)
    if count < math.inf:
        with pytest.raises(NoEigenvalueError, match="continuous spectrum"):
            solver.eigenvalue(count)


def test_lambda_in_the_condition_alone():
    problem = Problem(q=4, r=0, interval=HALF_LINE, boundary="u'(0) = -lambda*u(0)")
    solver = Solver(problem, 20)
    assert (solver.spectrum().count, solver.existing(range(5))) == (1, [0])
    assert_eigenvalues(solver.eigenvalues([0]), [2], 20)


@slow
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"p": "sqrt(Abs(x))", "q": "4*sqrt(Abs(x))", "r": "1/sqrt(Abs(x))", "interval": LINE}, 1),
        ({"q": "x^2 - 3/(16*(x + 1e-12)^2)", "interval": HALF_LINE}, 2.5),
    ],
)
def test_a_pit_that_holds_no_state_does_not_set_the_scale(arguments, expected):
    assert_close(Solver(Problem(**arguments), 3).eigenvalue(0).value, expected, 3)


def test_a_bound_in_the_continuous_spectrum_or_at_a_point_of_accumulation():
    solver = Solver(Problem(q="-1/x", interval=HALF_LINE), 5)
    with pytest.raises(ProblemError, match="reaches into the continuous spectrum"):
        solver.eigenvalues_between(-1, 1)
    with pytest.raises(ProblemError, match="accumulate at 0"):
        solver.count(0)


@slow
def test_states_under_an_oscillating_tail_are_found_but_not_counted():
    q = "-15*cos(x)/(1 + x^2)"
    solver = Solver(Problem(q=q, interval=HALF_LINE), 12)
    cut = Solver(Problem(q=q, interval=(0, 12)), 15).eigenvalue(0)
    assert_close(solver.eigenvalue(0).value, cut.value, 12)
    with pytest.raises(ProblemError, match=r"cannot be counted.*keeps oscillating"):
        solver.spectrum()


@slow
def test_an_index_is_the_same_alone_in_a_batch_and_on_workers():
    problem, indices = Problem(q="2/x^2 - 1/x", interval=HALF_LINE), [0, 7, 12]
    alone = [Solver(problem, 10).eigenvalue(index) for index in indices]
    with ProcessPoolExecutor(2) as executor:
        assert Solver(problem, 10, executor=executor).eigenvalues(indices) == alone


@pytest.mark.parametrize(
    ("arguments", "is_constant"),
    [
        ({"p": "1 - x^2", "interval": (-1, 1)}, True),
        ({"p": "x", "r": "x", "interval": (0, 1), "boundary": ["bounded", "neumann"]}, True),
        ({"p": "x", "r": "x", "interval": (0, 1), "boundary": ["bounded", "dirichlet"]}, False),
        ({"p": "x", "interval": (0, 1), "boundary": ["[u, log(x)](0) = 0", "neumann"]}, False),
        ({"p": "sqrt(x)", "interval": (0, 1), "boundary": "neumann"}, True),
        ({"p": "sqrt(x)", "interval": (0, 1), "boundary": ["friedrichs", "neumann"]}, False),
        ({"p": "exp(-x^2)", "r": "exp(-x^2)", "interval": ("-inf", "inf")}, True),
        ({"p": "exp(x^2)", "r": "exp(x^2)", "interval": ("-inf", "inf")}, False),
        ({"p": "1 - x^2", "q": "1e-5*DiracDelta(x)", "interval": (-1, 1)}, False),
    ],
)
def test_a_constant_eigenfunction_gives_what_computing_gives(arguments, is_constant, monkeypatch):
    problem = Problem(**arguments)
    known = Solver(problem, 5).eigenvalue(0)
    monkeypatch.setattr("nsbf_mp.solver.singular.has_constant_state", lambda _: False)
    assert known == Solver(problem, 5).eigenvalue(0)
    assert (known.value == 0) == is_constant


@pytest.mark.parametrize("digits", [3, 20])
def test_neumann_where_the_series_is_only_asymptotic(digits):
    """In the variable erf(x), it is a string."""
    problem = Problem(
        p="exp(x^2)", r="exp(-x^2)", interval=(0, "inf"), boundary=["dirichlet", "neumann"]
    )
    assert_eigenvalue(Solver(problem, digits).eigenvalue(3), 49 * mp.pi, digits)


@pytest.mark.parametrize("digits", [3, 10])
def test_a_narrow_well_beside_a_high_wall(digits):
    """Its wave number is that of the walls, and it is a quarter wave wide, so its level is 3."""
    q = "3 + Piecewise((0, x < 1), (1e16, x < 2), (-1e16, x < 2 + pi/2e8), (1e16, True))"
    assert_eigenvalue(Solver(Problem(q=q, interval=(0, "inf")), digits).eigenvalue(0), 3, digits)


@pytest.mark.parametrize(
    "arguments",
    [
        {"q": "-5*Heaviside(2 - x)", "r": "Heaviside(abs(x - 1.5) - 0.5)", "interval": (0, "inf")},
        {"q": "8e-50*tanh(x) - 0.1344/cosh(x)^2", "interval": ("-inf", "inf")},
    ],
)
def test_one_state_is_counted_on_a_window_of_any_length(arguments):
    assert Solver(Problem(**arguments), 20).spectrum().count == 1


def test_a_common_factor_that_is_too_steep_for_a_series():
    """It is the oscillator y^2 + 2.75/y^2, for y = exp(x)."""
    factor = "exp(2.8*exp(x))"
    problem = Problem(
        p=f"exp(-x)*{factor}",
        q=f"(exp(2x) - 1.96 + 2.75*exp(-2x))*exp(x)*{factor}",
        r=f"exp(x)*{factor}",
        interval=("-inf", "inf"),
    )
    assert_eigenvalue(Solver(problem, 8).eigenvalue(1), 6 + 2 * mp.sqrt(3), 8)


@pytest.mark.parametrize(
    ("strength", "square"),
    [("erfc(17) - 1/4", lambda: mp.erfc(17)), ("-tanh(150)/4", lambda: 1 / (2 * mp.exp(300) + 2))],
)
def test_an_exponent_that_hides_inside_a_constant(strength, square):
    problem = Problem(q=f"x^2 + ({strength})/x^2", interval=(0, "inf"))
    assert_eigenvalue(Solver(problem, 67).eigenvalue(0), 2 + 2 * mp.sqrt(square()), 67)


@pytest.mark.parametrize(
    ("whole", "offset", "digits"),
    [(1, "-1e-12", 10), (1, "-1e-20", 3), (0, "1e-12", 20), (0, "4e-20", 15), (0, "1e-41", 45)],
)
def test_the_larger_solution_beside_a_whole_exponent(whole, offset, digits):
    order = f"({whole} + {offset})"
    conditions = [f"[u, x^(1/2 - {order})](0) = 0", "friedrichs"]
    problem = Problem(q=f"x^2 + ({order}^2 - 1/4)/x^2", interval=(0, "inf"), boundary=conditions)
    exact = 6 - 2 * (whole + mp.mpf(offset))
    assert_eigenvalue(Solver(problem, digits).eigenvalue(1), exact, digits)
