"""The stated limits, and the checks of whole-number arguments against them."""

import operator
from typing import SupportsIndex

from nsbf_mp.errors import LimitError, ProblemError

DEFAULT_DIGITS = 30
MAX_DIGITS = 1_000
MAX_TERMS = 2_000
MAX_INDEX = 10**15
MAX_ITEMS = 10**6
MAX_PANELS = 20_000
MAX_EXPRESSION_CHARACTERS = 20_000
MAX_EXPRESSION_LEVELS = 100
MAX_DECIMAL_EXPONENT = 10**6
MAX_PROBLEM_FILE_BYTES = 10**6
MAX_RESULTS_FILE_BYTES = 10**8


def whole_number(value: object, name: str, *, least: int, limit: int) -> int:
    """Return `value` as an int in [least, limit], or raise an error that names it."""
    if isinstance(value, bool) or not isinstance(value, int | SupportsIndex):
        raise ProblemError(f"{name} must be a whole number, not {value!r}")
    number = operator.index(value)
    if number < least:
        raise ProblemError(f"{name} must be at least {least}")
    if number > limit:
        raise LimitError(f"{name} is past the limit of {limit:,}")
    return number


def checked_digits(digits: object) -> int:
    return whole_number(digits, "digits", least=1, limit=MAX_DIGITS)


def check_item_count(count: int, items: str) -> None:
    if count > MAX_ITEMS:
        raise LimitError(f"more {items} than the limit of {MAX_ITEMS:,} in one call")
