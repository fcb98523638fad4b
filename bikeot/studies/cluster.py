"""Running many solves: on this machine's cores, or on a Dask cluster."""

import logging
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from bikeot.errors import BikeotError, InputError
from bikeot.solvers.threads import map_solves, threads

log = logging.getLogger(__name__)

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10
TASKS_AHEAD = 32  # beyond two for each of the cluster's threads


def map_tasks(
    function: Callable[[S, T], R], shared: S, tasks: Iterable[T], *, scheduler: str | None = None
) -> Generator[R, None, None]:
    """`function(shared, task)` for each task, lazily and in order. A cluster is sent `shared` once."""
    if scheduler is None:
        yield from map_solves(partial(function, shared), tasks)
        return
    with _client(scheduler) as client:
        # As a task, it stays with the scheduler. Scattered data would be lost with the workers that hold it.
        remote = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        if not (cores := sum(client.nthreads().values())):
            log.warning(f"The cluster at {scheduler} has no workers yet. Waiting for one.")
        pending: deque[Any] = deque()
        for task in tasks:
            pending.append(client.submit(_alone, function, remote, task, pure=False))
            if len(pending) > TASKS_AHEAD + 2 * cores:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _alone(function: Callable[[S, T], R], shared: S, task: T) -> R:
    with threads(1):
        return function(shared, task)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        import dask.config
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError as error:
        raise BikeotError("A scheduler needs Dask. Add it with `pip install 'bikeot[cluster]'`.") from error
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("The scheduler's address is empty. It looks like tcp://HOST:8786.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(
            f"{address!r} is no scheduler's address, which looks like tcp://HOST:8786."
        ) from error
    except (OSError, RuntimeError) as error:
        raise BikeotError(f"No Dask scheduler answers at {address}: {error}") from error
    try:
        with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            yield client
    except (KilledWorker, FutureCancelledError, ImportError, RuntimeError) as error:
        raise BikeotError(
            f"The cluster at {address} failed. Its scheduler and workers need this version of bikeot, "
            f"and memory for the network. Dask says: {error}"
        ) from error
