"""Two linear conditions at the ends, reduced and classified exactly.

A row holds five polynomials in lambda: the coefficients of u(a), p u'(a), u(b) and p u'(b), and
the right side. Their coefficients are constant trees, so every decision here is a test for zero
that `is_zero` makes to thousands of bits.
"""

from dataclasses import dataclass
from itertools import combinations, zip_longest
from typing import Literal, TypeAlias

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.calculus import Polynomial, polynomial_product
from nsbf_mp.expression.evaluation import constant_value, is_real, is_zero, rough_value
from nsbf_mp.expression.tree import ONE, ZERO, Node, call
from nsbf_mp.numerics.precision import Complex, Real

Row: TypeAlias = tuple[Polynomial, ...]
Matrix: TypeAlias = tuple[tuple[Real, Real], tuple[Real, Real]]

_AT_A, _AT_B, _RIGHT_SIDE = (0, 1), (2, 3), 4


@dataclass(frozen=True)
class Condition:
    """coefficients . (u(a), p u'(a), u(b), p u'(b)) = right_side.

    Each entry lists the coefficients of a polynomial in lambda, lowest first; [] is exactly zero.
    """

    coefficients: tuple[list[Complex], list[Complex], list[Complex], list[Complex]]
    right_side: list[Complex]


class Boundary:
    """A pair of independent conditions.

    `kind` is "separated" for real separated conditions, each constant or linear in lambda with
    the usual sign; "coupled" for the self-adjoint coupled ones; else "general".
    """

    def __init__(self, first: Row, second: Row) -> None:
        rows = (_trimmed_row(first), _trimmed_row(second))
        if not any(minor_of(rows, *columns) for columns in combinations(range(4), 2)):
            raise ProblemError(
                "the two conditions are linearly dependent; two independent ones are needed"
            )
        separated = _separated(rows)
        self._rows = _made_real(separated or rows, keep_apart=separated is not None)
        self.is_separated = separated is not None
        self.is_homogeneous = not any(row[_RIGHT_SIDE] for row in self._rows)
        self.is_real = all(_is_real_row(row) for row in self._rows)
        self.depends_on_lambda = any(len(entry) > 1 for row in self._rows for entry in row)
        self._coupling = None if self.is_separated else _coupling(self._rows)
        self.kind: Literal["separated", "coupled", "general"] = "general"
        if self._coupling:
            self.kind = "coupled"
        elif self.is_separated and _have_usual_signs(self._rows):
            self.kind = "separated"

    def check_homogeneous(self) -> None:
        if not self.is_homogeneous:
            raise ProblemError(
                "boundary: the conditions of an eigenvalue problem must be homogeneous, with no "
                "term free of u; give others to Solver.bvp or to `solve --condition`"
            )

    def rows(self) -> tuple[Condition, Condition]:
        """The conditions at the current precision; if separated, that at a comes first."""
        first, second = (
            [[constant_value(c) for c in entry] for entry in row] for row in self._rows
        )
        return _condition(first), _condition(second)

    def coupling(self) -> tuple[Matrix, Complex]:
        """(K, phase) with (u, p u')(b) = phase K (u, p u')(a), K real and det K = 1."""
        if self._coupling is None:
            raise ProblemError("the boundary conditions are not coupled and self-adjoint")
        k11, k12, k21, k22, phase = map(constant_value, self._coupling)
        return ((k11, k12), (k21, k22)), mp.one if self._coupling[4] is ONE else phase

    def same_as(self, other: "Boundary") -> bool:
        """Whether the two pairs differ only by combining rows, so that all minors are in ratio."""
        mine, theirs = (
            [minor_of(rows, *columns) for columns in combinations(range(5), 2)]
            for rows in (self._rows, other._rows)
        )
        if [len(minor) for minor in mine] != [len(minor) for minor in theirs]:
            return False
        ratio = next(m[-1] / t[-1] for m, t in zip(mine, theirs, strict=True) if m)
        return not any(_less(m, [ratio], t) for m, t in zip(mine, theirs, strict=True))


def _condition(entries: list[list[Complex]]) -> Condition:
    return Condition((entries[0], entries[1], entries[2], entries[3]), entries[_RIGHT_SIDE])


def trimmed(entry: Polynomial) -> Polynomial:
    entry = [ZERO if is_zero(coefficient) else coefficient for coefficient in entry]
    while entry and entry[-1] is ZERO:
        entry.pop()
    return entry


def _trimmed_row(row: Row) -> Row:
    return tuple(map(trimmed, row))


