"""Several things in one text: the conditions of a problem, and the ends of its interval."""

import re

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.reading.notations.latex_words import is_latex, without_comments
from nsbf_mp.expression.reading.source import check_length
from nsbf_mp.expression.reading.spelling import plain, shown
from nsbf_mp.expression.reading.translation import respelled

#: How `conditions_in` begins a condition such as "y(0) is finite"; the point follows.
BOUNDED_AT = "bounded at "

# One equation in single letters, numbers and arithmetic, such as u'(0) + 2*u(0) = 0.
_PLAIN_EQUATION = r"(?a)(?!.*([A-Za-z]{2}|\+/-|\(\*))[\w-][\w '()*/+.-]*=[\w '()*/+.-]*[\w)]"
# These patterns are left for `re` to compile on first use, as most problems need none of them.
_DISPLAY = (
    r"\\(?:begin|end|label|tag)\{[^{}]*\}(?:\{[lcr]+\})?|\\left\\\{(?=\s?\\begin)|\\right\.\s?$"
    r"|(?<!\\)\\[\[\]()]|\\nonumber|(?<![\w\])])\$|\$(?![0-9])|(?<![&\\])&(?!&)"
)
_UPRIGHT_WORDS = r"\\(?:text|textrm|mbox|mathrm)\s?\{\s?([A-Za-z][A-Za-z ]+?)\s?\}"
_BETWEEN_CONDITIONS = r"(?<!\\)[,;]|\\q?quad|\\\\|&&?|\band\b|\\land\b|∧"
# With only a space between them, as in y(0)=0 y(1)=0.
_AFTER_ZERO = r"(?<==)( ?0)(?: |\\[,;: ])+(?=\\?[^\W\d]\w*['′’]?[(\[][^()=]*[)\]] ?=)"
_PLACE_IN_BRACKETS = r"(?<=0)(?: ?\\q?quad ?|\\? )\((\w ?=[^()=]+)\)"
_SPACED_WORD = r"(?:\\q?quad ?)?\b(at|as|for|when|on)\b(?: ?\\q?quad)?"
_EVERYWHERE = r"(?:,|\\q?quad)? ?(?:\\forall|∀|\bfor +(?:all|every)\b).*"
_ON_BOUNDARY = (
    r"(.*?) ?(?:\|_\{(?:\\partial|∂)[^{}]*\} ?= ?0|= ?0 on (?:\\partial|∂|the boundary).*)"
)
_NORMAL_DERIVATIVE = r"(?:\\frac\{)?(?:\\partial|∂) ?\\?\w+(?:\}\{|/)(?:\\partial|∂) ?n\}?"
_AT_BOTH = r"(\|_\{ ?\w+ ?=)([^{},]+),([^{},]+)\}"
_NAMED = r"(?i)(dirichlet|neumann)[-–/ ](dirichlet|neumann)"
_EQUALS = r"(?<![<>!~:=])==?"
_PLACE = r"\s(?:at|as|for|when)\s(?=[\\|\w\s]{1,20}(?:=|->|→|\\to|\\rightarrow))"
_INFINITY = r"(?:\\infty|∞|inf|Inf|infinity|Infinity|oo)\b|∞"
_BOUNDED = rf"\b(?:bounded|finite|regular)\b|(?:<|\\lt)\s?\+?(?:{_INFINITY})"
_BOUNDED_AT = (
    r"\b(?:at|as) (?:[^=]{1,20}?(?:=|->|→|\\to|\\rightarrow))? ?(.+)"
    r"|^[^(\[]*(?<!Abs)(?<!abs)[(\[](?![xtrz][)\]])([^()\[\]\\]*(?:\\(?:pi|infty))?)[)\]]"
)
_BOTH_SIGNS = r"\\pm(?![A-Za-z])|±|\+/-"
_FAR_AWAY = r"\|(\w+)\|(\s?(?:->|→|\\to|\\rightarrow))"
_CHEBFUN = r"(?:\w+\.)?([lr]?)bc\s?=\s?(.*)"
_MATHEMATICA = r"(DirichletCondition|NeumannValue|PeriodicBoundaryCondition)\[(.*)\]"
_WHOLE_LINE = r"\\(mathbb|mathbf|Bbb)\s?\{?R\}?|\\R|ℝ|Reals"
_LESS = r"<=?|≤|⩽|\\leq?(?:slant)?(?![A-Za-z])|\\lt\b"
_GREATER = r">=?|≥|⩾|\\geq?(?:slant)?(?![A-Za-z])|\\gt\b"
_NAME = r"\\?[^\W\d]\w*"


