"""A second-order equation as printed, sorted into its terms.

Written as m (P u')' + c1 u' + c0 u + lambda w u = 0, it has the flux factor P, the drift
c1 / (m P), the potential -c0 / m and the weight w / m.
"""

from typing import NamedTuple

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.calculus import derivative
from nsbf_mp.expression.tree import ONE, ZERO, Node, add, multiply
from nsbf_mp.problem.meaning.linear import U_PRIME, U, linear_form
from nsbf_mp.problem.points.deltas import check_no_delta


class Equation(NamedTuple):
    """(flux_factor u')' + drift flux_factor u' - potential u + lambda weight u = 0."""

    leading: Node  # the coefficient of u'' as it was written
    flux_factor: Node
    drift: Node
    potential: Node
    weight: Node
    differentiated: tuple[Node, ...]  # right only if these are continuous

    @property
    def parts(self) -> tuple[Node, ...]:
        return self.flux_factor, self.drift, self.potential, self.weight


def equation_of(tree: Node) -> tuple[Equation, int]:
    """The equation, and the power of the typed eigenvalue that is its lambda, or else 0."""
    differentiated: list[Node] = []
    form = linear_form(tree, differentiated)
    second_order = {}
    for (unknown, degree), coefficient in form.items():
        if unknown is None:
            raise ProblemError("it has a term without u; only homogeneous equations can be solved")
        if degree and unknown is not U:
            raise ProblemError("the eigenvalue must multiply u alone, and no derivative of it")
        if unknown is not U:
            check_no_delta(multiply(coefficient, *unknown.args), "the factor of a derivative")
        if unknown.args:
            second_order[unknown.args[0]] = coefficient
    powers = {degree for _, degree in form if degree}
    if powers not in (set(), {1}, {2}):
        raise ProblemError(
            "the eigenvalue must appear only to the first power, or only as a square; write one "
            "name for a constant such as n(n + 1)"
        )
    typed_power = max(powers, default=0)
    if not second_order:
        raise ProblemError("it has no second derivative u''")
    multiplier, flux_factor, extra_drift = _one_second_order_term(second_order, differentiated)
    leading = multiplier * flux_factor
    equation = Equation(
        leading,
        flux_factor,
        drift=(form.get((U_PRIME, 0), ZERO) + extra_drift) / leading,
        potential=-form.get((U, 0), ZERO) / multiplier,
        weight=form.get((U, typed_power or 1), ZERO) / multiplier,
        differentiated=tuple(differentiated),
    )
    return equation, typed_power


def _one_second_order_term(
    terms: dict[Node, Node], differentiated: list[Node]
) -> tuple[Node, Node, Node]:
    """(m, P, c) with the sum of m_i (P_i u')' equal to m (P u')' + c u'."""
    first = next(iter(terms.values()))
    if all((multiplier / first).is_constant for multiplier in terms.values()):
        return first, add(*(factor * m / first for factor, m in terms.items())), ZERO
    differentiated += terms
    leading = add(*(m * factor for factor, m in terms.items()))
    return leading, ONE, add(*(m * derivative(factor) for factor, m in terms.items()))
