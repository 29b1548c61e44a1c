"""Eigenvalues of self-adjoint problems by index, each with its index and its error checked."""

from collections.abc import Callable, Sequence
from functools import cached_property

from mpmath import mp

from nsbf_mp.errors import LimitError
from nsbf_mp.limits import MAX_INDEX
from nsbf_mp.numerics.precision import Real, log2_abs, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver.eigenvalue import Eigenvalue, finished
from nsbf_mp.solver.panels.characteristic import Sample
from nsbf_mp.solver.panels.levels import Levels
from nsbf_mp.solver.real.newton import START_BITS, Root, converge, precisions
from nsbf_mp.solver.real.search import Function, counts_around, search, surely_leads_to
from nsbf_mp.solver.real.weightless import extent
from nsbf_mp.solver.ties import multiple_margin, tie_margin

__all__ = ["RealSpectrum", "Root", "is_self_adjoint"]

# The error is held this far under the promise, so that the printed digits are seldom off by one.
_SPARE_BITS = 4
# A result is always this close on the scale of the spacing, where Newton's estimate holds.
_SPACING_BITS = 20
# The spacing at a guess holds for this many spacings around it.
_SAME_SPACING = 4
# An eigenfunction responds linearly to errors while the gap is 2^this times the eigenvalue's.
_GAP_BITS = 12
# The phase model works in doubles, whose sums are good to this many bits.
_MODEL_BITS = 40


def is_self_adjoint(problem: Problem) -> bool:
    return problem.is_real and problem.boundary.kind != "general"


class _WithoutZeros:
    """A function whose counts leave out some zeros."""

    def __init__(self, function: Function, zeros: int) -> None:
        self.chain, self._function, self._zeros = function.chain, function, zeros

    def at(self, lam: Real, drop: int = 0) -> Sample:
        sample = self._function.at(lam, drop)
        sample.count -= self._zeros
        return sample