def conditions_in(text: str) -> list[str]:
    """The conditions that a text lists, each one a name or a single equation."""
    check_length(text)
    if re.fullmatch(_PLAIN_EQUATION, text):
        return [_one_line(text)]
    lines = _cleaned(text).splitlines()
    are_separate = all("=" in line for line in lines if line.strip())
    whole = _unwrapped(_one_line(("; " if are_separate else " ").join(lines)))
    whole = re.sub(_PLACE_IN_BRACKETS, r" at \1", whole)
    whole = re.sub(
        _AFTER_ZERO, r"\1, ", re.sub(_EVERYWHERE, "", re.sub(_SPACED_WORD, r" \1 ", whole))
    )
    whole = re.sub(r"\band (?:at|when|for)\b(?= \w+ ?=)", "and", _one_line(whole))
    if "=" not in whole:  # in an equation, bc may be a parameter
        whole = re.sub(r"(?i) (boundary )?(conditions?|bcs?)$", "", whole)
    parts = [part for part in map(_trimmed, _split(whole, _BETWEEN_CONDITIONS)) if part]
    conditions: list[str] = []
    subject = ""
    for part in parts or [text]:
        part = re.sub(r"""^\\?\w+(?:\(\w+\))? ?:= ?|^"(?=.*"$)|(?<=[\w)\]])"$""", "", part)
        sides = _split(part, _PLACE)
        if len(sides) == 2:
            subject = sides[0]
            part = f"{subject} {'at' if '=' in sides[1] else 'as'} {sides[1]}"
            variable = sides[1].partition("=")[0]
        elif subject and re.fullmatch(rf"({_NAME} ?= ?)?[^=(\[']*", part):  # at x = 0 and x = 1
            part = f"{subject} at {part if '=' in part else f'{variable}= {part}'}"
        conditions += _spelled_out(part)
    return conditions


def _cleaned(text: str) -> str:
    text = respelled(text)
    if not is_latex(text):
        return text
    text = re.sub(_UPRIGHT_WORDS, r" \1 ", _one_line(without_comments(text)))
    return re.sub(_DISPLAY, " ", text)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _trimmed(text: str) -> str:
    """Without LaTeX's spaces around it, or a full stop."""
    text = re.sub(r"^(?:\\[,;: ]|[~ ])+", "", text)
    text = re.sub(r"^(?:[,;: ]?\\|[~ .])+", "", text[::-1])[::-1]
    return text


def _unwrapped(text: str) -> str:
    """The inside of `bcs := {...};`."""
    text = re.sub(r"^\w+ ?(:=|=(?= ?(?:[\[{].*[=:]|\w+Condition\[)))", "", text).strip(" ;")
    inside = text.removeprefix("\\")[1:-1].removesuffix("\\")
    if text.lstrip("\\")[:1] in ("[", "{", "(") and len(_split(text, r"=|(?<=[\])])\(")) == 1:
        return inside
    return text


def _split(text: str, separator: str) -> list[str]:
    """At the separators that stand outside every bracket."""
    parts, start, depth = [], 0, 0
    for found in re.finditer(rf"({separator})|[()\[\]{{}}]", text):
        if found[1] is not None and depth == 0:
            parts.append(text[start : found.start()].strip())
            start = found.end()
        depth += (found[0] in "([{") - (found[0] in ")]}") if found[0] else 0
    return [*parts, text[start:].strip()]


def _spelled_out(part: str) -> list[str]:
    if found := re.fullmatch(_CHEBFUN, part):
        return _chebfun_conditions(found[1], found[2].strip("'\" "))
    if found := re.fullmatch(_MATHEMATICA, part):
        return _mathematica_conditions(found[1], _split(found[2], ",")) or [part]
    if found := re.fullmatch(_NAMED, part):
        return list(found.groups())
    everywhere = re.fullmatch(_ON_BOUNDARY, part)
    subject = everywhere[1] if everywhere else re.sub("= ?0$", "", part).strip()
    if re.fullmatch(_NORMAL_DERIVATIVE, subject):
        return ["neumann"] * 2
    if everywhere and re.fullmatch(_NAME, subject):
        return ["dirichlet"] * 2
    if re.search(_AT_BOTH, part):
        return [re.sub(_AT_BOTH, rf"\1\{end}}}", part) for end in (2, 3)]
    part = re.sub(_FAR_AWAY, r"\1\2 ±", part)
    signed = (
        [re.sub(_BOTH_SIGNS, sign, part) for sign in "-+"]
        if re.search(_BOTH_SIGNS, part)
        else [part]
    )
    if re.search(_BOUNDED, part) and "'" not in part and not re.search(r"\b(not|un)\b", part):
        points = (re.search(_BOUNDED_AT, text) for text in signed)
        return [f"{BOUNDED_AT}{p[1] or p[2]}" if p else "bounded" for p in points]
    return [equation for text in signed for equation in _unchained(text)]


