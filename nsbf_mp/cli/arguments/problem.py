"""The problem of a command: a file, a name from the catalogue, or its keys as options."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from nsbf_mp.cli.arguments.declaring import Decorator, bundle
from nsbf_mp.cli.arguments.destination import Destination
from nsbf_mp.errors import ProblemError

if TYPE_CHECKING:
    from nsbf_mp.problem import Problem

_CONDITION = re.compile(r"dirichlet|neumann|friedrichs|bounded|(?!--).*\(.*=.*", re.IGNORECASE)


class ProblemSource(NamedTuple):
    """After `settings`, the fields are the keys of a problem file."""

    names: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    equation: str | None = None
    p: str | None = None
    q: str | None = None
    r: str | None = None
    interval: tuple[str, str] | None = None
    boundary: tuple[str, ...] = ()
    eigenvalue: str | None = None
    breakpoints: tuple[str, ...] = ()
    interfaces: tuple[tuple[str, str], ...] = ()
    tables: tuple[str, ...] = ()

    @property
    def parameters(self) -> dict[str, str]:
        return assignments(self.settings, "--set", "NAME=VALUE, such as beta=30")

    def open(
        self, destination: Destination, *inputs: str, defaults: Mapping[str, str] | None = None
    ) -> "Problem":
        """`defaults` are more parameters for a problem that is given by options.

        The destination must not overwrite the problem's files, nor the other `inputs`.
        """
        from nsbf_mp.problem import load_problem

        keys = self._keys()
        tables = [table["file"] for table in keys.get("tables", {}).values()]
        destination.check_apart_from([*self.names, *tables, *inputs])
        if len(self.names) > 1:
            raise ProblemError(
                f"one PROBLEM is expected, not {self.names[0]!r} and {self.names[1]!r}; "
                "put quotes around a value that holds spaces"
            )
        if not self.names:
            return _stated(keys, {**(defaults or {}), **self.parameters})
        if keys:
            raise ProblemError(
                f"give either a PROBLEM ({self.names[0]!r}) or options such as --q and "
                "--interval, not both; put quotes around a value that holds spaces"
            )
        return load_problem(self.names[0], self.parameters)

    def title(self, problem: "Problem") -> str:
        typed = [f"{key} = {text}" for key in "pqr" if (text := getattr(self, key))]
        return problem.name or "".join(self.names) or self.equation or ", ".join(typed) or "q = 0"

    def _keys(self) -> dict[str, Any]:
        from nsbf_mp.cli.arguments.ranges import items_in

        keys = {key: getattr(self, key) for key in self._fields[2:]}
        keys["boundary"] = self.boundary[0] if len(self.boundary) == 1 else self.boundary
        keys["breakpoints"] = [x for t in self.breakpoints for x in items_in(t, "--breakpoints")]
        files = assignments(self.tables, "--tabulated", "NAME=FILE, such as V=potential.csv")
        keys["tables"] = {name: {"file": file} for name, file in files.items()}
        return {key: value for key, value in keys.items() if value not in (None, (), [], {})}


def _stated(keys: dict[str, Any], parameters: Mapping[str, str]) -> "Problem":
    from nsbf_mp.problem import Problem

    if not keys:
        raise ProblemError(
            "give a PROBLEM (a TOML file, or a name that `nsbf-mp catalog` lists), "
            "or state one, as in --q x^2 --interval 0 1"
        )
    if "interval" not in keys:
        raise ProblemError("the problem needs --interval, as in --interval 0 pi")
    if "equation" not in keys:
        return Problem(**keys, parameters=parameters)
    if not keys.keys().isdisjoint("pqr"):
        raise ProblemError("give either --equation or --p, --q and --r, not both")
    return Problem.from_equation(keys.pop("equation"), **keys, parameters=parameters)


def assignments(texts: Sequence[str], option: str, form: str) -> dict[str, str]:
    """The names and values of a repeated NAME=VALUE option."""
    from nsbf_mp.expression.reading.spelling import plain, shown

    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise ProblemError(f"{option} takes {form}, not {shown(text)}")
        if plain(name) in values:
            raise ProblemError(f"{option} names {shown(name)} twice")
        values[plain(name)] = value
    return values


class _KeyOption(click.Option):
    """One that states a key of a problem file."""


class ProblemCommand(click.Command):
    """Takes the two ends and the two conditions however they are split into words."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, list(_regrouped(args)))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {False: "Options", True: "In place of PROBLEM, a TOML file or a catalogue name"}
        for is_key, heading in headings.items():
            options = [
                each
                for each in self.get_params(ctx)
                if isinstance(each, click.Option) and isinstance(each, _KeyOption) == is_key
            ]
            if records := [record for p in options if (record := p.get_help_record(ctx))]:
                with formatter.section(heading):
                    formatter.write_dl(records)


def _regrouped(words: Sequence[str]) -> Iterator[str]:
    """`--interval "[0, 1]"` becomes `--interval 0 1`, and `--boundary A B` gets a second flag."""
    for position, word in enumerate(words):
        two_back, last = ["", "", *words][position : position + 2]
        if word.startswith("--interval="):
            last, _, word = word.partition("=")
            yield last
        if last == "--interval":
            yield from _ends_in(word)
        elif two_back == "--boundary" and _CONDITION.fullmatch(word):
            yield from ("--boundary", word)
        else:
            yield word


def _ends_in(word: str) -> list[str]:
    from nsbf_mp.cli.arguments.ranges import items_in

    items = items_in(word, "--interval")
    if len(items) == 1 and word[0] in "[(" and word[-1] in ")]" and "," in word:
        items = items_in(word[1:-1], "--interval")
    return items if len(items) == 2 else [word]


def _key(*names: str, metavar: str, help: str, **settings: Any) -> Decorator:
    return click.option(*names, cls=_KeyOption, metavar=metavar, help=help, **settings)


set_option = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    help="The value of a parameter. May be repeated.",
)
problem_options = bundle(
    "source",
    ProblemSource,
    click.argument("names", metavar="[PROBLEM]", nargs=-1),
    set_option,
    _key("--equation", metavar="TEXT", help="As printed, such as \"-y'' + x^4 y = E y\"."),
    _key("--p", metavar="TEXT", help="Or the coefficients: p, 1 by default;"),
    _key("--q", metavar="TEXT", help="q, 0 by default;"),
    _key("--r", metavar="TEXT", help="and r, 1 by default."),
    _key("--interval", metavar="A B", nargs=2, help="The ends, such as 0 pi or -inf inf."),
    _key(
        "--boundary",
        metavar="TEXT",
        multiple=True,
        help="A name such as neumann or periodic; or twice, with a condition each.",
    ),
    _key("--eigenvalue", metavar="NAME", help="The eigenvalue's name, if it is in doubt."),
    _key("--breakpoints", metavar="LIST", multiple=True, help="More points to cut panels at."),
    _key(
        "--interface",
        "interfaces",
        metavar="EQ EQ",
        nargs=2,
        multiple=True,
        help="Two conditions across an interior point. May be repeated.",
    ),
    _key(
        "--tabulated",
        "tables",
        metavar="NAME=FILE",
        multiple=True,
        help="A function given by a file of x and y. May be repeated.",
    ),
)
