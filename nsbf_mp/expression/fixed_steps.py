"""The steps of `steps` on a column of real fixed-point numbers, which is several times as quick.

Nothing here is trusted: `batch` holds each value against its ball.
"""

from collections.abc import Iterable, Sequence
from functools import reduce

from mpmath.libmp import isqrt, mpf_log
from mpmath.libmp import to_fixed as raw_to_fixed
from mpmath.libmp.libelefun import cos_sin_fixed, exp_fixed

from nsbf_mp.expression.balls import whole_exponent
from nsbf_mp.expression.steps import value_rule
from nsbf_mp.expression.tree import HALF, Node
from nsbf_mp.numerics.fixed import ONE, Fixed, from_fixed, to_fixed

# A higher power is not worth keeping exactly until its last step.
_LARGEST_EXACT_POWER = 12

Column = Sequence[Fixed]


def fixed_column(node: Node, arguments: Sequence[Column], bits: int) -> Column:
    """From the arguments that `ball_rule` names. All values must be real, and of moderate size."""
    name, first = node.op, arguments[0]
    if name == "add":
        return list(map(sum, zip(*arguments, strict=True)))
    if name == "multiply":
        return reduce(lambda left, right: _products(left, right, bits), arguments)
    if name in ("cos", "sin"):
        return [cos_sin_fixed(x, bits)[name == "sin"] for x in first]
    if name == "exp":
        return [exp_fixed(x, bits) for x in first]
    if name == "power":
        count = whole_exponent(node)
        if node.args[1] is HALF:
            return [isqrt(x << bits) for x in first]
        if count is None:
            logs = (raw_to_fixed(mpf_log(from_fixed(x, bits)._mpf_, bits), bits) for x in first)
            return [exp_fixed(x, bits) for x in _products(logs, arguments[1], bits)]
        if 0 < count <= _LARGEST_EXACT_POWER:
            return [x**count >> bits * (count - 1) for x in first]
        if 0 < -count <= _LARGEST_EXACT_POWER:
            one = ONE << bits * (1 - count)
            return [one // x**-count for x in first]
    compute, rows = value_rule(node), zip(*arguments, strict=True)
    return [to_fixed(compute(*(from_fixed(x, bits) for x in row)).real, bits) for row in rows]


def _products(left: Iterable[Fixed], right: Column, bits: int) -> Column:
    return [a * b >> bits for a, b in zip(left, right, strict=True)]
