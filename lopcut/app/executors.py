"""Where a batch or a search runs: on local processes, or on a Dask cluster."""

import signal
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from lopcut.app.cluster import Cluster, DaskClient, connected_client
from lopcut.errors import InputError, SolverError
from lopcut.release import RELEASE
from lopcut.run import MAX_THREADS, available_cores

T = TypeVar("T")

ExecutorChoice = Executor | DaskClient | int | str | None


class Processes(Executor):
    """Each worker is a pool of its own, so that one's death fails a single call and no other."""

    def __init__(self, workers: int | None = None) -> None:
        self._max_workers = workers or available_cores()
        self._threads = ThreadPoolExecutor(self._max_workers)
        self._pools: dict[int, Any] = {}
        self._busy: dict[int, Future[Any]] = {}
        self._lock, self._closed = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self._threads.submit(self._call, function, arguments, keywords)

    def _call(self, function: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
        import loky  # unlike the standard pool, it does not run the caller's script again in each worker

        me = threading.get_ident()
        try:
            with self._lock:
                if self._closed:
                    raise SolverError("the batch has ended")
                if me not in self._pools:  # Ctrl-C is the parent's business
                    ignoring = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
                    self._pools[me] = loky.ProcessPoolExecutor(1, **ignoring)
                future = self._busy[me] = self._pools[me].submit(function, *arguments, **keywords)
            return future.result()
        except BrokenExecutor:
            with self._lock:
                self._pools.pop(me).shutdown(wait=False)
            raise SolverError("the worker died, perhaps for want of memory") from None

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End at once, with any calls that are still running."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed, pools = True, dict(self._pools)
        for thread, pool in pools.items():  # an idle worker gets to clean up
            pool.shutdown(kill_workers=thread not in self._busy or not self._busy[thread].done())


@contextmanager
def chosen_executor(choice: ExecutorChoice) -> Iterator[Executor]:
    """Accept an executor, a number of local processes, or a Dask client or address. The caller's own stays open."""
    with ExitStack() as stack:
        if isinstance(choice, str):
            choice = stack.enter_context(connected_client(choice))
        if isinstance(choice, DaskClient):
            if choice.status != "running" or choice.asynchronous:
                raise InputError("the Dask client is closed or asynchronous; pass an ordinary one that is connected")
            choice = choice.get_executor(pure=False)
        if isinstance(choice, Executor):
            client = getattr(choice, "_client", None)
            yield stack.enter_context(Cluster(client, choice)) if isinstance(client, DaskClient) else choice
        elif choice is None or (isinstance(choice, int) and 1 <= choice <= MAX_THREADS):
            yield stack.enter_context(Processes(choice))
        else:
            raise InputError(f"{choice!r:.60} is no executor, number of workers from 1, Dask client or Dask address")


def capacity_of(executor: Executor) -> int:
    """Return how many calls an executor runs at once. One that does not say is taken to have this machine's cores."""
    if isinstance(executor, Cluster):
        return executor.capacity
    return int(getattr(executor, "_max_workers", 0) or available_cores())


def submit(executor: Executor, function: Callable[..., T], *arguments: Any) -> Future[T]:
    """Submit a call that only this release may answer: another could read the same task in another way."""
    return executor.submit(_call_on_release, RELEASE, function, *arguments)


def settled(futures: Collection[Future[T]], seconds: float) -> list[Future[T]]:
    """Wait at most so long for a future to end, and return all that have.

    `wait` alone never sees one that was cancelled as its executor shut down.
    """
    if not any(future.done() for future in futures):
        wait(futures, seconds, FIRST_COMPLETED)
    return [future for future in futures if future.done()]


def _call_on_release(release: str, function: Callable[..., T], *arguments: Any) -> T:
    if release != RELEASE:
        raise InputError(f"a worker runs lopcut {RELEASE}, and this is {release}; install the same on every machine")
    return function(*arguments)
