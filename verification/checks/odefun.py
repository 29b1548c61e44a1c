"""Solutions and eigenvalues of any problem against `mpmath.odefun`."""

from itertools import pairwise
from typing import Any, NamedTuple

from mpmath import mp

from nsbf_mp import Eigenvalue, ProblemError
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from verification.checks.results import Measured
from verification.checks.subject import GUARD_DIGITS, Subject, error, shared
from verification.independent import NotApplicable
from verification.independent.conditions import condition_rows
from verification.independent.ode import Station, march

# A moderate omega: this many radians over the interval, above the bottom of q/r.
_PHASE = 10.3
# odefun follows a solution for at most this many radians of oscillation or growth.
_SOLUTION_BUDGET = 40
# Past this many, only the cheaper of the two eigenvalues is shot at.
_SHOOTING_BUDGET = 100
# A mode in a deep well is followed until it has lost half the digits on each side, and then some.
_RADIANS_PER_DIGIT = 4
_MAX_STATIONS = 8
_INDICES = (0, 3)


class _Run(NamedTuple):
    """`note` names the stretch that was covered, if that is not the whole interval."""

    lam: Real
    start: Real
    stations: list[Station]
    note: str


def _moderate_lambda(subject: Subject) -> Real:
    landscape = subject.landscape()
    return landscape.floor + (_PHASE / landscape.length) ** 2


