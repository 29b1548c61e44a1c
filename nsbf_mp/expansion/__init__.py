"""Kravchenko and Torba's method (arXiv:1612.08803), a file to a stage."""

from nsbf_mp.expansion.inspection import Expansion, SumIdentity

__all__ = ["Expansion", "SumIdentity"]
