"""One text that is being read, with the meaning of its names, and errors that point into it."""

from typing import NamedTuple, Protocol

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.expression.reading.names import Scope
from nsbf_mp.expression.reading.spelling import pointing_at, shown
from nsbf_mp.limits import MAX_EXPRESSION_CHARACTERS, MAX_EXPRESSION_LEVELS


class Span(Protocol):
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


class Source(NamedTuple):
    """`text` is `typed` in plain spelling, and every position counts in it.

    A survey only lists the names, before the unknown and the eigenvalue are settled.
    """

    typed: str
    text: str
    scope: Scope
    is_latex: bool
    is_survey: bool

    @property
    def is_condition(self) -> bool:
        return bool(self.scope.end_values or (self.is_survey and self.scope.unknowns))

    def written(self, first: Span, last: Span | None = None) -> str:
        return self.text[first.start : (last or first).end]

    def is_spaced(self, first: Span, second: Span) -> bool:
        return first.end < second.start

    def error(self, where: Span | int, cause: str) -> ProblemError:
        place = where if isinstance(where, int) else where.start
        return ProblemError(f"{cause}, at character {place + 1}:{pointing_at(self.text, place)}")

    def ambiguous(self, where: Span | int, first: str, second: str) -> ProblemError:
        readings = (shown(reading)[1:-1].replace("\\\\", "\\") for reading in (first, second))
        return self.error(where, "this is ambiguous: write {} or {}".format(*readings))


def check_length(text: str) -> None:
    if len(text) > MAX_EXPRESSION_CHARACTERS:
        raise LimitError(f"longer than the limit of {MAX_EXPRESSION_CHARACTERS:,} characters")


def check_levels(levels: int) -> None:
    if levels > MAX_EXPRESSION_LEVELS:
        raise LimitError(f"nested past the limit of {MAX_EXPRESSION_LEVELS} levels")
