"""The words and signs of a text, and the replacement of one run of them by another."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from nsbf_mp.expression.reading.source import Source
from nsbf_mp.expression.reading.spelling import shown


class Token(NamedTuple):
    """`kind` is NUMBER, NAME, PRIMES, or what a translation makes of them; a sign is its own kind.

    Translations add FUNCTION (built in), LETTER (a name that is never a function), CONSTANT (one
    that no parameter hides) and OPERATOR (a derivative by `text`, still without its operand).
    """

    kind: str
    text: str
    start: int
    end: int

    def becomes(self, kind: str, text: str | None = None) -> "Token":
        """Another token at the same place."""
        return Token(kind, kind if text is None else text, self.start, self.end)


# LaTeX adds two brackets that nobody sees: its braces, and the bounds of a fraction.
CLOSING = {"(": ")", "[": "]", "{": "}", "tex{": "}tex", "frac{": "}frac"}
CLOSERS = frozenset(CLOSING.values())
RELATIONS = ("<", "<=", ">", ">=", "!=")

_TOKEN = re.compile(
    r"""(?P<NUMBER>([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)(([eEdD]|\*\^)[+-]?[0-9]+)?)
    | (?P<NAME>[A-Za-z_][A-Za-z_0-9]*)
    | (?P<PRIMES>'(\ ?')*)
    | \*\* | \.[*/^] | /\.(?![0-9]) | // | -> | <> | [<>!~=:]= | && | @@ | \|_(?=[({])
    | [-+*/^<>=&|~,;:.!%$@()\[\]{}] | ∈""",
    re.VERBOSE,
)
_KINDS_OF_TEXT = ("NAME", "NUMBER", "PRIMES")
_SAME_SIGNS = {"**": "^", ".^": "^", ".*": "*", "==": "=", "&&": "&", "<>": "!=", "~=": "!="}
_CURES = {
    "±": "choose one sign",
    "∫": "an integral cannot be read; give its value",
    "∑": "a sum cannot be read; write it out",
    "#": "remove the comment",
    "°": "give the angle in radians",
}


def token_at(source: Source, position: int) -> Token:
    found = _TOKEN.match(source.text, position)
    if found is None:
        character = source.text[position]
        cure = f"; {_CURES[character]}" if character in _CURES else ""
        raise source.error(position, f"syntax error: unexpected {shown(character)}{cure}")
    kind = found.lastgroup or _SAME_SIGNS.get(found[0], found[0])
    return Token(kind, found[0], position, found.end())


def tokenize(source: Source) -> list[Token]:
    tokens, position = [], 0
    while position < len(source.text):
        if source.text[position] == " ":
            position += 1
        else:
            tokens.append(token_at(source, position))
            position = tokens[-1].end
    return tokens


def kind_at(tokens: Sequence[Token], index: int) -> str:
    return tokens[index].kind if 0 <= index < len(tokens) else ""


def matches(tokens: Sequence[Token], index: int, pattern: str) -> bool:
    """Whether the tokens from `index` on have the kinds, or are the names, in the pattern."""
    words = pattern.split()
    found = tokens[index : index + len(words)]
    return len(found) == len(words) and all(
        word == token.kind or (word == token.text and word not in _KINDS_OF_TEXT)
        for word, token in zip(words, found, strict=True)
    )


def replaced(
    tokens: list[Token], pattern: str, replace: Callable[..., list[Token] | None]
) -> list[Token]:
    """Each run that matches, replaced by `replace(*run)` unless that is None."""
    words = pattern.split()
    starts: Iterable[int] = range(len(tokens) - len(words) + 1)
    for offset, word in enumerate(words):
        field = 0 if word in _KINDS_OF_TEXT or not word.isalpha() else 1
        if not (starts := [i for i in starts if tokens[i + offset][field] == word]):
            return list(tokens)
    kept, done = [], 0
    for start in starts:
        new = replace(*tokens[start : start + len(words)]) if start >= done else None
        if new is not None:
            kept += [*tokens[done:start], *new]
            done = start + len(words)
    return kept + tokens[done:]


def with_depths(tokens: Sequence[Token]) -> Iterator[tuple[int, Token, int]]:
    """(index, token, the number of brackets around it); a bracket is outside itself."""
    depth = 0
    for index, token in enumerate(tokens):
        depth -= token.kind in CLOSERS
        yield index, token, depth
        depth += token.kind in CLOSING


def primed(name: Token, count: Token | None, first: Token, last: Token) -> list[Token] | None:
    """The name with so many primes (one by default), in the place of the tokens first to last."""
    if count is not None and count.text not in tuple("123456789"):
        return None
    primes = "'" * (int(count.text) if count else 1)
    return [name._replace(start=first.start), last.becomes("PRIMES", primes)]
