"""Delta functions in q and r, as jumps of the flux."""

from functools import cmp_to_key
from itertools import groupby

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.calculus import polynomial
from nsbf_mp.expression.evaluation import is_real, is_zero, rough_value
from nsbf_mp.expression.tree import ONE, ZERO, Node, add, call, multiply, walk
from nsbf_mp.problem.conditions.boundary import trimmed
from nsbf_mp.problem.points.limits import limit_at
from nsbf_mp.problem.points.link import PointLink
from nsbf_mp.problem.scalar import digits_of

_DELTA = "DiracDelta"


def _compared(first: Node, second: Node) -> int:
    return int(mp.sign(rough_value(first - second)))


#: A key that sorts real constants exactly.
by_value = cmp_to_key(_compared)


def check_no_delta(root: Node, place: str) -> None:
    if any(node.op == _DELTA for node in walk(root)):
        raise ProblemError(
            f"{place} cannot hold a delta function, which may only multiply u; for other "
            "conditions at a point, use `interfaces`"
        )


def split_deltas(root: Node) -> tuple[Node, dict[Node, Node]]:
    """The tree without its delta functions, and the factor of each of them."""
    parts: dict[Node, dict[Node, Node]] = {}  # the key ONE holds what is free of deltas
    for node in walk(root):
        holders = [arg for arg in node.args if arg in parts]
        if node.op == _DELTA and not holders:
            parts[node] = {node: ONE}
        elif holders and node.op == "add":
            terms = [parts.get(arg, {ONE: arg}) for arg in node.args]
            grouped: dict[Node, list[Node]] = {}
            for key, factor in (item for term in terms for item in term.items()):
                grouped.setdefault(key, []).append(factor)
            parts[node] = {key: add(*factors) for key, factors in grouped.items()}
        elif len(holders) == 1 and node.op == "multiply":
            rest = multiply(*(arg for arg in node.args if arg not in parts))
            parts[node] = {key: rest * factor for key, factor in parts[holders[0]].items()}
        elif holders:
            raise ProblemError(
                "a delta function must stand in a term of its own, as in 1 + c*DiracDelta(x - 1), "
                "and not in a power, a divisor or another function"
            )
    deltas = parts.get(root, {ONE: root})
    return deltas.pop(ONE, ZERO), deltas


def strengths(deltas: dict[Node, Node], ends: tuple[Node, Node]) -> list[tuple[Node, Node]]:
    """(c, f(c) / |k|) for each f(x) delta(k (x - c)) that lies in the interval."""
    found = []
    for delta, factor in deltas.items():
        line = polynomial(delta.args[0], 1) or []
        if len(line) != 2 or is_zero(line[1]) or not all(map(is_real, line)):
            raise ProblemError(
                "the argument of a delta function must be real and linear in the variable; "
                "write one term DiracDelta(x - c) for each point"
            )
        point = -line[0] / line[1]
        places = place_of(point, ends)
        if 0 in places:
            raise ProblemError(
                f"a delta function lies at the end {digits_of(point)}, where all or half of it "
                "may be meant; put it into the boundary condition"
            )
        if places == (1, -1):
            before, after = (limit_at(factor, point, side) for side in (-1, 1))
            if not is_zero(after - before):
                raise ProblemError(
                    f"the delta function at {digits_of(point)} has a factor that jumps there; "
                    "state the jump of u' in `interfaces`"
                )
            found.append((point, after / call("Abs", line[1])))
    return found


def place_of(point: Node, ends: tuple[Node, Node]) -> tuple[int, ...]:
    """The sign of a real point's distance from each end: (1, -1) inside the interval."""
    distances = (-end.value if end.op == "infinity" else rough_value(point - end) for end in ends)
    return tuple((distance > 0) - (distance < 0) for distance in distances)


def delta_links(
    potentials: list[tuple[Node, Node]], masses: list[tuple[Node, Node]]
) -> list[PointLink]:
    """p u' jumps by (potential - lambda mass) u."""
    terms = [(point, strength, ZERO) for point, strength in potentials]
    terms += [(point, ZERO, strength) for point, strength in masses]
    terms.sort(key=lambda term: by_value(term[0]))
    links = []
    for _, group in groupby(terms, key=lambda term: by_value(term[0])):
        points, potential, mass = zip(*group, strict=True)
        if jump := trimmed([add(*potential), -add(*mass)]):
            links.append(PointLink(points[0], ([ONE], [], jump, [ONE])))
    return links
