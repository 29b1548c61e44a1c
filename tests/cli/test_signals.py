import signal
import threading
from contextlib import suppress

import pytest

from nsbf_mp.cli.signals import signals_postponed, stop_on_signals


def test_a_swallowed_interruption_is_raised_again_but_not_into_the_clean_up():
    steps = []
    with pytest.raises(SystemExit) as stop, stop_on_signals():
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        try:
            threading.Event().wait(60)
            steps.append("went on")
        finally:
            signal.raise_signal(signal.SIGTERM)
            steps.append("cleaned up")
    assert (stop.value.code, steps) == (143, ["cleaned up"])


def test_a_postponed_signal_arrives_after_the_block():
    steps = []
    with pytest.raises(SystemExit), stop_on_signals():
        with signals_postponed():
            signal.raise_signal(signal.SIGTERM)
            steps.append("inside")
        steps.append("after")
    assert steps == ["inside"]
