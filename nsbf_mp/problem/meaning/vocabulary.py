"""The names of one problem, with their roles."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias, TypeVar

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.tree import Node

Function: TypeAlias = Callable[[Node], Node]
_Key = TypeVar("_Key")


class EigenvalueName(NamedTuple):
    """How the typed eigenvalue relates to lambda: `text` = sign * lambda."""

    name: str = "lambda"
    is_square: bool = False
    sign: int = 1

    @property
    def text(self) -> str:
        return f"{self.name}^2" if self.is_square else self.name

    def in_lambda(self, form: Mapping[tuple[_Key, int], Node]) -> dict[tuple[_Key, int], Node]:
        """A form in powers of the typed name, as one in powers of lambda."""
        terms = {}
        for (unknown, typed), coefficient in form.items():
            degree, is_odd = divmod(typed, 2 if self.is_square else 1)
            if is_odd:
                raise ProblemError(
                    f"the eigenvalue is {self.text}, so an odd power of {self.name} cannot appear"
                )
            terms[unknown, degree] = coefficient if self.sign**degree > 0 else -coefficient
        return terms


class Vocabulary(NamedTuple):
    """What a condition may refer to."""

    unknown: str
    eigenvalue: EigenvalueName
    constants: Mapping[str, Node]  # the parameters, and the ends as a and b
    functions: Mapping[str, Function]  # named expressions and tables
