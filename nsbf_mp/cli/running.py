"""Running a Typer app: exit statuses, one-message errors, and progress."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from importlib.util import find_spec

import typer

from nsbf_mp.cli.output import printable
from nsbf_mp.cli.signals import stop_on_signals
from nsbf_mp.errors import AccuracyError, NSBFError, ProblemError


class Status(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    ACCURACY_NOT_REACHED = 3
    INTERNAL_ERROR = 70  # EX_SOFTWARE; Python's own 1 would read as a failed check


def new_app(help: str) -> typer.Typer:
    """An app whose help and usage errors are plain text, with no markup."""
    return typer.Typer(
        help=help,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help"], "max_content_width": 100},
    )


def run(app: typer.Typer, arguments: Sequence[str] | None = None, *, name: str) -> int:
    """Run the app and return its exit status. A command sets one by raising `typer.Exit`."""
    try:
        with warnings.catch_warnings(), stop_on_signals():
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            app(args=arguments, prog_name=name)
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        if sys.flags.dev_mode and status_of(error) is Status.INTERNAL_ERROR:
            raise
        tell(f"error: {message_of(error)}")
        return status_of(error)
    return Status.DONE


def status_of(error: Exception) -> Status:
    if isinstance(error, AccuracyError):
        return Status.ACCURACY_NOT_REACHED
    return Status.BAD_INPUT if isinstance(error, NSBFError | MemoryError) else Status.INTERNAL_ERROR


def message_of(error: Exception) -> str:
    if isinstance(error, NSBFError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; ask for fewer digits or fewer results"
    return (
        f"a fault in nsbf-mp itself ({type(error).__name__}: {error}); "
        "PYTHONDEVMODE=1 shows where it is"
    )


def tell(message: str) -> None:
    """Write to standard error, as plain text."""
    if sys.stderr is not None:
        with suppress(OSError):
            print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def require_extra(module: str, extra: str, feature: str) -> None:
    if find_spec(module) is None:
        raise ProblemError(
            f"{feature} needs {module}, which is not installed; "
            f"install nsbf-mp with its extra, as nsbf-mp[{extra}]"
        )


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A `progress` for `Solver`. It draws on standard error, on a terminal only.

    Leave the block before writing results.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda name, done, total: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.SpinnerColumn("line"),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task("setting up", total=None)

        def advance(name: str, done: int, total: int) -> None:
            # A finished task would stop the clock, though more work may follow.
            share = min(done / max(total, 1), 0.99)
            bar.update(task, description=printable(name), completed=share, total=1)

        yield advance
