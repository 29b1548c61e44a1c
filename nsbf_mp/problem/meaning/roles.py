"""Which names of a problem are its unknown, its variable and its eigenvalue."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.reading.lists import plain_name
from nsbf_mp.expression.reading.names import LAMBDA_NAMES, Scope
from nsbf_mp.expression.reading.reader import Names, names_in
from nsbf_mp.expression.reading.spelling import plain, shown
from nsbf_mp.problem.meaning.definitions import COORDINATES
from nsbf_mp.problem.meaning.vocabulary import EigenvalueName

# w and v may name a coordinate, but more often stand for omega and nu.
_LIKELY_VARIABLES = COORDINATES - {"v", "w"}


def stated_eigenvalue(text: str) -> EigenvalueName:
    """The value of the key `eigenvalue`: a name, or its square."""
    spelt = re.sub(
        r"[\s()]", "", plain_name(re.sub(r"\\(var|up)(?!silon)", "", text).replace("²", "^2"))
    )
    found = re.fullmatch(r"([A-Za-z_]\w*)((?:\^|\*\*)2)?", spelt, re.ASCII)
    if found is None:
        raise ProblemError(
            f'eigenvalue must be a name such as "E" or a square such as "k^2", not {shown(text)}'
        )
    return EigenvalueName("lambda" if found[1] in LAMBDA_NAMES else found[1], bool(found[2]))


def unknown_in(names: Names) -> str:
    """u, unless another name is the one differentiated, as in y'' or psi''."""
    is_coordinate = "u" in names.variables or any("u" in a for a in names.arguments.values())
    if "u" in names.used and not is_coordinate:
        return "u"
    return next(iter(names.differentiated), "u")


def explicit_variable(names: Names, unknown: str) -> str | None:
    """The variable, if the notation names it, as d/dx and y(x) do."""
    return next(iter((*names.variables, *names.arguments.get(unknown, ()))), None)


def unknown_of_conditions(texts: Sequence[str], scope: Scope) -> str:
    """With p, q and r in place of an equation, only the conditions name the unknown."""
    applied = re.findall(r"(?<![A-Za-z_])([A-Za-z_]\w*+) ?(['(\[])", plain(" ".join(texts)))
    others = (name for name, mark in applied if mark == "'" or not scope.is_function(name))
    if {*others} <= {"u", "p", "q", "r"}:
        return "u"
    called = [
        name
        for text in texts
        for name in names_in(text, scope).free
        if name not in ("p", "q", "r") and re.search(rf"(?<![a-zA-Z_]){name} ?['(\[]", plain(text))
    ]
    return "u" if "u" in called or not called else called[0]


def eigenvalue_in(
    names: Names, unknown: str, variable: str | None, scope: Scope, fits: Callable[[str], bool]
) -> str | None:
    """The one name of an equation that can be its eigenvalue, if it has any.

    `fits` says whether the equation makes sense with a name as its eigenvalue.
    """
    if any(scope.is_eigenvalue(name) for name in names.used):
        return "lambda"
    if _is_undefined("E", names, unknown, scope):
        return "E"
    free = [name for name in names.free if name not in (unknown, variable)]
    if variable is None and free:
        # The likeliest coordinate is the variable, even if the equation would fit with it.
        ranks = [(name == "x") + (name.lower() in _LIKELY_VARIABLES) for name in free]
        if max(ranks) and ranks.count(max(ranks)) == 1:
            variable = free.pop(ranks.index(max(ranks)))
    if not free:
        return "e" if _is_undefined("e", names, unknown, scope) and fits("e") else None
    if len(free) == 1:
        return free[0]
    if variable is None and len(free) == 2:
        fitting = [name for name in free if fits(name)]
        if len(fitting) == 1:
            return fitting[0]
    listed = " or ".join(map(shown, free[:4]))
    raise ProblemError(
        f"the eigenvalue could be {listed}: name it with the key `eigenvalue`, and give each "
        "constant a value as a parameter"
    )


def coordinate_as_eigenvalue(
    names: Names, unknown: str, conditions: Sequence[str], scope: Scope, fits: Callable[[str], bool]
) -> str | None:
    """The z of -y'' = z y, where the problem has no other name. An x, t or r stays a variable."""
    free = [name for name in names.free if name != unknown]
    if len(free) != 1 or free[0] in ("x", "t", "r") or not fits(free[0]):
        return None
    others = _eigenvalues_of_conditions(conditions, unknown, scope) - {free[0]}
    return None if others else free[0]


def eigenvalue_of_conditions(texts: Sequence[str], unknown: str, scope: Scope) -> EigenvalueName:
    """For an equation without an eigenvalue: the one free name of the conditions, or lambda."""
    found = _eigenvalues_of_conditions(texts, unknown, scope)
    return EigenvalueName(found.pop() if len(found) == 1 else "lambda")


def _eigenvalues_of_conditions(texts: Sequence[str], unknown: str, scope: Scope) -> set[str]:
    scope = replace(scope, unknowns=("u", unknown))
    names = [names_in(text, scope) for text in texts]
    free = {name for found in names for name in found.free} - {"p", "q", "r", "x"}
    free |= {"E" for found in names if _is_undefined("E", found, unknown, scope)}
    has_lambda = any(scope.is_eigenvalue(name) for found in names for name in found.used)
    return {"lambda"} if has_lambda else free


def _is_undefined(name: str, names: Names, unknown: str, scope: Scope) -> bool:
    return name in names.used and name not in (unknown, *scope.constants, *scope.functions)
