"""The differential operator of a statement, as p, q and r or as an equation."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from nsbf_mp.errors import ProblemError, ReadingWarning
from nsbf_mp.expression.reading.names import Scope, Variable
from nsbf_mp.expression.reading.reader import names_in, read_equation, read_expression, reading
from nsbf_mp.expression.reading.spelling import plain
from nsbf_mp.expression.tree import Node
from nsbf_mp.problem.equation import Equation, equation_of
from nsbf_mp.problem.meaning.definitions import Definitions
from nsbf_mp.problem.meaning.roles import (
    coordinate_as_eigenvalue,
    eigenvalue_in,
    explicit_variable,
    unknown_in,
)
from nsbf_mp.problem.meaning.vocabulary import EigenvalueName
from nsbf_mp.problem.statement import DEFAULTS, Statement


def read_coefficients(
    statement: Statement, definitions: Definitions, variable: Variable, eigenvalue: str | None
) -> dict[str, Node | Callable[..., Any]]:
    coefficients: dict[str, Node | Callable[..., Any]] = {}
    for name in DEFAULTS:
        coefficients[name] = source = getattr(statement, name)
        if isinstance(source, str):
            with reading(name):
                scope = replace(definitions.scope_for(source, variable), eigenvalue=eigenvalue)
                coefficients[name] = read_expression(source, scope)
    return coefficients


def read_operator(
    text: str,
    definitions: Definitions,
    variable: Variable,
    stated: EigenvalueName | None,
    conditions: Sequence[str],
) -> tuple[Equation, str, EigenvalueName | None]:
    """The equation, its unknown, and its eigenvalue if that is stated or it has one."""
    settled = variable.name
    try:
        return _read_by_roles(text, definitions, variable, stated, conditions)
    except ProblemError:
        variable.name = settled
        if stated or not (found := _read_literally(text, definitions, variable)):
            raise
        return found


def _read_literally(
    text: str, definitions: Definitions, variable: Variable
) -> tuple[Equation, str, EigenvalueName] | None:
    r"""With lambda as the eigenvalue, and the first name that has a prime as the unknown.

    That name may look like a product, as Ex does. And in a saved file, a line of the equation
    that starts with u looks like \nu.
    """
    line = plain(text.replace("\\nu", " u"))
    primed = re.search(r"(?<![A-Za-z_])([A-Za-z_]\w{0,40}) ?'", line)
    unknown = primed[1] if primed and not re.search(r"(?<![A-Za-z_])u\b", line) else "u"
    scope = Scope(definitions.constants, variable, functions=definitions.functions)
    if "\\" in line or not scope.is_free(unknown):
        return None
    try:
        equation, power = equation_of(read_equation(line, replace(scope, unknowns=(unknown,))))
    except ProblemError:
        return None
    if power != 1:
        return None
    if "\\nu" in text:
        warnings.warn(r"\nu is read as a new line and u", ReadingWarning, stacklevel=2)
    return equation, unknown, EigenvalueName()


def _read_by_roles(
    text: str,
    definitions: Definitions,
    variable: Variable,
    stated: EigenvalueName | None,
    conditions: Sequence[str],
) -> tuple[Equation, str, EigenvalueName | None]:
    known = Scope(definitions.constants, functions=definitions.functions)
    names = names_in(text, replace(known, eigenvalue=stated.name if stated else None))
    unknown = unknown_in(names)
    variable.name = variable.name or explicit_variable(names, unknown)
    scope = replace(definitions.scope_for(text, variable), unknowns=(unknown,))

    def read(name: str | None, trial: Variable) -> tuple[Equation, int]:
        meant = replace(scope, variable=trial, eigenvalue=name)
        return equation_of(read_equation(text, meant, is_stated=stated is not None))

    def fits(name: str) -> bool:
        try:
            return read(name, Variable(variable.name))[1] > 0
        except ProblemError:
            return False

    name = stated.name if stated else eigenvalue_in(names, unknown, variable.name, known, fits)
    if name is None and variable.name is None:
        name = coordinate_as_eigenvalue(names, unknown, conditions, known, fits)
    equation, power = read(name, variable)
    if not power:
        return equation, unknown, stated
    if stated and stated.is_square and power == 1:
        raise ProblemError(f"the eigenvalue is {stated.text}, but {name} appears unsquared")
    return equation, unknown, EigenvalueName(name or "lambda", is_square=power == 2)
