"""Kravchenko and Torba's method (arXiv:1612.08803), a file to a stage."""

from typing import TYPE_CHECKING

from nsbf_mp.lazy import loaded_on_first_use

if TYPE_CHECKING:
    from nsbf_mp.expansion.expansion import Expansion, SumIdentity

__all__ = ["Expansion", "SumIdentity"]

if not TYPE_CHECKING:
    # Loaded on first use: the solver needs the stages, but not the series on the whole interval.
    __getattr__ = loaded_on_first_use(__name__, dict.fromkeys(__all__, "expansion"))
