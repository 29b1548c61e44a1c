"""The one place that changes mpmath's global precision, and exact transport of its numbers."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from mpmath import mp
from mpmath.libmp import MPZ

# mpmath has no type stubs; the aliases say which of its numbers is meant.
Real: TypeAlias = Any
Complex: TypeAlias = Any  # an mpf or an mpc

ExactState: TypeAlias = tuple[tuple[int, int, int, int], ...]

_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


# A forked child has no thread that could release a lock held in its parent.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Run a block at `bits` of precision, one thread at a time. Never yield inside it.

    The global context is used because a user's callable computes in it.
    """
    with _lock:
        previous = mp.prec
        mp.prec = bits
        try:
            yield
        finally:
            mp.prec = previous


def bits_for(digits: int) -> int:
    """The fewest bits b with 2^-b <= 10^-digits."""
    return math.ceil(digits * math.log2(10))


def log2_abs(number: Complex) -> float:
    """log2 |number| as a double, for a number of any size; -inf at zero."""
    logs = [math.log2(int(man)) + exp for _, man, exp, _ in _parts(number) if man]
    if not logs:
        return -math.inf
    largest = max(logs)
    return largest + math.log2(sum(4.0 ** (log - largest) for log in logs)) / 2


def exact_state(number: Complex) -> ExactState:
    """Plain integers that `from_exact_state` turns back into the same number.

    Pickling an mpf itself rounds it to the current precision on mpmath 1.4.
    """
    return tuple((sign, int(man), exp, size) for sign, man, exp, size in _parts(number))


def from_exact_state(state: ExactState) -> Complex:
    parts = tuple((sign, MPZ(man), exp, size) for sign, man, exp, size in state)
    return mp.make_mpf(parts[0]) if len(parts) == 1 else mp.make_mpc(parts)


def _parts(number: Complex) -> tuple[tuple[int, int, int, int], ...]:
    return tuple(number._mpc_) if hasattr(number, "_mpc_") else (number._mpf_,)
