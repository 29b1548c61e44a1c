"""No starting value, however misleading, gives an index the eigenvalue of its neighbour."""

from itertools import product

import pytest
from mpmath import mp

from nsbf_mp import Problem, Solver
from nsbf_mp.solver.panels.phase_model import PhaseModel
from tests.support import assert_eigenvalue, assert_eigenvalues

pytestmark = pytest.mark.usefixtures("high_precision")

BLOCH = ["u(b) = exp(0.7i) u(a)", "u'(b) = exp(0.7i) u'(a)"]
CASES = {
    "dirichlet": ({"interval": (0, "pi")}, lambda n: mp.mpf(n + 1) ** 2),
    "neumann": ({"interval": (0, "pi"), "q": 1, "boundary": "neumann"}, lambda n: mp.one + n * n),
    "euler": (
        {"interval": (1, "exp(pi)"), "p": "x^2"},
        lambda n: mp.mpf(n + 1) ** 2 + mp.mpf("0.25"),
    ),
    "bloch": (
        {"interval": (0, 1), "boundary": BLOCH},
        lambda n: (2 * mp.pi * ((n + 1) // 2) + (-1) ** n * mp.mpf("0.7")) ** 2,
    ),
    "periodic": (
        {"interval": (0, "2*pi"), "q": 1, "boundary": "periodic"},
        lambda n: mp.one + ((n + 1) // 2) ** 2,
    ),
}


@pytest.mark.parametrize("digits", [3, 20, 60])
@pytest.mark.parametrize("name", CASES)
def test_a_guess_on_or_beside_a_neighbour(name, digits, monkeypatch):
    arguments, exact = CASES[name]
    solver, guess = Solver(Problem(**arguments), digits), PhaseModel.guess
    for other, miss in product((1, 3, 4), (0, 1e-4, -1e-7, 1e-13)):
        start = exact(other) + miss

        def misleading(model, n, start=start):
            lam, spacing = guess(model, n)
            return start if isinstance(n, int) else lam, spacing

        monkeypatch.setattr(PhaseModel, "guess", misleading)
        for index in (other - 1, other + 1):
            assert_eigenvalue(solver.eigenvalue(index), exact(index), digits)


def test_a_state_that_the_starting_values_do_not_see():
    """The Robin end binds a state, so each guess is that of the next index."""
    problem = Problem(
        q="3*(x - 31)/(4*(x + 1)*(x + 4)^2)",
        interval=(0, 1152),
        boundary=["5*u(0) + 8*u'(0) = 0", "dirichlet"],
    )
    proved = Solver(problem, 24).enclosures(range(3))
    assert_eigenvalues(
        Solver(problem, 20).eigenvalues(range(3)), [(e.low + e.high) / 2 for e in proved], 20
    )
