"""The command itself."""

from pathlib import Path
from typing import Annotated

import typer

from nsbf_mp.cli import options
from nsbf_mp.cli.files import is_stream
from nsbf_mp.cli.output import Format, chosen_format, emit
from nsbf_mp.cli.running import Status, progress_bar, tell
from nsbf_mp.errors import ProblemError
from nsbf_mp.limits import DEFAULT_DIGITS

# The rest of the failures are in the output only.
_MOST_TOLD = 10


def sweep(
    source: options.ProblemArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=RANGE",
            help="START:STOP:STEP in exact decimals, ends included, or a list such as 1,2,pi. "
            "Repeat it for a grid.",
        ),
    ],
    index: options.IndicesOption = None,
    digits: options.DigitsOption = DEFAULT_DIGITS,
    settings: options.SetOption = None,
    format: options.FormatOption = None,
    output: options.OutputOption = None,
    plot: options.PlotOption = None,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Eigenvalues over a range of a parameter.

    With --output, finished runs are saved as they come, and the same command resumes from them.

    Example: nsbf-mp sweep coffey-evans --vary beta=10:50:5 --index 0-9 --output runs.json
    """
    from nsbf_mp.cli.sweep.checkpoint import Checkpoint
    from nsbf_mp.cli.sweep.plan import planned
    from nsbf_mp.cli.sweep.runs import outcomes
    from nsbf_mp.cli.workers import executor_for

    saved_in = _checkpoint_path(output, format)
    options.check_distinct([source], output, plot)
    problem = options.open_problem(source, settings)
    index = options.DEFAULT_INDICES if index is None else index
    plan = planned(problem, digits, index, vary, settings)
    if plot and len(plan.varied) > 1:
        raise ProblemError("--plot draws against one parameter; give --vary once")
    checkpoint = Checkpoint(plan, saved_in)
    wanted = [values for values in plan.grid() if values not in checkpoint.done]

    status = Status.DONE
    with executor_for(workers, scheduler) as executor, progress_bar() as progress:
        try:
            progress("runs", len(checkpoint.done), plan.size)
            for values, outcome in outcomes(plan, wanted, executor):
                checkpoint.add(values, outcome.run)
                status = max(status, outcome.status)
                progress("runs", len(checkpoint.done), plan.size)
        finally:
            checkpoint.save()

    report = plan.report(checkpoint.done)
    emit(report, format, output)
    failed = [run for run in report.document["runs"] if "failure" in run]
    if saved_in is not None and saved_in != output and not failed:
        saved_in.unlink(missing_ok=True)
    if plot:
        from nsbf_mp.cli.plots.sweep import plot_sweep

        plot_sweep(plot, problem.name or source, plan, report.document["runs"])
    if failed:
        lines = [f"error: {len(failed)} of {plan.size} runs failed"]
        for run in failed[:_MOST_TOLD]:
            where = ", ".join(f"{name}={value}" for name, value in run["parameters"].items())
            lines.append(f"{where}: {run['failure']}")
        tell("\n".join(lines))
        raise typer.Exit(status)


def _checkpoint_path(output: Path | None, format: Format | None) -> Path | None:
    """A table or CSV does not say which problem it is for, so it has a JSON file beside it."""
    if output is None or is_stream(output):
        return None
    is_json = chosen_format(format, output) is Format.JSON
    return output if is_json else output.with_name(f"{output.name}.resume.json")
