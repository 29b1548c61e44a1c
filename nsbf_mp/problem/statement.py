"""A problem as it was stated: its data as text, in the keys of a problem file."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.expression.reading.lists import ends_in, plain_name
from nsbf_mp.expression.reading.names import CONSTANTS
from nsbf_mp.expression.reading.reader import reading
from nsbf_mp.expression.reading.source import check_length
from nsbf_mp.expression.reading.spelling import plain, shown, suggestion
from nsbf_mp.problem.conditions.texts import boundary_texts, condition_texts
from nsbf_mp.problem.scalar import as_text, infinite_sign, is_sympy

if TYPE_CHECKING:
    from nsbf_mp.problem.tables.table import Table

CoefficientSource: TypeAlias = str | Callable[..., Any]

FORMAT = 1
DEFAULTS = {"p": "1", "q": "0", "r": "1"}
# Reading this many takes about a second.
_MOST_PARAMETERS = 1_000
_MOST_BREAKPOINTS = 20_000
_MOST_INTERFACES = 1_000
_LONG_ESCAPES = {r"\b": r"\u0008", r"\f": r"\u000c"}
_RESERVED = ("u", "and", "or", "not")


class Statement(NamedTuple):
    """Exactly one of `equation` and the coefficients p, q, r is in use."""

    name: str | None
    description: str | None
    source: str | None
    equation: str | None
    p: CoefficientSource
    q: CoefficientSource
    r: CoefficientSource
    interval: tuple[str, ...]
    boundary: tuple[str, ...]  # empty if none was given
    breakpoints: tuple[str, ...]
    parameters: tuple[tuple[str, str], ...]
    eigenvalue: str | None = None
    interfaces: tuple[tuple[str, ...], ...] = ()
    tables: tuple[tuple[str, "Table"], ...] = ()

    def entries(self) -> dict[str, Any]:
        """The keys that differ from their defaults, with lists and a dict as their values."""
        entries = {key: list(v) if isinstance(v, tuple) else v for key, v in self._asdict().items()}
        entries["parameters"] = dict(self.parameters)
        entries["interfaces"] = list(map(list, self.interfaces))
        entries["tables"] = {name: table.entries() for name, table in self.tables}
        if len(self.boundary) == 1:
            entries["boundary"] = self.boundary[0]
        return {
            key: value
            for key, value in entries.items()
            if value not in (None, [], {}, DEFAULTS.get(key))
        }

    def to_dict(self) -> dict[str, Any]:
        entries = self.entries()
        for key, value in entries.items():
            if callable(value):
                raise ProblemError(f"{key} is a callable, which cannot be written as text")
        return entries

    def to_toml(self) -> str:
        entries = self.to_dict()
        sections = {f"tables.{name}": table for name, table in entries.pop("tables", {}).items()}
        if "parameters" in entries:
            sections["parameters"] = entries.pop("parameters")
        lines = [f"{key} = {_toml(value)}" for key, value in entries.items()]
        for title, section in sections.items():
            lines += ["", f"[{title}]", *(f"{k} = {_toml(v)}" for k, v in section.items())]
        return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    """JSON's strings and lists are TOML's, but for the escapes of unprintable characters."""
    import json

    text = json.dumps(value, ensure_ascii=False)
    # Before a letter, \b and \f would be read back as the start of a LaTeX command.
    text = re.sub(r"\\.", lambda found: _LONG_ESCAPES.get(found[0], found[0]), text)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)


KEYS = ("format", *Statement._fields)
_ALL_KEYS = f"; the keys are {', '.join(KEYS)}, and a parameter goes under [parameters]"


def statement_of(data: Mapping[str, Any], folder: Path | None = None) -> Statement:
    """Check the keys and the types of a problem's data, and turn its numbers into text.

    The files of tables are read, relative to `folder`.
    """
    if not isinstance(data, Mapping):
        raise ProblemError(f"a problem is a table of keys and values, not {shown(data)}")
    given = _known_keys(data)
    if str(given.get("format", FORMAT)) != str(FORMAT):
        raise ProblemError(f"format {shown(given['format'])} is unknown; this version reads 1")
    if "interval" not in given:
        raise ProblemError("the key 'interval' is missing, as in interval = [0, 1]")
    if "equation" in given and not given.keys().isdisjoint(DEFAULTS):
        raise ProblemError("give either `equation` or the coefficients p, q and r, not both")
    with reading("boundary"):
        boundary = () if given.get("boundary") is None else boundary_texts(given["boundary"])
    name, description, source = (
        _optional_text(given.get(key), key) for key in ("name", "description", "source")
    )
    equation, eigenvalue = (_formula(given.get(key), key) for key in ("equation", "eigenvalue"))
    parameters = parameter_texts(given.get("parameters"))
    p, q, r = (
        _coefficient(given.get(key, default), key, parameters) for key, default in DEFAULTS.items()
    )
    return Statement(
        name,
        description,
        source,
        equation,
        p,
        q,
        r,
        _interval(given["interval"]),
        boundary,
        _breakpoints(given.get("breakpoints", ())),
        tuple(parameters.items()),
        eigenvalue,
        _interfaces(given.get("interfaces")),
        _tables(given.get("tables"), parameters, folder),
    )


def _known_keys(data: Mapping[str, Any]) -> dict[str, Any]:
    given = {}
    for written, value in data.items():
        key = plain(str(written)).lower()
        if key not in KEYS:
            hint = suggestion(key, KEYS) or _ALL_KEYS
            raise ProblemError(f"unknown key {shown(written)}{hint}")
        if key in given:
            raise ProblemError(f"the key {key!r} is given twice")
        given[key] = value
    return given


def _optional_text(value: object, key: str) -> str | None:
    if value is not None and not isinstance(value, str):
        raise ProblemError(f"{key} must be text, not {shown(value)}")
    return value if value is None else str(value)


def _formula(value: object, key: str) -> str | None:
    return _number_text(value, key) if is_sympy(value) else _optional_text(value, key)


def _number_text(value: object, key: str) -> str:
    with reading(key):
        text = as_text(value, key)
        check_length(text)  # before any time is spent on the other texts
    return text


def _coefficient(value: Any, key: str, parameters: Mapping[str, str]) -> CoefficientSource:
    if is_sympy(value) and type(value).__name__ == "Lambda":
        value = value.expr
    for symbol in value.free_symbols if is_sympy(value) else ():
        if str(symbol) in CONSTANTS and str(symbol) not in parameters:
            raise ProblemError(
                f"{key}: the symbol {symbol} would be read as the constant of that name; "
                "give it a value as a parameter, or rename it"
            )
    # sympy's symbols and mpmath's constants can be called too.
    if callable(value) and not is_sympy(value) and not hasattr(value, "_mpf_"):
        function: CoefficientSource = value
        return function
    return _number_text(value, key)


def _listed(value: Any, key: str, example: str) -> list[Any]:
    if isinstance(value, str | bytes | Mapping | set) or not isinstance(value, Iterable):
        raise ProblemError(f"{key} must be a list such as {example}, not {shown(value)}")
    items = [item for item, _ in zip(value, range(_MOST_BREAKPOINTS + 1), strict=False)]
    if len(items) > _MOST_BREAKPOINTS:
        raise LimitError(f"{key} has more entries than the limit of {_MOST_BREAKPOINTS:,}")
    return items


def _interval(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = ends_in(value)
    elif getattr(value, "is_Interval", False):
        value = value.start, value.end
    ends = _listed(value, "interval", '[0, "pi"]')
    if len(ends) != 2:
        raise ProblemError(f"interval must have two ends, not {len(ends)}")
    return tuple(map(_end_text, ends))


def _end_text(end: object) -> str:
    if sign := infinite_sign(end):
        return "inf" if sign > 0 else "-inf"
    return _number_text(end, "interval")


def _breakpoints(value: object) -> tuple[str, ...]:
    points = [] if value is None else _listed(value, "breakpoints", '["1/3", 0.5]')
    return tuple(_number_text(point, "breakpoints") for point in points)


def parameter_texts(parameters: object) -> dict[str, str]:
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise ProblemError(f"parameters must map names to values, not {shown(parameters)}")
    if len(parameters) > _MOST_PARAMETERS:
        raise LimitError(f"more parameters than the limit of {_MOST_PARAMETERS:,}")
    named = _by_name(parameters, "parameter")
    return {name: _number_text(value, f"parameter {name}") for name, value in named.items()}


def _by_name(definitions: Mapping[Any, Any], kind: str) -> dict[str, Any]:
    named = {}
    for written, value in definitions.items():
        name = plain_name(str(written))
        if not re.fullmatch("[A-Za-z_][A-Za-z_0-9]*", name) or name in _RESERVED:
            raise ProblemError(f"{shown(written)} cannot be the name of a {kind}")
        if name in named:
            raise ProblemError(f"the {kind} {name!r} is given twice")
        named[name] = value
    return named


def _interfaces(value: object) -> tuple[tuple[str, ...], ...]:
    example = """[["u(1+) = u(1-)", "u'(1+) = 2*u'(1-)"]]"""
    items = [value] if isinstance(value, str) else _listed(value or (), "interfaces", example)
    if len(items) > _MOST_INTERFACES:
        raise LimitError(f"more interfaces than the limit of {_MOST_INTERFACES:,}")
    with reading("interfaces"):
        pairs = tuple(map(condition_texts, items))
    if list(map(len, pairs)) == [1, 1]:  # one interface, without its brackets
        return (pairs[0] + pairs[1],)
    if any(len(pair) != 2 for pair in pairs):
        raise ProblemError(f"each interface has two conditions, as in interfaces = {example}")
    return pairs


def _tables(
    value: object, parameters: Mapping[str, str], folder: Path | None
) -> tuple[tuple[str, "Table"], ...]:
    if value is None:
        return ()
    from nsbf_mp.problem.tables.spreadsheet import MOST_ROWS  # most problems need not load these
    from nsbf_mp.problem.tables.table import table_of

    if not isinstance(value, Mapping):
        raise ProblemError(f"tables must map names to tables, not {shown(value)}")
    tables, rows = {}, 0
    for name, spec in _by_name(value, "table").items():
        if name in parameters:
            raise ProblemError(f"{name!r} is both a table and a parameter")
        with reading(f"table {name}"):
            tables[name] = table_of(spec, folder)
        rows += len(tables[name].x)
        if rows > MOST_ROWS:
            raise LimitError(f"the tables have more rows than the limit of {MOST_ROWS:,}")
    return tuple(tables.items())