class RealSpectrum:
    """Call its methods inside a precision block."""

    def __init__(self, levels: Levels, taper: int = 0) -> None:
        self._levels, self._taper = levels, taper
        self._model = levels.model()
        self._coupled = levels.problem.boundary.kind == "coupled"
        self._extent = extent(levels)

    def eigenvalue(self, index: int) -> Eigenvalue:
        levels = self._levels
        root, multiplicity = self._locate(index, levels.promise), 1
        if (partner := self.partner(index)) is not None:
            root, multiplicity = self._paired(index, partner, root)
        return finished(levels, index, root.value, root.radius, multiplicity)

    def count(self, bound: Real, inclusive: bool) -> int:
        """The eigenvalues below `bound`, and if `inclusive` those that tie with it."""
        levels = self._levels
        if abs(bound) > self._extent.radius:
            return int(self._extent.total) if bound > 0 else 0
        # The model's doubles place the foot of a long plateau only to their own rounding.
        rounding = mp.ldexp(bound - self._model.floor, -_MODEL_BITS)
        if self._model.index_near(mp.fsub(bound, rounding, exact=True)) > 2 * MAX_INDEX:
            raise LimitError(f"lambda lies past the limit of {MAX_INDEX:,} on the index")
        # Far down a sample costs the bits of its exponent, and one nearer by will mostly do.
        distance = mp.ldexp(levels.scale, _SPACING_BITS)
        while 4 * distance < self._model.floor - bound:
            if self._certain(mp.fsub(self._model.floor, distance, exact=True), 0).count <= 0:
                return 0
            distance *= distance / levels.scale
        return self._certain(bound, 1 if inclusive else -1).count

    def partner(self, index: int) -> int | None:
        """The only index that can share an eigenvalue with this one: that across its gap."""
        if self._gap_parity is None:
            return None
        other = index - 1 if index % 2 == self._gap_parity else index + 1
        return other if 0 <= other < self._extent.total else None

    def function(self, bits: int, taper: int | None = None) -> Function:
        """The best that a level has."""
        # A state bound to an end lives in a tail, and no precision in the middle helps it.
        levels = self._levels
        taper = self._taper if taper is None else taper
        function = levels.characteristic(bits, taper if bits <= 2 * levels.base else 0)
        if self._coupled:
            from nsbf_mp.solver.real.coupled import CoupledFunction

            return self._indexed(CoupledFunction(function, levels.problem.boundary))
        return self._indexed(function)

    def polished(self, indices: range, start: Root, bits: int) -> Root | None:
        """A disc with just these, as small as level `bits` can make it; None if there is none."""
        function = self.function(bits, self._levels.taper_below(start.value))
        with working_precision(function.chain.precision_for(start.value)):
            guess, spacing = self._model.guess(indices[0])
            lam, floor = start.value if start.radius < spacing else guess, mp.ldexp(spacing, -bits)
            samples = []
            for index in indices:
                samples.append(search(function, index, lam, spacing, lambda _: floor))
                lam = samples[-1].lam
            radius = abs(lam - samples[0].lam) + 2 * min(sample.reach for sample in samples)
            if not mp.ldexp(radius, _GAP_BITS) < spacing:
                return None
            counts = counts_around(function, lam, mp.ldexp(radius, _GAP_BITS))
        return Root(lam, radius) if counts == (indices.start, indices.stop) else None

    def _indexed(self, function: Function) -> Function:
        zeros = self._extent.lasting_zeros
        return _WithoutZeros(function, zeros) if zeros else function

    def _certain(self, bound: Real, side: int) -> Sample:
        """A sample beyond doubt, taken past the ties on this side of `bound`."""
        levels = self._levels
        bits, taper = levels.base, levels.taper_below(bound)
        while True:
            function = self.function(bits, taper)
            with working_precision(function.chain.precision_for(bound)):
                sample = function.at(bound + side * tie_margin(levels, bound))
                if sample.is_certain:
                    return sample
            bits = levels.above(bits, bits / 2, "the count is still in doubt")

    @cached_property
    def _gap_parity(self) -> int | None:
        """That of the counts in the gaps, where the function is positive; None if none closes."""
        if not self._coupled or self._levels.problem.boundary.coupling()[1].imag:
            return None
        sample = self._certain(self._model.guess(0.37)[0], 0)
        with working_precision(sample.function.chain.precision_for(sample.lam)):
            return (sample.count + int(sample.value < 0)) % 2

    def _locate(
        self, index: int, promise: Callable[[Real], Real], start: Real | None = None
    ) -> Root:
        levels = self._levels
        bits = levels.base
        function = self._indexed(levels.characteristic(bits, self._taper))
        is_best = start is not None or not self._coupled
        # A noisy callable has no bits to spare, nor to drop.
        spare, ladder = (_SPARE_BITS, precisions(bits)) if levels.noise is None else (1, [bits])

        def allowed(lam: Real) -> Real:
            error = min(mp.ldexp(promise(lam), -spare), mp.ldexp(spacing, -_SPACING_BITS))
            return function.chain.linear_within(lam, error)

        with working_precision(function.chain.precision_for(self._model.floor)):
            lam, spacing = self._model.guess(index)
        if start is None:
            with working_precision(function.chain.precision_for(lam)):
                # Most guesses are close, and then only the last sample needs its count.
                first = function.at(lam, bits - ladder[0])
                root = converge(function, index, first, ladder, spacing, allowed)
                if root.radius == mp.inf:
                    sample = self._close_sample(function, index, first, spacing, bits - ladder[0])
                    spacing = self._spacing(sample.lam, lam, spacing)
                    if sample is not first:
                        root = converge(function, index, sample, ladder, spacing, allowed)
            if root.radius < mp.inf:
                return root
            lam = _approach(function, index, root.value, spacing, ladder[:-1])
        else:
            lam, spacing, function = start, self._spacing(start, lam, spacing), self.function(bits)
        while True:
            with working_precision(function.chain.precision_for(lam)):
                root = _settle(function, index, lam, spacing, allowed)
                lam = root.value
                if root.radius <= allowed(lam):
                    return root
                missing = log2_abs(root.radius / allowed(lam)) if root.radius < mp.inf else bits
            if lam > function.chain.ceiling:  # the starting values misjudged the taper
                return RealSpectrum(levels)._locate(index, promise, start)
            if is_best:
                bits = levels.above(bits, missing, _shortfall(index, root))
            function, is_best = self.function(bits), True

    def _close_sample(
        self, function: Function, index: int, first: Sample, spacing: Real, drop: int
    ) -> Sample:
        """One from which Newton's iteration can start."""

        def close(lam: Real) -> Real:
            return mp.ldexp(self._spacing(lam, first.lam, spacing), -START_BITS - 1)

        return search(function, index, first.lam, spacing, close, drop, first)

    def _spacing(self, lam: Real, guess: Real, spacing: Real) -> Real:
        """That at lam, which may lie far from the guess."""
        if lam is guess or abs(lam - guess) < _SAME_SPACING * spacing:
            return spacing
        return self._model.spacing(lam)

    def _paired(self, index: int, partner: int, root: Root) -> tuple[Root, int]:
        """Both members of a double eigenvalue get the same value."""
        levels = self._levels
        function = self.function(levels.base)
        with working_precision(function.chain.precision_for(root.value)):
            reach = 2 * (root.radius + multiple_margin(levels, root.value))
            beyond = function.at(root.value + (partner - index) * reach)
            if beyond.is_certain and beyond.count == max(index, partner):
                return root, 1
        lower = min(index, partner)
        start = (root if index == lower else self._locate(lower, levels.promise)).value
        first = self._locate(lower, lambda lam: multiple_margin(levels, lam), start)
        second = self._locate(lower + 1, lambda lam: multiple_margin(levels, lam), first.value)
        gap = abs(second.value - first.value)
        if gap > multiple_margin(levels, first.value):
            return (first if index == lower else second), 1
        return Root(first.value, max(first.radius, gap + second.radius)), 2


