"""Products without a sign that people mean in two ways: 1/2x, e^2x, u(1 - x)."""

import warnings

from nsbf_mp.errors import ReadingWarning
from nsbf_mp.expression.reading.source import Source
from nsbf_mp.expression.reading.syntax import Syntax
from nsbf_mp.expression.reading.translation import Translation
from nsbf_mp.expression.tree import Node


def check_product(translation: Translation, product: Syntax, values: list[Node]) -> None:
    source = translation.source
    for position in range(1, len(values)):
        if product.marks[position]:
            continue
        previous, factor = product.args[position - 1 : position + 1]
        _check_no_other_argument(translation, previous, factor)
        _check_no_mixed_number(source, previous, factor)
        # Nobody divides by u or by the eigenvalue, and Mathematica has its own rule.
        if values[position].uses.isdisjoint({"u", "lambda"}) and not translation.is_mathematica:
            _check_divisor(source, product, position)
            _check_exponent(source, previous, factor)


def _check_divisor(source: Source, product: Syntax, position: int) -> None:
    if product.marks[position - 1] != "/" or position < 2:
        return
    dividend, divisor, factor = product.args[position - 2 : position + 1]
    is_fraction = divisor.kind == "number" and source.written(dividend).lstrip("+- ").isdigit()
    is_closed = divisor.text == "(" and factor.kind != "group"
    if not (source.is_spaced(divisor, factor) and (is_fraction or is_closed)):
        a, b, c = map(source.written, (dividend, divisor, factor))
        raise source.ambiguous(factor, f"{a}/({b}*{c})", f"{a}/{b}*{c}")


def _check_exponent(source: Source, previous: Syntax, factor: Syntax) -> None:
    while previous.kind == "sum" and len(previous.args) == 1:
        previous = previous.args[0]
    if previous.kind != "power" or previous.text or source.is_spaced(previous, factor):
        return
    (base, exponent), rest = map(source.written, previous.args), source.written(factor)
    if not exponent or exponent[-1] in ")]}" or rest.startswith("\\"):
        return
    is_one_word = not source.is_latex and exponent[-1].isalpha() and rest[:1].isalpha()
    has_caret = source.text.startswith("^", previous.args[0].end)  # e**2x is a program's e**2*x
    if (base in ("e", "E") and has_caret) or is_one_word:
        raise source.ambiguous(factor, f"{base}^({exponent}*{rest})", f"{base}^{exponent}*{rest}")


def _check_no_mixed_number(source: Source, previous: Syntax, factor: Syntax) -> None:
    parts = factor.inner.args if factor.text == "frac{" and previous.kind == "number" else ()
    if parts and all(part.inner.kind == "number" for part in parts):
        whole, fraction = previous.text, "/".join(part.inner.text for part in parts)
        raise source.ambiguous(factor, f"({whole} + {fraction})", f"{whole}*{fraction}")


def _check_no_other_argument(translation: Translation, previous: Syntax, factor: Syntax) -> None:
    """u(-x) would otherwise pass for a product."""
    source = translation.source
    bracket = factor.args[0] if factor.kind in ("power", "derivative") and factor.args else factor
    if bracket.kind != "group" or bracket.start != factor.start:
        return
    if bracket.text == "tex{":
        bracket = bracket.args[0]
    is_primed = previous.kind == "derivative" and not previous.text
    name = previous.args[0] if is_primed else previous
    if bracket.text not in ("(", "[") or name.kind != "name":
        return
    if name.text not in source.scope.unknowns:
        return
    u, written = source.written(previous), source.written(bracket)
    if bracket.inner.kind == "number":
        raise source.error(previous, "a value at one point belongs in `boundary`")
    has_arguments = name.text in translation.root.applied
    if source.is_spaced(previous, factor) and not has_arguments:
        return
    if bracket.text == "[" and source.is_spaced(previous, factor):
        return
    is_mathematica = "==" in source.text or (has_arguments and translation.is_mathematica)
    if bracket.text == "[" and not is_mathematica:
        warnings.warn(f"{u}{written[:40]} is read as a product", ReadingWarning, stacklevel=2)
    else:
        cause = f"{name.text} can be taken only at the variable; for a product write {u}*(...)"
        raise source.error(bracket, cause)
