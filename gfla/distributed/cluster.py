"""Reaching a cluster, and carrying on when it loses a worker."""

from __future__ import annotations

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from typing import TypeVar

import dask
from distributed import Client, Future, KilledWorker, LocalCluster

from gfla.runtime.options import options, thread_limit

logger = logging.getLogger("gfla")

WAIT_SECONDS = 120  # For a cluster that has no worker to get one
MOST_TRIES = 6

# Dask has glibc return freed memory at once, so that each product would fault in fresh pages.
KEEP_FREED_MEMORY = {"MALLOC_TRIM_THRESHOLD_": 2**28, "MALLOC_MMAP_THRESHOLD_": 2**25}
_SPAWN_SETTING = "distributed.nanny.pre-spawn-environ"

Result = TypeVar("Result")


@contextmanager
def connected(client: Client | str | None) -> Iterator[Client]:
    """The client itself, or for the block, one for an address or for a new local cluster."""
    with ExitStack() as stack:
        if client is None:
            cluster = stack.enter_context(local_cluster(thread_limit()))
            yield stack.enter_context(Client(cluster, set_as_default=False, direct_to_workers=True))
        elif isinstance(client, str):
            yield stack.enter_context(Client(client, set_as_default=False))
        elif not isinstance(client, Client):
            raise TypeError(
                "client must be a dask.distributed.Client or a scheduler's address, "
                f"not {type(client).__name__}"
            )
        elif client.asynchronous or client.status in ("closing", "closed"):
            raise ValueError("the client must be open, and not asynchronous")
        else:
            yield client


@contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
    """Worker processes of one thread on loopback, with no dashboard."""
    # A new or restarted worker would import the main script, and so run an unguarded one again.
    # It skips a module of this name, and has no need of it: Dask sends its functions by value.
    main = sys.modules["__main__"]
    own, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    environment = dask.config.get(_SPAWN_SETTING, {}) | KEEP_FREED_MEMORY
    before = {name: os.environ.get(name) for name in environment}  # Dask sets them here too.
    try:
        with (
            dask.config.set({_SPAWN_SETTING: environment}),
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address=None,
                # Health checks would otherwise take port 8787.
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            ) as cluster,
        ):
            yield cluster
    finally:
        main.__spec__ = own
        for name, value in before.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})


def workers_of(client: Client) -> dict[str, int]:
    """The thread count of each worker, of which there is at least one."""
    deadline = time.monotonic() + WAIT_SECONDS
    while not (threads := client.nthreads()):
        if time.monotonic() > deadline:
            raise RuntimeError(f"the cluster has had no worker for {WAIT_SECONDS} s")
        time.sleep(0.1)
    return dict(sorted(threads.items()))


def slots_of(client: Client) -> list[str]:
    """Each worker's address, once for each of its threads."""
    return [worker for worker, threads in workers_of(client).items() for _ in range(threads)]


def send(client: Client, worker: str, value: Result) -> Future[Result]:
    """A future for one copy of `value`. It is lost with the worker."""
    try:
        futures: list[Future[Result]] = client.scatter(
            [value], workers=[worker], hash=False, timeout=5
        )
    except KeyError as error:  # The scheduler has just struck it off.
        raise ConnectionError(f"the worker {worker} has left") from error
    return futures[0]


def submit(
    client: Client,
    worker: str,
    function: Callable[..., Result],
    *arguments: object,
    threads: int = 1,
    priority: int = 0,
) -> Future[Result]:
    """Run on this worker if it is there, on at most these threads. Arguments may be futures."""
    return client.submit(
        limited,
        threads,
        function,
        *arguments,
        workers=[worker],
        allow_other_workers=True,
        priority=priority,
        fifo_timeout=0,
        pure=False,
    )


def limited(threads: int, function: Callable[..., Result], *arguments: object) -> Result:
    with options(threads=threads, progress=False):
        return function(*arguments)


def despite_losses(client: Client, work: Callable[[], Result]) -> Result:
    """Call `work` again if a worker takes with it something that only the driver can send."""
    for attempt in range(1, MOST_TRIES + 1):
        try:
            return work()
        except (CancelledError, KilledWorker, OSError) as error:
            # Dask's own failures to reach a worker are plain OSErrors, or have no error number.
            is_loss = isinstance(error, ConnectionError) or not getattr(error, "errno", None)
            if not is_loss or client.status != "running":
                raise
            if attempt == MOST_TRIES:
                raise RuntimeError(
                    f"the cluster lost this work {MOST_TRIES} times: "
                    "look in the workers' logs, and check that they have enough memory"
                ) from error
            logger.info("sending work again, after %r", error)
            time.sleep(0.1 * attempt)
    raise AssertionError
