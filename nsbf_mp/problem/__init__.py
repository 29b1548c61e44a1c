"""Problems: their expressions, equations, boundary conditions, files and catalogue."""

from nsbf_mp.problem.coefficient import Coefficient
from nsbf_mp.problem.conditions.boundary import Boundary, Condition
from nsbf_mp.problem.files import catalog_names, catalog_text
from nsbf_mp.problem.problem import Problem, load_problem
from nsbf_mp.problem.scalar import Scalar, as_scalar

__all__ = [
    "Boundary",
    "Coefficient",
    "Condition",
    "Problem",
    "Scalar",
    "as_scalar",
    "catalog_names",
    "catalog_text",
    "load_problem",
]
