"""A Dask cluster as an executor that never blocks, and that breaks as a standard pool does if its scheduler is lost."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any, Protocol, runtime_checkable

from lopcut.errors import InputError

CONNECT_SECONDS = 10
# The scheduler is asked this often how many threads it has, and counts as lost after this long without an answer.
ASKING_SECONDS, SILENT_SECONDS = 1.0, 30.0
# How long the caller waits for the scheduler, for its first answer and to take leave.
PATIENCE_SECONDS = 0.3


@runtime_checkable
class DaskClient(Protocol):
    """What we need of a `distributed.Client`."""

    status: str
    asynchronous: bool

    def get_executor(self, **options: Any) -> Executor: ...

    def nthreads(self, **options: Any) -> dict[str, int]: ...

    def close(self) -> None: ...


class Cluster(Executor):
    """Every call that waits for the scheduler is made on a thread of its own, which dies with the process."""

    def __init__(self, client: DaskClient, executor: Executor) -> None:
        self._client, self._executor, self._threads = client, executor, 1
        self._pending: dict[Future[Any], Future[Any]] = {}  # the caller's futures, and Dask's for each
        self._answered, self._ended = threading.Event(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def capacity(self) -> int:
        """How many calls the workers run at once, as of the scheduler's last answer."""
        self._answered.wait(PATIENCE_SECONDS)
        self._answered.set()
        return self._threads

    @property
    def _is_lost(self) -> bool:
        return self._ended.is_set() or self._client.status != "running"

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        ours: Future[Any] = Future()
        if not self._is_lost:
            self._pending[ours] = theirs = self._executor.submit(function, *arguments, **keywords)
            theirs.add_done_callback(lambda _: self._settle(ours))
        if self._is_lost:
            raise BrokenExecutor("the Dask scheduler is lost")
        return ours

    def _settle(self, ours: Future[Any]) -> None:
        theirs = self._pending.pop(ours, None)
        if theirs is None:
            return
        with suppress(InvalidStateError):  # the caller has cancelled it
            if theirs.cancelled() or not theirs.done():
                ours.set_exception(BrokenExecutor("the Dask scheduler is lost, or has cancelled the task"))
            elif (error := theirs.exception()) is not None:
                ours.set_exception(error)
            else:
                ours.set_result(theirs.result())

    def _watch(self) -> None:
        heard = time.monotonic()
        while not self._is_lost and time.monotonic() < heard + SILENT_SECONDS:
            with suppress(Exception):  # Dask reports a lost connection in many ways
                self._threads = max(1, sum(self._client.nthreads(callback_timeout=ASKING_SECONDS).values()))
                heard = time.monotonic()
            self._answered.set()
            self._ended.wait(ASKING_SECONDS)
        self._ended.set()
        for ours in list(self._pending):
            self._settle(ours)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Cancel what is left. The client stays open."""
        left = list(self._pending.values())
        self._ended.set()
        _briefly(lambda: [future.cancel() for future in left])


def _briefly(call: Callable[[], object]) -> None:
    """Make a call whose outcome does not matter, and wait for it only as long as a live scheduler needs."""

    def quietly() -> None:
        with suppress(Exception):
            call()

    thread = threading.Thread(target=quietly, daemon=True)
    thread.start()
    thread.join(PATIENCE_SECONDS)


@contextmanager
def connected_client(address: str) -> Iterator[DaskClient]:
    try:
        import distributed
    except ImportError:
        raise InputError("a Dask cluster needs the extra `cluster`: pip install 'lopcut[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        _briefly(client.close)
