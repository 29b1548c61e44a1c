"""The result type of the eigenvalue searches."""

from dataclasses import dataclass

from mpmath import mp
from mpmath.libmp import fzero, mpf_abs, mpf_add, mpf_gt, mpf_pos, mpf_sub

from nsbf_mp.numerics.decimals import complex_string, decimal_string, nearest_decimal, rounded_up
from nsbf_mp.numerics.precision import Complex, ExactRecord, Real, bits_for, working_precision
from nsbf_mp.solver.panels.levels import Levels
from nsbf_mp.solver.panels.promise import Promise

# Kept beyond the digits asked, so that neighbours that share those digits can still differ.
_SPARE_BITS = 48


@dataclass(frozen=True, repr=False)
class Eigenvalue(ExactRecord):
    """One eigenvalue. `error` is an absolute estimate that covers `value` and its printed form.

    `index` counts from 0 with multiplicity. It is None where the spectrum has no justified order.
    `omega` is the root of `value`, where the problem was typed with a square for lambda.
    """

    index: int | None
    value: Complex
    error: Real
    multiplicity: int
    digits: int
    omega: Complex | None = None

    def __str__(self) -> str:
        return complex_string(self.value, self.digits)

    def __repr__(self) -> str:
        root = "" if self.omega is None else f", omega={complex_string(self.omega, self.digits)}"
        return (
            f"Eigenvalue(index={self.index}, value={self}, "
            f"error={decimal_string(self.error, 2)}, multiplicity={self.multiplicity}{root})"
        )

    def __float__(self) -> float:
        if self.value.imag:
            raise TypeError("this eigenvalue is not real; use complex()")
        return complex(self).real

    def __complex__(self) -> complex:
        with working_precision(53):
            return complex(+self.value)


def zero(promise: Promise, index: int | None, multiplicity: int) -> Eigenvalue:
    with working_precision(64):
        bound = promise.zero_bound * (1 + mp.ldexp(1, -24))  # the length is good to 2^-30
    return Eigenvalue(index, mp.zero, bound, multiplicity, promise.digits)


def finished(
    levels: Levels, index: int | None, value: Complex, radius: Real, multiplicity: int
) -> Eigenvalue:
    """The result for a root known to `radius`, with what cannot be told from zero set to zero."""
    digits = levels.digits
    if mp.mag(value) < mp.mag(levels.zero_bound) + 2:
        with working_precision(64):
            if abs(value) + radius < levels.zero_bound:
                return zero(levels.promise, index, multiplicity)
    # On mpmath's raw numbers, as this runs for every eigenvalue.
    kept, parts = bits_for(digits) + _SPARE_BITS, []
    doubt = error = mp.convert(radius)._mpf_
    for exact in value._mpc_ if isinstance(value, mp.mpc) else (value._mpf_,):
        part = mpf_pos(exact, kept, "n") if mpf_gt(mpf_abs(exact), doubt) else fzero
        printed = nearest_decimal(part, digits, kept + _SPARE_BITS)
        for other in (exact, printed):
            error = mpf_add(error, mpf_abs(mpf_sub(part, other, 64, "u")), 64, "u")
        parts.append(part)
    rounded = mp.make_mpc(tuple(parts)) if parts[1:] not in ([], [fzero]) else mp.make_mpf(parts[0])
    return Eigenvalue(index, rounded, rounded_up(mp.make_mpf(error)), multiplicity, digits)
