"""`nsbf-mp check`: another solver's results against the reference."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nsbf_mp.cli import options
from nsbf_mp.cli.output import Format, chosen_format, emit
from nsbf_mp.cli.running import Status, progress_bar, tell
from nsbf_mp.errors import ProblemError

if TYPE_CHECKING:
    from nsbf_mp.testing import Comparison, SolutionComparison


class Quantity(StrEnum):
    LAMBDA = "lambda"
    OMEGA = "omega"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _option(metavar: str, help: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **settings)


def check(
    source: options.ProblemArgument,
    results: Annotated[
        str, typer.Argument(metavar="RESULTS", help="Text, CSV, JSON or .npy; - is standard input.")
    ],
    rtol: Annotated[str, _option("R", "Allowed relative error.")] = "1e-12",
    atol: Annotated[str, _option("A", "Allowed absolute error, added to it.")] = "0",
    quantity: Annotated[
        Quantity | None,
        typer.Option(case_sensitive=False, help="What the values are.  [default: recognised]"),
    ] = None,
    index_base: Annotated[
        int | None, _option("0|1", "Where the file's indices start.  [default: recognised]")
    ] = None,
    first_index: Annotated[
        int | None, _option("N", "The index of the first value, without an index column.")
    ] = None,
    sparse: Annotated[
        bool | None,
        typer.Option("--sparse/--consecutive", help="Whether indices are left out on purpose."),
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        _option("LOW HIGH", "RESULTS should hold all eigenvalues in this interval or rectangle."),
    ] = None,
    columns: Annotated[
        str | None,
        _option("ROLES", "Such as index,value,skip or at,value; `values` reads every number."),
    ] = None,
    decimal: Annotated[
        DecimalMark | None, typer.Option(case_sensitive=False, help="The file's decimal mark.")
    ] = None,
    reference: Annotated[
        str | None, _option("FILE", "Saved JSON of `nsbf-mp eigenvalues`, to use as the reference.")
    ] = None,
    eigenfunction: Annotated[
        int | None, _option("N", "RESULTS samples eigenfunction N, at any scale.")
    ] = None,
    omega: Annotated[str | None, _option("W", "RESULTS samples a solution for W^2.")] = None,
    lam: Annotated[
        str | None, _option("L", "RESULTS samples a solution for L.", "--lambda")
    ] = None,
    initial: Annotated[str | None, _option("U,DU", "Its u and u' at the start.")] = None,
    start: Annotated[str | None, _option("Y", "Where they hold.  [default: the left end]")] = None,
    conditions: Annotated[
        list[str] | None, _option("EQ", "Twice, in place of --initial.", "--condition")
    ] = None,
    digits: options.OptionalDigitsOption = None,
    settings: options.SetOption = None,
    format: options.FormatOption = None,
    output: options.OutputOption = None,
    plot: options.PlotOption = None,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
) -> None:
    """How many of another solver's digits are right, and what it skipped.

    Example: nsbf-mp check paine-1 results.txt --rtol 1e-10
    """
    from nsbf_mp.cli.check_report import report_of
    from nsbf_mp.cli.stated_solution import StatedSolution
    from nsbf_mp.cli.workers import executor_for
    from nsbf_mp.solver import Solver
    from nsbf_mp.testing.comparison import compare_with, spectrum_for
    from nsbf_mp.testing.judge import Conventions
    from nsbf_mp.testing.reading.columns import read_samples, read_values
    from nsbf_mp.testing.samples import compare_eigenfunction, compare_function
    from nsbf_mp.testing.tolerance import Tolerance, least_digits, usual_digits

    tolerance = Tolerance.of(rtol, atol)
    stated = Conventions(quantity, index_base, first_index, sparse)
    is_solution = any(given is not None for given in (omega, lam, initial, start, conditions))
    is_sampled = is_solution or eigenfunction is not None
    if is_solution and eigenfunction is not None:
        raise ProblemError("--eigenfunction does not go with the options that state a solution")
    if is_sampled and (reference or between or stated != Conventions()):
        raise ProblemError(
            "--reference, --between, --quantity, --index-base, --first-index and --sparse "
            "are for eigenvalues"
        )
    options.check_distinct([source, results, reference or source], output, plot)
    problem = options.open_problem(source, settings)
    if is_solution:
        solution = StatedSolution(problem, omega, lam, initial, start, conditions)
    if is_sampled:
        samples = read_samples(results, columns, decimal)
        numbers = samples.numbers
    else:
        values = read_values(results, columns, decimal)
        numbers = list(values.numbers)
    least = least_digits(numbers, tolerance)

    result: Comparison | SolutionComparison
    with executor_for(workers, scheduler) as executor, progress_bar() as progress:
        # --digits is a floor: too few would make the verdict worthless.
        wanted = usual_digits(least) if digits is None else max(digits, least)
        solver = Solver(problem, wanted, executor=executor, progress=progress)
        if eigenfunction is not None:
            result = compare_eigenfunction(solver, eigenfunction, samples, tolerance)
        elif is_solution:
            result = compare_function(solution.solved_by(solver), samples, tolerance)
        else:
            spectrum = spectrum_for(solver, between, reference, max(least, digits or 0))
            result = compare_with(spectrum, values, tolerance, stated)

    emit(report_of(result, max(number.digits for number in numbers)), format, output)
    if chosen_format(format, output) is Format.CSV and not result.passed:
        tell(str(result))  # CSV has no place for what is missing
    if plot:
        from nsbf_mp.cli.check_plot import plot_check

        plot_check(plot, problem.name or source, result)
    if not result.passed:
        raise typer.Exit(Status.CHECK_FAILED)
