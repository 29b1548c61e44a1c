"""All that happens at single points of a problem, taken out of its trees and made into links."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.evaluation import rough_value
from nsbf_mp.expression.reading.reader import reading
from nsbf_mp.expression.tree import ONE, Node
from nsbf_mp.problem.equation import Equation
from nsbf_mp.problem.meaning.vocabulary import Vocabulary
from nsbf_mp.problem.points.balance import balanced, mass_of
from nsbf_mp.problem.points.deltas import check_no_delta, delta_links, split_deltas, strengths
from nsbf_mp.problem.points.link import PointLink

Sources: TypeAlias = Mapping[str, Node | Callable[..., Any]]


class Gathered(NamedTuple):
    """The operator, free of delta functions, as coefficients or as an equation; and its links."""

    coefficients: Sources
    equation: Equation | None
    links: tuple[PointLink, ...]
    scale: Node
    sign: int


def gather(
    coefficients: Sources,
    equation: Equation | None,
    interfaces: tuple[tuple[str, ...], ...],
    vocabulary: Vocabulary,
    ends: tuple[Node, Node],
) -> Gathered:
    """An equation whose weight is negative is turned round, to one in the negated eigenvalue."""
    sources = dict(coefficients)
    if equation:
        sources = {"p": equation.flux_factor, "q": equation.potential, "r": equation.weight}
    found: dict[str, list[tuple[Node, Node]]] = {name: [] for name in sources}
    for name, source in sources.items():
        if isinstance(source, Node):
            with reading("equation" if equation else name):
                if name == "p":
                    check_no_delta(source, "it")
                sources[name], deltas = split_deltas(source)
                found[name] = strengths(deltas, ends)
    with reading("the places of the delta functions"):
        links = delta_links(found["q"], found["r"])
    trees = {name: source for name, source in sources.items() if isinstance(source, Node)}
    if interfaces and "p" not in trees:
        raise ProblemError("interfaces need p as an expression, since it may jump there")
    flux_factor = trees.get("p", ONE)
    for position, texts in enumerate(interfaces, start=1):
        from nsbf_mp.problem.points.interfaces import read_interface

        with reading(f"interface {position}"):
            named = {} if equation else sources
            links.append(read_interface(texts, vocabulary, ends, flux_factor, named))
    sign = _sign(trees["r"], flux_factor, links, ends) if equation else 1
    if sign < 0:
        trees["r"], links = -trees["r"], [link.with_lambda_negated() for link in links]
    links, scale = balanced(links, flux_factor)
    if scale is not ONE and len(trees) < len(sources):
        raise ProblemError("an interface that rescales the problem needs q and r as expressions")
    trees = {name: scale * tree for name, tree in trees.items()}
    if equation is None:
        return Gathered(sources | trees, None, tuple(links), scale, sign)
    equation = equation._replace(
        leading=scale * equation.leading,
        flux_factor=trees["p"],
        potential=trees["q"],
        weight=trees["r"],
    )
    return Gathered({}, equation, tuple(links), scale, sign)


def _sign(weight: Node, flux_factor: Node, links: list[PointLink], ends: tuple[Node, Node]) -> int:
    from nsbf_mp.problem.meaning.orientation import sampled_sign

    sign = sampled_sign(weight / flux_factor, *ends)
    masses = (rough_value(mass_of(link, flux_factor)) for link in links if len(link.entries[2]) > 1)
    return sign or (-1 if next(masses, 1).real < 0 else 1)
