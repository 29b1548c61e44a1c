"""The germs of trees on one approach to a point or to infinity."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from operator import mul
from typing import TypeVar

from flint import acb, arb
from mpmath import mp

from nsbf_mp.expression.calculus import derivative
from nsbf_mp.expression.enclosure import AnalyticBound, largest
from nsbf_mp.expression.evaluation import constant_value, is_zero
from nsbf_mp.expression.functions import FUNCTIONS
from nsbf_mp.expression.germs import elementary
from nsbf_mp.expression.germs.germ import Germ, tidy
from nsbf_mp.expression.germs.monomials import Monomial, NoSeries, Reach, TooWide
from nsbf_mp.expression.tree import HALF, ONE, ZERO, Node, X, call, is_integer, make, number, walk
from nsbf_mp.numerics.precision import (
    Complex,
    Real,
    ball_precision,
    from_ball,
    log2_abs,
    to_ball,
)

Result = TypeVar("Result")

# A stretch that has to be shorter than 2^-this of the first one tried is given up.
MOST_HALVINGS = 4_096
_LOG2_RADII = range(0, -24, -2)
_EXPONENTIALS = ("exp", "cosh", "sinh")
# name: its limits at -inf and +inf. Each is the integral of an elementary derivative.
_INTEGRALS: dict[str, Callable[[], tuple[Real, Real]] | None] = {
    "atan": lambda: (-mp.pi / 2, mp.pi / 2),
    "erf": lambda: (-1, 1),
    "erfc": lambda: (2, 0),
    "asin": None,
    "acos": None,
}


@dataclass(frozen=True)
class Approach:
    """A point, or an infinity, and the direction in which x moves towards it.

    t is the distance from a finite point, and 1/|x| for an infinite one.
    """

    point: Node
    outward: int

    @property
    def is_infinite(self) -> bool:
        return self.point.op == "infinity"

    @property
    def distance(self) -> Node:
        """|dx/dL| as a tree, where L = -log t."""
        return number(self.outward) * (X if self.is_infinite else self.point - X)

    def slope(self, tree: Node) -> Node:
        """d/dL."""
        return number(self.outward) * self.distance * derivative(tree)

    def at_depth(self, depth: int | Fraction) -> Node:
        """The point with t = 2^-depth; between two whole depths, x is linear in it."""
        whole, share = divmod(depth, 1)
        if share:
            return number(1 - share) * self.at_depth(whole) + number(share) * self.at_depth(
                whole + 1
            )
        if self.is_infinite:
            return number(self.outward * Fraction(2) ** int(whole))
        return self.point - number(self.outward * Fraction(2) ** -int(whole))

    def is_at(self, point: Node) -> bool:
        if "infinity" in (point.op, self.point.op):
            return point is self.point
        return is_zero(point - self.point)

    def t_of(self, point: Node) -> Real:
        """It is negative or infinite for a point on the other side of 0 from an infinity."""
        if self.is_infinite:
            return self.outward / x if (x := constant_value(point)) else mp.inf
        return self.outward * constant_value(self.point - point)


def depths(first: int) -> Iterator[int]:
    """Each of the next few, and then ever fewer."""
    extra = 0
    while extra <= MOST_HALVINGS:
        yield first + extra
        extra += 1 + extra // 8


def shallowest(first: int, attempt: Callable[[int], Result]) -> Result:
    """The attempt at the first depth for which it does not raise `TooWide`."""
    for depth in depths(first):
        try:
            return attempt(depth)
        except TooWide:
            continue
    raise NoSeries("no stretch is short enough for its series to be bounded")


class Site:
    """Call it at `reach.precision`. It raises `TooWide` or `NoSeries`.

    It takes over what germs it can from a `wider` site, whose reach its own was narrowed from.
    """

    def __init__(self, approach: Approach, reach: Reach, wider: "Site | None" = None) -> None:
        self.approach, self.reach, self._wider = approach, reach, wider
        #: Whether some tree has kinks or jumps all the way to the point.
        self.is_rough = False
        self._known: dict[Node, Germ] = {}
        self._failed: set[Node] = set()

    def __call__(self, root: Node) -> Germ:
        known = self._known
        if root not in known and self._wider and (germ := self._wider._lasting(root)):
            known[root] = Germ(self.reach, germ.terms, germ.rest, germ.is_real)
        for node in walk(root, self._needs_arguments):
            if node not in known:
                known[node] = self._germ(node)
        return known[root]

    def _lasting(self, tree: Node) -> Germ | None:
        """The germ, if a shorter stretch has no better one: its rest fades against each term."""
        if tree in self._failed:
            return None
        try:
            germ = self(tree)
        except (TooWide, NoSeries):
            self._failed.add(tree)
            return None
        if germ.rest is None:
            return germ
        first = germ.terms[: self.reach.keep]
        is_long = 2 * len(first) >= self.reach.keep
        return germ if is_long and first[-1][0].rank < germ.rest.order.rank else None

    def derivative(self, germ: Germ) -> Germ:
        """d/dx, term by term."""
        approach, one = self.approach, self.reach.one
        return germ.theta().scaled(
            -approach.outward, Monomial(one if approach.is_infinite else -one)
        )

    def root(self, tree: Node) -> Germ:
        """The square root of a positive tree, which is far cheaper factor by factor."""
        exponent, factors = self._split(tree)
        if all(base.is_real and base.has_lead and base.lead > 0 for base, _ in factors):
            rest = self._product([(base, HALF * count) for base, count in factors], ONE)
        else:
            rest = elementary.power(self._product(factors, ONE), HALF.value)
        return rest * self(call("exp", HALF * exponent))

    def sign(self, tree: Node) -> int | None:
        """As `Germ.sign`, also where an exponential factor is too steep for a germ."""
        exponent, factors = self._split(tree)
        if not self(exponent).is_real:
            return self(tree).sign()
        return self._product(factors, ONE).sign()

    def _needs_arguments(self, node: Node) -> bool:
        is_whole = node.is_constant or node.op == "piecewise" or node in self._known
        return not (is_whole or (node.op in ("multiply", "power") and _has_exponentials(node)))

    def _germ(self, node: Node) -> Germ:
        reach, approach, name = self.reach, self.approach, node.op
        if node.is_constant:
            return Germ.of(reach, _value(node))
        if node is X:
            if approach.is_infinite:
                return Germ.of(reach, approach.outward, Monomial(-reach.one))
            return self(approach.point) - Germ.of(reach, approach.outward, Monomial(reach.one))
        if name == "piecewise":
            return self._branches(node)
        if name in ("multiply", "power") and _has_exponentials(node):
            exponent, factors = self._split(node)
            return self._product(factors, call("exp", exponent))
        args = [self._known[arg] for arg in node.args]
        if name == "add":
            rest = reduce(reach.added, (arg.rest for arg in args))
            terms = [term for arg in args for term in arg.terms]
            return Germ.summed(reach, terms, rest, all(arg.is_real for arg in args))
        if name == "multiply":
            return reduce(mul, args)
        if name == "power":
            return _power(node.args[1], *args)
        if name in _ELEMENTARY:
            return _ELEMENTARY[name](args[0])
        if name in ("Abs", "floor"):
            return self._modulus(args[0]) if name == "Abs" else self._floor(args[0])
        if name in _INTEGRALS:
            return self._by_integration(node, args[0])
        if name == "integral":
            return self._integral(node)
        if name not in FUNCTIONS:
            raise NoSeries(f"{name} has no series")
        return _by_cauchy(node, args[-1])

    def _split(self, node: Node) -> tuple[Node, list[tuple[Germ, Node]]]:
        """One exponent for all its exponentials, which alone may be too steep, and the rest."""
        exponent, factors = ZERO, []
        for base, count in factors_of(node):
            argument = self(base.args[0]) if base.op in _EXPONENTIALS else None
            if argument is not None and base.op == "exp":
                if argument.is_real or is_integer(count):
                    exponent += count * base.args[0]
                    continue
            elif argument is not None and (side := _escape(argument)):
                # cosh g and sinh g are +-exp|g| (1 +- exp(-2|g|)) / 2.
                size, is_odd = number(side) * base.args[0], base.op == "sinh"
                if is_integer(count) or side > 0 or not is_odd:
                    exponent += count * size
                    small = number(-1 if is_odd else 1) * call("exp", number(-2) * size)
                    base = number(side if is_odd else 1) * HALF * (ONE + small)
            factors.append((self(base), count))
        return exponent, factors

    def _product(self, factors: list[tuple[Germ, Node]], first: Node) -> Germ:
        return reduce(mul, (_power(n, base, self(n)) for base, n in factors), self(first))

    def _branches(self, node: Node) -> Germ:
        possible = []
        for test, branch in zip(node.args[:-1:2], node.args[1::2], strict=True):
            sign = self(test).sign()
            possible += [branch] if sign in (None, 1) else []
            if sign == 1:
                break
        else:
            possible.append(node.args[-1])
        germ = self(possible[0])
        for other in map(self, possible[1:]):
            self.is_rough = True
            half = (other - germ).scaled(0.5)
            germ = germ + half + half.only_bounded()
        return germ

    def _modulus(self, germ: Germ) -> Germ:
        if not germ.is_real:
            return elementary.power((germ * germ.conjugate()).real_part(), Fraction(1, 2))
        if (sign := germ.sign()) is not None:
            return germ.scaled(sign)
        self.is_rough = True
        return germ.only_bounded()

    def _floor(self, germ: Germ) -> Germ:
        limit = germ.limit() if germ.is_real else None
        if limit is not None:
            nearest = mp.nint(limit)
            offset = germ - germ.constant(nearest)
            if offset.sup() >= 0:
                raise TooWide
            if (sign := offset.sign()) is not None:
                return germ.constant(nearest - (sign < 0))
        self.is_rough = True
        return germ + elementary.between(germ, -1, 0)

    def _from_slope(self, node: Node) -> Germ:
        """The tree, but for its constant term."""
        return self(-self.approach.slope(node)).antiderivative()

    def _by_integration(self, node: Node, argument: Germ) -> Germ:
        limit, limits = argument.limit(), _INTEGRALS[node.op]
        if limit is not None:
            value = tidy(FUNCTIONS[node.op].compute(limit), mp.mag(limit))
        elif limits is None or not argument.is_real:
            raise NoSeries(f"the argument of {node.op} has no finite limit")
        elif sign := _escape(argument):
            value = limits()[sign > 0]
        else:
            return elementary.between(argument, *sorted(limits()))
        return argument.constant(value) + self._from_slope(node)

    def _integral(self, node: Node) -> Germ:
        """Its constant term comes from its value at the edge."""
        germ, depth = self._from_slope(node), self.reach.depth
        edge = self.approach.at_depth(depth)
        value = node.value(constant_value(edge)) - germ(mp.ldexp(1, -depth))
        return germ + germ.constant(value)


def factors_of(node: Node) -> list[tuple[Node, Node]]:
    """Each base of a product, with its constant exponent."""
    return [
        (part.args[0], part.args[1])
        if part.op == "power" and part.args[1].is_constant
        else (part, ONE)
        for part in (node.args if node.op == "multiply" else (node,))
    ]


def _has_exponentials(node: Node) -> bool:
    return any(base.op in _EXPONENTIALS and not base.is_constant for base, _ in factors_of(node))


def _escape(germ: Germ) -> int | None:
    """The sign of a real function that tends to infinity."""
    return germ.sign() if germ.is_real and germ.has_lead and germ.order.trend > 0 else None


def _value(node: Node) -> Complex:
    try:
        return constant_value(node)
    except ArithmeticError as error:
        raise NoSeries(f"a part of it has no value. {error}".rstrip(". ")) from None


def _power(exponent: Node, base: Germ, germ: Germ) -> Germ:
    if exponent.op == "number":
        return elementary.power(base, exponent.value)
    if exponent.is_constant and germ.is_real:
        return elementary.power(base, germ.limit())
    return elementary.exp(germ * elementary.log(base))


def _tanh(argument: Germ) -> Germ:
    if argument.is_real and argument.trend > 0 and not argument.has_lead:
        return elementary.between(argument, -1, 1)
    if side := _escape(argument):
        one, small = argument.constant(1), elementary.exp(argument.scaled(-2 * side))
        return ((one - small) * elementary.power(one + small, Fraction(-1))).scaled(side)
    cosh, sinh = elementary.cosh_and_sinh(argument)
    return sinh * elementary.power(cosh, Fraction(-1))


def _asinh(argument: Germ) -> Germ:
    root = elementary.power(argument * argument + argument.constant(1), HALF.value)
    side = -1 if argument.trend > 0 and argument.sign() == -1 else 1
    return elementary.log(argument.scaled(side) + root).scaled(side)


_ELEMENTARY: dict[str, Callable[[Germ], Germ]] = {
    "exp": elementary.exp,
    "log": elementary.log,
    "cos": lambda germ: elementary.cos_and_sin(germ)[0],
    "sin": lambda germ: elementary.cos_and_sin(germ)[1],
    "cosh": lambda germ: elementary.cosh_and_sinh(germ)[0],
    "sinh": lambda germ: elementary.cosh_and_sinh(germ)[1],
    "tanh": _tanh,
    "asinh": _asinh,
    "re": Germ.real_part,
    "im": Germ.imaginary_part,
}


def _by_cauchy(node: Node, argument: Germ) -> Germ:
    """A special function where it is analytic: |a_n| <= (its largest on a disc) / radius^n."""
    centre = argument.limit()
    if centre is None:
        raise NoSeries(f"the argument of {node.op} has no finite limit")
    function = AnalyticBound(make(node.op, *node.args[:-1], X))

    def size_within(log2_radius: int) -> Real:
        with ball_precision(64):
            side = arb(0, (1, log2_radius))
            return from_ball(largest(function(acb(side, side) + to_ball(centre))[0]))

    if not mp.isfinite(size_within(_LOG2_RADII[-1])):
        raise NoSeries(f"{node.op} is singular there")
    log2_radius, size = next((k, s) for k in _LOG2_RADII if mp.isfinite(s := size_within(k)))
    h = argument - argument.constant(centre)
    if h.sup() > log2_radius - 2:
        raise TooWide
    compute = partial(FUNCTIONS[node.op].compute, *map(_value, node.args[:-1]))
    coefficients = [
        tidy(c, mp.mag(size) - n * log2_radius)
        for n, c in enumerate(mp.taylor(compute, centre, h.reach.most_terms, chop=False))
    ]
    return elementary.taylor(
        h, coefficients.__getitem__, lambda n: log2_abs(size) - n * log2_radius, 2.0**-log2_radius
    )
