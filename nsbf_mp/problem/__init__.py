"""Problems: their expressions, equations, boundary conditions, files and catalogue."""

from .boundary import Boundary, Condition
from .coefficient import Coefficient
from .files import catalog_names, catalog_text
from .problem import Problem, load_problem
from .scalar import Scalar, as_scalar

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
