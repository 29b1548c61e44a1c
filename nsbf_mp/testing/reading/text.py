"""Tables in text, as programs print them and spreadsheets save them.

Each line is cut into cells. The lines with the commonest pattern of words are the data. Other
lines are a header, or are skipped with a note, unless they look like damaged data.
"""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from nsbf_mp.errors import ProblemError
from nsbf_mp.limits import check_item_count
from nsbf_mp.problem.expression.spelling import shown
from nsbf_mp.testing.reading.number import Number, parse_number
from nsbf_mp.testing.reading.table import Table

Cell = Number | str

_PLAIN = str.maketrans("−‐‑‒–—“”„│┃|", '------"""\t\t\t', "\ufeff\u200b\u200e\u200f\u2060\x1a")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# A spreadsheet's #N/A and Windows' 1.#INF are values, not comments.
_COMMENT = re.compile(r"(?<!\d\.)#(?!N/A\b|(?:NUM|VALUE|DIV/0|REF|NULL)!|NAME\?)|^%|\s[%!]|^!|//")
_WRAPPER = re.compile(r"\b(?:np\.|numpy\.)?(?:array|float\d+|complex\d+|int\d+|mpf)(?=\()")
_FORTRAN_PAIR = re.compile(r"\( *([-+]?\d*\.[-+\w]*) *, *([-+]?)([-+\w.]+) *\)")
_SPACED_IMAGINARY = re.compile(r"(?<=[\w.]) *([-+]) +([\d.][-+\w.,*^]*?|nan|inf) ?(im|i|j)\b", re.I)
_SUBSCRIPT = re.compile(r"(?<=[^\W\d_])_?(?=\d+ *[=:])")
_PUNCTUATION = str.maketrans("[](){}=:", " " * 8, "'")
_SCALE_FACTOR = re.compile(r"1\.0+e([-+]\d{1,4}) *\*")
_STARTS_LIKE_NUMBER = re.compile(r"""[\s"'\[({,;]*[-+]?[.,]?\d""")
_COMMA_BETWEEN_DIGITS = re.compile(r"\d,\d")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. ]\d{3})+(?:,\d*)?"),
}
# Beyond these many lines or cells a file is past the limit on rows, whatever else it holds.
_LINES_PER_ROW, _CELLS_PER_ROW = 2, 10


class _Line(NamedTuple):
    number: int
    raw: str
    text: str
    comment: str

    def __str__(self) -> str:
        return f"line {self.number} ({shown(self.raw)})"


class _Style(NamedTuple):
    """`delimiter` is None for white space; `decimal` is the decimal mark."""

    delimiter: str | None
    decimal: str


def table_in_text(text: str, decimal: str | None, *, is_flat: bool) -> Table:
    """`decimal` is "point", "comma" or None. `is_flat` reads every number as a row of its own."""
    lines = _lines(text)
    candidates = [line for line in lines if _STARTS_LIKE_NUMBER.match(line.text)]
    style = _style(candidates or lines, decimal)
    cells = {line: _cells(line, style) for line in lines}
    data, notes = _data_lines(lines, cells)
    if not data:
        return Table([])
    places = _scale_factor(lines)
    rows = [
        [c.shifted(places) if isinstance(c, Number) and places else c for c in cells[line]]
        for line in data
    ]
    joined = "".join(line.raw for line in data)
    if joined.count("[") != joined.count("]") and text.count("[") != text.count("]"):
        raise ProblemError("a bracket is not closed, so the file may be cut short")
    is_one_list = joined.count("[") == 1 and "]" in data[-1].raw and ";" not in joined
    if is_flat or is_one_list or any(line.text.startswith("Columns ") for line in lines):
        return Table(
            [[cell] for row in rows for cell in row if isinstance(cell, Number)], (), notes
        )
    used = sorted({k for row in rows for k, cell in enumerate(row) if isinstance(cell, Number)})
    for line, row in zip(data, rows, strict=True):
        if len(row) <= used[-1]:
            longest = next(other for other in data if len(cells[other]) > used[-1])
            raise ProblemError(
                f"{line} has fewer columns than {longest}; "
                "if every number is a value, say so with --columns values"
            )
    names = _header(lines[: lines.index(data[0])], style, rows[0], used)
    numbers = [[c if isinstance(c := row[k], Number) else None for k in used] for row in rows]
    return Table(numbers, names, notes)


