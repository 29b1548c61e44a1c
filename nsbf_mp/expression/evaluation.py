"""Values of a tree that are right to the current precision, whatever cancels on the way.

mpmath computes each value. FLINT computes a ball beside it, and the value is returned only when
the whole ball lies within the accuracy asked of it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache

from flint import arb, ctx
from mpmath import mp

from nsbf_mp.expression.balls import (
    Singular,
    ball_magnitude,
    ball_rule,
    magnitude,
)
from nsbf_mp.expression.steps import (
    LONGEST_POINT_BITS,
    UNDERFLOW,
    Pair,
    Rule,
    Undecided,
    applied,
    chosen_branch,
    floor_of,
    is_negligible,
    leaf,
    leaf_value,
    rounded_ball,
    value_rule,
)
from nsbf_mp.expression.tree import ZERO, Node, X, call, make, number, walk
from nsbf_mp.numerics.precision import (
    Ball,
    Complex,
    Real,
    ball_precision,
    to_ball,
    working_precision,
)

# Covers the rounding and the mild cancellation of ordinary expressions in one pass.
GUARD_BITS = 40
# What cancels over this many bits more than its numbers span is zero: past 1,000 digits.
_CERTAINTY_BITS = 3_500
# The same where a callable or a quadrature is involved, which may be slow or short of digits.
_OPAQUE_CERTAINTY_BITS = 256
# A constant whose parts could hide a difference deeper than this is not taken for zero, but
# given up.
_MOST_CONSTANT_BITS = 1 << 14
# A removable singularity of this order can still be approached as closely as a point is given.
_HIGHEST_REMOVABLE_ORDER = 12
# Enough to read a sign or to tell that a value is not zero.
_DECISION_BITS = 64
# Detail inside a constant is followed this far, which covers 1,000 digits.
_MOST_HIDDEN_BITS = 4_096
_CACHED_PRECISIONS = 16
_zeros: ContextVar[list[Node] | None] = ContextVar("zeros", default=None)


class Cancellation(ArithmeticError):
    """No precision within the budget gives the value."""


class Evaluator:
    """A tree compiled to a list of steps, with its constant parts cached for each precision."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self._orders: dict[Node, list[Node]] = {}
        self._rules: dict[Node, tuple[Rule, Rule, tuple[Node, ...]]] = {}
        self._constants: dict[int, dict[Node, Pair]] = {}

    def __call__(self, point: Real | None = None, accuracy: int | None = None) -> Complex:
        """The value at `point`, with a relative error proved to be below 2^-accuracy.

        `accuracy` defaults to the current precision. A ball round zero that stays negligible at
        the highest precision counts as zero. Raises an ArithmeticError where there is no value.
        """
        precision = mp.prec
        accuracy = precision if accuracy is None else accuracy
        bits, budget = precision + GUARD_BITS, 0
        while True:
            try:
                with working_precision(bits), ball_precision(bits):
                    value, ball = self._pass(point, bits, bits == budget)
                    radius = ball_magnitude(ball - to_ball(value))
                shortfall = radius - magnitude(value) + accuracy + 2
                if radius < UNDERFLOW or shortfall <= 0:
                    return +value
            except Undecided as undecided:
                if bits == budget >= self._budget(point, precision, bits):
                    if is_negligible(undecided.radius, budget):
                        raise Singular from None
                    raise Cancellation from None
                radius, shortfall = undecided.radius, accuracy
            usual = self._budget(point, precision, bits)
            budget = max(budget, usual)
            if bits == budget:
                if not ball.contains(0) and budget == usual:
                    budget += accuracy + GUARD_BITS  # its first bits have just come into view
                elif is_negligible(radius, budget):
                    return mp.zero
                else:
                    raise Cancellation
            # Steps of 64 bits let nearby points share the cached constants.
            extra = int(shortfall) // 64 * 64 + 128 if shortfall < accuracy else 2 * bits
            bits = min(bits + extra, budget)

    def with_ball(self, point: Real | None = None) -> Pair:
        """One pass at the current precisions: a value, and a ball that holds the true one."""
        return self._pass(point, mp.prec, False)

    def _budget(self, point: Real | None, precision: int, last_bits: int) -> int:
        certainty = certainty_bits(self.root)
        if point is None:
            parts = self._constants[last_bits]
            hidden = 2 * max((_span(node, parts) for node in parts), default=0)
            if hidden > _MOST_CONSTANT_BITS + 2 * self.root.detail and last_bits > certainty:
                raise Cancellation
            certainty += hidden
        length = 0
        if point:
            _, _, exponent, size = point._mpf_
            length = min(max(size, abs(exponent)), LONGEST_POINT_BITS) // 256 * 256
        return 2 * (precision + self.root.detail) + certainty + _HIGHEST_REMOVABLE_ORDER * length

    def _pass(self, point: Real | None, bits: int, final: bool) -> Pair:
        constants = self._constants.get(bits)
        if constants is None:
            if len(self._constants) >= _CACHED_PRECISIONS:
                self._constants.clear()
            constants = self._constants[bits] = {}
        # A long point is rounded for mpmath, whose log can be wrong for such arguments.
        known = {} if point is None else {X: (+point, to_ball(point))}

        def run(root: Node) -> Pair:
            for node in self._orders.get(root) or self._order(root):
                if node in known:
                    continue
                if node in constants:
                    known[node] = constants[node]
                    continue
                if node.op == "piecewise":
                    known[node] = run(chosen_branch(node, run, final))
                elif node.op == "integral":
                    known[node] = _integral(node, *run(node.args[0]))
                elif node.op == "floor":
                    known[node] = floor_of(known[node.args[0]][1], final)
                elif node.args:
                    compute, enclose, arguments = self._compiled(node)
                    pairs = [known[argument] for argument in arguments]
                    known[node] = applied(node, compute, enclose, pairs, final)
                else:
                    known[node] = leaf(node)
                if node.is_constant:
                    constants[node] = known[node]
            return known[root]

        return run(self.root)

    def _order(self, root: Node) -> list[Node]:
        # Branches are left out: one that is not taken may have no value.
        self._orders[root] = walk(root, lambda node: node.op not in ("piecewise", "integral"))
        return self._orders[root]

    def _compiled(self, node: Node) -> tuple[Rule, Rule, tuple[Node, ...]]:
        if node not in self._rules:
            self._rules[node] = (value_rule(node), *ball_rule(node))
        return self._rules[node]


