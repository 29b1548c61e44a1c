"""The characteristic function of coupled conditions, where two eigenvalues nearly meet.

With N the transfer matrix times the inverse of the coupling, it is trace N - 2 cos(phase). Beside
a double eigenvalue that is of second order, so an error e in it moves a root by sqrt(e). But there

    (trace N)^2 - 4 = (N11 - N22)^2 + 4 N12 N21

is a sum of products of small entries, which moves it only by e. The sweep runs at twice the bits,
so that all errors are those of the panels' matrices; they are estimated by shaking these.
"""

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.problem import Boundary
from nsbf_mp.solver.panels.characteristic import Characteristic, Sample
from nsbf_mp.solver.panels.propagator import Propagator
from nsbf_mp.solver.shaking import LUCK_BITS, SEEDS

# A value that stands 2^this above its error serves Newton's iteration as it is.
_CLEAR_BITS = 24


class CoupledFunction:
    """Stands in for a `Characteristic`. Near a root, a sample costs about five of that one's."""

    def __init__(self, function: Characteristic, boundary: Boundary) -> None:
        self.chain, self._function, self._boundary = function.chain, function, boundary

    def at(self, lam: Complex, drop: int = 0) -> Sample:
        sample = self._function.at(lam, drop)
        if drop or abs(sample.value) > mp.ldexp(sample.noise, _CLEAR_BITS):
            return sample
        with working_precision(2 * self.chain.precision_for(lam)):
            (*forms, slope), *shaken = (self._forms(lam, seed) for seed in SEEDS)
            noise, value = min(
                (mp.ldexp(max(abs(run[k] - form) for run in shaken), LUCK_BITS), form)
                for k, form in enumerate(forms)
            )
        if noise < sample.noise:  # its count and step are not yet taken, and follow these
            # Across a barrier the new slope cancels by the square of the growth, and the old not.
            chain = self.chain
            doubt = mp.ldexp(sample.noise * chain.crowd, chain.unit + LUCK_BITS)
            sample.slope = slope if abs(slope - sample.slope) <= doubt else sample.slope
            sample.value, sample.noise, sample.is_slope_sure = value, noise, False
        return sample

    def _forms(self, lam: Real, seed: int) -> tuple[Real, Real, Real]:
        """The function in both forms and, for the unshaken run, its derivative."""
        propagator = Propagator(self.chain, lam, seed)
        first, second = (propagator.forward(s) for s in ((mp.one, mp.zero), (mp.zero, mp.one)))
        ((k11, k12), (k21, k22)), phase = self._boundary.coupling()
        (a, c), (b, d) = (
            (k22 * u - k12 * f, k11 * f - k21 * u) for u, f in (first[-1], second[-1])
        )
        trace, sign = a + d, -1 if phase.real < 0 else 1
        plain = squared = trace - 2 * phase.real
        if sign * trace > 1:
            squared = ((a - d) ** 2 + 4 * b * c) / (trace + 2 * sign) + 2 * (sign - phase.real)
        if seed:
            return plain, squared, mp.zero
        inner = propagator.inner
        slope = (a - d) * inner(first, second) + c * inner(second, second) - b * inner(first, first)
        return plain, squared, slope
