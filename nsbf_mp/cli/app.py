"""The commands of `nsbf-mp`, in the order of its help."""

from typing import Annotated

import typer

from nsbf_mp.cli.catalog import catalog
from nsbf_mp.cli.check import check
from nsbf_mp.cli.coefficients import coefficients
from nsbf_mp.cli.eigenvalues import eigenvalues
from nsbf_mp.cli.functions import eigenfunction, solve
from nsbf_mp.cli.output import write_text
from nsbf_mp.cli.running import new_app
from nsbf_mp.cli.sweep.command import sweep

app = new_app(
    "Arbitrary-precision reference solver for -(p u')' + q u = lambda r u.\n\n"
    "Try: nsbf-mp eigenvalues kamke --index 0-99 --digits 50\n\n"
    "Exit status: 0 done, 1 a check failed, 2 bad input or a limit, 3 accuracy not reached."
)
for command in (eigenvalues, eigenfunction, solve, coefficients, check, sweep, catalog):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        write_text(f"nsbf-mp {version('nsbf-mp')}\n", None)
        raise typer.Exit


@app.callback(no_args_is_help=True)
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass
