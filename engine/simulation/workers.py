"""Chunks on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any

from engine.errors import CascadeLensError, SettingError
from engine.simulation.chunks import Chunk, simulate_chunk
from engine.simulation.grid import Grid
from engine.simulation.opa import Opa
from engine.text.wording import quoted

_HEARTBEAT_SECONDS = 1.0
_KEPT = "Finished chunks are kept: run the same again to go on."

Submit = Callable[..., Future[Chunk]]


def local_cores() -> int:
    """How many cores this process may use, which can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def finished_chunks(
    grid: Grid, opa: Opa, indices: Iterable[int], workers: int, scheduler: str | None
) -> Iterator[tuple[int, Chunk] | None]:
    """Chunks as they finish; None now and then, so that a caller can report and cancel."""
    waiting = iter(indices)
    if workers == 1 and not scheduler:
        yield from ((index, simulate_chunk(grid, opa, index)) for index in waiting)
        return
    with _cluster(scheduler) if scheduler else _local(workers) as (submit, width):
        running: dict[Future[Chunk], int] = {}
        while True:
            # Only a few are in flight, so memory does not grow with the run.
            for index in islice(waiting, max(0, 3 * width() - len(running))):
                running[submit(simulate_chunk, grid, opa, index)] = index
            if not running:
                return
            done = wait(running, _HEARTBEAT_SECONDS, FIRST_COMPLETED).done
            yield from ((running.pop(future), future.result()) for future in done)
            if not done:
                yield None


@contextmanager
def _local(workers: int) -> Iterator[tuple[Submit, Callable[[], int]]]:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        yield pool.submit, lambda: workers
    except BrokenProcessPool:
        raise CascadeLensError(
            f"A worker process died, perhaps for lack of memory. {_KEPT} From a script, put the "
            "call under `if __name__ == '__main__':`, or pass workers=1."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    """Ctrl+C is the parent's to handle, and a worker must not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Submit, Callable[[], int]]]:
    try:
        import distributed
    except ImportError:
        raise SettingError(
            "A Dask cluster needs the extra `cluster`, which is not installed. In the Cascade "
            'Lens folder run: pip install ".[cluster]".'
        ) from None
    try:
        client: Any = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise SettingError(
            f"No Dask scheduler answers at {quoted(address)}. Check the address, which looks "
            "like tcp://host:8786, and that the scheduler is running."
        ) from None
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield executor.submit, lambda: max(sum(client.nthreads().values()), 1)
        except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
            raise CascadeLensError(
                f"The cluster could not finish a chunk ({type(error).__name__}). Check that it "
                f"is up, with this version of Cascade Lens on every worker. {_KEPT}"
            ) from None
