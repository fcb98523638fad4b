"""Sharing work between cores. Kernels release the interpreter's lock, so plain threads are enough."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numba

from bikeot.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """As set by `threads`; else NUMBA_NUM_THREADS; else the cores that this process may use."""
    return _limit.get() or int(numba.config.NUMBA_NUM_THREADS)


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Let solvers use this many threads inside a `with` block. Results do not depend on the count."""
    if count is not None and count < 1:
        raise InputError(f"The number of threads must be at least 1, not {count}.")
    token = _limit.set(count or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def share_out(worker: Callable[[Iterator[int]], R], tasks: int) -> list[R]:
    """Call `worker` once on each thread. Between them, the workers draw each of the task numbers once."""
    queue = iter(range(tasks))

    def work() -> R:
        try:
            return worker(queue)
        finally:
            deque(queue, maxlen=0)  # after an error or Ctrl-C, the others find nothing left to do

    others = [_pool().submit(work) for _ in range(min(thread_count(), tasks) - 1)]
    try:
        first = work()
    finally:
        others = [other for other in others if not other.cancel()]
        wait(others)
    return [first, *(other.result() for other in others)]


def map_solves(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """A lazy, ordered `map` that gives each call one core: for many solves, faster than splitting each."""

    def alone(item: T) -> R:
        with threads(1):
            return function(item)

    count = thread_count()
    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(count)
    try:
        for item in items:
            pending.append(pool.submit(alone, item))
            if len(pending) > 2 * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=256, thread_name_prefix="bikeot")  # threads start only as needed


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
