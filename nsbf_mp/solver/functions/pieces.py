"""A solution cut into pieces of a few waves each, for `norms`."""

from collections.abc import Callable
from functools import cache

from mpmath import mp

from nsbf_mp.errors import LimitError
from nsbf_mp.expansion.stretch import Stretch
from nsbf_mp.numerics.fixed import from_fixed
from nsbf_mp.numerics.precision import Complex, Real
from nsbf_mp.solver.functions.norms import Piece
from nsbf_mp.solver.functions.runs import Run
from nsbf_mp.solver.panels.levels import Levels

# The phase of u on one piece, and in all: past that, a norm would take minutes.
_PIECE_PHASE = 24
MAX_PHASE = 20_000
# Where u is this far below what the promise can see, its square is left out.
_NEGLIGIBLE_BITS = 16


def pieces(levels: Levels, run: Run, function: Callable[[Real], Complex]) -> list[Piece]:
    """For a function that varies and vanishes as |u|^2 does."""
    floor = mp.ldexp(run.maximum * levels.tolerance, -_NEGLIGIBLE_BITS)
    found: list[Piece] = []
    phase = 0.0
    for stretch in levels.stretches:
        for piece in _parts(run, stretch, function, floor):
            found.append(piece)
            phase += piece.phase / 2
            if phase > MAX_PHASE + len(levels.stretches):
                raise _too_long()
    return found


def _parts(
    run: Run, stretch: Stretch, function: Callable[[Real], Complex], floor: Real
) -> list[Piece]:
    mean = from_fixed(stretch.potential.mean, stretch.bits)
    lam = 0 if stretch.weightless else run.propagator.lam
    phase = mp.sqrt(abs(lam * stretch.length**2 - mean))
    whole = Piece(
        function,
        stretch.left,
        mp.fadd(stretch.left, stretch.width, exact=True),
        2 * float(min(phase, 1e300)),
    )
    if phase <= _PIECE_PHASE:
        return [whole]

    @cache
    def is_negligible(y: Real) -> bool:
        """Q hardly varies on a stretch, so no part has more amplitude than its ends."""
        value, flux = run.at(y, left=y == whole.right)
        return bool(
            abs(value) + abs(flux) * stretch.length / (stretch.rho_scale**2 * phase) < floor
        )

    parts, pending = [], [whole]
    while pending:
        piece = pending.pop()
        if is_negligible(piece.left) and is_negligible(piece.right):
            continue
        if piece.phase > 2 * _PIECE_PHASE:
            pending += piece.halves()
        else:
            parts.append(piece)
        if len(parts) * _PIECE_PHASE > 2 * MAX_PHASE:
            raise _too_long()
    return parts


def _too_long() -> LimitError:
    return LimitError(
        f"this norm needs quadrature, whose limit is about {MAX_PHASE:,} radians of oscillation"
    )
