"""LaTeX, as copied from the source of a paper, turned into the tokens of the common grammar."""

import re
from collections.abc import Callable

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.reading.juxtaposition import BARE_FUNCTIONS
from nsbf_mp.expression.reading.notations import latex_words as words
from nsbf_mp.expression.reading.source import Source, check_levels
from nsbf_mp.expression.reading.spelling import GREEK_NAMES, suggestion
from nsbf_mp.expression.reading.tokens import (
    CLOSERS,
    RELATIONS,
    Token,
    kind_at,
    token_at,
    with_depths,
)

_COMMAND = re.compile(r"\\([A-Za-z]+|.?)")
_LETTERS = re.compile(r"[A-Za-z]+")
_WORD = re.compile(r"[A-Za-z]\w{0,40}")
_SPACES = re.compile(r"(?: |~|\$|\\[,;:!> ]|\\(?:thin|med|thick|en)space)+")
_EVALUATION_BAR = re.compile(r"\\right ?(\||\\r?vert)")
_ARGUMENT = re.compile(r" ?(\^\{?[0-9]\}?)? ?(\\!)? ?\{?(\\left)? ?\(")
_ENDS_WITH_FUNCTION = re.compile(r"\\(arc)?(sin|cos|tan|cot|sec|csc|exp|ln|log)h?(\^\S{1,4})? ?$")
_ENDS_WITH_BRACE = re.compile(r"\\left ?\\(\{|lbrace) ?$")
_PRIMES = r" ?(\{ ?)?(\\d?prime|')( ?(\\[,!])?(\\prime|'))*(?(1) ?\})"
_BEFORE_SUBSCRIPT = r" ?(?=([0-9]|[A-Za-z]\w{0,40}|\\[A-Za-z]+) ?_)"
_NAMES = ("NAME", "LETTER")


def tokenize_latex(source: Source, is_function: Callable[[str], bool]) -> list[Token]:
    return [token for token in _Scanner(source, is_function).sequence("") if token.kind != "column"]