def _stations(subject: Subject, lam: Real, start: Real, stop: Real) -> list[Station]:
    # A large constant in q/r takes up digits that say nothing about the solution.
    digits = subject.digits + GUARD_DIGITS + _digits_in(lam * subject.landscape().length ** 2)
    with working_precision(subject.precision_for(digits)):
        stations = march(subject.problem, [lam], start, stop, digits)
    # The one at `stop` comes first.
    return stations[:: -(len(stations) // _MAX_STATIONS + 1)]


@shared
def _run(subject: Subject) -> _Run:
    problem, lam = subject.problem, _moderate_lambda(subject)
    start, stop = subject.landscape().window(lam, _SOLUTION_BUDGET)
    try:
        stations = _stations(subject, lam, start, stop)
    except NotApplicable:
        # A singularity lies at an edge, so the middle of the widest piece is clear of it.
        edges = [start, *(y for y in problem.edges() if start < y < stop), stop]
        left, right = max(pairwise(edges), key=lambda ends: ends[1] - ends[0])
        start, stop = (7 * left + right) / 8, (left + 7 * right) / 8
        stations = _stations(subject, lam, start, stop)
    is_whole = (start, stop) == problem.ends()
    return _Run(lam, start, stations, "" if is_whole else _span(start, stop))


def solutions(subject: Subject, is_derivative: bool) -> Measured:
    """`Solver.ivp`, for two independent solutions."""
    (lam, start, stations, note), errors = _run(subject), []
    # p may jump at either end of the stretch, so no derivative is compared there.
    for column, data in enumerate(((1, 0), (0, 1))):
        u = subject.solver().ivp(lam, *data, at=start)
        flux = u.flux(start) if column else 1
        for y, (matrix,) in stations[is_derivative:]:
            value = u.derivative(y) if is_derivative else u(y)
            errors.append(
                _local_error(subject, lam, y, value, flux * matrix[:, column], is_derivative)
            )
    return Measured(errors, note)


def series(subject: Subject) -> Measured:
    """v1, v2 and their derivatives."""
    expansion, run = subject.series(), _run(subject)
    lam, omega, errors = run.lam, mp.sqrt(run.lam), []
    stations = _stations(subject, lam, *subject.problem.ends()) if run.note else run.stations
    starts = _initial_states(subject, omega)
    functions = (expansion.v1, expansion.v1_prime), (expansion.v2, expansion.v2_prime)
    for y, (matrix,) in stations:
        for start, pair in zip(starts, functions, strict=True):
            errors += [
                _local_error(subject, lam, y, function(omega, y), matrix * start, bool(order))
                for order, function in enumerate(pair)
            ]
    return Measured(errors)


def particular_solution(subject: Subject) -> Measured:
    """g and g', relative to the size of g, or to its size at A."""
    expansion, (start, _) = subject.truncated(), _initial_states(subject, 1)
    errors = []
    for y, (matrix,) in _stations(subject, mp.zero, *subject.problem.ends()):
        p, (value, flux) = subject.problem.p(y), matrix * start
        rho_squared = mp.sqrt(p * subject.problem.r(y))
        size = max(abs(value), 1 / mp.sqrt(rho_squared))
        errors += [
            error(expansion.g(y), value, size),
            error(p * expansion.g_prime(y), flux, size * rho_squared / subject.length),
        ]
    return Measured(errors)


def _initial_states(subject: Subject, omega: Complex) -> tuple[Any, Any]:
    """(u, p u') at A for v1, which g shares, and for v2."""
    at, h = subject.start().at, subject.truncated().h
    flux = at.rho * h - at.p * at.rho_prime / at.rho**2
    return mp.matrix([1 / at.rho, flux]), mp.matrix([0, omega * at.rho])


def _local_error(
    subject: Subject, lam: Real, y: Real, value: Complex, state: Any, is_derivative: bool
) -> Real:
    """Relative to the norm of (u, u'/k), where `state` is the expected (u, p u')."""
    problem = subject.problem
    p, q, r = problem.p(y), problem.q(y), problem.r(y)
    k = mp.sqrt(max(abs(lam * r - q), r * (mp.pi / subject.landscape().length) ** 2) / p)
    expected = state[0], state[1] / p
    size = mp.hypot(abs(expected[0]), abs(expected[1]) / k)
    return error(value, expected[is_derivative], size * k**is_derivative)


def eigenvalues(subject: Subject) -> Measured:
    """The distance from each eigenvalue to the root that odefun finds beside it."""
    try:
        found = subject.solver().eigenvalues(_INDICES)
    except ProblemError as refusal:
        raise NotApplicable(str(refusal)) from None
    shots = sorted((_plan(subject, eigenvalue) for eigenvalue in found), key=lambda s: s.work)
    if shots[0].phase > _SHOOTING_BUDGET + _RADIANS_PER_DIGIT * shots[0].digits:
        raise NotApplicable(f"odefun would have to follow {int(shots[0].phase):,} radians of phase")
    if sum(shot.work for shot in shots) > _SHOOTING_BUDGET:
        del shots[1:]
    indices = sorted(shot.eigenvalue.index or 0 for shot in shots)
    return Measured(
        [_distance_to_root(subject, shot) for shot in shots],
        f"index {' and '.join(map(str, indices))}",
    )


class _Shot(NamedTuple):
    """How to shoot at one eigenvalue. `work` is its phase, weighted for the extra digits."""

    eigenvalue: Eigenvalue
    size: Real
    start: Real
    stop: Real
    digits: int
    phase: Real
    work: Real


def _plan(subject: Subject, eigenvalue: Eigenvalue) -> _Shot:
    landscape, lam = subject.landscape(), eigenvalue.value
    scale = (mp.pi / landscape.length) ** 2
    size = abs(lam) or scale / mp.mpf(10) ** subject.digits
    digits = subject.digits + _digits_in((scale + abs(lam - landscape.floor)) / size)
    if not subject.solver().is_self_adjoint:
        digits *= eigenvalue.multiplicity  # it may have one eigenfunction only
    digits += GUARD_DIGITS
    start, stop = _shooting_range(subject, lam, digits)
    phase = landscape.cost(lam, start, stop)
    weight = (digits / (subject.digits + GUARD_DIGITS)) ** 2
    return _Shot(eigenvalue, size, start, stop, digits, phase, phase * weight)


def _distance_to_root(subject: Subject, shot: _Shot) -> Real:
    """One secant step on the matrix of the conditions, so that a double eigenvalue is no harder."""
    lam, digits = shot.eigenvalue.value, shot.digits
    if not subject.problem.boundary.is_separated:
        digits += int(shot.phase / mp.ln10)  # the determinant cancels the growth once
    with working_precision(subject.precision_for(digits)):
        share = 2 / mp.mpf(10) ** subject.digits
        lams = [lam, lam + share * shot.size]
        matrices = march(subject.problem, lams, shot.start, shot.stop, digits)[-1].matrices
        here, beside = (_conditions(subject, *pair) for pair in zip(lams, matrices, strict=True))
        return _least_root(here, beside - here) * share


def _shooting_range(subject: Subject, lam: Complex, digits: int) -> tuple[Real, Real]:
    """Deep inside a barrier, it no longer matters where a Dirichlet or Neumann condition stands."""
    problem = subject.problem
    is_plain = all(sum(map(bool, row.coefficients)) == 1 for row in problem.boundary.rows())
    if is_plain and subject.solver().is_self_adjoint and not problem.boundary.depends_on_lambda:
        return subject.landscape().support(lam, digits * mp.ln10 / 2)
    return problem.ends()


def _conditions(subject: Subject, lam: Complex, transfer: Any) -> Any:
    """Both conditions on the two solutions that start as the identity matrix."""
    rows = mp.matrix(condition_rows(subject.problem, lam))
    return rows[:, :2] + rows[:, 2:] * transfer


def _least_root(value: Any, change: Any) -> Real:
    """The least |t| with det(value + t change) = 0."""

    def mixed(first: Any, second: Any) -> Complex:
        return first[0, 0] * second[1, 1] - first[0, 1] * second[1, 0]

    a, b, c = (
        mixed(change, change),
        mixed(value, change) + mixed(change, value),
        mixed(value, value),
    )
    root = mp.sqrt(b * b - 4 * a * c)
    denominator = max(abs(b + root), abs(b - root))
    return 2 * abs(c) / denominator if denominator else mp.inf if c else mp.zero


def _digits_in(ratio: Complex) -> int:
    return int(mp.log10(max(abs(ratio), 1)))


def _span(start: Real, stop: Real) -> str:
    return f"on [{mp.nstr(start, 6)}, {mp.nstr(stop, 6)}]"
