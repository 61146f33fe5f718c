"""Running a task over files: here, on local processes, or on a Dask cluster.

Rows come back in the order of the files, and only a few files for each worker are in flight, so
memory does not grow with the library.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice

from surrogate.apps.library.task import Row, error_row
from surrogate.support.errors import InputError, require

Work = Callable[[str], Row]
_AHEAD = 4  # files in flight for each worker
_KILLED = "the worker died on this file, perhaps out of memory; run the command again to retry"


def _start_worker() -> None:
    """Leave interrupts to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def follow_parent() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _pool(jobs: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)


def _alone(work: Work, name: str) -> Row:
    """One file in a process of its own, to find out whether it is what killed a worker."""
    with _pool(1) as pool:
        try:
            return pool.submit(work, name).result()
        except BrokenProcessPool:
            return error_row(name, _KILLED)


def run_locally(work: Work, names: Iterable[str], jobs: int) -> Iterator[Row]:
    """On `jobs` processes. A lost worker costs no row."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    waiting, pool = iter(names), _pool(jobs)
    queue: deque[str] = deque()
    futures: deque[Future[Row]] = deque()
    try:
        while True:
            queue.extend(islice(waiting, _AHEAD * jobs - len(queue)))
            if not queue:
                return
            try:
                futures.extend(pool.submit(work, name) for name in list(queue)[len(futures) :])
                row = futures.popleft().result()
            except BrokenProcessPool:
                pool.shutdown()
                futures.clear()
                row, pool = _alone(work, queue[0]), _pool(jobs)
            queue.popleft()
            yield row
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_cluster(work: Work, names: Iterable[str], address: str) -> Iterator[Row]:
    """On an existing Dask cluster, whose workers see the same files. Dask retries lost work."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with 'dask scheduler'"
        ) from None
    waiting = iter(names)
    flying: deque[tuple[str, distributed.Future]] = deque()  # type: ignore[name-defined]
    with client:
        while True:
            try:
                room = max(_AHEAD * sum(client.nthreads().values()), 16) - len(flying)
                for name in islice(waiting, max(room, 0)):
                    flying.append((name, client.submit(work, name, pure=False)))
                if not flying:
                    return
                name, future = flying.popleft()
                row = future.result()
            except distributed.KilledWorker:
                row = error_row(name, _KILLED)
            except (OSError, RuntimeError, CancelledError, ImportError) as error:
                raise InputError(
                    f"the cluster failed ({error!r}); check that it is up and that its workers "
                    "have this version of kerr-surrogate, then run the same command to resume"
                ) from None
            yield row
