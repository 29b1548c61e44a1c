"""The functions that a tree may call, and the names that are written in terms of them."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.tree import (
    HALF,
    IMAGINARY_UNIT,
    MINUS_ONE,
    ONE,
    PI,
    TWO,
    ZERO,
    Node,
    call,
    number,
    piecewise,
    power,
    sign,
)
from nsbf_mp.numerics.precision import Complex


class Function(NamedTuple):
    """A function of one variable argument, which may follow a constant order.

    `branch_points` lists the arguments at which it is not analytic.
    """

    compute: Callable[..., Complex]
    derivative: Callable[..., Node] | None
    branch_points: tuple[Node, ...] = ()
    has_order: bool = False


def _root(node: Node) -> Node:
    return power(node, HALF)


def _gaussian(z: Node) -> Node:
    return TWO * call("exp", -(z * z)) / _root(PI)


def _besseli(order: Complex, z: Complex) -> Complex:
    # I_-n = I_n. mpmath takes a negative whole order as a limit, which stalls near z = 0.
    return mp.besseli(abs(order) if mp.isint(order) else order, z)


def _levelling(name: str, sides: tuple[int, ...]) -> Callable[[Complex], Complex]:
    """A function that is constant to all bits far out on these sides, where mpmath overflows."""
    compute = getattr(mp, name)

    def clamped(z: Complex) -> Complex:
        is_far = not z.imag and abs(z) > mp.prec and mp.sign(z) in sides
        return compute(mp.sign(z) * mp.prec if is_far else z)

    return clamped


def _bessel(name: str, below: Node, above: Node) -> Function:
    def derivative(order: Node, z: Node) -> Node:
        return HALF * (below * call(name, order - ONE, z) + above * call(name, order + ONE, z))

    compute = _besseli if name == "besseli" else getattr(mp, name)
    return Function(compute, derivative, (ZERO,), has_order=True)


def _airy(name: str) -> dict[str, Function]:
    compute = getattr(mp, name)
    return {
        name: Function(compute, lambda z: call(f"{name}prime", z)),
        f"{name}prime": Function(lambda z: compute(z, derivative=1), lambda z: z * call(name, z)),
    }


_UNITS = (MINUS_ONE, ONE)
_IMAGINARY_UNITS = (-IMAGINARY_UNIT, IMAGINARY_UNIT)

FUNCTIONS: dict[str, Function] = {
    "exp": Function(mp.exp, lambda z: call("exp", z)),
    "log": Function(mp.ln, lambda z: ONE / z, (ZERO,)),
    "sin": Function(mp.sin, lambda z: call("cos", z)),
    "cos": Function(mp.cos, lambda z: -call("sin", z)),
    "sinh": Function(mp.sinh, lambda z: call("cosh", z)),
    "cosh": Function(mp.cosh, lambda z: call("sinh", z)),
    "tanh": Function(_levelling("tanh", (-1, 1)), lambda z: power(call("cosh", z), -TWO)),
    "asin": Function(mp.asin, lambda z: ONE / _root(ONE - z * z), _UNITS),
    "acos": Function(mp.acos, lambda z: MINUS_ONE / _root(ONE - z * z), _UNITS),
    "atan": Function(mp.atan, lambda z: ONE / (ONE + z * z), _IMAGINARY_UNITS),
    "asinh": Function(mp.asinh, lambda z: ONE / _root(ONE + z * z), _IMAGINARY_UNITS),
    "erf": Function(_levelling("erf", (-1, 1)), _gaussian),
    "erfc": Function(_levelling("erfc", (-1,)), lambda z: -_gaussian(z)),
    "gamma": Function(mp.gamma, lambda z: call("gamma", z) * call("polygamma", ZERO, z)),
    "polygamma": Function(mp.psi, lambda n, z: call("polygamma", n + ONE, z), has_order=True),
    "besselj": _bessel("besselj", ONE, MINUS_ONE),
    "bessely": _bessel("bessely", ONE, MINUS_ONE),
    "besseli": _bessel("besseli", ONE, ONE),
    "besselk": _bessel("besselk", MINUS_ONE, MINUS_ONE),
    **_airy("airyai"),
    **_airy("airybi"),
    # Not analytic, so `calculus` has their derivatives.
    "Abs": Function(abs, None, (ZERO,)),
    "floor": Function(lambda z: mp.floor(z.real), None),
    "re": Function(lambda z: z.real, None),
    "im": Function(lambda z: z.imag, None),
}


def negation(test: Node) -> Node:
    """A condition holds where its test is positive; this test holds elsewhere."""
    return piecewise(test, MINUS_ONE, ONE)


def any_of(*tests: Node) -> Node:
    return piecewise(*(part for test in tests for part in (test, ONE)), MINUS_ONE)


def all_of(*tests: Node) -> Node:
    return negation(any_of(*map(negation, tests)))


def _extreme(direction: Node, values: tuple[Node, ...]) -> Node:
    if len(values) == 1:
        return values[0]
    middle = len(values) // 2
    first, second = _extreme(direction, values[:middle]), _extreme(direction, values[middle:])
    return piecewise(direction * (first - second), first, second)


def _heaviside(z: Node, at_zero: Node = HALF) -> Node:
    return piecewise(z, ONE, -z, ZERO, at_zero)


def _logarithm(z: Node, base: Node | None = None) -> Node:
    return call("log", z) if base is None else call("log", z) / call("log", base)


def _acosh(z: Node) -> Node:
    return call("log", z + _root(z - ONE) * _root(z + ONE))


def _atanh(z: Node) -> Node:
    return HALF * (call("log", ONE + z) - call("log", ONE - z))


# name: (fewest arguments, most arguments or None, the tree it stands for)
_DEFINED: dict[str, tuple[int, int | None, Callable[..., Node]]] = {
    "sqrt": (1, 1, _root),
    "cbrt": (1, 1, lambda z: sign(z) * power(call("Abs", z), number(Fraction(1, 3)))),
    "log": (1, 2, _logarithm),
    "log10": (1, 1, lambda z: _logarithm(z, number(10))),
    "log2": (1, 1, lambda z: _logarithm(z, TWO)),
    "tan": (1, 1, lambda z: call("sin", z) / call("cos", z)),
    "cot": (1, 1, lambda z: call("cos", z) / call("sin", z)),
    "sec": (1, 1, lambda z: ONE / call("cos", z)),
    "csc": (1, 1, lambda z: ONE / call("sin", z)),
    "coth": (1, 1, lambda z: ONE / call("tanh", z)),
    "sech": (1, 1, lambda z: ONE / call("cosh", z)),
    "csch": (1, 1, lambda z: ONE / call("sinh", z)),
    # mpmath's own acosh loses digits near 1.
    "acosh": (1, 1, _acosh),
    "atanh": (1, 1, _atanh),
    "expm1": (1, 1, lambda z: call("exp", z) - ONE),
    "log1p": (1, 1, lambda z: call("log", ONE + z)),
    "acot": (1, 1, lambda z: call("atan", ONE / z)),
    "asec": (1, 1, lambda z: call("acos", ONE / z)),
    "acsc": (1, 1, lambda z: call("asin", ONE / z)),
    "acoth": (1, 1, lambda z: _atanh(ONE / z)),
    "asech": (1, 1, lambda z: _acosh(ONE / z)),
    "acsch": (1, 1, lambda z: call("asinh", ONE / z)),
    "factorial": (1, 1, lambda z: call("gamma", z + ONE)),
    "conjugate": (1, 1, lambda z: call("re", z) - IMAGINARY_UNIT * call("im", z)),
    "ceil": (1, 1, lambda z: -call("floor", -z)),
    "mod": (2, 2, lambda z, period: z - period * call("floor", z / period)),
    "sign": (1, 1, sign),
    "Heaviside": (1, 2, _heaviside),
    "Max": (1, None, lambda *values: _extreme(ONE, values)),
    "Min": (1, None, lambda *values: _extreme(MINUS_ONE, values)),
}

_OTHER_SPELLINGS = {
    "ln": "log",
    "sgn": "sign",
    "ceiling": "ceil",
    "conj": "conjugate",
    "ai": "airyai",
    "bi": "airybi",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
}

# These take conditions, so the reader of the syntax tree builds them.
CONDITIONAL_FUNCTIONS = ("Piecewise", "And", "Or", "Not")

FUNCTION_NAMES = {
    name.lower(): name for name in (*FUNCTIONS, *_DEFINED, *CONDITIONAL_FUNCTIONS)
} | _OTHER_SPELLINGS


def apply(name: str, args: list[Node]) -> Node:
    """The tree of name(args), for a value of FUNCTION_NAMES that takes no conditions."""
    if name in _DEFINED:
        fewest, most, build = _DEFINED[name]
        _check_count(name, len(args), fewest, most)
        return build(*args)
    count = 2 if FUNCTIONS[name].has_order else 1
    _check_count(name, len(args), count, count)
    if count == 2 and not args[0].is_constant:
        raise ProblemError(f"the order of {name}, its first argument, must be a constant")
    if name == "polygamma" and not (args[0].op == "number" and args[0].value in range(100)):
        raise ProblemError("the order of polygamma must be a whole number below 100")
    return call(name, *args)


def _check_count(name: str, count: int, fewest: int, most: int | None) -> None:
    if count < fewest or (most is not None and count > most):
        wanted = f"{fewest}" if fewest == most else f"{fewest} or {most or 'more'}"
        plural = "" if most == 1 else "s"
        raise ProblemError(f"{name} takes {wanted} argument{plural}, not {count}")
