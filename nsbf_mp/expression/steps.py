"""One step of an evaluation: the value of a node and its ball, from those of its arguments."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq
from mpmath import mp
from mpmath.libmp import NoConvergence, from_rational, round_nearest

from nsbf_mp.expression.balls import (
    Overflow,
    Singular,
    ball_magnitude,
    magnitude,
    whole_exponent,
)
from nsbf_mp.expression.functions import FUNCTIONS
from nsbf_mp.expression.tree import HALF, Node
from nsbf_mp.numerics.precision import (
    Ball,
    Complex,
    from_exact_state,
    to_ball,
)

LONGEST_POINT_BITS = 1 << 15
# A value below 2^this is zero. FLINT's exp says no more than that of much smaller ones.
UNDERFLOW = -(1 << 120)
# A function that has no finite ball at an argument above 2^this has overflowed.
_LARGEST_ARGUMENT_BITS = 450

Pair: TypeAlias = tuple[Complex, Ball]
Rule: TypeAlias = Callable[..., Any]


class Undecided(ArithmeticError):
    """The radius of an argument, 2^radius, is too large to go on at this precision."""

    def __init__(self, radius: float) -> None:
        self.radius = radius


_ARITHMETIC = {"add": operator.add, "multiply": operator.mul}


def value_rule(node: Node) -> Rule:
    """mpmath's side of `ball_rule`, with the same arguments."""
    if operation := _ARITHMETIC.get(node.op):
        return operation if len(node.args) == 2 else lambda *values: reduce(operation, values)
    if node.op != "power":
        return FUNCTIONS[node.op].compute
    if (count := whole_exponent(node)) is not None:
        return partial(_whole_power, count)
    if node.args[1] is HALF:
        return mp.sqrt  # type: ignore[no-any-return]
    return lambda base, exponent: mp.exp(exponent * mp.ln(base))


def _whole_power(count: int, base: Complex) -> Complex:
    return base**count


def leaf_value(node: Node) -> Complex:
    if node.op == "number":
        top, bottom = node.value.numerator, node.value.denominator
        return mp.make_mpf(from_rational(top, bottom, mp.prec, round_nearest))
    if node.op == "binary":
        return from_exact_state(node.value)
    if node.op == "undefined":
        raise Singular("no condition of the Piecewise holds; end it with (value, True)")
    if node.op == "infinity":
        raise Singular("infinity may stand only for an end of the interval")
    return mp.j if node.op == "I" else +mp.pi if node.op == "pi" else node.value()


def leaf(node: Node) -> Pair:
    """The value of a node without arguments, and its ball."""
    value = leaf_value(node)
    if node.op == "number":
        return value, arb(fmpq(node.value.numerator, node.value.denominator))
    return value, to_ball(value) if node.op in ("binary", "I") else rounded_ball(value)


def rounded_ball(value: Complex) -> Ball:
    """The ball of a number whose parts are each right to mpmath's precision."""
    return to_ball(value) * arb(1, (1, 2 - mp.prec))


def applied(node: Node, compute: Rule, enclose: Rule, pairs: list[Pair], final: bool) -> Pair:
    if node.op in _ARITHMETIC:
        values, balls = zip(*pairs, strict=True)
        return compute(*values), enclose(*balls)
    values, balls = zip(*(map(_onto_an_axis, pairs) if final else pairs), strict=True)
    ball = enclose(*balls)
    if not ball.is_finite():
        if node.op in ("power", "log") and balls[0].is_zero():
            raise Singular
        if any(magnitude(value) > _LARGEST_ARGUMENT_BITS for value in values):
            raise Overflow
        raise Undecided(max(ball_magnitude(argument.rad()) for argument in balls))
    if ball.contains(0) or ball_magnitude(ball) < UNDERFLOW:
        return mp.zero, ball  # no digit is to be had, and mpmath might take very long
    try:
        value = compute(*values)
    except (ValueError, NoConvergence) as error:
        if node.op in ("gamma", "polygamma"):  # rounded onto a pole
            raise Undecided(math.inf) from None
        shown = ", ".join(mp.nstr(value, 6) for value in values)
        raise Singular(f"mpmath cannot compute {node.op}({shown})") from error
    except ZeroDivisionError:
        value = mp.nan
    if not mp.isfinite(value):
        raise Undecided(math.inf)
    return value.real if type(ball) is arb else value, ball


def _onto_an_axis(pair: Pair) -> Pair:
    """Drop a part that is only rounding, whose sign would choose the side of a branch cut."""
    value, ball = pair
    if type(ball) is acb and not ball.contains(0):
        if _counts_as_zero(ball.imag / ball.real):
            return value.real, ball.real
        if _counts_as_zero(ball.real / ball.imag):
            return mp.mpc(0, value.imag), acb(0, ball.imag)
    return pair


def is_negligible(radius: float, bits: int) -> bool:
    """Whether a ball round zero, computed with the whole budget of `bits`, is to count as zero.

    A square or cube root of such a ball keeps only a half or a third of the bits.
    """
    return radius < -bits // 4


def _counts_as_zero(ball: Ball) -> bool:
    return bool(ball.contains(0)) and is_negligible(ball_magnitude(ball), ctx.prec)


def _real_part(ball: Ball, purpose: str) -> Ball:
    if not ball.imag.contains(0):
        raise Singular(f"{purpose} needs real numbers")
    return ball.real


def chosen_branch(node: Node, run: Callable[[Node], Pair], final: bool) -> Node:
    for test, branch in zip(node.args[:-1:2], node.args[1::2], strict=True):
        ball = _real_part(run(test)[1], "a comparison")
        if ball > 0:
            return branch
        if not (ball <= 0 or (final and _counts_as_zero(ball))):
            raise Undecided(ball_magnitude(ball))
    return node.args[-1]


def floor_of(argument: Ball, final: bool) -> Pair:
    ball = _real_part(argument, "floor")
    if ball_magnitude(ball) > LONGEST_POINT_BITS:
        raise Overflow
    whole = ball.floor().unique_fmpz()
    if whole is None:
        whole = ball.unique_fmpz()
        if whole is None or not (final and _counts_as_zero(ball - whole)):
            raise Undecided(math.inf)
    return mp.mpf(int(whole)), arb(whole)
