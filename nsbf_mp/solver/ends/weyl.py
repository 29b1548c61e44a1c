"""The Weyl function of a problem with a regular left end, and its spectral function.

With psi the solution that is square integrable at b, and (c, d) the unit vector that meets the
left condition, M = (c psi + d p psi') / (d psi - c p psi') at a maps the upper half plane to
itself. The spectral density is Im M / pi, and the spectral function is its integral.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.errors import AccuracyError, ProblemError
from nsbf_mp.expression.evaluation import Evaluator, constant_value, rough_value
from nsbf_mp.expression.germs import NoSeries, Site, shallowest
from nsbf_mp.expression.tree import TWO, binary, call
from nsbf_mp.numerics.precision import Complex, Real, bits_for, log2_abs, working_precision
from nsbf_mp.problem import Scalar
from nsbf_mp.problem.ends import riccati
from nsbf_mp.problem.ends.classification import Kind
from nsbf_mp.problem.ends.wording import end_label
from nsbf_mp.solver.ends.tails import Energies
from nsbf_mp.solver.ends.windows import Plan, Windows

# The transfer matrix is taken with this many more digits, and then with as many more as cancel.
_SPARE_DIGITS = 3
# Kept beyond the digits asked.
_SPARE_BITS = 32
# A window that is up to this many doublings longer than needed is cheaper than a new one.
_REUSED_DOUBLINGS = 3


class _Pole(ProblemError):
    """At the threshold it is no eigenvalue, but an infinite density."""


class AtLeftEnd(NamedTuple):
    """psi and p psi' at a with their errors, and Im (p psi' conj psi) for a real lambda."""

    value: Complex
    flux: Complex
    value_error: Real
    flux_error: Real
    current: Real

    def combined(self, on_value: Real, on_flux: Real) -> tuple[Complex, Real]:
        error = abs(on_value) * self.value_error + abs(on_flux) * self.flux_error
        return on_value * self.value + on_flux * self.flux, error


class WeylFunction:
    def __init__(self, windows: Windows) -> None:
        form = windows.form
        left, right = form.ends
        if right is None or (left is not None and not left.is_weakly_regular):
            side = int(right is None)
            raise ProblemError(
                "the Weyl function and the spectral density need a regular left end and a singular "
                f"right one, but {end_label(form.parsed, side)} is {form.end_kinds[side]}"
            )
        if not (form.is_real and form.boundary.is_separated and form.boundary.is_real):
            raise ProblemError("the Weyl function needs a real q, and real separated conditions")
        self._windows, self._end = windows, right
        self._has_waves = right.kind in (Kind.THRESHOLD, Kind.WAVES)
        self._sites: dict[tuple[int, int], Site] = {}
        self._depths: dict[int, int] = {}
        #: While set, a window is never shortened, as suits the many points of one integral.
        self.keeps_depth = False

    def __call__(self, lam: Scalar) -> Complex:
        if rough_value(lam.node).imag < 0:
            mirrored = self(Scalar(call("re", lam.node) * TWO - lam.node))
            return mp.make_mpc((mirrored.real._mpf_, mp.fneg(mirrored.imag, exact=True)._mpf_))
        digits = self._windows.digits
        return self._ratio(lam, digits, lambda: ((0, 1), (1, 0)), "the Weyl function")

    def density(self, lam: Scalar) -> Real:
        windows = self._windows
        if not self._has_waves or (windows.form.threshold and windows.energy_of(lam) < 0):
            return mp.zero
        try:
            value = self.of_left_condition(lam, windows.digits + 1)
        except _Pole:
            if not windows.form.threshold or windows.energy_of(lam):
                raise
            return mp.inf
        with working_precision(bits_for(windows.digits) + _SPARE_BITS):
            return value.imag / mp.pi

    def of_left_condition(self, lam: Scalar, digits: int) -> Complex:
        """M, for Im lambda >= 0."""

        def rows() -> tuple[tuple[Real, Real], tuple[Real, Real]]:
            c, d = self.left_vector()
            return (c, d), (d, -c)

        return self._ratio(lam, digits, rows, "the spectral density")

    def left_vector(self) -> tuple[Real, Real]:
        """At the current precision."""
        on_value, on_flux = self._windows.form.boundary.rows()[0].coefficients[:2]
        if max(len(on_value), len(on_flux)) > 1:
            raise ProblemError("the spectral function needs a left condition free of lambda")
        c, d = -sum(on_flux, mp.zero), sum(on_value, mp.zero)
        return c / mp.hypot(c, d), d / mp.hypot(c, d)

    def _ratio(
        self, lam: Scalar, digits: int, rows: Callable[[], tuple[tuple[Real, Real], ...]], name: str
    ) -> Complex:
        """For a real lambda, the imaginary part keeps its own relative accuracy."""
        working = digits + _SPARE_DIGITS
        while True:
            state = self._at_left_end(lam, working)
            with working_precision(bits_for(working) + _SPARE_BITS):
                (top, top_error), (bottom, error) = (state.combined(*row) for row in rows())
                lost = [log2_abs(e) - log2_abs(x) for x, e in ((top, top_error), (bottom, error))]
                missing = max(lost) + bits_for(digits) + 3
                is_last = working > 4 * digits + 20
                if top and bottom and not (lam.is_real or is_last or self.keeps_depth):
                    # The imaginary part is positive, however small it is.
                    missing += min(log2_abs(top / bottom) - log2_abs((top / bottom).imag), 1e6)
                if is_last and lost[1] > -bits_for(digits) - 3:
                    raise _Pole(
                        f"{name} has a pole at lambda = {mp.nstr(rough_value(lam.node), 15)}, to "
                        f"{3 * digits} digits: that is an eigenvalue, or a resonance as sharp"
                    )
                if missing <= 0 or (is_last and lost[0] > -3):
                    value = top / bottom if missing <= 0 else mp.zero
                    noise = abs(value) * 2 ** (max(lost) + 1)
                    real, imag = (
                        x if abs(x) > noise else mp.zero for x in (value.real, value.imag)
                    )
                    if lam.is_real:
                        imag = state.current / abs(bottom) ** 2
                    with working_precision(bits_for(digits) + _SPARE_BITS):
                        return mp.mpc(real, imag) if imag else +real
            working += min(math.ceil(min(missing, 1e6) / 3 / 8) * 8, working)

    def _at_left_end(self, lam: Scalar, digits: int) -> AtLeftEnd:
        plan, ratio = self._outgoing(lam, digits) if self._has_waves else (None, None)
        if plan is not None:
            return self._carried_in(plan, lam, ratio)
        windows, plan = self._windows, self._dying(lam, digits)
        state = self._carried_in(plan, lam, None)
        # Errors and a cut act as a shift of lambda, which near a pole changes psi at a greatly.
        with working_precision(64):
            shift = max(abs(rough_value(lam.node)), windows.scale) / mp.mpf(10) ** digits
        if windows.tails[1]:
            moved = windows.cut_error(windows.window(plan), windows.energy_of(lam))
            shift = mp.fadd(shift, moved, prec=64)
        other = self._carried_in(plan, Scalar(lam.node + binary(shift)), None)
        with working_precision(bits_for(digits) + _SPARE_BITS):
            return state._replace(
                value_error=state.value_error + abs(state.value - other.value),
                flux_error=state.flux_error + abs(state.flux - other.flux),
            )

    def _carried_in(self, plan: Plan, lam: Scalar, ratio: Complex | None) -> AtLeftEnd:
        """From (1, ratio) at the window's far side, or with no ratio from (0, 1)."""
        matrix = self._windows.run(plan, lambda window: window.solver.transfer_matrix(lam))[1]
        with working_precision(bits_for(plan.digits) + _SPARE_BITS):
            (a, b), (c, d) = matrix.tolist()
            slack, unit = 4 * mp.mpf(10) ** -plan.digits, self._flux_unit(plan, lam)
            if ratio is None:
                error, other = (slack * max(abs(x), abs(y) * unit) for x, y in ((b, d), (a, c)))
                return AtLeftEnd(-b, a, error, other, mp.zero)
            wave = max(abs(ratio), 1 / unit)
            error, other = (slack * (abs(x) * wave + abs(y)) for x, y in ((b, d), (a, c)))
            return AtLeftEnd(d - b * ratio, a * ratio - c, error, other, ratio.imag)

    def _flux_unit(self, plan: Plan, lam: Scalar) -> Real:
        """About the u that goes with a unit of flux at the far side of the window."""
        windows, form = self._windows, self._end.form
        window = windows.window(plan)
        with working_precision(windows.precision):
            x = constant_value(windows.ladder.node(window.stops[1]))
            p, potential, weight, distance = (
                Evaluator(f)(x)
                for f in (form.p, form.potential, form.weight, self._end.approach.distance)
            )
            wave = mp.sqrt(abs(potential - lam.value() * weight))
            return 1 / (p * (wave + (1 / abs(distance) if distance else 0)))

    def _plan(self, lam: Scalar, digits: int) -> Plan:
        windows, value = self._windows, rough_value(lam.node)
        plan = windows.plan(windows.energy_of(lam), value)
        more = bits_for(digits) - bits_for(windows.digits)
        return replace(plan, digits=digits, fade=plan.fade + more, cap_bits=plan.cap_bits + more)

    def _dying(self, lam: Scalar, digits: int) -> Plan:
        """Its top is rounded up, so that nearby points share a window."""
        plan = self._plan(lam, digits)
        top = plan.energies.top
        if self._windows.form.threshold is None:
            top = mp.ldexp(1, mp.mag(max(top, self._windows.scale)))
        return replace(plan, energies=plan.energies._replace(top=top))

    def _outgoing(self, lam: Scalar, digits: int) -> tuple[Plan | None, Complex | None]:
        windows, end = self._windows, self._end
        bits = bits_for(digits) + riccati.GUARD_BITS + 8

        def attempt(depth: int) -> tuple[int, Complex]:
            if (depth, bits) not in self._sites:
                self._sites[depth, bits] = end.site(depth, bits, 2)
            site = self._sites[depth, bits]
            with working_precision(site.reach.precision):
                energy = constant_value(lam.node - windows.shift)
                potential = site(end.potential - windows.shift * end.weight)
                return depth, riccati.outgoing_ratio(end, site, energy, potential)

        try:
            known = self._depths.get(bits, end.depth)
            depth, ratio = shallowest(known if self.keeps_depth else end.depth, attempt)
            if depth < known <= depth + _REUSED_DOUBLINGS:
                depth, ratio = shallowest(known, attempt)
        except NoSeries as cause:
            if end.threshold is not None and windows.energy_of(lam) < 0:
                return None, None
            raise AccuracyError(
                f"the outgoing wave at {end_label(windows.form.parsed, 1)} is not known: {cause}"
            ) from None
        self._depths[bits] = depth
        plan = self._plan(lam, digits)
        reach = plan.reach if windows.form.ends[0] else mp.one
        covers = (Fraction(windows.ladder.rung_at(1, depth)),)
        return Plan(Energies(mp.zero), 0, reach, plan.cap_bits, digits, (), covers), ratio
