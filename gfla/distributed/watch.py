"""The state of the workers, and a thread that ends any wait which they would never end."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Protocol
from weakref import WeakSet

import dask
from dask.utils import parse_timedelta
from distributed import Client

from gfla.distributed.installation import require_on_workers

WAIT_SECONDS = 120  # For a cluster that has no worker, or only paused ones, to get one
STALL_SECONDS = 10  # For a paused worker to resume, before its tasks go to the others
POLL_SECONDS = 0.5


class Worker(NamedTuple):
    threads: int
    memory: float
    is_running: bool
    """Not if Dask has paused it for want of memory, or is retiring it."""
    is_executing: bool


def census(client: Client) -> dict[str, Worker]:
    """All the workers, in order. It is an error if one lacks the driver's gfla."""
    if client.scheduler is None:
        raise ConnectionError("the client has lost its scheduler")
    workers = {
        address: Worker(
            known["nthreads"],
            known["memory_limit"] or math.inf,
            known["status"] == "running",
            bool(known["metrics"].get("task_counts", {}).get("executing")),
        )
        for address, known in sorted(client.sync(client.scheduler.identity)["workers"].items())
    }
    require_on_workers(client, set(workers))
    if watch := current_watch.get():
        watch.note(workers)
    return workers


def require_patience(since: float, workers: dict[str, Worker]) -> None:
    """Raise if it is too long since any worker could work."""
    setting = dask.config.get("distributed.scheduler.no-workers-timeout", None)
    seconds = parse_timedelta(setting) or WAIT_SECONDS
    if time.monotonic() - since <= seconds:
        return
    if workers:
        raise RuntimeError(
            f"every worker has been paused for {seconds:g} s, which Dask does when memory is "
            "short: give the workers more memory, or use a smaller tile or width"
        )
    raise RuntimeError(f"the cluster has had no worker for {seconds:g} s")


class _Task(Protocol):
    """What is used of a `Future`, whatever its result."""

    @property
    def status(self) -> str | None: ...
    def release(self) -> None: ...


class Watch:
    """Over one attempt. If that cannot finish, this cancels its tasks, and so wakes the driver."""

    def __init__(self, client: Client) -> None:
        self._client, self._lock = client, threading.Lock()
        self._futures: WeakSet[_Task] = WeakSet()
        self._pinned: set[str] = set()
        self._departed: set[str] = set()
        self._last_active: dict[str, float] = {}
        self._any_active = time.monotonic()
        self.verdict: RuntimeError | None = None
        """Why no other attempt would do better."""

    def add(self, future: _Task, pinned_to: str | None) -> None:
        with self._lock:
            self._futures.add(future)
            self._pinned |= {pinned_to} if pinned_to else set()

    def note(self, workers: dict[str, Worker]) -> None:
        now = time.monotonic()
        with self._lock:
            for address, worker in workers.items():
                self._last_active.setdefault(address, now)
                if worker.is_running or worker.is_executing:
                    self._any_active = self._last_active[address] = now

    def _is_stuck(self) -> bool:
        with self._lock:  # Before the census, which thus cannot be older than these
            known, pinned = set(self._last_active), set(self._pinned)
        self.note(workers := census(self._client))
        require_patience(self._any_active, workers)
        self._departed = known - set(workers)
        if pinned and self._departed:
            return True
        # Dask moves no task off a paused worker. With no other worker, the best is to wait.
        stalled = [x for x in workers if self._any_active - self._last_active[x] > STALL_SECONDS]
        if not stalled:
            return False
        return bool(pinned & set(stalled)) or any(self._client.processing()[x] for x in stalled)

    def keep(self, ended: threading.Event) -> None:
        is_stuck = False
        while not ended.wait(POLL_SECONDS):
            try:
                is_stuck = is_stuck or self._is_stuck()
            except RuntimeError as error:
                self.verdict, is_stuck = error, True
            except (OSError, KeyError):  # A worker has just left, or the scheduler has.
                continue
            if is_stuck:
                self._cancel()
            self._hang_up()

    def _hang_up(self) -> None:
        """A direct transfer would try for 30 s to connect to a worker that has left."""
        if loop := self._client.loop:
            for address in self._departed:
                loop.add_callback(self._client.rpc.remove, address)

    def _cancel(self) -> None:
        # Releasing spares the finished tasks that depend on these, which `cancel` does not.
        with self._lock:
            for future in self._futures:
                if future.status != "finished":
                    future.release()


current_watch: ContextVar[Watch | None] = ContextVar("gfla_watch", default=None)


def watch_over(future: _Task, pinned_to: str | None) -> None:
    """Let this attempt's watch cancel the future, should the attempt get stuck."""
    if watch := current_watch.get():
        watch.add(future, pinned_to)


@contextmanager
def watching(watch: Watch) -> Iterator[None]:
    ended = threading.Event()
    thread = threading.Thread(target=watch.keep, args=(ended,), name="gfla watch", daemon=True)
    thread.start()
    token = current_watch.set(watch)
    try:
        yield
    finally:
        current_watch.reset(token)
        ended.set()
        thread.join()
