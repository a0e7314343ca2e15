"""Progress on standard error: a bar in a terminal or a notebook, a few lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tqdm import tqdm


@dataclass(frozen=True)
class Progress:
    shown: bool
    prefix: str = ""

    def say(self, message: str) -> None:
        if self.shown:
            print(f"{self.prefix}{message}", file=sys.stderr, flush=True)

    @contextmanager
    def bar(self, label: str, total: int, done: int) -> Iterator[Callable[[int], None]]:
        """Yield a function that takes the number of trials finished so far."""
        if done:
            self.say(f"Resuming: {done} of {total} trials are done.")
        live = self.shown and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        reported = -1
        with tqdm(desc=f"{self.prefix}{label}", total=total, initial=done, unit="trial", disable=not live) as bar:

            def advance(count: int) -> None:
                nonlocal reported
                bar.update(count - bar.n)
                step = (1 if self.prefix else 4) * count // total
                if not live and step > reported:
                    reported = step
                    self.say(f"{label}: {count} of {total} trials")

            yield advance
