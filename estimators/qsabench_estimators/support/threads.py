"""All cores, in a way that is safe inside someone else's program.

OpenMP does not survive a fork, numba's own work queue aborts when two threads enter it, and both spin while
they wait, which is ruinous on a busy machine. So compiled loops release the interpreter's lock and run on plain
threads that sleep, and BLAS keeps to one thread only for as long as somebody needs that.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

Result = TypeVar("Result")

#: False where several tasks share the cores, as on a Dask worker.
use_all_cores: ContextVar[bool] = ContextVar("use_all_cores", default=True)

# Our loops are bound by memory traffic, which more threads than this only compete for.
_MOST_THREADS = 16
# With a few pieces each, a thread that the system sets aside holds up only one of them.
_PIECES_PER_THREAD = 2


def cores() -> int:
    """The threads to use. NUMBA_NUM_THREADS lowers it."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(available, int(asked) if asked.isdecimal() else _MOST_THREADS))


@cache
def _helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="qsabench")


def share_out(work: Callable[[int, int], None], rows: int, most_threads: int) -> None:
    """Call ``work(first, end)`` on pieces that cover the rows. The caller takes whatever no helper gets to."""
    threads = min(cores(), most_threads) if most_threads > 1 and use_all_cores.get() else 1
    if threads == 1:
        return work(0, rows)
    count = threads * _PIECES_PER_THREAD
    pieces = iter(list(pairwise(rows * index // count for index in range(count + 1))))

    def take_pieces() -> None:
        for piece in pieces:
            work(*piece)

    helpers = []
    # The pool takes no new work once the interpreter has begun to exit.
    with suppress(RuntimeError):
        for _ in range(threads - 1):
            helpers.append(_helpers().submit(take_pieces))
    take_pieces()
    for helper in helpers:
        if not helper.cancel():
            helper.result()


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (Loads SciPy's own BLAS, which the limit must reach too.)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """The limit is global to the process, so one thread at a time sets it and lifts it.

    A second thread that set it too would take the first one's limit for the user's own, and restore that.
    """

    def __init__(self) -> None:
        self._owned = threading.Lock()
        self._limit: Any = None

    @contextmanager
    def held(self) -> Iterator[None]:
        owned = self._owned
        if not owned.acquire(blocking=False):
            yield
            return
        try:
            with _blas().limit(limits=1) as self._limit:
                yield
        finally:
            self._limit = None
            owned.release()

    def after_fork(self) -> None:
        """The thread that would have lifted the limit may not live on in the child."""
        self._owned = threading.Lock()
        if self._limit is not None:
            self._limit.restore_original_limits()


_blas_limit = _BlasLimit()
#: Within this context BLAS neither spins against other work nor lets its threads decide a result's last bits.
one_blas_thread = _blas_limit.held

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.cache_clear)
    os.register_at_fork(after_in_child=_blas_limit.after_fork)


def in_the_background(work: Callable[[], Result]) -> Callable[[], Result]:
    """Start work that mostly waits for another process. The function that is returned waits for its result.

    Unlike a pool's thread, this one does not keep an interrupted program from ending.
    """
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=(run,), daemon=True).start()
    return future.result
