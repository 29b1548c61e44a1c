"""The `nsbf-verify` command. It imports the mathematics inside functions, so `--help` is quick."""

import inspect
import signal
import sys
from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nsbf_mp.cli.files import check_writable
from nsbf_mp.cli.options import (
    DigitsOption,
    FormatOption,
    OptionalDigitsOption,
    OutputOption,
    PlotOption,
    SetOption,
    check_distinct,
    open_problem,
)
from nsbf_mp.cli.output import Format, Report, chosen_format, emit
from nsbf_mp.cli.running import Status, new_app, progress_bar, run
from nsbf_mp.errors import ProblemError
from nsbf_mp.limits import DEFAULT_DIGITS
from verification.benchmark.command import benchmark

if TYPE_CHECKING:
    from verification.checks import Verification
    from verification.study import Study

_DEFAULT_COMMAND = "check"
_PROBLEM_HELP = "A TOML problem file, or a catalogue name."

app = new_app(
    "Check nsbf-mp against independent values, reproduce its paper, and study its errors.\n\n"
    "`nsbf-verify [PROBLEM] [--digits D]` is short for `nsbf-verify check ...`.\n\n"
    "Exit status: 0 done, 1 a check failed, 2 bad input or a limit, 3 accuracy not reached."
)


@app.command(_DEFAULT_COMMAND)
def check(
    source: Annotated[str, typer.Argument(metavar="[PROBLEM]", help=_PROBLEM_HELP)] = "kamke",
    digits: DigitsOption = DEFAULT_DIGITS,
    settings: SetOption = None,
    h: Annotated[
        str | None, typer.Option("--h", metavar="H", help="The paper's h, which picks g.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Run this check, or those like 'sum-*'. May be repeated."
        ),
    ] = None,
    format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Check every stage on a problem, by default the paper's."""
    from verification.checks import verify

    check_distinct([source], output)
    problem = open_problem(source, settings)
    with progress_bar() as progress:
        result = verify(problem, digits, h=h, only=only or None, progress=progress)
    emit(_report(result, chosen_format(format, output)), format, output)
    if not result.passed:
        raise typer.Exit(Status.CHECK_FAILED)


def _report(result: "Verification", format: Format) -> Report:
    from mpmath import mp

    from nsbf_mp.numerics.decimals import decimal_string

    checks = [
        {
            "name": each.name,
            "error": decimal_string(each.error, 2) if mp.isfinite(each.error) else "inf",
            "tolerance": decimal_string(each.tolerance, 1),
            "passed": each.passed,
            "note": each.note,
        }
        for each in result.checks
    ]
    skipped = [{"name": each.name, "reason": each.reason} for each in result.skipped]
    document = {"format": 1, "digits": result.digits, "passed": result.passed}
    notes = [
        f"skipped, because {reason}: "
        + ", ".join(each.name for each in result.skipped if each.reason == reason)
        for reason in dict.fromkeys(each.reason for each in result.skipped)
    ]
    passes = sum(each.passed for each in result.checks)
    verdict = f"{passes} of {len(checks)} checks passed at {result.digits} digits"
    notes.append(verdict if checks else "not passed: nothing was checked")
    # A CSV has no notes, so there the skipped checks are rows with no error and no verdict.
    extra = [{"name": each.name, "note": f"skipped: {each.reason}"} for each in result.skipped]
    return Report(
        {**document, "checks": checks, "skipped": skipped},
        [*checks, *(extra if format is Format.CSV else ())],
        ("name", "error", "tolerance", "passed", "note"),
        notes,
    )


@app.command()
def paper(
    folder: Annotated[
        Path | None,
        typer.Option("--output", metavar="DIR", help="Save the three figures and their data here."),
    ] = None,
    bits: Annotated[int, typer.Option(metavar="BITS", help="The working precision.")] = 53,
    points: Annotated[int, typer.Option(metavar="M", help="The points of the grid.")] = 2001,
    format: FormatOption = None,
) -> None:
    """Repeat the paper's experiments with its algorithm as printed."""
    from verification.paper import FIGURES, reproduce
    from verification.study import as_text, prepare_files

    if folder is not None:
        for name in FIGURES:
            prepare_files(folder, name)
    with progress_bar() as progress:
        result = reproduce(bits=bits, points=points, progress=progress)
    if folder is not None:
        result.save(folder)
    rows = as_text(result.comparison)
    document = {"format": 1, "comparison": rows, "notes": result.notes}
    emit(Report(document, rows, notes=result.notes), format, None)


class StudyName(StrEnum):
    TERMS = "terms"
    OMEGA = "omega"
    ROUNDING = "rounding"
    DECAY = "decay"


@app.command()
def study(
    name: Annotated[
        StudyName, typer.Argument(metavar="NAME", help="terms, omega, rounding or decay.")
    ],
    source: Annotated[str | None, typer.Argument(metavar="[PROBLEM]", help=_PROBLEM_HELP)] = None,
    digits: OptionalDigitsOption = None,
    settings: SetOption = None,
    terms: Annotated[int | None, typer.Option(metavar="N", help="The highest order.")] = None,
    strip: Annotated[str | None, typer.Option(metavar="C", help="omega: its Im omega.")] = None,
    bits: Annotated[
        list[int] | None,
        typer.Option(metavar="BITS", help="rounding: a working precision. May be repeated."),
    ] = None,
    smoothness: Annotated[
        int | None, typer.Option(metavar="P", help="decay: how many derivatives of Q are bounded.")
    ] = None,
    format: FormatOption = None,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Save NAME.png and NAME.csv here. A name that ends in .csv or .json is a file.",
        ),
    ] = None,
    plot: PlotOption = None,
) -> None:
    """Study the error against N (terms) or omega, the digits lost (rounding), or the decay."""
    from verification.study import as_text, prepare_files

    function = _study_function(name)
    given = {"digits": digits, "terms": terms, "strip": strip, "bits": bits or None}
    options = {k: v for k, v in {**given, "smoothness": smoothness}.items() if v is not None}
    if foreign := sorted(options.keys() - inspect.signature(function).parameters.keys()):
        raise ProblemError(f"the study {name.value} does not take --{foreign[0]}")
    if settings and source is None:
        raise ProblemError("--set needs a PROBLEM")
    file = folder = None
    if output is not None and output.suffix.lower() in (".csv", ".json"):
        check_writable(file := output)
    elif output is not None:
        prepare_files(folder := output, name.value)
    check_distinct([source] if source else [], file, plot)
    with progress_bar():
        result = function(None if source is None else open_problem(source, settings), **options)
    if folder is not None:
        result.save(folder)
    if plot is not None:
        result.draw(plot)
    rows, summary = as_text(result.rows), as_text(result.summary)
    document = {"format": 1, "study": result.name, "summary": summary, "rows": rows}
    is_table = chosen_format(format, file) is Format.TABLE
    emit(Report(document, summary if is_table else rows), format, file)


app.command()(benchmark)


def _study_function(name: StudyName) -> Callable[..., "Study"]:
    from verification import studies

    functions: dict[StudyName, Callable[..., Study]] = {
        StudyName.TERMS: studies.error_against_terms,
        StudyName.OMEGA: studies.error_against_omega,
        StudyName.ROUNDING: studies.digits_lost,
        StudyName.DECAY: studies.coefficient_decay,
    }
    return functions[name]


def status_for(arguments: Sequence[str]) -> int:
    """Run a command line. One that starts with no command's name means `check`."""
    commands = {
        each.name or getattr(each.callback, "__name__", "") for each in app.registered_commands
    }
    if not arguments or arguments[0] not in {*commands, "--help"}:
        arguments = [_DEFAULT_COMMAND, *arguments]
    return run(app, list(arguments), name="nsbf-verify")


def main() -> None:
    try:
        sys.exit(status_for(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
