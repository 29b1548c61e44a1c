"""The paper's algorithm as it is printed, in mpmath at any working precision."""

from verification.printed.algorithm import PrintedAlgorithm

__all__ = ["PrintedAlgorithm"]
