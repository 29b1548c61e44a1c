"""The one place that changes mpmath's and FLINT's precision, and exact transport of numbers."""

import copyreg
import io
import math
import os
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from flint import acb, arb, ctx
from mpmath import mp
from mpmath.libmp import MPZ, from_man_exp

from nsbf_mp.errors import LimitError

# mpmath has no type stubs; the aliases say which of its numbers is meant.
Real: TypeAlias = Any
Complex: TypeAlias = Any  # an mpf or an mpc
Ball: TypeAlias = Any  # an arb, which is certainly real, or an acb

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
        if bits != previous:
            mp.prec = bits
        try:
            yield
        finally:
            if mp.prec != previous:
                mp.prec = previous


@contextmanager
def ball_precision(bits: int, terms: int | None = None) -> Iterator[None]:
    """Run a block with FLINT's balls at `bits`, and its series cut at `terms`, under that lock."""
    with _lock:
        previous = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, terms or ctx.cap
        try:
            yield
        finally:
            ctx.prec, ctx.cap = previous


def to_ball(number: Complex) -> Ball:
    """An mpf as an arb, or an mpc as an acb, exactly."""
    try:
        _, mantissa, exponent, _ = number._mpf_
    except AttributeError:
        return acb(to_ball(number.real), to_ball(number.imag))
    is_finite = mantissa or not exponent
    return arb(number if is_finite else float(number))


def from_ball(ball: Ball) -> Complex:
    """The centre of a ball, exactly. Its ends are the centres of `lower()` and `upper()`."""
    if type(ball) is acb:
        return mp.make_mpc((from_ball(ball.real)._mpf_, from_ball(ball.imag)._mpf_))
    centre = ball.mid()
    if not centre.is_finite():
        return mp.mpf(float(centre))
    mantissa, exponent = centre.man_exp()
    return mp.make_mpf(from_man_exp(int(mantissa), int(exponent)))


def bits_for(digits: int) -> int:
    """The fewest bits b with 2^-b <= 10^-digits."""
    return math.ceil(digits * math.log2(10))


def log2_abs(number: Complex) -> float:
    """log2 |number| as a double, for a number far beyond their range; -inf at zero."""
    if not hasattr(number, "_mpf_"):
        low, high = sorted((log2_abs(number.real), log2_abs(number.imag)))
        return high + math.log2(1 + 4.0 ** (low - high)) / 2 if low > -math.inf else high
    _, mantissa, exponent, _ = number._mpf_
    try:
        return math.log2(int(mantissa)) + int(exponent) if mantissa else -math.inf
    except OverflowError:
        raise LimitError("a number is too large: its exponent has over 300 digits") from None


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


def dumps_exact(value: object) -> bytes:
    """A pickle in which every mpmath number keeps all its bits."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.dispatch_table = copyreg.dispatch_table | dict.fromkeys(
        (mp.mpf, mp.mpc), lambda number: (from_exact_state, (exact_state(number),))
    )
    pickler.dump(value)
    return stream.getvalue()


class ExactRecord:
    """Base of the dataclasses that hold mpmath numbers: pickling and copying lose no bits."""

    def __getstate__(self) -> bytes:
        return dumps_exact(self.__dict__)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__.update(pickle.loads(state))
