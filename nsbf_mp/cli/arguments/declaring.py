"""Options that reach a command together, as one object."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias

import click

from nsbf_mp.limits import DEFAULT_DIGITS, checked_digits

Decorator: TypeAlias = Callable[[Callable[..., None]], Callable[..., None]]


def bundle(name: str, kind: Any, *options: Decorator) -> Decorator:
    """Declares `options`. The command gets them as its argument `name`, a record `kind`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def bundled(**given: Any) -> None:
            own = {field: given.pop(field) for field in kind.__annotations__ if field in given}
            command(**given, **{name: kind(**own)})

        for option in reversed(options):
            option(bundled)
        return bundled

    return decorate


def checked_by(check: Callable[[Any], Any]) -> Callable[[Any, Any, Any], Any]:
    """An option's callback: `check` converts or refuses the value, if one is given."""
    return lambda _context, _option, value: None if value is None else check(value)


def choice(*words: str) -> Any:
    return click.Choice(words, case_sensitive=False)


def digits_option(default: int | None = DEFAULT_DIGITS) -> Decorator:
    return click.option(
        "--digits",
        metavar="D",
        type=int,
        default=default,
        callback=checked_by(checked_digits),
        help="Correct digits to give.",
    )
