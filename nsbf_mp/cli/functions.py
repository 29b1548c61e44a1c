"""`nsbf-mp eigenfunction` and `nsbf-mp solve`, which print a function and its derivative."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nsbf_mp.cli import options
from nsbf_mp.cli.output import Report, Row, emit, number_fields
from nsbf_mp.cli.running import progress_bar
from nsbf_mp.errors import ProblemError
from nsbf_mp.limits import DEFAULT_DIGITS

if TYPE_CHECKING:
    from nsbf_mp.cli.points import Points
    from nsbf_mp.problem import Problem, Scalar
    from nsbf_mp.solver import Eigenvalue, Solution, Solver
    from nsbf_mp.solver.parallel import Progress

_COLUMNS = ("at", "value", "derivative")
_DEFAULT_POINTS = 11
# In a message or a title: so many eigenvalues, to so many digits.
_MOST_LISTED = 6
_SHORT_DIGITS = 8


def eigenfunction(
    source: options.ProblemArgument,
    index: Annotated[
        str | None, typer.Option(metavar="N", help="Its index, from 0.  [default: 0]")
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="LOW HIGH",
            help="In place of an index: an interval or a rectangle that holds one eigenvalue.",
        ),
    ] = None,
    second: Annotated[
        bool, typer.Option("--second", help="With --between: the other of two eigenfunctions.")
    ] = False,
    at: options.AtOption = None,
    points: options.PointsOption = None,
    digits: options.DigitsOption = DEFAULT_DIGITS,
    settings: options.SetOption = None,
    format: options.FormatOption = None,
    output: options.OutputOption = None,
    plot: options.PlotOption = None,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
) -> None:
    """A normalised eigenfunction and its derivative.

    Example: nsbf-mp eigenfunction kamke --index 3 --at 0.5,1
    """
    from nsbf_mp.cli.ranges import index_in
    from nsbf_mp.cli.records import eigenvalue_record, heading
    from nsbf_mp.cli.workers import executor_for
    from nsbf_mp.numerics.decimals import complex_string
    from nsbf_mp.solver import Solver

    if index is not None and between:
        raise ProblemError("give either --index or --between, not both")
    if second and not between:
        raise ProblemError("--second goes with --between; by index, ask for the next index")
    number = 0 if index is None else index_in(index)
    options.check_distinct([source], output, plot)
    problem = options.open_problem(source, settings)
    corners = [problem.scalar(corner, "--between") for corner in between or ()]
    places = _places(problem, at, points)

    with executor_for(workers, scheduler) as executor, progress_bar() as progress:
        solver = Solver(problem, digits, executor=executor, progress=progress)
        if corners:
            found = solver.eigenvalues_between(*corners)
            eigenvalue, function = _only_eigenfunction(solver, found, second, places.interval.left)
        else:
            eigenvalue, function = solver.eigenvalue(number), solver.eigenfunction(number)
        rows = _sampled(function, places, progress)
    extras = {"eigenvalue": eigenvalue_record(eigenvalue), "points": rows}
    emit(Report(heading(problem, digits) | extras, rows, _COLUMNS), format, output)
    if plot:
        name = "eigenfunction" + ("" if eigenvalue.index is None else f" {eigenvalue.index}")
        lam = complex_string(eigenvalue.value, min(digits, _SHORT_DIGITS))
        _plot(plot, f"{problem.name or source}: {name}, λ = {lam}", function)


def solve(
    source: options.ProblemArgument,
    omega: Annotated[
        str | None, typer.Option(metavar="W", help="Solve for lambda = W^2; real or complex.")
    ] = None,
    lam: Annotated[
        str | None, typer.Option("--lambda", metavar="L", help="Solve for lambda = L.")
    ] = None,
    initial: Annotated[
        str | None, typer.Option(metavar="U,DU", help="u and u' at the start.  [default: 1,0]")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="Y", help="Where they hold.  [default: the left end]")
    ] = None,
    conditions: Annotated[
        list[str] | None,
        typer.Option(
            "--condition", metavar="EQ", help="Twice, in place of --initial: 'u(0) = 1', say."
        ),
    ] = None,
    at: options.AtOption = None,
    points: options.PointsOption = None,
    digits: options.DigitsOption = DEFAULT_DIGITS,
    settings: options.SetOption = None,
    format: options.FormatOption = None,
    output: options.OutputOption = None,
    plot: options.PlotOption = None,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
) -> None:
    """The solution of an initial or boundary value problem.

    Example: nsbf-mp solve kamke --omega 105 --initial 1,1 --at 0.5,2
    """
    from nsbf_mp.cli.records import heading
    from nsbf_mp.cli.stated_solution import StatedSolution
    from nsbf_mp.cli.workers import executor_for
    from nsbf_mp.numerics.decimals import complex_string
    from nsbf_mp.numerics.precision import bits_for, working_precision
    from nsbf_mp.solver import Solver

    options.check_distinct([source], output, plot)
    problem = options.open_problem(source, settings)
    stated = StatedSolution(problem, omega, lam, initial, start, conditions)
    places = _places(problem, at, points)

    with executor_for(workers, scheduler) as executor, progress_bar() as progress:
        solver = Solver(problem, digits, executor=executor, progress=progress)
        function = stated.solved_by(solver)
        rows = _sampled(function, places, progress)
    with working_precision(bits_for(digits) + 32):
        number = stated.lam.value()
    extras = {**number_fields("lambda", number, digits), "points": rows}
    emit(Report(heading(problem, digits) | extras, rows, _COLUMNS), format, output)
    if plot:
        short = complex_string(number, min(digits, _SHORT_DIGITS))
        _plot(plot, f"{problem.name or source}: solution for λ = {short}", function)


def _places(problem: "Problem", at: list[str] | None, count: str | None) -> "Points":
    from nsbf_mp.cli.points import Interval, Points, chosen_points

    return chosen_points(problem, at, count) or Points(Interval(problem), (), _DEFAULT_POINTS)


def _only_eigenfunction(
    solver: "Solver", found: list["Eigenvalue"], second: bool, left_end: "Scalar"
) -> tuple["Eigenvalue", "Solution"]:
    from nsbf_mp.numerics.decimals import complex_string

    if not found:
        raise ProblemError("no eigenvalue lies there; `nsbf-mp eigenvalues --between` finds them")
    if len(found) > found[0].multiplicity:
        listed = [complex_string(each.value, _SHORT_DIGITS) for each in found[:_MOST_LISTED]]
        more = ", ..." if len(found) > _MOST_LISTED else ""
        raise ProblemError(
            f"{len(found)} eigenvalues lie there ({', '.join(listed)}{more}); "
            "narrow --between to one of them"
        )
    first = solver.eigenfunction(found[0], second=False)
    if not second:
        return found[0], first
    other = solver.eigenfunction(found[0], second=True)
    if all(
        f(left_end) == g(left_end)
        for f, g in ((first, other), (first.derivative, other.derivative))
    ):
        raise ProblemError(f"the eigenvalue {found[0]} has only one independent eigenfunction")
    return found[-1], other


def _sampled(function: "Solution", places: "Points", progress: "Progress") -> list[Row]:
    rows: list[Row] = []
    for point in places:
        progress("points", len(rows), places.count)
        rows.append(
            {"at": places.interval.text(point, function.digits)}
            | number_fields("value", function(point), function.digits)
            | number_fields("derivative", function.derivative(point), function.digits)
        )
    return rows


def _plot(path: Path, title: str, function: "Solution") -> None:
    from nsbf_mp.cli.plots.function import plot_function

    with progress_bar() as progress:
        plot_function(path, title, function, progress)
