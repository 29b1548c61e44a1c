"""Ctrl-C, and SIGTERM from `kill` or a batch system: both stop a command and let it clean up."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_REMINDER_SECONDS = 0.1


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """A signal interrupts the block, which then ends in SystemExit with the shell's status.

    mpmath has bare `except` clauses that swallow an interruption, and so does a finaliser. So
    it is raised again until it takes hold, but never into the clean-up that it has started.
    """
    arrived: list[int] = []
    is_running = True

    def remind() -> None:
        time.sleep(_REMINDER_SECONDS)
        while is_running:
            _interrupt_main_thread(arrived[0])
            time.sleep(_REMINDER_SECONDS)

    def interrupt(number: int) -> None:
        if not arrived:
            arrived.append(number)
            _thread.start_new_thread(remind, ())  # `threading` takes locks, which a handler cannot
        if is_running and not _is_unwinding():
            raise KeyboardInterrupt

    hook = sys.unraisablehook
    sys.unraisablehook = lambda failure: None if arrived else hook(failure)
    try:
        with _handled_by(interrupt):
            try:
                yield
            finally:
                is_running = False
    finally:
        sys.unraisablehook = hook
        # Whatever the interruption was turned into on its way here, it is no error.
        if arrived:
            sys.exit(128 + arrived[0])


@contextmanager
def signals_postponed() -> Iterator[None]:
    """Signals wait for the end of the block. Processes started in it never receive Ctrl-C."""
    arrived: list[int] = []
    try:
        with _handled_by(arrived.append), ExitStack() as undo:
            if hasattr(signal, "pthread_sigmask"):
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            yield
    finally:
        if arrived:
            signal.raise_signal(arrived[0])


@contextmanager
def _handled_by(handler: Callable[[int], None]) -> Iterator[None]:
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is not signal.SIG_IGN:  # as it is in a background job
                    previous = signal.signal(number, lambda caught, _: handler(caught))
                    undo.callback(signal.signal, number, previous)
        yield


def _is_unwinding() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _interrupt_main_thread(number: int) -> None:
    if hasattr(signal, "pthread_kill"):  # this also ends a wait for workers
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        _thread.interrupt_main()
