"""A command's result as a table, JSON or CSV, on standard output or in a file."""

import csv
import io
import os
import re
import sys
from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from nsbf_mp.cli.files import write_whole
from nsbf_mp.errors import ProblemError

Row: TypeAlias = Mapping[str, Any]

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?(e[-+]?\d+)?|inf|nan)", re.IGNORECASE)
_FORMULA_STARTS = ("=", "+", "-", "@")


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


class Report(NamedTuple):
    """`document` is the JSON. `rows` make the table and the CSV; `notes` go under the table.

    `columns` defaults to the keys of the rows. A column K_imag (`imag` for `value`) is added after
    K where some row has it, and is 0 in the other rows.
    """

    document: Mapping[str, Any]
    rows: Sequence[Row]
    columns: Sequence[str] = ()
    notes: Sequence[str] = ()


def emit(report: Report, format: Format | None, output: Path | None) -> None:
    write_text(render(report, chosen_format(format, output)), output)


def chosen_format(format: Format | None, output: Path | None) -> Format:
    """Without --format, the ending of the output file decides."""
    ending = output.suffix.lower() if output else ""
    return format or {".json": Format.JSON, ".csv": Format.CSV}.get(ending, Format.TABLE)


def render(report: Report, format: Format) -> str:
    if format is Format.JSON:
        import json

        return json.dumps(report.document, indent=2) + "\n"
    columns = _columns(report)
    lines = [[printable(column) for column in columns]] if columns else []
    for row in report.rows:
        zeros = {_imag_key(key): "0" for key in row if row[key] is not None}
        lines.append([_cell(row.get(column, zeros.get(column))) for column in columns])
    if format is Format.CSV:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(_inert, line) for line in lines)
        return text.getvalue()
    return "".join(f"{line}\n" for line in [*_aligned(lines), *map(printable, report.notes)])


def write_text(text: str, output: Path | None) -> None:
    """To the file, or else to standard output, whose reader is free to stop early."""
    if output is not None:
        write_whole(output, text.encode("utf-8", "backslashreplace"))
        return
    if sys.stdout is None:
        raise ProblemError("standard output is closed; name a file with --output")
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except OSError as error:
        discard_standard_output()
        if not isinstance(error, BrokenPipeError):
            raise ProblemError(f"cannot write to standard output: {error.strerror}") from None


def discard_standard_output() -> None:
    """After a failed write: Python flushes once more at exit, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def number_fields(key: str, number: Any, digits: int) -> dict[str, str]:
    """An mpmath number as a decimal string, with its imaginary part, if any, under a second key."""
    from nsbf_mp.numerics.decimals import decimal_string

    fields = {key: decimal_string(number.real, digits).removeprefix("+")}
    if number.imag:
        fields[_imag_key(key)] = decimal_string(number.imag, digits)
    return fields


def printable(text: str) -> str:
    """The text with line breaks, escape codes and other control characters spelt out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _imag_key(key: str) -> str:
    return "imag" if key == "value" else f"{key}_imag"


def _columns(report: Report) -> list[str]:
    present = dict.fromkeys(key for row in report.rows for key in row)
    columns = []
    for key in report.columns or present:
        columns += [key, _imag_key(key)] if _imag_key(key) in present else [key]
    return list(dict.fromkeys(columns))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else printable(str(value))


def _inert(cell: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    is_formula = cell.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def _aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    """Padded by hand: Rich's tables fold or cut long numbers to fit the terminal."""
    columns = []
    for cells in zip(*lines, strict=True):
        width = max(map(len, cells))
        is_numeric = all(not cell or _NUMBER.fullmatch(cell) for cell in cells[1:])
        pad = str.rjust if is_numeric else str.ljust
        columns.append([pad(cell, width) for cell in cells])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