class _Scanner:
    def __init__(self, source: Source, is_function: Callable[[str], bool]) -> None:
        self._source, self._text, self._is_function = source, source.text, is_function
        self._position = 0
        self._depth = 0
        self._in_words = False

    def sequence(self, until: str) -> list[Token]:
        """The tokens up to the text `until`, which is passed over, or to the end."""
        start = self._position
        tokens: list[Token] = []
        unseen: list[int] = []  # where each \left. stands
        while self._skip_spaces() and not (until and self._takes(until)):
            if self._takes(r"\left.") or self._takes(r"\left ."):
                unseen.append(len(tokens))
                continue
            if unseen and (found := _EVALUATION_BAR.match(self._text, self._position)):
                bar = Token("|_", "|", found.start(), found.end())
                first = unseen.pop()
                tokens[first:] = _enclosed("tex{", tokens[first:], bar, bar)
            tokens += self._scripted()
        if until and not self._text.endswith(until, start, self._position):
            raise self._source.error(
                max(start - 1, 0), f"syntax error: {until} is missing after it"
            )
        return tokens

    def _skip_spaces(self) -> bool:
        if found := _SPACES.match(self._text, self._position):
            self._position = found.end()
        return self._position < len(self._text)

    def _takes(self, text: str) -> bool:
        found = self._text.startswith(text, self._position)
        self._position += len(text) * found
        return found

    def _take(self, pattern: str) -> re.Match[str] | None:
        found = re.compile(pattern).match(self._text, self._position)
        self._position = found.end() if found else self._position
        return found

    def _token(self, kind: str, start: int, text: str | None = None) -> Token:
        return Token(kind, kind if text is None else text, start, self._position)

    def _bracketed(self, opening: str, tokens: list[Token], start: int) -> list[Token]:
        place = self._token(opening, start)
        return _enclosed(opening, tokens, place, place)

    def _argument(self, *, whole_number: bool = False) -> list[Token]:
        """What stands in braces, or else one character or command."""
        if not self._skip_spaces():
            raise self._source.error(self._position, "syntax error: the expression ends too soon")
        start = self._position
        if self._takes("{"):
            return self._nested(lambda: self.sequence("}"))
        if found := self._take("[0-9]+" if whole_number else "[0-9]"):
            return [self._token("NUMBER", start, found[0])]
        if found := self._take("[A-Za-z](?![A-Za-z]+ )|[A-Za-z]+"):
            if found[0].lower() not in GREEK_NAMES:
                self._position = start + 1
            return [self._token("NAME", start, self._text[start : self._position])]
        return self._nested(self._item)

    def _nested(self, scan: Callable[[], list[Token]]) -> list[Token]:
        self._depth += 1
        check_levels(self._depth)
        tokens = scan()
        self._depth -= 1
        return tokens

    def _scripted(self) -> list[Token]:
        """One item with its primes, its subscript and its superscript, in any order."""
        tokens = self._item()
        scripts: list[Token] = []
        while tokens and (found := self._take(r" ?(?:\{\})?('|_|\^|\\prime(?![A-Za-z]))")):
            if found[1] == "_":
                tokens = self._subscripted(tokens, found.start(1))
            elif found[1] == "^":
                scripts += self._superscript(found.start(1))
            else:
                scripts.append(self._token("PRIMES", found.start(1), "'"))
        return tokens + scripts

    def _superscript(self, start: int) -> list[Token]:
        caret = self._token("^", start)
        if found := self._take(_PRIMES):
            count = sum(map(found[0].count, ("'", "prime", "dprime")))
            return [self._token("PRIMES", start, "'" * count)]
        if not self._take(r" ?(?=\{)"):
            # The subscript of k^2_0 belongs to k.
            return [caret, *(self._argument() if self._take(_BEFORE_SUBSCRIPT) else [])]
        return [caret, *self._bracketed("tex{", self._argument(), caret.end)]

    def _subscripted(self, tokens: list[Token], start: int) -> list[Token]:
        base = tokens[-1]
        if found := self._take(r"([xtrz])\1"):
            inside = [self._token("NAME", start, found[0])]
        else:
            inside = self._argument(whole_number=True)
        index = self._bracketed("tex{", inside, start)
        if base.kind in ("|", "|_") or base.text == "lim":
            return [*tokens[:-1], base.becomes("lim" if base.text == "lim" else "|_"), *index]
        if base.kind in (")", "]") and kind_at(inside, 1) == "=":
            return [*tokens, base.becomes("|_"), *index]
        if base.text in ("chi", "1", "I") and _is_set(inside):
            return [*tokens[:-1], *self._indicator(inside, base.start)]
        if len(inside) == 1 and inside[0].kind in ("+", "-") and self._source.is_condition:
            return [*tokens, inside[0]]
        label = "".join(token.text for token in inside if token.kind != ",")
        name = f"{base.text}_{label}"
        if base.text == "log" or self._is_bessel(base.text, name, inside):
            function = base.becomes("FUNCTION", words.INDEXED_FUNCTIONS[base.text])
            return [*tokens[:-1], function, base.becomes("_"), *index]
        is_derivative = base.kind in CLOSERS and label.isalpha()
        if not re.fullmatch(r"\w+", label) or not (base.kind in _NAMES or is_derivative):
            raise self._source.error(start, "a subscript must be letters or digits, after a name")
        if base.kind in _NAMES:
            return [*tokens[:-1], self._token("NAME", base.start, name)]
        return [*tokens, self._token("NAME", start, f"_{label}")]

    def _indicator(self, where: list[Token], start: int) -> list[Token]:
        r"""\chi_{[0,1]}(x) and \mathbf{1}_{x>0}, as a condition in brackets."""
        argument = self._take(r" ?(?:\\left)?\( ?([a-z]) ?(?:\\right)?\)")
        if where[0].kind in ("[", "("):
            if argument is None:
                raise self._source.error(start, "an indicator needs its argument, such as (x)")
            where = [self._token("NAME", start, argument[1]), self._token("∈", start), *where]
        elif self._take(r" ?(?=\(|\\left\()"):
            raise self._source.error(start, "write '*' after an indicator, for a product")
        return self._bracketed("(", where, start)

    def _is_bessel(self, letter: str, name: str, order: list[Token]) -> bool:
        scope = self._source.scope
        return (
            letter in words.INDEXED_FUNCTIONS
            and _ARGUMENT.match(self._text, self._position) is not None
            and scope.is_free(scope.known_as(name))
            and all(token.kind not in _NAMES or token.text == "nu" for token in order)
        )

    def _item(self) -> list[Token]:
        start, character = self._position, self._text[self._position]
        if character == "\\":
            return self._command()
        if self._takes("{"):
            inside = self._nested(lambda: self.sequence("}"))
            # Braces round one symbol only set its type: {\rm d}, {y}''.
            is_symbol = kind_at(inside, 0) in (*_NAMES, "CONSTANT", "FUNCTION", "+", "-", "=")
            is_symbol &= all(token.kind == "PRIMES" for token in inside[1:])
            is_argument = _ENDS_WITH_FUNCTION.search(self._text[:start][-30:])
            if not inside or (is_symbol and not is_argument):
                return inside
            return self._bracketed("tex{", inside, start)
        if found := _LETTERS.match(self._text, start):
            return [self._name(found[0])]
        if self._takes("&"):
            return [self._token("column", start)]
        if self._takes("}"):
            raise self._source.error(start, "syntax error: unmatched '}'")
        token = self._number(token_at(self._source, start))
        self._position = token.end
        return [token]

    def _number(self, token: Token) -> Token:
        """In print 2E-1 is a difference, and 1_0 has a subscript."""
        if token.kind != "NUMBER":
            return token
        found = re.fullmatch(r"([0-9.]+)(?:(e)([-+]?)[0-9]+|(E?).*)", token.text)
        assert found is not None
        if found[3] and found[1] != "1" and "." not in found[1]:
            rest = token.text[found.end(2) :]
            raise self._source.ambiguous(token, f"{found[1]}*10^({rest})", f"{found[1]}*e{rest}")
        if found[2] or (found[4] and found[1] == "1"):
            return token
        return Token("NUMBER", found[1], token.start, token.start + len(found[1]))

    def _name(self, run: str) -> Token:
        """A word that has a meaning, or else the first letter: in print, a name is one letter."""
        start, scope = self._position, self._source.scope
        word = _WORD.match(self._text, start)
        assert word is not None
        prefixes = (word[0][:length] for length in range(len(word[0]), 0, -1))
        name = next((prefix for prefix in prefixes if scope.is_defined(prefix)), "")
        if len(name) < len(run) and self._is_word(run):
            name = run
        if len(name) <= 1:
            digits = re.match("[A-Za-z][0-9]*", word[0])
            name = digits[0] if digits else run[0]
        self._position += len(name)
        return self._token("NAME", start, name)

    def _is_word(self, run: str) -> bool:
        if run in ("mu", "nu") and re.search("[μµν]", self._source.typed) is None:
            return False
        if run.lower() in GREEK_NAMES or run in words.WORDS:
            return True
        if len(run) == 2:
            is_upright = self._in_words or self._source.is_condition
            return is_upright and (run in ("at", "as", "in", "on") or self._is_function(run))
        has_function = any(function in run for function in BARE_FUNCTIONS)
        return len(run) > 2 and (self._in_words or has_function or self._is_function(run))

    def _command(self) -> list[Token]:
        start = self._position
        found = _COMMAND.match(self._text, start)
        assert found is not None
        name, self._position = found[1], found.end()
        if name in words.SIGNS:
            return [self._token(kind, start, text) for kind, text in words.SIGNS[name]]
        if name in words.IGNORED:
            return []
        if name in ("left", "right") or re.fullmatch("[Bb]igg?[lrm]?", name):
            return self._delimiter(name, start)
        if name in words.FRACTIONS:
            return self._fraction(self._argument(), self._argument(), start)
        if name in words.DERIVATIVES:
            return self._derivative(start)
        if name in words.FONTS:
            return self._in_font(name, start)
        if name in words.ACCENTS:
            return self._accented(name, start)
        if name in ("sqrt", "abs"):
            return self._function_of_argument(name, start)
        if name in ("begin", "end"):
            return self._environment(name, start)
        if name in words.REMARKS:
            self._take(r"\*? ?\{[^{}]*\}")
            return []
        return [self._symbol(name, start)]

    def _symbol(self, name: str, start: int) -> Token:
        scope = self._source.scope
        letter = re.sub("^(var|up)", "", name)
        if name == "pi":
            return self._token("NAME", start, name)
        if letter.lower() in GREEK_NAMES or name in words.LETTERS or scope.is_defined(name):
            other = words.LETTERS.get(name, letter if letter.lower() in GREEK_NAMES else name)
            name = name if scope.is_defined(name) else other
            return self._token("LETTER" if name == "gamma" else "NAME", start, name)
        if name in words.MACROS:
            kind, text = words.MACROS[name]
            return self._token(kind, start, text)
        name = words.FUNCTIONS.get(name, name)
        if len(name) > 1 and self._is_function(name):
            return self._token("FUNCTION", start, name)
        raise self._unknown_command(name, start)

    def _unknown_command(self, name: str, start: int) -> ProblemError:
        known = [*words.FRACTIONS, *GREEK_NAMES, *BARE_FUNCTIONS, "infty", "partial"]
        hint = suggestion(name, known) or "; write out a macro of your own"
        cure = f"; {words.CURES[name]}" if name in words.CURES else hint
        shown = name[:20] if name.isprintable() else "?"
        return self._source.error(start, f"the command \\{shown} cannot be read{cure}")

    def _delimiter(self, size: str, start: int) -> list[Token]:
        if self._take(r" ?\.") or (size == "left" and self._take(r" ?\\(\{|lbrace) ?(?=\\begin)")):
            return []
        if self._take(r" ?(\||\\[lr]?vert(?![A-Za-z]))"):
            if size not in ("left", "right") or self._take("(?= ?_)"):
                return [self._token("|", start)]
            return [self._token(kind, start, text) for kind, text in words.SIGNS[f"{size[0]}vert"]]
        if not self._take(r" ?(?=[()\[\]]|\\([{}]|[lr](brace|brack|floor|ceil)))"):
            raise self._source.error(start, f"\\{size} needs a bracket after it")
        return [token._replace(start=start) for token in self._item()]

    def _fraction(self, top: list[Token], bottom: list[Token], start: int) -> list[Token]:
        bar = Token("over", "/", bottom[0].start if bottom else start, self._position)
        return self._bracketed("frac{", [*top, bar, *bottom], start)

    def _option(self) -> list[Token]:
        return self._nested(lambda: self.sequence("]")) if self._take(r"\*? ?\[") else []

    def _derivative(self, start: int) -> list[Token]:
        r"""\dv[2]{u}{x} and \dv{x}, of the packages physics and derivative."""
        order = self._option()
        d = self._token("NAME", start, "d")
        power = [d.becomes("^"), *order] if order else []
        operand, variable = [], self._argument()
        if self._take(r" ?(?=\{)"):
            operand, variable = self._bracketed("tex{", variable, start), self._argument()
        return self._fraction([d, *power, *operand], [d, *variable, *power], start)

    def _in_font(self, font: str, start: int) -> list[Token]:
        """A font groups nothing, but upright letters make words, and e and i the constants."""
        before, self._in_words = self._in_words, font in words.UPRIGHT_FONTS
        self._take(r"\*")
        tokens = self._argument()
        is_upright, self._in_words = self._in_words, before
        if len(tokens) != 1:
            return tokens
        kind, text = tokens[0][:2]
        if is_upright and text in ("e", "i") and not self._text.endswith(("_", "_{"), 0, start):
            kind, text = "CONSTANT", "e" if text == "e" else "I"
        return [self._token(kind, start, text)]

    def _accented(self, accent: str, start: int) -> list[Token]:
        inside = self._argument()
        if not inside or inside[0].kind not in _NAMES or len(inside) > 1:
            raise self._source.error(start, f"\\{accent} can be read only over one symbol")
        if accent.endswith("dot"):
            primes = self._token("PRIMES", start, "'" * accent.count("d"))
            return [inside[0]._replace(start=start), primes]
        return [self._token("NAME", start, f"{inside[0].text}_{words.ACCENTS[accent]}")]

    def _function_of_argument(self, name: str, start: int) -> list[Token]:
        degree = self._option()
        inside = self._argument()
        if degree:
            name, inside = "nthroot", [*inside, self._token(",", start), *degree]
        return [self._token("FUNCTION", start, name), *self._bracketed("(", inside, start)]

    def _environment(self, command: str, start: int) -> list[Token]:
        found = self._take(r" ?\{([A-Za-z]+\*?)\}")
        name = found[1] if found else ""
        has_brace = _ENDS_WITH_BRACE.search(self._text[:start][-20:])
        if name.rstrip("*") in words.DISPLAYS and not has_brace:
            return []
        if command == "end" or name.rstrip("*") not in (*words.CASES, *words.DISPLAYS):
            raise self._source.error(start, f"\\{command}{{{name[:20]}}} cannot be read here")
        self._take(r" ?\{[lcr@{}| ]*[lcr][@{}]*\}" if name == "array" else "")
        inside = self._nested(lambda: self.sequence(f"\\end{{{name}}}"))
        pairs = []
        for row in _split(inside, "row"):
            pairs += [*self._case(row), self._token(",", start)] if row else []
        return [self._token("FUNCTION", start, "Piecewise"), *self._bracketed("(", pairs, start)]

    def _case(self, row: list[Token]) -> list[Token]:
        """`value, & if test.` as (value, test)."""
        cells = [cell for cell in _split(row, "column", "break", ",", ";", "if", "for") if cell]
        cells = [[t for t in cell if t.text not in words.FILLERS] for cell in cells]
        cells = [cell[:-1] if cell[-1].kind == "." else cell for cell in cells if cell]
        cells = [cell for cell in cells if cell]
        if len(cells) != 2:
            raise self._source.error(row[0], "each case needs a value, then &, then one condition")
        value, test = cells
        if test[0].text in words.OTHERWISE and len(test) == 1:
            test = [test[0].becomes("CONSTANT", "True")]
        return _enclosed("(", [*value, test[0].becomes(","), *test], row[0], row[-1])


def _is_set(tokens: list[Token]) -> bool:
    kinds = [token.kind for token in tokens]
    is_interval = kind_at(tokens, 0) in ("[", "(") and "," in kinds
    return is_interval or not {*RELATIONS, "∈"}.isdisjoint(kinds)


def _enclosed(opening: str, tokens: list[Token], first: Token, last: Token) -> list[Token]:
    closing = {"(": ")", "tex{": "}tex", "frac{": "}frac"}[opening]
    start = min(first.start, tokens[0].start) if tokens else first.start
    end = Token(closing, closing, last.end - 1, last.end)
    return [Token(opening, opening, start, start + 1), *tokens, end]


def _split(tokens: list[Token], *separators: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for _, token, depth in with_depths(tokens):
        if depth == 0 and (token.kind in separators or token.text in separators):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
