"""`nsbf-mp coefficients`."""

from enum import StrEnum
from typing import Annotated

import typer

from nsbf_mp.cli import options
from nsbf_mp.cli.output import Report, emit, number_fields
from nsbf_mp.cli.running import progress_bar
from nsbf_mp.limits import DEFAULT_DIGITS, MAX_TERMS, check_item_count


class Formulas(StrEnum):
    RECURSIVE = "recursive"
    DIRECT = "direct"


def coefficients(
    source: options.ProblemArgument,
    terms: Annotated[
        str | None,
        typer.Option(metavar="N", help="The highest order.  [default: enough for --digits]"),
    ] = None,
    h: Annotated[
        str | None,
        typer.Option(
            "--h", metavar="H", help="Picks the solution g.  [default: 0 if that g has no zero]"
        ),
    ] = None,
    formulas: Annotated[
        Formulas, typer.Option(case_sensitive=False, help="Which of the paper's formulas.")
    ] = Formulas.RECURSIVE,
    at: options.AtOption = None,
    points: options.PointsOption = None,
    digits: options.DigitsOption = DEFAULT_DIGITS,
    settings: options.SetOption = None,
    format: options.FormatOption = None,
    output: options.OutputOption = None,
    plot: options.PlotOption = None,
) -> None:
    """The coefficients alpha_n and mu_n of the Bessel series.

    They are given at the right end, unless --at or --points says otherwise.

    Example: nsbf-mp coefficients kamke --terms 38 --h 0 --at 1,2
    """
    from nsbf_mp.cli.points import Interval, Points, chosen_points
    from nsbf_mp.cli.ranges import count_in
    from nsbf_mp.cli.records import heading
    from nsbf_mp.expansion import Expansion

    top = None if terms is None else count_in(terms, "--terms", least=0, limit=MAX_TERMS)
    options.check_distinct([source], output, plot)
    problem = options.open_problem(source, settings)
    interval = Interval(problem)
    places = chosen_points(problem, at, points) or Points(interval, (interval.right,), 1)
    check_item_count(places.count * ((top or 0) + 1), "coefficients")

    with progress_bar() as progress:
        series = Expansion(problem, digits, top, formulas.value, h)
        orders = range(series.terms + 1)
        check_item_count(places.count * len(orders), "coefficients")
        values = []
        for done, point in enumerate(places):
            progress("points", done, places.count)
            pairs = [(series.alpha(n, point), series.mu(n, point)) for n in orders]
            values.append((interval.text(point, digits), pairs))
    rows = [
        {"n": n, "at": place}
        | number_fields("alpha", alpha, digits)
        | number_fields("mu", mu, digits)
        for place, pairs in values
        for n, (alpha, mu) in enumerate(pairs)
    ]
    document = heading(problem, digits) | {"terms": series.terms, "formulas": formulas.value}
    document |= {**number_fields("h", series.h, digits), "coefficients": rows}
    note = f"Errors are absolute: 1e-{digits} times the largest coefficient at the point, or 1."
    emit(Report(document, rows, ("n", "at", "alpha", "mu"), [note]), format, output)
    if plot:
        from nsbf_mp.cli.plots.decay import plot_decay

        plot_decay(plot, problem.name or source, problem.variable, values, digits)
