"""A sign of life from a command that takes long."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

QUIET_SECONDS, TICK_SECONDS = 2.0, 1.0


@contextmanager
def working(step: str, *, terminal_only: bool = False) -> Iterator[Callable[[str], None]]:
    """Show the step and the time so far on standard error. Yields a way to name the next step."""
    from tqdm import tqdm

    off = os.environ.get("EGPZKIT_PROGRESS") == "0"
    off |= sys.stderr is None or (terminal_only and not sys.stderr.isatty())
    look = {"desc": step, "bar_format": "{desc} [{elapsed}]", "leave": False}
    with tqdm(**look, delay=QUIET_SECONDS, miniters=0, disable=off) as line:
        finished = Event()

        def tick() -> None:
            # One step is often a single long call, so the clock needs a thread of its own.
            while not finished.wait(TICK_SECONDS):
                line.update(0)

        clock = Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield lambda name: line.set_description_str(name, refresh=False)
        finally:
            finished.set()
            clock.join()