def _lines(text: str) -> list[_Line]:
    check_item_count(max(text.count("\n"), text.count("\r")) // _LINES_PER_ROW, "rows")
    check_item_count(sum(map(text.count, ".,;")) // _CELLS_PER_ROW, "rows")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    lines = []
    for number, raw in enumerate(re.split("\r*\n|[\r\x0c\x85\u2028]", _COLOUR.sub("", text)), 1):
        if raw := raw.translate(_PLAIN).strip():
            mark = _COMMENT.search(raw)
            body, comment = (raw[: mark.start()], raw[mark.end() :]) if mark else (raw, "")
            lines.append(_Line(number, raw, body.strip(), comment))
    return lines


def _style(lines: Sequence[_Line], decimal: str | None) -> _Style:
    texts = [_joined(line.text).rstrip("; ") for line in lines if re.search(r"\d", line.text)]

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, text)) for text in texts) > len(texts)

    unquoted = [re.sub(r'"[^"]*"', "", text) for text in texts]
    if any(";" in text for text in texts) and most(r";|^[^\s]*$"):
        delimiter = ";"
    elif most("\t") or not any("," in text for text in unquoted):
        delimiter = None
    elif decimal == "comma" or (decimal is None and _commas_are_decimal(unquoted, lines)):
        return _Style(",", ",") if any('"' in text for text in texts) else _Style(None, ",")
    else:
        return _Style(",", ".")
    if decimal is None:
        decimal = "comma" if _mark_is_comma(texts) else "point"
    return _Style(delimiter, "," if decimal == "comma" else ".")


def _commas_are_decimal(unquoted: Sequence[str], lines: Sequence[_Line]) -> bool:
    """For lines in which a comma outside quotes could part two cells."""
    if any(re.search(r'"[^"]*\d,\d[^"]*"', line.text) for line in lines):
        return _mark_is_comma([" ".join(re.findall('"[^"]*"', line.text)) for line in lines])
    if any(re.search(r"\d\.|\.\d|(?<!\d),|,(?!\d)|,\d+,", text) for text in unquoted):
        return False
    pairs = [re.fullmatch(r"(\d{1,15}),[-+\w]+", text) for text in unquoted]
    leading = [int(pair[1]) for pair in pairs if pair]
    steps = [b - a for a, b in pairwise(leading)]
    if all(pairs) and (2 * steps.count(1) >= len(steps) if steps else leading[0] < 2):
        raise ProblemError(
            f"{lines[0]} is either an index and a value or one number with a decimal comma; "
            "say which with --decimal point or --decimal comma"
        )
    return True


def _mark_is_comma(texts: Sequence[str]) -> bool:
    """For commas that lie inside cells: they are decimal marks unless they group thousands."""
    joined = " ".join(texts)
    if not _COMMA_BETWEEN_DIGITS.search(joined) or re.search(r",\d{3}\.", joined):
        return False
    return bool(re.search(r"\.\d{3},", joined)) or not re.search(r"\d\.\d", joined)


def _joined(text: str) -> str:
    """The text with each complex number as one word, and no brackets."""
    if "(" in text:
        text = _FORTRAN_PAIR.sub(lambda m: f" {m[1]}{m[2] or '+'}{m[3]}j ", _WRAPPER.sub("", text))
    if "=" in text or ":" in text:
        text = _SUBSCRIPT.sub(" ", text)
    return _SPACED_IMAGINARY.sub(r"\1\2\3", text).translate(_PUNCTUATION).strip()


