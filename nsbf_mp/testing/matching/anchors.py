"""The rows whose place in the spectrum is beyond doubt.

A fault is reported only on their evidence. Once a solver's error has grown to the spacing, a value
that happens to lie near some eigenvalue proves nothing, and is not an anchor.
"""

from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

from mpmath import mp

from nsbf_mp.numerics.precision import Complex, Real
from nsbf_mp.testing.matching.fit import BLUR, NEIGHBOURS, SHARP, Fit, walk
from nsbf_mp.testing.matching.spectrum import Spectrum

# Too sharp for chance among a few rows, and among the most rows there can be.
CONVINCING, _CERTAIN = 1e4, 1e9
# This many blunt rows in a row show that the error has reached the spacing.
_LOST_AFTER = 4


class Block(NamedTuple):
    """These rows stand for eigenvalues with these indices, and for no others."""

    rows: range
    indices: range


def usual_errors(fits: Sequence[Fit | None]) -> list[Real]:
    """For each row, the median error of the sharp rows around it; 0 if there are none."""
    sharp = [fit.distance if fit and fit.is_sharp() else None for fit in fits]
    windows = ([d for d in sharp[_around(row)] if d is not None] for row in range(len(fits)))
    return [median_low(window) if window else mp.zero for window in windows]


def anchored_blocks(
    values: Sequence[Complex],
    fits: Sequence[Fit | None],
    usual: Sequence[Real],
    spectrum: Spectrum,
    first: int,
) -> list[Block]:
    """Disjoint blocks in rising order: each is one eigenvalue or cluster, with its rows."""
    is_sharp = [fit is not None and fit.is_sharp() for fit in fits]
    blocks: list[Block] = []
    blunt_run, is_lost = 0, False
    for row, fit in enumerate(fits):
        if fit is None or not is_sharp[row]:
            blunt_run += 1
            is_lost = is_lost or blunt_run >= _LOST_AFTER
            continue
        indices = _blurred(values[row], fit, usual[row], spectrum)
        # A stray value near a cluster must not blur what the rows beside it resolve.
        is_stray = fit.distance > SHARP * usual[row]
        if is_stray and (len(indices) > 1 or not fit.is_sharp(CONVINCING)):
            continue
        window = is_sharp[_around(row)]
        has_company = 2 * sum(window) > len(window)
        expected = blocks[-1].indices.stop + row - blocks[-1].rows.stop if blocks else first + row
        if expected in indices or fit.is_sharp(_CERTAIN):
            is_anchor = True
        elif is_lost:
            is_anchor = _is_sudden(fits, row)
        else:
            is_anchor = fit.is_sharp(CONVINCING) or (has_company and _has_peer(fits, row))
        if is_anchor:
            _append(blocks, Block(range(row, row + 1), indices))
            blunt_run, is_lost = 0, is_lost and not has_company
    return blocks


def _around(row: int) -> slice:
    return slice(max(row - NEIGHBOURS, 0), row + NEIGHBOURS + 1)


def _blurred(value: Complex, fit: Fit, usual: Real, spectrum: Spectrum) -> range:
    """The indices that the value could stand for, given its error and that of its neighbours."""
    radius = min(BLUR * max(fit.distance, usual), fit.spacing * BLUR / SHARP)
    ends = []
    for step in (-1, 1):
        end = fit.nearest
        for index, other in walk(spectrum, fit.nearest + step, step):
            if abs(other - value) > radius:
                break
            end = index
        ends.append(end)
    return range(ends[0], ends[1] + 1)


def _has_peer(fits: Sequence[Fit | None], row: int) -> bool:
    """Whether a sharp neighbour backs a change of place, as chance would seldom arrange."""
    beside = [fits[k] for k in (row - 1, row + 1) if 0 <= k < len(fits)]
    return not beside or any(fit and fit.is_sharp() for fit in beside)


def _is_sudden(fits: Sequence[Fit | None], row: int) -> bool:
    """Whether the error drops at this row. One that drifts past a whole spacing does so slowly."""
    after = fits[row : row + NEIGHBOURS]
    if len(after) < NEIGHBOURS or not all(fit and fit.is_sharp() for fit in after):
        return False
    before = [fit.distance if fit else mp.inf for fit in fits[max(row - NEIGHBOURS, 0) : row]]
    return bool(median_low(before) > SHARP * max(fit.distance for fit in after if fit))


def _append(blocks: list[Block], block: Block) -> None:
    while blocks and block.indices.start < blocks[-1].indices.stop:
        rows, indices = blocks.pop()
        low, high = min(indices.start, block.indices.start), max(indices.stop, block.indices.stop)
        block = Block(range(rows.start, block.rows.stop), range(low, high))
    blocks.append(block)
