"""Whether a problem is regular or singular. A regular one need not load the singular code."""

from typing import TYPE_CHECKING, TypeAlias

from nsbf_mp.problem.checks import SingularPoint
from nsbf_mp.problem.parsed import Parsed
from nsbf_mp.problem.regular import RegularForm

if TYPE_CHECKING:
    from nsbf_mp.problem.ends.form import SingularForm

Form: TypeAlias = "RegularForm | SingularForm"


def form_of(parsed: Parsed) -> Form:
    if "infinity" not in (parsed.left.op, parsed.right.op):
        try:
            return RegularForm(parsed)
        except SingularPoint as error:
            if error.end is None and not _may_be_crossed(parsed):
                raise
    from nsbf_mp.problem.ends.form import SingularForm

    return SingularForm(parsed)


def _may_be_crossed(parsed: Parsed) -> bool:
    """Whether a series can be had at an inner point: not of a callable or an integrating factor."""
    return not (parsed.has_integrating_factor or any(map(callable, parsed.coefficients.values())))


def same_forms(first: Form, second: Form) -> bool:
    from nsbf_mp.problem.equivalence import same_mathematics

    if isinstance(first, RegularForm):
        return isinstance(second, RegularForm) and same_mathematics(first, second)
    return not isinstance(second, RegularForm) and first.same_as(second)


def capped_form(form: Form) -> "SingularForm | None":
    """The form whose ends take caps or cuts, if that is the way to solve this problem."""
    if not isinstance(form, RegularForm):
        return form
    is_real = form.is_real and all(link.is_real for link in form.parsed.links)
    if not (is_real and form.boundary.kind != "general" and form.has_rough_end):
        return None
    from nsbf_mp.problem.ends.form import with_series_at_rough_ends

    return with_series_at_rough_ends(form)