def _span(node: Node, parts: dict[Node, Pair]) -> int:
    """The bits by which a function's value is far from 1 in size, or near its limit."""
    value, ball = parts[node]
    if node.op in ("add", "multiply") or not node.args or ball.contains(0):
        return 0
    span = abs(magnitude(value))
    if not parts[node.args[0]][1].contains(0):
        span = max(span, _nearness(node, parts[node.args[0]][0]))
    # In steps, so that the budget does not move with the precision.
    return int(min(span, 1 << 40)) // 256 * 256


def _nearness(node: Node, argument: Complex) -> float:
    """The bits to which a function with a limit agrees with that limit."""
    if node.op not in ("tanh", "erf", "erfc"):
        return 0
    size = float(min(abs(argument), _MOST_CONSTANT_BITS))
    return 3 * size if node.op == "tanh" else 1.5 * size * size


def certainty_bits(root: Node) -> int:
    """What cancels over this many bits more than the tree's numbers span counts as zero."""
    is_slow = not root.uses.isdisjoint(("opaque", "integral"))
    return _OPAQUE_CERTAINTY_BITS if is_slow else _CERTAINTY_BITS


def _integral(node: Node, point: Real, ball: Ball) -> Pair:
    value = node.value(point)
    error = arb((1, -mp.prec))
    if not (shift := ball - to_ball(point)).is_zero():
        # Over a rounding error the integrand is taken to change by less than 1 + its size.
        with suppress(Singular), working_precision(_DECISION_BITS):
            integrand = Evaluator(node.args[1])
            error += abs(shift) * (1 + 2 * abs(to_ball(integrand(point))))
    return value, rounded_ball(value) + arb(0, error)


def constant_ball(node: Node) -> Ball:
    """A constant at FLINT's current precision: an arb if it is real, and nan if it has no value."""
    return _constant_ball_at(node, ctx.prec)


@lru_cache(maxsize=512)
def _constant_ball_at(node: Node, precision: int) -> Ball:
    with working_precision(precision):
        try:
            return rounded_ball(constant_value(node)) if node.args else leaf(node)[1]
        except Cancellation:
            with suppress(ArithmeticError):
                return Evaluator(node).with_ball()[1]
        except ArithmeticError:
            pass
    return arb.nan()


