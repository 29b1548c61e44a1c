"""What the names in a problem's text mean."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.functions import FUNCTION_NAMES
from nsbf_mp.expression.reading.spelling import GREEK_NAMES, shown, suggestion
from nsbf_mp.expression.tree import EULER, IMAGINARY_UNIT, LAMBDA, MINUS_ONE, ONE, PI, Node, X

CONSTANTS = {
    **dict.fromkeys(("pi", "Pi", "PI"), PI),
    **dict.fromkeys(("I", "i"), IMAGINARY_UNIT),
    **dict.fromkeys(("E", "e"), EULER),
}
TRUTH_VALUES = {"True": ONE, "true": ONE, "otherwise": ONE, "False": MINUS_ONE, "false": MINUS_ONE}
LAMBDA_NAMES = ("lambda", "Lambda", "lamda", "lambda_", "lam")
_INFINITE = ("inf", "infinity", "infty", "oo")
_NOT_FINITE = (*_INFINITE, "zoo", "nan", "complexinfinity", "indeterminate")
USUAL_VARIABLES = "xytzsr"


class NotFinite(ProblemError):
    """An infinity or a NaN stands where a number is needed."""


def is_infinity(name: str) -> bool:
    return name.lower() in _INFINITE


@dataclass
class Variable:
    """The one free name of a problem, which the first expression that has one settles."""

    name: str | None = None


@dataclass(frozen=True)
class Scope:
    """The names that an expression may use.

    With no `variable` it must be constant. `unknowns` are the names of u, and allow lambda.
    `end_values` are the functions of a boundary condition, called with (primes, point).
    `eigenvalue` names the eigenvalue, in place of the spellings of lambda. `functions` are the
    problem's own, as V(x) or plain V. With `allow_infinity`, a whole expression or a point may be
    infinite.
    """

    constants: Mapping[str, Node] = field(default_factory=dict)
    variable: Variable | None = None
    unknowns: tuple[str, ...] = ()
    end_values: Mapping[str, Callable[[int, Node], Node]] = field(default_factory=dict)
    eigenvalue: str | None = None
    functions: Mapping[str, Callable[[Node], Node]] = field(default_factory=dict)
    allow_infinity: bool = False

    def is_eigenvalue(self, name: str) -> bool:
        if self.eigenvalue is None or self.eigenvalue in LAMBDA_NAMES:
            return name in LAMBDA_NAMES and not (name in self.constants or name in self.functions)
        return name == self.eigenvalue

    def is_variable(self, name: str) -> bool:
        return self.variable is not None and name == self.variable.name

    def is_defined(self, name: str) -> bool:
        """Whether the problem gives the name a meaning, which hides any other."""
        is_given = name in self.constants or name in self.functions or name in self.end_values
        return is_given or name in self.unknowns or self.is_eigenvalue(name)

    def known_as(self, name: str) -> str:
        """V_0 and V0 are one name, whichever way the problem spells it."""
        if self.is_defined(name) or not self.is_free(name):
            return name
        return self._spellings.get(name.replace("_", ""), name)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        names = (*self.constants, *self.functions, *self.unknowns, self.eigenvalue or "lambda")
        return {name.replace("_", ""): name for name in names if len(name.strip("_")) > 1}

    def is_function(self, name: str) -> bool:
        if name in self.constants or name in self.functions or self.is_eigenvalue(name):
            return False
        return name in self.end_values or name.lower() in FUNCTION_NAMES

    def is_free(self, name: str) -> bool:
        is_built_in = name in CONSTANTS or name in TRUTH_VALUES or name in LAMBDA_NAMES
        return not (is_built_in or self.is_defined(name) or name.lower() in FUNCTION_NAMES)

    def meaning(self, name: str) -> Node:
        """The tree for a name that is not a function, a truth value or the unknown."""
        if self.is_eigenvalue(name):
            if not self.unknowns:
                raise ProblemError(f"{name} may appear only in `equation` and in `boundary`")
            return LAMBDA
        if name in self.constants:
            return self.constants[name]
        if name in self.functions:
            if self.variable is None:
                raise ProblemError(f"{name} depends on the variable, where a constant is needed")
            return self.functions[name](X)
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name in LAMBDA_NAMES:
            raise ProblemError(f"unknown name {shown(name)}: the eigenvalue is {self.eigenvalue}")
        if name.lower() in _NOT_FINITE:
            raise NotFinite(f"{name} is not a finite number")
        self._check_not_run_together(name)
        self._check_not_joined_to_u(name)
        if self.variable is None:
            hint = suggestion(name, [*self.constants, "pi"])
            raise ProblemError(f"unknown name {shown(name)}, where a constant is needed{hint}")
        if self.variable.name is None:
            self.variable.name = name
        if name != self.variable.name:
            variable, unknown = sorted((self.variable.name, name), key=_unlikeliness)
            raise ProblemError(
                f"unknown name {shown(unknown)}: the variable is {shown(variable)}, and any other "
                f"name needs a value as a parameter{suggestion(unknown, self.constants)}"
            )
        return X

    def _check_not_run_together(self, name: str) -> None:
        """Alone in an expression, sinx or kx would pass for the variable."""
        head, last = name[:-1], name[-1]
        if last not in USUAL_VARIABLES:
            return
        function = head.rstrip("0123456789")
        if self.is_function(function) and (len(function) > 2 or function == "ln"):
            meant = f"{function}({name[len(function) :]})"
        elif head in self.constants or head in CONSTANTS:
            meant = f"{head}*{last}"
        else:
            return
        raise ProblemError(f"unknown name {shown(name)}; did you mean {shown(meant)}?")

    def _check_not_joined_to_u(self, name: str) -> None:
        if self.variable is None or name in GREEK_NAMES:
            return
        for u in self.unknowns:
            if re.fullmatch(rf"{u}_?([{USUAL_VARIABLES}])\1?", name):
                readings = f"{u}*{name[-1]} for a product, or {u}' for a derivative"
                raise ProblemError(f"unknown name {shown(name)}; write {readings}")
            if re.fullmatch(rf"(lambda)?\w{{0,2}}{u}", name):
                meant = f"{name.removesuffix(u)}*{u}"
                raise ProblemError(f"unknown name {shown(name)}; did you mean {shown(meant)}?")


def _unlikeliness(name: str) -> int:
    usual = len(name) == 1 and name in USUAL_VARIABLES
    return USUAL_VARIABLES.index(name) if usual else len(USUAL_VARIABLES)