def _cells(line: _Line, style: _Style) -> list[Cell]:
    """Numbers and words; an empty cell is an empty word."""
    text = _joined(line.text)
    if style.delimiter:
        fields = _fields(text, style.delimiter)
    else:
        fields = [field for field in text.rstrip(";").split("\t") if field.strip()]
    cells: list[Cell] = []
    for field in fields:
        field = field.replace('"', " ").strip()
        # Spaces group digits only where something else parts the cells.
        is_cell = style.delimiter or len(fields) > 1
        if (is_cell or " " not in field) and _GROUPED[style.decimal].fullmatch(field):
            field = re.sub("[ ,]" if style.decimal == "." else "[ .]", "", field)
        for word in field.split() or [""]:
            word = word.rstrip(",;")
            is_foreign = style.decimal == "," and "." in word
            number = None if is_foreign else parse_number(word.replace(style.decimal, "."))
            cells.append(number or word)
    return cells


def _fields(text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        return text.split(delimiter)
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ProblemError(f"cannot read {shown(text)}: {error}") from None


def _data_lines(
    lines: Sequence[_Line], cells: dict[_Line, list[Cell]]
) -> tuple[list[_Line], list[str]]:
    patterns = {
        line: tuple(cell for cell in cells[line] if isinstance(cell, str) and cell)
        for line in lines
        if any(isinstance(cell, Number) for cell in cells[line])
        and not _SCALE_FACTOR.fullmatch(line.text)
    }
    counts = Counter(patterns.values())
    if not counts:
        return [], []
    # `x = [1, 2,` may open a list that later lines continue.
    pattern = max(counts, key=lambda words: (counts[words], not words))
    data = [
        line
        for line, words in patterns.items()
        if words == pattern or (len(words) == 1 and re.match(r"\w+ *= *\[", line.text))
    ]
    damaged = next((word for word in pattern if re.match(r"[-+]?\.?\d|\.\.\.", word)), None)
    if damaged:
        raise ProblemError(f"{data[0]}: {shown(damaged)} is not a number")
    kept, skipped = set(data), []
    titles = {line.text for line in lines if line.number < data[0].number}
    for line in lines:
        if line in kept or not re.search(r"\w|\.\.\.", line.text) or _is_matlab_caption(line):
            continue
        is_inside = data[0].number < line.number < data[-1].number and line.text not in titles
        words = sum(isinstance(cell, str) and cell.isalpha() for cell in cells[line])
        is_title = line.number < data[0].number and words
        if is_inside or (_STARTS_LIKE_NUMBER.match(line.text) and not is_title):
            raise ProblemError(
                f"{line} is not a row of numbers like {data[0]}; "
                "correct it, or start it with # to skip it"
            )
        if line in patterns or line.number > data[-1].number:
            skipped.append(line)
    more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
    return data, [f"Skipped as text: {skipped[0]}{more}."] if skipped else []


def _is_matlab_caption(line: _Line) -> bool:
    return bool(_SCALE_FACTOR.fullmatch(line.text) or re.match(r"Columns? \d", line.text))


def _scale_factor(lines: Sequence[_Line]) -> int:
    """MATLAB prints a power of ten above an array, and leaves it out of the entries."""
    found = [match for line in lines if (match := _SCALE_FACTOR.fullmatch(line.text))]
    if len(found) > 1:
        raise ProblemError("there are several scale factors such as 1.0e+03 *; print one array")
    return int(found[0][1]) if found else 0


def _header(
    above: Sequence[_Line], style: _Style, row: Sequence[Cell], used: Sequence[int]
) -> list[str]:
    """The names of the columns used, from the words beside them or from the last line of words."""
    if all(k and isinstance(row[k - 1], str) and row[k - 1] for k in used):
        return [str(row[k - 1]) for k in used]
    texts = (line.text or line.comment for line in reversed(above))
    text = next((text for text in texts if re.search(r"[^\W\d_]", text)), "")
    splits = [text.split("\t"), re.split(r"\s{2,}", text.strip()), text.split()]
    if style.delimiter:
        splits.insert(0, _fields(text, style.delimiter))
    for names in splits:
        if len(names) > used[-1] and not any(name.strip() for name in names[len(row) :]):
            return [names[k].strip(' "') for k in used]
    return []
