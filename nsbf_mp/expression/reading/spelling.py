"""Text as people type or paste it, brought to plain ASCII, and users' text shown safely."""

import re
import unicodedata
from collections.abc import Iterable

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿˣ", "0123456789+-nx")
_SUPERSCRIPT_RUN = "[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹ⁿˣ]+"
_DOTTED = "[\u0307\u0308]"
_VULGAR_FRACTION = r"((?<![0-9])[0-9]*+|)([¼-¾⅐-⅞])"
_ROOT_OF_ONE_SYMBOL = r"√ ?([0-9.]+|[^\W\d])(?![\w.(^])"
_LOOK_ALIKES = {
    "−‐‑‒–—﹣": "-",
    "×·⋅∙∗•": "*",
    "÷∕⁄": "/",
    "′’‘ʹʼ´`": "'",
    '″”“ʺ"': "''",
    "≤⩽": "<=",
    "≥⩾": ">=",
    "≠": "!=",
    "→⟶↦": "->",
    "∣│": "|",
    "∆": "Δ",
    "≔": ":=",
    "∀": " for ",
    "≡": "=",
    "∧": "&",
    "∨": " or ",
    "ˆ": "^",
    "√": " sqrt",
    "∞": " inf ",
    "ħℏ": " hbar ",
    "\u200b\u200c\u200d\u2060\ufeff\u00ad\u2061\u200e\u200f": "",
    "\u2062": " ",
}
_TO_ASCII = {ord(mark): plain for marks, plain in _LOOK_ALIKES.items() for mark in marks}
_GREEK = "([Α-Ωα-ω])(_[A-Za-z0-9]+|_?[0-9]*)"
_LONGEST_SHOWN = 60


def _name_of_letter(letter: str) -> str:
    name = unicodedata.name(letter, "?").split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter.isupper() else name.lower()


GREEK_NAMES = frozenset(_name_of_letter(chr(code)) for code in range(ord("α"), ord("ω") + 1))


def plain(text: str) -> str:
    """The text with typographic characters replaced: x² is x^(2), β is beta."""
    if not text.isascii() or '"' in text or "`" in text:
        # Before NFKC, which would turn x² into x2 and ½ into 1/2 with no brackets.
        text = re.sub(_SUPERSCRIPT_RUN, lambda run: f"^({run[0].translate(_SUPERSCRIPTS)})", text)
        text = re.sub(_DOTTED, _primed, unicodedata.normalize("NFD", text))
        text = unicodedata.normalize("NFC", text)
        text = re.sub(_ROOT_OF_ONE_SYMBOL, r"√(\1)", text)
        text = re.sub(_VULGAR_FRACTION, _spelled_fraction, text)
        text = unicodedata.normalize("NFKC", text.translate(_TO_ASCII)).translate(_TO_ASCII)
        text = re.sub(_GREEK, _spelled_letter, text)
    return " ".join(text.split())


def _primed(dots: re.Match[str]) -> str:
    return "'" if dots[0] == "\u0307" else "''"


def _spelled_letter(match: re.Match[str]) -> str:
    """With spaces to part it from its neighbours, but not from a subscript or its owner."""
    before = "" if match.string.endswith("_", 0, match.start()) else " "
    after = "" if match[2] == "_" else " "
    return f"{before}{_name_of_letter(match[1])}{match[2]}{after}"


def _spelled_fraction(match: re.Match[str]) -> str:
    whole = f"{match[1]}+" if match[1] else ""
    return f"({whole}{unicodedata.normalize('NFKC', match[2])})"


def shown(value: object, longest: int = _LONGEST_SHOWN) -> str:
    """A short quotation for a message, with no control characters."""
    try:
        text = repr(value)
    except ValueError:  # an integer too long for Python to print
        return "a very long number"
    if not text.isprintable():
        text = ascii(text)[1:-1]
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """'; did you mean ...?' for the nearest known word, or nothing."""
    import difflib

    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word[:_LONGEST_SHOWN].lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""


def pointing_at(text: str, position: int) -> str:
    """Two indented lines: the text around `position`, and a caret under it."""
    start = max(0, position - _LONGEST_SHOWN // 2)
    excerpt = "".join(c if c.isprintable() else "?" for c in text[start : start + _LONGEST_SHOWN])
    return f"\n  {excerpt}\n  {' ' * (position - start)}^"
