"""A place where (u, p u') is carried by a given matrix, and not by the Bessel series."""

from abc import ABC, abstractmethod
from typing import TypeAlias

from mpmath import mp

from nsbf_mp.expression.tree import Node
from nsbf_mp.numerics.precision import Complex, Real

Polynomial: TypeAlias = list[Complex]  # in lambda, lowest power first; [] is exactly zero
PolynomialMatrix: TypeAlias = tuple[Polynomial, Polynomial, Polynomial, Polynomial]


class OutOfReach(Exception):
    """A link does not hold at this lambda, or to these bits. Its maker then makes a shorter one."""

    def __init__(self, size: Real = 0, bits: int = 0) -> None:
        super().__init__(size, bits)
        self.size, self.bits = size, bits


class Link(ABC):
    """A point potential, a point mass, an interface, or the last stretch before a singular point.

    It leads from `left` to `right`, which are one node for a point. What lies between them is
    neither checked nor meshed. At an end of the interval, the boundary conditions apply to the
    state on its outer side.

    A real solution has one zero in a link if u changes its sign across it, and otherwise none.
    That needs m12 >= 0, so an interface with m12 < 0 is counted as its negative.
    """

    left: Node
    right: Node
    #: The matrix holds for |lambda| up to this. Whoever evaluates it beyond raises `OutOfReach`.
    reach: Real = mp.inf

    def bits_for(self, wanted: int) -> int:
        """Those at which a chain of `wanted` bits takes its matrix, and reckons its error."""
        return wanted

    @abstractmethod
    def matrix(self) -> PolynomialMatrix:
        """(m11, m12, m21, m22) of determinant 1, to the current precision.

        At an end with Dirichlet's condition outside, the half that this leaves unused may be
        zero: m11 and m21 at a, or m21 and m22 at b.
        """
