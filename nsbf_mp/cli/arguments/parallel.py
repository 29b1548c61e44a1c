"""--workers and --scheduler."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, NamedTuple

import click

from nsbf_mp.cli.arguments.declaring import bundle
from nsbf_mp.cli.running import progress_bar

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from nsbf_mp.problem import Problem
    from nsbf_mp.solver import Solver
    from nsbf_mp.solver.parallel import Progress


class Workers(NamedTuple):
    processes: int
    scheduler: str | None

    def executor(self) -> "AbstractContextManager[Executor | None]":
        if self.processes == 1 and self.scheduler is None:
            return nullcontext()  # without loading multiprocessing
        from nsbf_mp.cli.workers import executor_for

        return executor_for(self.processes, self.scheduler)

    @contextmanager
    def solving(self, problem: "Problem", digits: int) -> Iterator[tuple["Solver", "Progress"]]:
        """A solver on these workers, and its progress bar. Leave the block before printing."""
        from nsbf_mp.solver import Solver

        with self.executor() as executor, progress_bar() as progress:
            yield Solver(problem, digits, executor=executor, progress=progress), progress


worker_options = bundle(
    "workers",
    Workers,
    click.option(
        "--workers", "processes", metavar="N", default=1, help="Spread the work over N processes."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Spread the work over a Dask cluster."),
)
