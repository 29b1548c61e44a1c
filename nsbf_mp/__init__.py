"""Arbitrary-precision reference solver for -(p u')' + q u = lambda r u."""

from typing import TYPE_CHECKING

from nsbf_mp.errors import (
    AccuracyError,
    LimitError,
    NoEigenvalueError,
    NSBFError,
    PrecisionWarning,
    ProblemError,
    ProofError,
    ReadingWarning,
)
from nsbf_mp.lazy import loaded_on_first_use

if TYPE_CHECKING:
    from nsbf_mp.expansion.expansion import Expansion
    from nsbf_mp.problem import Problem
    from nsbf_mp.proof import Enclosure
    from nsbf_mp.solver import Eigenvalue, Solution, Solver, Spectrum

__all__ = [
    "AccuracyError",
    "Eigenvalue",
    "Enclosure",
    "Expansion",
    "LimitError",
    "NSBFError",
    "NoEigenvalueError",
    "PrecisionWarning",
    "Problem",
    "ProblemError",
    "ProofError",
    "ReadingWarning",
    "Solution",
    "Solver",
    "Spectrum",
]

# Loaded on first use, so that `nsbf-mp --help` does not wait for them.
_HOMES = {
    "Eigenvalue": "solver",
    "Enclosure": "proof",
    "Expansion": "expansion.expansion",
    "Problem": "problem",
    "Solution": "solver",
    "Solver": "solver",
    "Spectrum": "solver",
}

if not TYPE_CHECKING:
    __getattr__ = loaded_on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
