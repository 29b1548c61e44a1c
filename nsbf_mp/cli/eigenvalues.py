"""`nsbf-mp eigenvalues`."""

from typing import Annotated

import typer

from nsbf_mp.cli import options
from nsbf_mp.cli.output import Report, emit
from nsbf_mp.cli.running import progress_bar
from nsbf_mp.errors import ProblemError
from nsbf_mp.limits import DEFAULT_DIGITS


def eigenvalues(
    source: options.ProblemArgument,
    index: options.IndicesOption = None,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="LOW HIGH",
            help="All in an interval, or in the rectangle with corners such as -1-2i 40+2i.",
        ),
    ] = None,
    digits: options.DigitsOption = DEFAULT_DIGITS,
    settings: options.SetOption = None,
    format: options.FormatOption = None,
    output: options.OutputOption = None,
    plot: options.PlotOption = None,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Eigenvalues by index or in a region, with error estimates.

    Example: nsbf-mp eigenvalues kamke --index 0-99 --digits 50
    """
    from nsbf_mp.cli.ranges import indices_in
    from nsbf_mp.cli.records import EIGENVALUE_COLUMNS, eigenvalue_record, heading
    from nsbf_mp.cli.workers import executor_for
    from nsbf_mp.solver import Solver

    if index is not None and between:
        raise ProblemError("give either --index or --between, not both")
    indices = indices_in(options.DEFAULT_INDICES if index is None else index)
    options.check_distinct([source], output, plot)
    problem = options.open_problem(source, settings)
    corners = [problem.scalar(corner, "--between") for corner in between or ()]

    with executor_for(workers, scheduler) as executor:
        with progress_bar() as progress:
            solver = Solver(problem, digits, executor=executor, progress=progress)
            found = solver.eigenvalues_between(*corners) if corners else solver.eigenvalues(indices)
        records = [eigenvalue_record(each) for each in found]
        document = heading(problem, digits) | {"eigenvalues": records}
        notes = [] if found else ["No eigenvalue lies there."]
        emit(Report(document, records, EIGENVALUE_COLUMNS, notes), format, output)
        if plot:
            from nsbf_mp.cli.plots.spectrum import plot_spectrum

            with progress_bar() as progress:
                plot_spectrum(plot, problem.name or source, solver, found, corners, progress)
