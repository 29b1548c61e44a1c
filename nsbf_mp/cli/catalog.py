"""`nsbf-mp catalog`."""

from typing import Annotated

import typer

from nsbf_mp.cli import options
from nsbf_mp.cli.output import Format, Report, chosen_format, emit, write_text
from nsbf_mp.errors import ProblemError
from nsbf_mp.limits import DEFAULT_DIGITS


def catalog(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The problem to print as a file.")
    ] = None,
    digits: options.DigitsOption = DEFAULT_DIGITS,
    settings: options.SetOption = None,
    format: options.FormatOption = None,
    output: options.OutputOption = None,
) -> None:
    """List the named problems, or print one as a file.

    Problems are exact, so --digits changes nothing here.

    Example: nsbf-mp catalog coffey-evans --set beta=30 --output mine.toml
    """
    from nsbf_mp.problem import Problem, catalog_names, catalog_text
    from nsbf_mp.problem.files import parse_toml
    from nsbf_mp.problem.statement import statement_of

    format = chosen_format(format, output)
    if name is None:
        if settings:
            raise ProblemError("--set needs the name of a problem")
        # Only read, since checking every problem would take seconds.
        entries = [statement_of(parse_toml(catalog_text(n))).to_dict() for n in catalog_names()]
    else:
        problem = Problem.named(name, **options.parameters_set(settings))
        if format is Format.TABLE:
            write_text(problem.to_toml() if settings else catalog_text(name), output)
            return
        entries = [problem.to_dict()]
    columns = ["name", "description"] + ["source"] * (format is Format.CSV)
    emit(Report({"problems": entries}, entries, columns), format, output)
