"""The vocabulary of LaTeX."""

import re

from nsbf_mp.expression.reading.spelling import GREEK_NAMES


def _signs(**meanings: str) -> dict[str, list[tuple[str, str]]]:
    return {name: [(sign, sign)] for name, sign in meanings.items()}


# The (kind, text) of the tokens that a command stands for.
SIGNS = {
    **_signs(cdot="*", times="*", ast="*", div="/", over="over", colon=":", coloneqq=":="),
    **_signs(le="<=", leq="<=", leqslant="<=", ge=">=", geq=">=", geqslant=">=", lt="<", gt=">"),
    **_signs(ne="!=", neq="!=", equiv="=", to="->", rightarrow="->", longrightarrow="->"),
    **_signs(mapsto="->"),
    **_signs(wedge="and", land="and", vee="or", lor="or", neg="not", lnot="not", bmod="%"),
    **_signs(lbrack="[", rbrack="]", lbrace="{", rbrace="}", vert="|", mid="|"),
    **_signs(rvert=")", rfloor=")", rceil=")", quad="break", qquad="break", cr="row"),
    **_signs(**{"{": "{", "}": "}", "\\": "row", "in": "∈"}),
    "lvert": [("FUNCTION", "Abs"), ("(", "(")],
    "lfloor": [("FUNCTION", "floor"), ("(", "(")],
    "lceil": [("FUNCTION", "ceil"), ("(", "(")],
    "prime": [("PRIMES", "'")],
    "infty": [("CONSTANT", "inf")],
    "imath": [("CONSTANT", "I")],
}
LETTERS = {
    "hbar": "hbar",
    "hslash": "hbar",
    "ell": "l",
    "partial": "partial",
    "nabla": "nabla",
    "dd": "d",
    "ud": "d",
    "rmd": "d",
    "dif": "d",
    "lim": "lim",
    "forall": "for",
}
# Authors' own macros that always mean the same.
MACROS = {
    **dict.fromkeys(("e", "eu", "rme"), ("CONSTANT", "e")),
    **dict.fromkeys(("ii", "iu", "rmi"), ("CONSTANT", "I")),
    **dict.fromkeys(("eps", "veps"), ("NAME", "epsilon")),
}
FUNCTIONS = {
    "tg": "tan",
    "ctg": "cot",
    "arctg": "arctan",
    "sh": "sinh",
    "ch": "cosh",
    "th": "tanh",
    "cosec": "csc",
    "cosech": "csch",
}
INDEXED_FUNCTIONS = {"log": "log_", "J": "besselj", "Y": "bessely", "I": "besseli", "K": "besselk"}
FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
DERIVATIVES = ("dv", "pdv", "odv", "od", "pd")
UPRIGHT_FONTS = ("mathrm", "text", "textrm", "textup", "textnormal", "operatorname", "mbox", "hbox")
FONTS = (
    *UPRIGHT_FONTS,
    *("mathit", "textit", "mathbf", "boldsymbol", "bm", "mathsf", "mathcal", "mathbb", "mathop"),
    *("boxed", "ensuremath", "substack", "mathscr", "mathds", "mathbbm"),
)
ACCENTS = {
    **{name: name for name in ("dot", "ddot", "hat", "tilde", "bar")},
    "widehat": "hat",
    "widetilde": "tilde",
}
IGNORED = (
    *("displaystyle", "textstyle", "scriptstyle", "limits", "nolimits", "nonumber", "notag"),
    *("rm", "it", "bf", "cal", "qty", "[", "]", "(", ")"),
    *("be", "ee", "beq", "eeq", "bea", "eea", "nn"),
)
REMARKS = ("label", "tag", "hspace", "vspace", "phantom", "vphantom", "mspace")
DISPLAYS = (
    *("equation", "align", "aligned", "eqnarray", "gather", "gathered", "multline", "split"),
    *("displaymath", "math", "subequations"),
)
CASES = ("cases", "dcases", "array", "matrix")
FILLERS = ("when", "where", ":")
OTHERWISE = ("otherwise", "else", "elsewhere")
# Runs of letters that are not products, with or without \text.
WORDS = (
    *OTHERWISE,
    *("if", "for", "when", "where", "and", "or", "not", "ln", "lim", "True", "hbar", "inf"),
)
CURES = {
    **dict.fromkeys(("pm", "mp"), "choose one sign"),
    "int": "give the integral's value",
    **dict.fromkeys(("sum", "prod", "cdots", "ldots", "dots"), "write the terms out"),
    "approx": "write =",
    "*": "in Mathematica, use Copy As > Input Text",
    "rangle": "write the state as a function",
    "overline": "write conjugate(...)",
    "lg": "write \\log_{10} or \\log_2",
}