def _unchained(text: str) -> list[str]:
    """u(0) = u(1) = 0 as two equations, and an entry u(0): 0 of SymPy's dictionary as one."""
    subject, *place = _split(text, _PLACE)
    sides = _split(subject, _EQUALS)
    if len(sides) == 1 and len(entry := _split(text, ":")) == 2:
        return [" = ".join(entry)]
    if len(sides) < 3 or not all(sides) or len(place) > 1:
        return [text]
    common = sides.pop(sides.index("0") if "0" in sides else -1)
    return [f"{side} = {common}{text[len(subject) :]}" for side in sides]


def _chebfun_conditions(side: str, value: str) -> list[str]:
    """L.lbc, L.rbc or L.bc, as a number, a name or a function that must vanish."""
    if not side and value.isalpha():
        return [value]
    function = re.fullmatch(r"@ ?\((?:\w+ ?, ?)?\w+\)(.*)", value)
    named = {"dirichlet": "u = 0", "neumann": "u' = 0"}.get(value.lower(), f"u = {value}")
    if function and not side:
        return [f"{part} = 0" for part in _split(_unwrapped(function[1].strip()), "[,;]")]
    equation = f"{function[1].strip()} = 0" if function else named
    return [f"{equation} at x = {end}" for end in {"l": "a", "r": "b", "": "ab"}[side]]


def _mathematica_conditions(head: str, args: list[str]) -> list[str]:
    if head == "PeriodicBoundaryCondition":
        shift = re.fullmatch(r"TranslationTransform\[\{(.*)\}\]|Function\[x, ?x(.*)\]", args[-1])
        function = re.fullmatch(r"(-? ?\w+)\[x\]", args[0])
        if len(args) != 3 or not shift or not function:
            return []
        return [f"{function[1].lstrip('- ')}[x] == {function[1]}[x + ({shift[1] or shift[2]})]"]
    if len(args) != 2 or (head == "NeumannValue" and args[0] != "0"):
        return []
    if args[1] == "True":
        is_plain = head == "NeumannValue" or re.fullmatch(r"\w+ ?\[\w+\] ?== ?0\.?", args[0])
        return [re.sub("Condition|Value", "", head).lower()] * 2 if is_plain else []
    equation = "u' == 0" if head == "NeumannValue" else args[0]
    return [f"DirichletCondition[{equation}, {place}]" for place in _split(args[1], r"\|\|")]


def plain_name(text: str) -> str:
    r"""A name as a paper or a program writes it: \alpha, V_{\rm eff}(r), V[x_]."""
    check_length(text)
    name = plain(re.sub(r"\\(?:text|mathrm|rm|mathcal)\b|\\|[{}$]", "", respelled(text)))
    name = re.sub(r"[(\[] ?\w+ ?[)\]]$", "", name).strip()
    return re.sub(r" ?_ ?", "_", name)


def ends_in(text: str) -> list[str]:
    """The two ends of an interval that is written as one text."""
    check_length(text)
    bare = re.sub(r"\\(left|right|[Bb]ig[lr]?)(?![A-Za-z])", "", _one_line(_cleaned(text)))
    bare = _trimmed(
        re.sub(rf"^{_NAME} ?(∈|\\in\b|\bin\b|=)|^Interval(\.\w+)?", "", bare.strip(" ;,"))
    )
    if re.fullmatch(_WHOLE_LINE, bare):
        return ["-inf", "inf"]
    if len(chain := _split(bare, _LESS)) == 3:
        return [chain[0], chain[2]]
    if len(chain := _split(bare, _GREATER)) == 2 and re.fullmatch(_NAME, chain[0]):
        return [chain[1], "inf"]
    if len(chain := _split(bare, r"\.\.")) == 2:
        return chain
    is_bracketed = bare[:1] in ("[", "(", "{", "]") and bare[-1:] in ("]", ")", "}", "[")
    ends = _split(bare[1:-1] if is_bracketed else "", r"(?<!\\)[,;]")
    if len(ends) == 3 and re.fullmatch(r"[xtrzsy]|theta|θ", ends[0]):
        ends = ends[1:]
    if len(ends) == 1 and bare.startswith("["):
        ends = _split(ends[0], " ")
    if len(ends) != 2 or not all(ends):
        raise ProblemError(f'interval must be a list such as [0, "pi"], not {shown(text)}')
    return [_trimmed(end) for end in ends]
