"""Progress on standard error: a bar in a terminal or a notebook, a few lines in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tqdm import tqdm


class _Bar(tqdm):
    """From Python 3.14, tqdm's own lock starts a process, which complains of it if the study is killed."""


_Bar.set_lock(threading.RLock())


def _in_words(seconds: float) -> str:
    if seconds >= 5400:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 90 else f"{max(seconds, 1):.0f} s"


@dataclass(frozen=True)
class Progress:
    shown: bool
    prefix: str = ""

    def say(self, message: str) -> None:
        if self.shown:
            print(f"{self.prefix}{message}", file=sys.stderr, flush=True)

    def announce(self, seconds: float) -> None:
        if seconds > 60:
            self.say(f"This study will take roughly {_in_words(seconds)} on this machine.")

    def countdown(self) -> Callable[[float, float], None]:
        """Return a function that takes the work done and the whole of it, and says how long the rest will take."""
        started = time.monotonic()

        def show(done: float, total: float) -> None:
            if 0 < done < total:
                seconds = (time.monotonic() - started) * (total - done) / done
                self.say(f"{done / total:.0%} done, about {_in_words(seconds)} left")

        return show

    @contextmanager
    def bar(self, label: str, total: int, done: int) -> Iterator[Callable[[int], None]]:
        """Yield a function that takes the number of trials finished so far."""
        if done:
            self.say(f"Resuming: {done} of {total} trials are done.")
        live = self.shown and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        reported = -1
        with _Bar(desc=f"{self.prefix}{label}", total=total, initial=done, unit="trial", disable=not live) as bar:

            def advance(count: int) -> None:
                nonlocal reported
                bar.update(count - bar.n)
                step = (1 if self.prefix else 4) * count // total
                if not live and step > reported:
                    reported = step
                    self.say(f"{label}: {count} of {total} trials")

            yield advance
