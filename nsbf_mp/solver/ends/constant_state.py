"""Whether u = 1 is an eigenfunction, as it is for Legendre's, Jacobi's and Laguerre's equations.

It has no zero, so it belongs to index 0, and that eigenvalue is exactly 0. To show as much by
computing would take a second set-up at twice the digits.
"""

from nsbf_mp.expression.tree import ZERO
from nsbf_mp.problem import Scalar
from nsbf_mp.problem.ends.form import SingularForm
from nsbf_mp.solver.ends.windows import Windows


def has_constant_state(windows: Windows) -> bool:
    """For a self-adjoint problem. False also where it is not evident."""
    form = windows.form
    normal, boundary = form.normal, form.boundary
    is_plain = not (form.links or form.inner or boundary.depends_on_lambda)
    if not (is_plain and normal.q is ZERO and normal.r is not ZERO and boundary.is_separated):
        return False
    if not (_suits(form, 0) and _suits(form, 1)):
        return False
    # At the start of the continuous spectrum it has no index.
    return form.threshold is None or bool(windows.energy_of(Scalar(ZERO)) < -windows.zero_bound)


def _suits(form: SingularForm, side: int) -> bool:
    end = form.ends[side]
    if end is None or end.is_weakly_regular:
        return not form.boundary.rows()[side].coefficients[2 * side]  # Neumann's condition
    # If r is integrable then 1/p is not, so the constant is the principal solution.
    has_norm = end.is_integrable(end.approach.distance * form.normal.r)
    return has_norm and form.conditions.selections[side] is None
