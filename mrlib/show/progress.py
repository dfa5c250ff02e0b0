"""Telling someone at a terminal how far a long job has got."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

_PATIENCE = 1.0  # seconds


@contextmanager
def progress_meter(
    stream: TextIO, clock: Callable[[], float] = time.monotonic
) -> Iterator[Callable[[float], None]]:
    """A function that shows the fraction done, once the job has run for a second.

    A terminal gets one line that is rewritten and then erased. A log gets a line for each tenth.
    """
    started, shown, live = clock(), -1, stream.isatty()

    def show(done: float) -> None:
        nonlocal shown
        percent = int(100 * done) if live else 10 * int(10 * done)
        if percent > shown and clock() - started > _PATIENCE:
            print(f"mrlib: {percent}% done", end="\r" if live else "\n", file=stream, flush=True)
            shown = percent

    try:
        yield show
    finally:
        if live and shown >= 0:
            print(" " * 20, end="\r", file=stream, flush=True)
