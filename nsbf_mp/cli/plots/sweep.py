"""Eigenvalues against a parameter."""

import math
from collections.abc import Sequence
from pathlib import Path

from mpmath import mp

from nsbf_mp.cli.figures import drawing, literal
from nsbf_mp.cli.plots.scale import Scale
from nsbf_mp.cli.sweep.plan import Plan, Run
from nsbf_mp.errors import NSBFError
from nsbf_mp.numerics.precision import Real, bits_for, working_precision

# matplotlib has this many colours; past them a legend would mislead.
_MOST_IN_LEGEND = 10


def plot_sweep(path: Path, name: str, plan: Plan, runs: Sequence[Run]) -> None:
    """A failed run leaves a gap in every curve."""
    (parameter,) = plan.varied
    with working_precision(bits_for(plan.digits) + 64):
        places, label = _positions(plan, parameter, runs)
        ordered = sorted(zip(places, runs, strict=True), key=lambda pair: pair[0])
        across = Scale.fitting(places)
        xs = across(place for place, _ in ordered)
        table = [run["eigenvalues"] for _, run in ordered]
        is_real = not any("imag" in record for records in table for record in records)
        parts = {"value": "λ"} if is_real else {"value": "Re λ", "imag": "Im λ"}
        numbers = {
            key: [[mp.mpf(record.get(key, 0)) for record in records] for records in table]
            for key in parts
        }
    with drawing(path, f"{name}: eigenvalues against {parameter}") as figure:
        panels = figure.subplots(len(parts), sharex=True, squeeze=False)[:, 0]
        for axes, (key, part) in zip(panels, parts.items(), strict=True):
            up = Scale.fitting(number for row in numbers[key] for number in row)
            curves = axes.plot(
                xs, [up(row) or [math.nan] * len(plan.indices) for row in numbers[key]], ".-", lw=1
            )
            axes.set_ylabel(up.label(part))
        panels[-1].set_xlabel(across.label(literal(label)))
        if len(curves) <= _MOST_IN_LEGEND:
            labels = [str(index) for index in plan.indices]
            figure.legend(curves, labels, title="index", loc="outside right center")


def _positions(plan: Plan, parameter: str, runs: Sequence[Run]) -> tuple[list[Real], str]:
    """The parameter's values if all are real numbers, else the numbers of the runs."""
    try:
        values = [plan.problem.scalar(run["parameters"][parameter], parameter) for run in runs]
    except NSBFError:
        values = []
    if values and all(value.is_real for value in values):
        return [value.value() for value in values], parameter
    return [mp.mpf(k) for k in range(len(runs))], f"position in the list of {parameter}"
