"""Where a command's result and its picture go: --format, --output and --plot."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import click

from nsbf_mp.cli.arguments.declaring import bundle, checked_by, choice
from nsbf_mp.cli.files import check_writable, is_stream
from nsbf_mp.cli.output import Format, Report, chosen_format, emit
from nsbf_mp.cli.running import require_extra
from nsbf_mp.errors import ProblemError

_PLOT_ENDINGS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")


class Destination(NamedTuple):
    format: Format | None = None
    output: Path | None = None
    plot: Path | None = None

    @property
    def chosen_format(self) -> Format:
        return chosen_format(self.format, self.output)

    def emit(self, report: Report) -> None:
        emit(report, self.format, self.output)

    def check_apart_from(self, inputs: Sequence[str | Path]) -> None:
        """Refuse to write over an input file, or to write two results to one file."""
        taken = {os.path.realpath(path) for path in inputs if os.path.isfile(path)}
        for path in (self.output, self.plot):
            if path is not None and not is_stream(path):
                if os.path.realpath(path) in taken:
                    raise ProblemError(f"{str(path)!r} is named twice, and would be overwritten")
                taken.add(os.path.realpath(path))


def check_plot_path(path: Path) -> Path:
    """Refuse now what would fail only after the long work."""
    if path.suffix.lower() not in _PLOT_ENDINGS:
        raise ProblemError(f"the name of a plot must end in one of {', '.join(_PLOT_ENDINGS)}")
    require_extra("matplotlib", "plot", "a plot")
    check_writable(path)
    return path


def _output_path(text: str) -> Path | None:
    if text == "-":
        return None
    check_writable(Path(text))
    return Path(text)


format_option = click.option(
    "--format",
    type=choice(*Format),
    metavar="table|json|csv",
    callback=checked_by(Format),
    help="The default is a table, or what the ending of --output says.",
)
output_option = click.option(
    "--output",
    metavar="FILE",
    callback=checked_by(_output_path),
    help="Write here, not to standard output.",
)
plot_option = click.option(
    "--plot",
    metavar="FILE",
    callback=checked_by(lambda text: check_plot_path(Path(text))),
    help="Also draw a picture: .png, .pdf or .svg.",
)
output_options = bundle("destination", Destination, format_option, output_option)
output_and_plot_options = bundle(
    "destination", Destination, format_option, output_option, plot_option
)
