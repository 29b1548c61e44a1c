"""Values of several trees at many points, each proved by a ball as in `evaluation`."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

from flint import arb
from mpmath import mp
from mpmath.libmp import NoConvergence

from nsbf_mp.expression.balls import ball_rule
from nsbf_mp.expression.evaluation import GUARD_BITS, Evaluator
from nsbf_mp.expression.steps import leaf, value_rule
from nsbf_mp.expression.tree import Node, X, walk
from nsbf_mp.numerics.precision import (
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


class Batch:
    """Trees without branches. They share the work on their common parts."""

    def __init__(self, points: Sequence[Real]) -> None:
        self.points = points
        self._passes: dict[int, tuple[dict[Node, Any], dict[Node, Any]]] = {}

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
                try:
                    values, balls = self._columns(root)
                except (ArithmeticError, ValueError, NoConvergence):
                    break
                missing = 0
                for k, value, ball in zip(range(len(found)), values, balls, strict=False):
                    error = abs(ball - to_ball(value))
                    if error <= least or error <= abs(ball) * unit:
                        found[k] = value
                    missing += found[k] is None
            if 4 * missing <= len(found):
                break
            bits *= 2
        return found

    def _columns(self, root: Node) -> tuple[Any, Any]:
        if mp.prec not in self._passes:
            rounded = [+point for point in self.points]
            self._passes[mp.prec] = {X: rounded}, {X: list(map(to_ball, self.points))}
        values, balls = self._passes[mp.prec]
        for node in walk(root, lambda part: not part.is_constant and part not in values):
            if node in values:
                continue
            if node.is_constant:
                pair = Evaluator(node).with_ball() if node.args else leaf(node)
                values[node], balls[node] = map(repeat, pair)
            elif node.op == "integral":
                evaluate = Evaluator(node)
                values[node], balls[node] = zip(*map(evaluate.with_ball, self.points), strict=True)
            elif node.op in ("piecewise", "floor"):
                raise ValueError("the steps depend on the point")
            else:
                enclose, arguments = ball_rule(node)
                balls[node] = list(map(enclose, *(balls[argument] for argument in arguments)))
                compute, columns = value_rule(node), (values[argument] for argument in arguments)
                if node.op in ("add", "multiply"):
                    values[node] = list(map(compute, *columns))
                else:
                    values[node] = [
                        compute(*row) if _TINY < abs(ball) < _HUGE else mp.zero
                        for ball, *row in zip(balls[node], *columns, strict=False)
                    ]
        return values[root], balls[root]
