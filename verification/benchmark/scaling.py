"""Time and peak memory against the size of the job, each job in a process of its own."""

import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from nsbf_mp import Problem
from verification.benchmark.timing import (
    REFERENCE_MARGIN,
    Measurement,
    correct_digits,
    kamke,
    ours,
    timed,
)

_USUAL_DIGITS, _USUAL_COUNT = 50, 100
# The reference for a job has at most this many digits; more would double the longest runs.
_MOST_CHECKED = 110


def scaling() -> Iterator[Measurement]:
    usual = range(_USUAL_COUNT)
    for digits in (16, 50, 100, 300, 500):
        yield measure(f"{digits} digits", digits, usual)
    for power in (3, 9, 14):
        yield measure(
            f"from index 10^{power}", _USUAL_DIGITS, range(10**power, 10**power + _USUAL_COUNT)
        )
    for count in (10, 1_000, 10_000):
        yield measure(f"{count} eigenvalues", _USUAL_DIGITS, range(count))
    for panels in (10, 30, 100):
        yield measure(f"{panels} panels", _USUAL_DIGITS, usual, panels)


def measure(case: str, digits: int, indices: range, panels: int = 1) -> Measurement:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        seconds, megabytes, found = pool.submit(_job, digits, indices, panels).result()
    needed = min(digits, _MOST_CHECKED - REFERENCE_MARGIN)
    return Measurement("scaling", case, seconds, found, megabytes=megabytes, needed_digits=needed)


def _job(digits: int, indices: range, panels: int) -> tuple[float, float | None, float]:
    problem = partial(_cut_into, panels)
    problem()  # builds the grammar, which a process does once
    seconds, values = timed(partial(ours, problem, digits, indices))
    megabytes = _peak_megabytes()
    most, step = min(digits + REFERENCE_MARGIN, _MOST_CHECKED), max(len(indices) // 100, 1)
    return (
        seconds,
        megabytes,
        correct_digits(values[::step], ours(kamke, most, indices[::step]), most),
    )


def _cut_into(panels: int) -> Problem:
    if panels == 1:
        return kamke()
    breakpoints = [f"{2 * k}/{panels}" for k in range(1, panels)]
    return Problem.from_dict(kamke().to_dict() | {"breakpoints": breakpoints})


def _peak_megabytes() -> float | None:
    # On Linux, getrusage's peak would be inherited from the parent.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
