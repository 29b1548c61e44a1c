"""From text to a tree: what the rest of the program calls."""

from collections.abc import Iterator
from contextlib import contextmanager

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.expression.balls import Overflow, Singular
from nsbf_mp.expression.evaluation import Cancellation
from nsbf_mp.expression.reading.builder import Builder
from nsbf_mp.expression.reading.names import Scope
from nsbf_mp.expression.reading.roles import Names, names_in
from nsbf_mp.expression.reading.sizes import TOO_LARGE, checked_size, decimal_number, is_too_large
from nsbf_mp.expression.reading.translation import Translation, translate
from nsbf_mp.expression.tree import LAMBDA, Node, make

__all__ = [
    "TOO_LARGE",
    "Names",
    "checked_size",
    "decimal_number",
    "equation_in",
    "is_too_large",
    "names_in",
    "read_equation",
    "read_expression",
    "reading",
    "split_side",
]


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Name the input at fault in any error of a block, and put arithmetic failures in words."""
    try:
        yield
    except (ProblemError, LimitError) as error:
        raise type(error)(f"{label}: {error}") from error.__cause__
    except (Overflow, OverflowError):
        raise LimitError(f"{label}: {TOO_LARGE}") from None
    except RecursionError:
        raise LimitError(f"{label}: nested too deeply") from None
    except Cancellation:
        raise LimitError(f"{label}: too many digits cancel; rewrite the expression") from None
    except Singular as error:
        cause = str(error) or "a division by zero, or a function at its pole"
        raise ProblemError(f"{label} has no finite value: {cause}") from None


def read_expression(text: str, scope: Scope) -> Node:
    translation = translate(text, scope)
    root = translation.root
    if "=" in root.marks:
        raise translation.source.error(root.args[0].end, "'=' is out of place")
    return Builder(translation).point(root)


def read_equation(text: str, scope: Scope, *, is_stated: bool = False) -> Node:
    """The left side minus the right side.

    Programs give one side alone: with the eigenvalue it is zero, and without it an operator.
    `is_stated` says that the user has named the eigenvalue.
    """
    return equation_in(translate(text, scope), is_stated=is_stated)


def equation_in(translation: Translation, *, is_stated: bool = False) -> Node:
    source, root, builder = translation.source, translation.root.inner, Builder(translation)
    scope = source.scope
    if root.marks == ("=",) or (root.marks == ("->",) and source.is_condition):
        return builder.value(root.args[0]) - builder.value(root.args[1])
    if root.kind == "group" and not source.is_condition:
        raise source.error(root, "give the equation alone, and its conditions in `boundary`")
    if root.kind == "relation" or source.is_condition:
        raise source.error(root.args[-1] if root.args else root, "an equation needs one '='")
    if not translation.is_program:
        raise ProblemError("an equation needs one '=': add `= 0`, or `= lambda*u` to an operator")
    side = builder.value(root)
    if "lambda" not in side.uses:
        return side - LAMBDA * make("u")
    # Any other name may be a parameter that was given no value.
    if not (is_stated or scope.is_eigenvalue("lambda") or scope.eigenvalue == "E"):
        raise source.ambiguous(len(source.text), "... = 0", "... = lambda*u")
    return side


def split_side(point: Node) -> tuple[Node, int]:
    """A condition's point, and the side it is approached from: 1, -1, or 0 if none is given."""
    return (point.args[0], point.value) if point.op == "side" else (point, 0)
