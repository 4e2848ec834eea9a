"""Long array work, cut into cache-sized blocks and spread over the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

BLOCK = 2**15  # part of what a seed means: each block of draws has its own stream

T = TypeVar("T")
Progress = Callable[[int, int], None]  # done, total


def thread_count() -> int:
    if (setting := os.environ.get("RADCAL_THREADS", "")).isdecimal():
        return min(max(int(setting), 1), 256)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)  # beyond that, the interpreter's lock is the limit


def in_order(work: Callable[[int], T], starts: Iterable[int]) -> Iterator[T]:
    """`work` of each start, in order. Few are in hand at once, so memory is bounded and Ctrl-C is prompt."""
    # Freeing one large array makes glibc keep smaller ones, instead of mapping and faulting in each temporary.
    np.empty(2**21)
    threads = thread_count()
    if threads == 1:
        yield from map(work, starts)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[T]] = deque()
    try:
        for start in starts:
            pending.append(pool.submit(work, start))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
