"""Values of several trees at many points, each proved by a ball as in `evaluation`."""

from collections.abc import Sequence

from flint import arb
from mpmath import mp
from mpmath.libmp import NoConvergence

from nsbf_mp.expression.balls import ball_rule
from nsbf_mp.expression.evaluation import GUARD_BITS, Evaluator
from nsbf_mp.expression.fixed_steps import Column, fixed_column
from nsbf_mp.expression.steps import leaf, value_rule
from nsbf_mp.expression.tree import Node, X, walk
from nsbf_mp.numerics.fixed import from_fixed, to_fixed
from nsbf_mp.numerics.precision import (
    Ball,
    Complex,
    Real,
    ball_precision,
    to_ball,
    working_precision,
)

# The points are evaluated together at up to this many precisions, each twice the last.
_PASSES = 3
# On the way to a value beyond these, mpmath might take very long. Zero stands in for it, and the
# final ball tells whether that was good enough.
_HUGE, _TINY = arb((1, 1 << 40)), arb((1, -(1 << 40)))
# Real values within this many bits of 1 go in fixed point.
_RANGE_BITS = 48
_MOST, _LEAST = arb((1, _RANGE_BITS)), arb((1, -_RANGE_BITS))


class Batch:
    """Trees without branches. They share the work on their common parts."""

    def __init__(self, points: Sequence[Real]) -> None:
        self.points = points
        self._passes: dict[int, _Pass] = {}

    def __call__(self, root: Node, floor: Real = 0) -> list[Complex | None]:
        """Values within 2^-precision * max(|value|, floor).

        None stands where the passes are not enough, so that the point needs an `Evaluator`.
        """
        found: list[Complex | None] = [None] * len(self.points)
        unit = arb((1, -mp.prec))
        least = to_ball(mp.ldexp(floor, -mp.prec))
        bits = (mp.prec + GUARD_BITS) // 16 * 16
        for _ in range(_PASSES):
            with working_precision(bits), ball_precision(bits):
                if bits not in self._passes:
                    self._passes[bits] = _Pass(self.points)
                try:
                    values, balls = self._passes[bits].columns(root)
                except (ArithmeticError, ValueError, NoConvergence):
                    break
                for k, (value, ball) in enumerate(zip(values, balls, strict=True)):
                    error = abs(ball - to_ball(value))
                    if error <= least or error <= abs(ball) * unit:
                        found[k] = value
            if 4 * sum(value is None for value in found) <= len(found):
                break
            bits *= 2
        return found


class _Pass:
    """The columns of values and of balls at one precision, at which it must be called."""

    def __init__(self, points: Sequence[Real]) -> None:
        self._points = points
        self._balls: dict[Node, Sequence[Ball]] = {X: list(map(to_ball, points))}
        self._values: dict[Node, Sequence[Complex]] = {}
        self._fixed: dict[Node, Column] = {}

    def columns(self, root: Node) -> tuple[Sequence[Complex], Sequence[Ball]]:
        nodes = walk(root, lambda part: not part.is_constant and part.op != "integral")
        for node in nodes:
            if node not in self._balls:
                self._enclose(node)
        if all(map(self._is_moderate, nodes)):
            return self._in_fixed_point(nodes), self._balls[root]
        return self._in_floating_point(nodes), self._balls[root]

    def _enclose(self, node: Node) -> None:
        """A node that takes no step from others gets its values too."""
        if node.is_constant:
            pair = Evaluator(node).with_ball() if node.args else leaf(node)
            self._values[node], self._balls[node] = ([each] * len(self._points) for each in pair)
        elif node.op == "integral":
            pairs = map(Evaluator(node).with_ball, self._points)
            self._values[node], self._balls[node] = zip(*pairs, strict=True)
        elif node.op in ("piecewise", "floor"):
            raise ValueError("the steps depend on the point")
        else:
            enclose, arguments = ball_rule(node)
            self._balls[node] = list(map(enclose, *map(self._balls.__getitem__, arguments)))

    def _is_moderate(self, node: Node) -> bool:
        """A sum or a product is judged by one point, as it cannot overflow beyond its parts."""
        balls = self._balls[node]
        if node.is_constant or node is X or node.op in ("add", "multiply"):
            balls = balls[:1]
        return all(type(b) is arb and abs(b) < _MOST for b in balls) and not abs(balls[0]) < _LEAST

    def _in_fixed_point(self, nodes: Sequence[Node]) -> list[Real]:
        bits, columns = mp.prec + _RANGE_BITS, self._fixed
        for node in nodes:
            if node in columns:
                continue
            if node.is_constant:
                columns[node] = [to_fixed(self._values[node][0].real, bits)] * len(self._points)
            elif given := (self._points if node is X else self._values.get(node)):
                columns[node] = [to_fixed(value.real, bits) for value in given]
            else:
                columns[node] = fixed_column(node, [columns[a] for a in ball_rule(node)[1]], bits)
        return [from_fixed(value, bits) for value in columns[nodes[-1]]]

    def _in_floating_point(self, nodes: Sequence[Node]) -> Sequence[Complex]:
        values = self._values
        for node in nodes:
            if node in values:
                continue
            if node is X:
                values[node] = [+point for point in self._points]
                continue
            compute, columns = value_rule(node), [values[a] for a in ball_rule(node)[1]]
            if node.op in ("add", "multiply"):
                values[node] = list(map(compute, *columns))
            else:
                values[node] = [
                    compute(*row) if _TINY < abs(ball) < _HUGE else mp.zero
                    for ball, *row in zip(self._balls[node], *columns, strict=True)
                ]
        return values[nodes[-1]]
