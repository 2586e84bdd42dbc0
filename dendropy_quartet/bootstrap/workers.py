"""Running replicates side by side, so that Ctrl-C need not wait for a whole search."""

from __future__ import annotations

import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

from dendropy_quartet.core.errors import QuartetWarning, counted, warn
from dendropy_quartet.core.work import SERIAL, Work, available_cores


@contextmanager
def side_by_side(work: Work, tasks: int) -> Iterator[tuple[Work, Work]]:
    """Give the `Work` that runs replicates, and the serial one that each of them uses."""
    threads = min(work.threads or available_cores(), tasks)
    if work.executor is not None or threads <= 1:
        yield work, SERIAL
        return
    stopped = threading.Event()

    def give_up(stage: str, done: int, total: int, remark: str = "") -> None:
        if stopped.is_set():
            raise CancelledError

    with ThreadPoolExecutor(threads) as pool:
        try:
            yield replace(work, threads=threads, executor=pool), replace(SERIAL, progress=give_up)
        finally:
            stopped.set()


@contextmanager
def warning_once() -> Iterator[None]:
    """Gather the warnings of the replicates in this process, and give each text once."""
    texts: Counter[str] = Counter()
    with warnings.catch_warnings():
        warnings.simplefilter("always", QuartetWarning)
        warnings.showwarning = lambda message, *_, **__: texts.update([str(message)])
        yield
    for text, times in texts.most_common(5):
        warn(f"in {counted(times, 'bootstrap replicate')}: {text}")
    if len(texts) > 5:
        warn(f"the bootstrap replicates gave {counted(len(texts) - 5, 'other warning')}")