_COMMENT = r"(?<!\\)%[^\n]*"
_ROW_SPACING = r"(?<=\\\\)\[[0-9. ]+(pt|ex|em|mm|cm)\]"
_SYMBOLS = str.maketrans({"∂": r"\partial ", "∇": r"\nabla "})
_COMMANDS = "|".join((*FRACTIONS, *sorted(GREEK_NAMES), "left", "right", "infty", "sqrt", "hbar"))
_DOUBLED = rf"\\\\(?:{_COMMANDS})"
_ESCAPES = dict(zip("\a\b\f\n\r\t\v", "abfnrtv", strict=True))
_CONTROL = re.compile("([\a\b\f\n\r\t\v])([A-Za-z]+)")
_SWALLOWED = {
    name
    for name in (
        *(*SIGNS, *LETTERS, *FUNCTIONS, *FRACTIONS, *FONTS, *ACCENTS, *IGNORED, *REMARKS, *CURES),
        *(prefix + name for name in GREEK_NAMES for prefix in ("", "var")),
        *("begin", "right", "big", "bigl", "bigr", "bigg", "biggl", "biggr", "tan", "tanh", "abs"),
        *("arcsin", "arccos", "arctan"),
    )
    # After a new line or a tab, these could be text that stands there.
    if len(name) > 2 and name not in ("neg", "tag", "neq", "beq", "bea")
}
_SINGLE = r"(?<!\\)\\[A-Za-z]"


def is_latex(text: str) -> bool:
    return re.search(r"[\\∂∇]|_\{|^\s*\$", text) is not None


def without_comments(text: str) -> str:
    """Also with single backslashes, if they were all doubled once too often."""
    if re.search(_DOUBLED, text) and not re.search(_SINGLE, text):
        text = text.replace("\\\\", "\\")
    return re.sub(_ROW_SPACING, " ", re.sub(_COMMENT, "", text)).translate(_SYMBOLS)


def with_stars_spelled(text: str) -> str:
    """The effective mass m^* has the name m_star."""
    return re.sub(r"(?<=[A-Za-z])\^(\{)?(?:\*|\\ast\b|\\star\b)(?(1)\})", "_star ", text)


def is_lost_command(letters: str) -> bool:
    r"""Whether \letters is a command that a string's escapes, such as \f and \t, would swallow."""
    return letters in _SWALLOWED or letters in ("to", "rm", "bf", "bm")


def with_backslashes(text: str, *, has_nu: bool = False) -> str:
    r"""Restore the commands of a Python string that was not raw, where \frac lost its \f.

    A line that starts with u looks like \nu, so that needs other evidence.
    """

    def restored(found: re.Match[str]) -> str:
        letters = _ESCAPES[found[1]] + found[2]
        is_certain = letters in _SWALLOWED or (is_lost_command(letters) and "\\" in text)
        return f"\\{letters}" if is_certain else found[0]

    mended = _CONTROL.sub(restored, text)
    return re.sub(
        r"\nu(?![\w'])" if has_nu or mended != text else r"\nu(?=\^2|\})", r"\\nu", mended
    )
