"""Ctrl-C, and a scheduler's polite stop, end a study tidily wherever they find it."""

import _thread
import signal
import sys
import threading

_RETRY_SECONDS = 0.05


def listen() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    report = sys.unraisablehook

    def repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised in a finalizer, such as a file lock's."""
        if issubclass(lost.exc_type, KeyboardInterrupt):
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [signal.SIGTERM]).start()
        else:
            report(lost)

    sys.unraisablehook = repeat_lost_interrupt
