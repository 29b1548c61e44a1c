"""Problem files as people save them, and the catalogue."""

import codecs
import os
import re
import tomllib
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from nsbf_mp.errors import LimitError, ProblemError
from nsbf_mp.expression.reading.reader import TOO_LARGE
from nsbf_mp.expression.reading.spelling import pointing_at, shown, suggestion
from nsbf_mp.limits import MAX_PROBLEM_FILE_BYTES
from nsbf_mp.problem.statement import KEYS

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONG_DOTTED_KEY = r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}"""
_PROSE_KEYS = re.compile(r"\s*(#|(name|description|source)\s*=)", re.IGNORECASE)


def read_problem_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f"the path of a problem file must be text, not {shown(path)}")
    label = repr(os.fspath(path))
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_PROBLEM_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ProblemError(f"cannot read the problem file {label}: {cause}") from None
    if len(content) > MAX_PROBLEM_FILE_BYTES:
        raise LimitError(f"{label} is larger than the limit of 1 MB for a problem file")
    try:
        data = parse_toml(_decoded(content))
        if not data:
            raise ProblemError("the problem file is empty")
        _check_no_key_among_parameters(data)
    except ProblemError as error:
        raise ProblemError(f"{label}: {error}") from None
    return data


def _check_no_key_among_parameters(data: dict[str, Any]) -> None:
    """In TOML a line `q = 5` below [parameters] makes a parameter, which nothing would use."""
    for table, parameters in data.items():
        if table.lower() == "parameters" and isinstance(parameters, dict):
            values = [v for k, v in data.items() if k != table and not _PROSE_KEYS.match(f"{k} =")]
            names = set(re.findall(r"[A-Za-z_]\w*", f"{values} {list(parameters.values())}"))
            for name in parameters:
                if name.lower() in KEYS and name not in names:
                    raise ProblemError(f"the key {name!r} must stand above the line [parameters]")


def _decoded(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:2]:
        # No mark, but a file starts with an ASCII character, whose zero bytes give the order.
        wide = b"\0\0" in content[:4]
        encoding = f"utf-{32 if wide else 16}-{'be' if content[0] == 0 else 'le'}"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding or b"\0" in content:
            raise ProblemError("it is not a text file; save it as UTF-8") from None
    return _decoded_legacy(content)


def _decoded_legacy(content: bytes) -> str:
    """Read as Windows-1252, where a wrong guess of the code page cannot change the problem."""
    lines = [line.decode("cp1252", errors="replace") for line in content.splitlines()]
    for number, line in enumerate(lines, start=1):
        # Quotes, dashes and the no-break space are the same bytes in the other Windows pages.
        doubtful = re.search("[^\0-\x7f‘’“”–—\xa0]", line.partition("#")[0])
        if doubtful and not _PROSE_KEYS.match(line):
            raise ProblemError(
                f"line {number} is not UTF-8, and the meaning of what may be {doubtful[0]!r} "
                "depends on the code page; save the file as UTF-8"
            )
    return "\n".join(lines)


def parse_toml(text: str) -> dict[str, Any]:
    """The table in `text`, with each number exact."""
    text = re.sub("\r+\n|\r|\x85|\u2028|\u2029", "\n", text.lstrip("\ufeff")).rstrip("\x1a\0")
    try:
        if "\\" not in text:
            with suppress(tomllib.TOMLDecodeError):
                return _loaded(text)
        from nsbf_mp.problem.pasted_toml import repaired_toml, with_literal_backslashes

        try:
            return _loaded(with_literal_backslashes(text))
        except tomllib.TOMLDecodeError:
            text = with_literal_backslashes(repaired_toml(text))
            return _loaded(text)
    except tomllib.TOMLDecodeError as error:
        raise ProblemError(_explained(str(error), text)) from None
    except RecursionError:
        raise LimitError("the lists of the problem file are nested too deeply") from None
    except InvalidOperation:
        raise LimitError(TOO_LARGE) from None
    except ValueError:
        raise LimitError("a bare whole number is too long; put it in quotes") from None


def _loaded(text: str) -> dict[str, Any]:
    # tomllib's time and memory grow as the square of a dotted key's length.
    if text.count(".") > 100 and re.search(_LONG_DOTTED_KEY, text):
        raise LimitError("the keys of the problem file are nested too deeply")
    return tomllib.loads(text, parse_float=Decimal)


def _explained(message: str, text: str) -> str:
    message = f"not valid TOML: {shown(message)[1:-1] if not message.isprintable() else message}"
    place = re.search(r"at line (\d+), column (\d+)", message)
    if place is None:
        return message
    line = text.split("\n")[int(place[1]) - 1]
    if "=" not in line:
        hint = "; each line is key = value, and a comment starts with #"
    elif re.search(r"=\s*[0-9]+,[0-9]+\s*$", line):
        hint = "; a decimal point is '.'"
    else:
        hint = "" if "overwrite" in message else '; an expression needs double quotes: "pi/2"'
    return f"{message}{hint}{pointing_at(line, int(place[2]) - 1)}"


@cache
def _catalog() -> dict[str, Traversable]:
    entries = sorted((files(__package__) / "catalog").iterdir(), key=lambda entry: entry.name)
    return {
        entry.name.removesuffix(".toml"): entry for entry in entries if entry.name.endswith(".toml")
    }


def catalog_names() -> list[str]:
    """The names of the catalogue's problems, in alphabetical order."""
    return sorted(_catalog())


def catalog_text(name: str) -> str:
    """The problem file of one entry of the catalogue."""
    key = str(name).lower().replace("_", "-")
    if key not in _catalog():
        hint = suggestion(key, _catalog()) or "; `nsbf-mp catalog` lists the names"
        raise ProblemError(f"the catalogue has no problem {shown(name)}{hint}")
    return _catalog()[key].read_text(encoding="utf-8")