def _less(entry: Polynomial, factor: Polynomial, other: Polynomial) -> Polynomial:
    """entry - factor * other."""
    product = polynomial_product(factor, other) if factor and other else []
    return trimmed([a - b for a, b in zip_longest(entry, product, fillvalue=ZERO)])


def minor_of(rows: tuple[Row, Row], left: int, right: int) -> Polynomial:
    first, second = rows
    product = polynomial_product(first[left], second[right])
    return _less(product, first[right], second[left])


def _is_free_of(row: Row, columns: tuple[int, ...]) -> bool:
    return not any(row[column] for column in columns)


def _eliminated(row: Row, pivot: Row, columns: tuple[int, ...]) -> Row | None:
    """`row` less a polynomial multiple of `pivot`, if one clears the columns."""
    column = next((column for column in columns if pivot[column]), None)
    while column is not None and len(row[column]) >= len(pivot[column]):
        shift = len(row[column]) - len(pivot[column])
        factor = [*[ZERO] * shift, row[column][-1] / pivot[column][-1]]
        row = tuple(_less(mine, factor, theirs) for mine, theirs in zip(row, pivot, strict=True))
    return row if _is_free_of(row, columns) else None


def _separated(rows: tuple[Row, Row]) -> tuple[Row, Row] | None:
    """(the condition at a, that at b), if row operations that keep the spectrum give them."""
    for first, second in (rows, rows[::-1]):
        at_a = _eliminated(first, second, _AT_B)
        at_b = at_a and _eliminated(second, at_a, _AT_A)
        if at_a and at_b:
            return at_a, at_b
    return None


def _is_real_row(row: Row) -> bool:
    return all(is_real(coefficient) for entry in row for coefficient in entry)


def _scaled_to_one(row: Row) -> Row:
    leading = next(entry[-1] for entry in row if entry)
    return tuple([coefficient / leading for coefficient in entry] for entry in row)


def _made_real(rows: tuple[Row, Row], *, keep_apart: bool) -> tuple[Row, Row]:
    """Real rows for the same conditions, if scaling and combining give them."""
    first, second = (
        row
        if _is_real_row(row) or not _is_real_row(_scaled_to_one(row)[:4])
        else _scaled_to_one(row)
        for row in rows
    )
    if keep_apart or (_is_real_row(first) and _is_real_row(second)):
        return first, second
    if any(len(entry) > 1 for row in rows for entry in row):
        return first, second
    # In reduced echelon form a pair is real if any combination of it is.
    for left, right in combinations(range(4), 2):
        if determinant := minor_of(rows, left, right):
            upper, lower = (
                tuple(
                    [c / determinant[0] for c in minor_of(rows, column, pivot)]
                    for column in range(5)
                )
                for pivot in (right, left)
            )
            return (
                (upper, lower) if _is_real_row(upper) and _is_real_row(lower) else (first, second)
            )
    return first, second


def _have_usual_signs(rows: tuple[Row, Row]) -> bool:
    """Whether p u'/u falls with lambda at a and rises at b, where it depends on lambda."""
    for row, (value, flux), direction in zip(rows, (_AT_A, _AT_B), (1, -1), strict=True):
        degree = max(len(row[value]), len(row[flux])) - 1
        if degree > 1 or not _is_real_row(row[:4]):
            return False
        if degree == 1:
            value0, value1, *_ = *row[value], ZERO, ZERO
            flux0, flux1, *_ = *row[flux], ZERO, ZERO
            if direction * rough_value(value1 * flux0 - value0 * flux1) <= 0:
                return False
    return True


def _coupling(rows: tuple[Row, Row]) -> tuple[Node, ...] | None:
    """(k11, k12, k21, k22, phase) of self-adjoint coupled conditions."""
    determinant = minor_of(rows, *_AT_B)
    if not determinant or any(len(entry) > 1 for row in rows for entry in row[:4]):
        return None
    # Cramer's rule for (u, p u')(b) in terms of (u, p u')(a).
    minors = [
        minor_of(rows, 3, 0),
        minor_of(rows, 3, 1),
        minor_of(rows, 0, 2),
        minor_of(rows, 1, 2),
    ]
    matrix = [minor[0] / determinant[0] if minor else ZERO for minor in minors]
    phase = ONE
    if not all(map(is_real, matrix)):
        entry = next(entry for entry in matrix if entry is not ZERO)
        phase = entry / call("Abs", entry)
        matrix = [entry / phase for entry in matrix]
    k11, k12, k21, k22 = matrix
    if all(map(is_real, matrix)) and is_zero(k11 * k22 - k12 * k21 - ONE):
        return k11, k12, k21, k22, phase
    return None
