"""The paper's series chained over panels: eigenvalues, eigenfunctions and solutions."""

from typing import TYPE_CHECKING

from nsbf_mp.lazy import loaded_on_first_use
from nsbf_mp.solver.eigenvalue import Eigenvalue
from nsbf_mp.solver.solver import Solver

__all__ = ["Eigenvalue", "Solution", "Solver", "Spectrum"]

if TYPE_CHECKING:
    from nsbf_mp.solver.functions.solution import Solution
    from nsbf_mp.solver.overview import Spectrum
else:
    __getattr__ = loaded_on_first_use(
        __name__, {"Solution": "functions.solution", "Spectrum": "overview"}
    )
