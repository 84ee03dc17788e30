"""Run tasks in order on local processes or on a Dask cluster, and fail soon when the workers do."""

from __future__ import annotations

import contextlib
import itertools
import pickle
import signal
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import CopulassError, InputError

if TYPE_CHECKING:
    from distributed import Client, Future

T = TypeVar("T")

# Seconds that a cluster may be without any worker, which leaves one that scales on demand time to start.
PATIENCE = 30.0
_TASKS_AHEAD = 2000
_WORKER_DIED = (
    "A worker process died, most often for lack of memory. Use fewer workers or smaller samples, "
    "or run in one process to see the cause."
)


def run_tasks(
    work: Callable[..., T], tasks: Iterable[tuple[object, ...]], n_jobs: int, scheduler: str | Client | None
) -> Generator[T, None, None]:
    """``work(*task)`` for each task, in order."""
    if scheduler is not None:
        return _on_cluster(_packed(work), tasks, scheduler)
    if n_jobs == 1:
        return (work(*task) for task in tasks)
    return _on_processes(_packed(work), tasks, n_jobs)


def _packed(work: Callable[..., object]) -> bytes:
    """Return the work as bytes. A worker that fails to unpack a task by itself hangs or dies without the reason."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(work))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"The study cannot be sent to workers: {error}. Keep open files and locks out of its estimators, "
            "or run it in one process."
        ) from None


def _run_packed(packed: bytes, task: tuple[object, ...]) -> object:
    try:
        work = pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"A worker cannot load the study: {error}. Install that module on every worker, or give the "
            "plug-in as a file (--plugin FILE.py), whose classes are sent along."
        ) from None
    return work(*task)


def _on_processes(packed: bytes, tasks: Iterable[tuple[object, ...]], n_jobs: int) -> Generator[T, None, None]:
    """Yield each task's result in order, from local processes."""
    import joblib

    calls = (joblib.delayed(_run_packed)(packed, task) for task in tasks)
    results = None
    try:
        with _interrupts_held_back():
            results = joblib.Parallel(n_jobs=n_jobs, return_as="generator")(calls)
        # With "yield from", closing this generator would close that one before its warning is silenced below.
        for result in results:  # noqa: UP028
            yield result
    except BrokenExecutor:
        raise CopulassError(_WORKER_DIED) from None
    finally:
        if results is not None:
            # This ends the workers of an unfinished run. joblib would warn that their tasks were cancelled.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                results.close()


@contextlib.contextmanager
def _interrupts_held_back() -> Iterator[None]:
    """Delay Ctrl-C in this thread, so that the workers that it starts meanwhile never receive it.

    A terminal sends Ctrl-C to every worker too, and each would print a traceback. The parent ends them instead.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows has no signal masks.
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # joblib would start it below, and starting it clears the mask.
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _on_cluster(
    packed: bytes, tasks: Iterable[tuple[object, ...]], scheduler: str | Client
) -> Generator[T, None, None]:
    """Yield each task's result in order, from a Dask cluster."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install copulass with its extra, as in pip install ".[cluster]".'
        ) from None
    with contextlib.ExitStack() as stack:
        try:
            client = scheduler if isinstance(scheduler, Client) else stack.enter_context(Client(scheduler, timeout=10))
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler!r}. Check the address. ({error})") from None
        # Dask cancels a task when its future is dropped, so an error leaves no work behind.
        futures = (_submit(client, packed, task) for task in tasks)
        pending: deque[Future] = deque()
        stack.callback(pending.clear)
        try:
            pending.extend(itertools.islice(futures, _TASKS_AHEAD))
            while pending:
                yield _result(client, pending.popleft())
                pending.extend(itertools.islice(futures, 1))
        except KilledWorker:
            raise CopulassError(_WORKER_DIED) from None
        except (CancelledError, OSError):
            raise CopulassError(
                "The connection to the Dask scheduler was lost. Check that it is running, and start the study again."
            ) from None


def _submit(client: Client, packed: bytes, task: tuple[object, ...]) -> Future:
    _require_running(client)
    return client.submit(_run_packed, packed, task, pure=False)


def _require_running(client: Client) -> None:
    if client.status != "running":
        raise ConnectionError(client.status)


def _result(client: Client, future: Future) -> Any:
    last_seen = time.monotonic()
    while True:
        with contextlib.suppress(TimeoutError):
            return future.result(timeout=1)
        _require_running(client)
        if client.sync(client.scheduler.ncores, callback_timeout=PATIENCE):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > PATIENCE:
            raise CopulassError(
                f"The Dask cluster has had no workers for {PATIENCE:g} seconds. Start some, and run the study again."
            )
