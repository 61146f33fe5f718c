"""Running a task over files: here, on local processes, or on a Dask cluster.

Rows come back in the order of the files, and only a few files for each worker are in flight, so
memory does not grow with the library.
"""

import contextlib
import logging
import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any

from surrogate.batch.task import Job, Row, Task, error_row, release
from surrogate.core.errors import InputError, require

Work = Callable[[Job], Row]
_AHEAD = 4  # files in flight for each worker
_PATIENCE = 2  # seconds between checks on a cluster
_REMINDER = 60  # seconds between messages that it has no worker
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


def _pool(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)


def _alone(work: Work, job: Job) -> Row:
    """One file in a process of its own, to find out whether it is what killed a worker."""
    with _pool(1) as pool:
        try:
            return pool.submit(work, job).result()
        except BrokenProcessPool:
            return error_row(job, _KILLED)


def run_locally(work: Work, jobs: Iterable[Job], count: int) -> Iterator[Row]:
    """On `count` processes. A lost worker costs no row."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    waiting, pool = iter(jobs), _pool(count)
    queue: deque[Job] = deque()
    futures: deque[Future[Row]] = deque()
    try:
        while True:
            queue.extend(islice(waiting, _AHEAD * count - len(queue)))
            if not queue:
                return
            try:
                futures.extend(pool.submit(work, job) for job in list(queue)[len(futures) :])
                row = futures.popleft().result()
            except BrokenProcessPool:
                pool.shutdown()
                futures.clear()
                row, pool = _alone(work, queue[0]), _pool(count)
            queue.popleft()
            yield row
    finally:
        pool.shutdown(cancel_futures=True)


class _Call:
    """Unpickling this makes the call. A scheduler sees only bytes, and so needs no package."""

    def __init__(self, task: Task, job: Job) -> None:
        self.task, self.job = task, job

    def __reduce__(self) -> tuple:
        return Task.on_worker, (self.task, self.job, release())


def _awaited(future: Any, client: Any, address: str) -> Row:
    """The row; meanwhile, a line now and then if the cluster has no worker."""
    waited = 0
    while True:
        with contextlib.suppress(TimeoutError):
            return future.result(timeout=_PATIENCE)
        if waited % _REMINDER == 0 and not client.nthreads():
            logging.getLogger("surrogate").warning(
                "waiting for a worker: the scheduler has none. Start one with 'dask worker %s', "
                "or press Ctrl-C; the same command resumes",
                address,
            )
        waited += _PATIENCE


def run_on_cluster(task: Task, jobs: Iterable[Job], address: str) -> Iterator[Row]:
    """On an existing Dask cluster, whose workers see the same files. Dask retries lost work."""
    distributed = require("distributed", "cluster")
    # These log a traceback for a lost scheduler, which we report in a line.
    for name in (
        "distributed",
        "distributed.client",
        "distributed.core",
        "distributed.batched",
        "tornado.application",
    ):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with 'dask scheduler'"
        ) from None
    waiting = iter(jobs)
    flying: deque[tuple[Job, Any]] = deque()
    with client:
        while True:
            try:
                room = max(_AHEAD * sum(client.nthreads().values()), 16) - len(flying)
                for job in islice(waiting, max(room, 0)):
                    call = pickle.dumps(_Call(task, job))
                    flying.append((job, client.submit(pickle.loads, call, pure=False)))
                if not flying:
                    return
                job, future = flying.popleft()
                row = _awaited(future, client, address)
            except distributed.KilledWorker:
                row = error_row(job, _KILLED)
            except (
                OSError,
                RuntimeError,
                CancelledError,
                ImportError,
                AttributeError,
                TypeError,
            ) as error:
                raise InputError(
                    f"the cluster failed ({error}); check that it is up, and that every worker has "
                    f"kerr-surrogate version {release()} and its models, then run the same command"
                ) from None
            yield row