def without_branches(root: Node, point: Real) -> Node:
    """The tree with each varying piecewise part, floor and real Abs as it is near `point`."""
    if root.is_constant or root.uses.isdisjoint(("piecewise", "floor", "Abs")):
        return root
    new: dict[Node, Node] = {}
    for node in walk(root, lambda part: not part.is_constant and part.op != "piecewise"):
        args = [new.get(arg, arg) for arg in node.args]
        if node.is_constant or not args:
            continue
        if node.op == "piecewise":
            pairs = zip(args[:-1:2], args[1::2], strict=True)
            taken = (value for test, value in pairs if _rough(test, point).real > 0)
            new[node] = without_branches(next(taken, args[-1]), point)
        elif node.op == "floor":
            with working_precision(LONGEST_POINT_BITS if _is_long(node, point) else mp.prec):
                new[node] = number(int(_rough(node, point, None)))
        elif node.op == "Abs" and isinstance(value := _rough(args[0], point), mp.mpf) and value:
            new[node] = args[0] if value > 0 else -args[0]
        else:
            new[node] = make(node.op, *args, value=node.value)
    return new.get(root, root)


def _is_long(node: Node, point: Real) -> bool:
    return magnitude(_rough(node, point)) > min(mp.prec, _DECISION_BITS) - 4


def _rough(node: Node, point: Real, accuracy: int | None = _DECISION_BITS) -> Complex:
    try:
        return Evaluator(node)(point, accuracy)
    except Singular:  # found later by the checks
        return mp.zero


def limit(function: Callable[[Real], Complex], point: Real, step: Real, detail: int) -> Complex:
    """The limit of `function` at `point`, approached from the side of `point + step`.

    `step` gives the scale and `detail` the bits below it at which features may still lie.
    Raises Singular unless the values settle or fall to zero like a power of the distance.
    """
    depth = mp.prec + detail + GUARD_BITS
    previous = None
    for _ in range(3):
        value = function(mp.fadd(point, mp.ldexp(step, -depth), exact=True))
        if previous is not None:
            if magnitude(value - previous) <= magnitude(value) - mp.prec + 4:
                return value
            if magnitude(value) < magnitude(previous) - depth // 64:
                return mp.zero
        previous, depth = value, 2 * depth
    raise Singular


def clear_constants() -> None:
    """Forget the values of constants, so that a benchmark starts cold."""
    _constant_at.cache_clear()
    _constant_ball_at.cache_clear()


@lru_cache(maxsize=512)
def _constant_at(node: Node, precision: int) -> Complex:
    value = Evaluator(node)()
    if hasattr(value, "_mpf_"):
        return value
    real, imaginary = Evaluator(call("re", node))(), Evaluator(call("im", node))()
    return mp.mpc(real, imaginary) if imaginary else real


def constant_value(node: Node) -> Complex:
    """A constant at the current precision: an mpf if it is real, and each zero part exactly 0."""
    if node.op in ("number", "binary"):
        return leaf_value(node)
    return _constant_at(node, mp.prec)


def rough_value(node: Node) -> Complex:
    """A constant to a few digits, which is enough to decide its sign and whether it is real."""
    with working_precision(_DECISION_BITS):
        value = constant_value(node)
    if not value and node is not ZERO and (zeros := _zeros.get()) is not None:
        zeros.append(node)
    return value


@contextmanager
def recording_zeros() -> Iterator[list[Node]]:
    """The constants that `rough_value` takes for 0 within the block, for a proof to confirm."""
    zeros: list[Node] = []
    token = _zeros.set(zeros)
    try:
        yield zeros
    finally:
        _zeros.reset(token)


def finest_detail(root: Node) -> int:
    """`root.detail`, or more if a constant such as gamma(100) is far from 1 in size."""
    sizes = [root.detail]
    for node in walk(root, lambda part: not part.is_constant):
        if node.is_constant and node.args:
            with suppress(ArithmeticError):  # reported where its value is needed
                sizes.append(int(abs(magnitude(rough_value(node) or mp.one))))
                sizes.append(min(_hidden_detail(node), _MOST_HIDDEN_BITS))
    return max(sizes)


def _hidden_detail(constant: Node) -> int:
    """That of its parts, which erfc(17) - 1/4 and tanh(150) do not show in their own sizes."""
    sizes = [0.0]
    for node in walk(constant, lambda part: part.op not in ("piecewise", "integral")):
        if node.args and node.op not in ("add", "piecewise", "integral"):
            sizes.append(abs(magnitude(rough_value(node) or mp.one)))
            sizes.append(_nearness(node, rough_value(node.args[0])))
    return int(max(sizes))


def is_zero(node: Node) -> bool:
    return node is ZERO or not rough_value(node)


def is_real(node: Node) -> bool:
    return node.op == "number" or hasattr(rough_value(node), "_mpf_")
