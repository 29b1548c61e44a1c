"""The Kamke problem, side by side in one process."""

from collections.abc import Iterator, Sequence
from functools import partial

from nsbf_mp import Solver
from nsbf_mp.numerics.precision import Complex
from verification.benchmark import contenders
from verification.benchmark.timing import (
    REFERENCE_MARGIN,
    Measurement,
    correct_digits,
    kamke,
    ours,
    timed,
)

_SECTION = "kamke"
# Shooting takes seconds for each eigenvalue, and more for the higher ones.
_SHOT = 3


def against_contenders(count: int = 100, digits: int = 50) -> Iterator[Measurement]:
    """The reference is a run of ours at more digits, which the closed form's row confirms."""
    most = digits + REFERENCE_MARGIN
    reference = ours(kamke, most, range(10 * count))
    starts = [float(value) for value in reference]

    def row(
        case: str,
        run: tuple[float, Sequence[Complex]],
        needed: int | None,
        base: float | None = None,
        limit: float | None = None,
    ) -> Measurement:
        seconds, values = run
        found = correct_digits(values, reference, most)
        ratio = None if base is None else seconds / base
        return Measurement(_SECTION, case, seconds, found, ratio, limit, needed_digits=needed)

    for size, limit in ((count, 1 / 2), (10 * count, 1 / 5)):
        job = f"first {size}, {digits} digits"
        closed = timed(partial(contenders.closed_form, starts[:size], digits))
        yield row(f"closed form: {job}", closed, digits)
        yield row(
            f"nsbf-mp: {job}",
            timed(partial(ours, kamke, digits, range(size))),
            digits,
            closed[0],
            limit,
        )

    job = f"first {_SHOT}, {digits} digits"
    shot = timed(partial(contenders.shooting, starts[:_SHOT], digits), repeat=False)
    yield row(f"odefun shooting: {job}", shot, digits)
    yield row(f"nsbf-mp: {job}", timed(partial(ours, kamke, digits, range(_SHOT))), digits, shot[0])

    double = timed(partial(contenders.pyslise_eigenvalues, count))
    yield row(f"pyslise: first {count}, doubles", double, None)
    yield row(
        f"nsbf-mp: first {count}, 16 digits",
        timed(partial(ours, kamke, 16, range(count))),
        16,
        double[0],
        50,
    )


def against_itself(count: int = 100, digits: int = 50) -> Iterator[Measurement]:
    def row(
        case: str,
        run: tuple[float, Sequence[Complex]],
        indices: range,
        asked: int,
        base: float | None,
        limit: float | None,
    ) -> Measurement:
        most = asked + REFERENCE_MARGIN
        found = correct_digits(run[1], ours(kamke, most, indices), most)
        ratio = None if base is None else run[0] / base
        return Measurement(_SECTION, case, run[0], found, ratio, limit, needed_digits=asked)

    solver = Solver(kamke(), digits)
    solver.eigenvalue(0)

    def after_set_up(indices: range) -> list[Complex]:
        return [each.value for each in solver.eigenvalues(indices)]

    base = None
    for name, first, limit in (("10", 10, None), ("10^9", 10**9, 1.5)):
        indices = range(first, first + count)
        run = timed(partial(after_set_up, indices))
        yield row(f"{count} from index {name}, after set-up", run, indices, digits, base, limit)
        base = base or run[0]

    base = None
    for asked, limit in ((digits, None), (2 * digits, 5), (6 * digits, 60)):
        run = timed(partial(ours, kamke, asked, range(count)))
        yield row(f"first {count}, {asked} digits", run, range(count), asked, base, limit)
        base = base or run[0]