def _approach(
    function: Function, index: int, lam: Real, spacing: Real, ladder: Sequence[int]
) -> Real:
    """Half the digits of each precision in turn, even in a cluster."""
    for precision in ladder:
        with working_precision(function.chain.precision_for(lam)):
            close = mp.ldexp(spacing, START_BITS - precision // 2)
            drop = function.chain.bits - precision
            sample = search(function, index, lam, spacing, lambda _: close, drop)  # noqa: B023
            lam = sample.lam + sample.step if abs(sample.step) <= close else sample.lam
    return lam


def _settle(
    function: Function,
    index: int,
    lam: Real,
    spacing: Real,
    allowed: Callable[[Real], Real],
    *,
    may_restart: bool = True,
) -> Root:
    """The eigenvalue at one level, with a radius that may be too large, or infinite."""
    # Newton's step is too short by the number of zeros close by.
    crowd = function.chain.crowd
    floor = mp.ldexp(spacing, -function.chain.width)
    sample = search(function, index, lam, spacing, lambda x: max(allowed(x) / (4 * crowd), floor))
    lam, radius, distance = sample.lam, crowd * sample.reach, allowed(sample.lam)
    if not sample.is_slope_sure:
        radius = max(radius, 2 * distance)
    if radius <= distance and surely_leads_to(sample, index):
        return Root(lam, radius)
    # Inside a cluster the slope says little, but counts on both sides still enclose the index.
    below, above = counts_around(function, lam, distance)
    if below is not None and above is not None and below <= index < above:
        return Root(lam, min(radius, distance) if above - below == 1 else distance)
    if below is not None and above is not None and below < above and may_restart:
        start = lam - distance if index < below else lam + distance  # it sat on a neighbour
        return _settle(function, index, start, spacing, allowed, may_restart=False)
    # This radius only tells how many bits are missing.
    return Root(lam, radius if radius > distance and 0 <= sample.count - index <= 1 else mp.inf)


def _shortfall(index: int, root: Root) -> str:
    known = f"{mp.nstr(root.value, 15)} +- {mp.nstr(root.radius, 2)}"
    return f"eigenvalue {index} is only known as {known}"
