"""Between the eigenvalue as it was typed, and the lambda of the standard form.

The two differ in sign for an equation such as u'' = lambda u. Every change of sign is exact.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from mpmath import mp

from nsbf_mp.errors import NSBFError
from nsbf_mp.numerics.precision import Complex, bits_for, working_precision
from nsbf_mp.problem import Scalar
from nsbf_mp.solver.eigenvalue import Eigenvalue

if TYPE_CHECKING:
    from nsbf_mp.solver.overview import Spectrum

# So that the root adds nothing that shows to the relative error of its square.
_ROOT_GUARD_BITS = 64


class AsTyped(NamedTuple):
    is_opposite: bool
    is_square: bool

    def standard(self, lam: Scalar) -> Scalar:
        return Scalar(-lam.node) if self.is_opposite else lam

    def standard_eigenvalue(self, eigenvalue: Eigenvalue) -> Eigenvalue:
        return replace(eigenvalue, value=self._signed(eigenvalue.value), omega=None)

    def eigenvalue(self, standard: Eigenvalue) -> Eigenvalue:
        if not (self.is_opposite or self.is_square):
            return standard
        value = self._signed(standard.value)
        with working_precision(bits_for(standard.digits) + _ROOT_GUARD_BITS):
            return replace(standard, value=value, omega=mp.sqrt(value) if self.is_square else None)

    def spectrum(self, standard: "Spectrum") -> "Spectrum":
        start = standard.continuous_from
        start = None if start is None else self._signed(start)
        return replace(standard, continuous_from=start, falls=self.is_opposite)

    def weyl(self, lam: Scalar, standard: Complex) -> Complex:
        """A limit from above in the typed eigenvalue is one from below in the standard one."""
        if self.is_opposite and lam.is_real and standard.imag:
            return mp.make_mpc((standard.real._mpf_, self._signed(standard.imag)._mpf_))
        return standard

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A message from within the block may quote values of the standard lambda."""
        try:
            yield
        except NSBFError as error:
            if self.is_opposite:
                error.args = (f"{error} (here lambda is minus the eigenvalue as typed)",)
            raise

    def _signed(self, number: Complex) -> Complex:
        return mp.fneg(number, exact=True) if self.is_opposite else number
