"""Ctrl-C at a chosen moment, by way of a timer's signal."""

import gc
import random
import signal
import time
from contextlib import contextmanager

import pytest

needs_alarms = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs timer signals")


class CtrlC(KeyboardInterrupt):
    """Its own class, so that a real Ctrl-C still stops the tests."""


@contextmanager
def alarm(handler, delay, interval=0):
    usual = signal.signal(signal.SIGALRM, lambda *_: handler())
    # Python drops an exception that is raised in a collector's callback, and Hypothesis has one.
    gc.disable()
    try:
        signal.setitimer(signal.ITIMER_REAL, delay, interval)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)
        gc.enable()


def is_interrupted(action, subject, delay):
    """Do the action, with a Ctrl-C after the delay if it lasts that long."""
    is_armed, was_raised = False, False

    def press():
        nonlocal was_raised
        if is_armed:
            was_raised = True
            raise CtrlC

    with alarm(press, delay=0):  # The timer starts only where its exception is caught.
        try:
            is_armed = True
            signal.setitimer(signal.ITIMER_REAL, delay)
            action(subject)
            is_armed = False
        except CtrlC:
            return True
        finally:
            is_armed = False
    assert not was_raised, "the interrupt was swallowed"
    return False


def interrupted(make, action, times):
    """Yield so many things, on each of which the action was interrupted at a random moment."""
    subject, start = make(), time.perf_counter()
    action(subject)
    span, moments = time.perf_counter() - start, random.Random(1)
    for _ in range(20 * times):
        subject, delay = make(), moments.uniform(1e-6, span)
        if is_interrupted(action, subject, delay):
            yield subject
            span *= 1.01
            times -= 1
            if not times:
                return
        else:
            span *= 0.9  # So the moments follow the action's length, however busy the machine is.
    pytest.fail("the action was seldom interrupted")
