"""Running jobs, with a progress bar and a stop button that works.

Jobs run in other threads even when there is only one. The main thread then does nothing but
wait, so an interrupt reaches it at once, even while numba is compiling. It does not even hand out
the jobs: pools and futures take locks, and an interrupt at the wrong moment leaves one taken. A
worker would then block for ever, and Python could not exit.
"""

import concurrent.futures as cf
import contextlib
import functools
import os
import queue
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from pdmp_teach import checks

T = TypeVar("T")
Report = Callable[[float], None]  # A job calls this often, with the fraction it has done.
Seed = int | np.random.SeedSequence | np.random.Generator | None

QUIET_SECONDS = 2.0  # Shorter jobs show no bar.
TICK = 0.1  # The longest single wait, in seconds. Windows cannot interrupt one with no end.


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number (0 or more), a NumPy Generator or None, not {rng!r}."
        ) from None


def entropy(rng: Seed) -> list[int]:
    """Draw the root of a family of independent random streams."""
    return generator(rng).integers(2**63, size=2).tolist()


def stream(root: list[int], index: int) -> np.random.Generator:
    """The stream for one piece of work, the same whichever worker happens to do it."""
    return np.random.default_rng(np.random.SeedSequence(root, spawn_key=(index,)))


def ignore(fraction: float) -> None:
    """Stand in for the report in another process, which cannot reach the bar."""


class Progress:
    """A bar that appears only if the wait is long, and goes away afterwards."""

    def __init__(self, label: str) -> None:
        self.label, self.started = label, time.monotonic()
        self.bar: Any = None

    def show(self, fraction: float) -> None:
        if self.bar is None:
            if (
                time.monotonic() - self.started < QUIET_SECONDS
                or os.environ.get("PDMP_TEACH_PROGRESS") == "0"
            ):
                return
            from tqdm.auto import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
            self.bar = tqdm(
                desc=self.label, total=1, initial=fraction, leave=False, bar_format=layout
            )
        if (step := min(fraction, 1) - self.bar.n) > 0:
            self.bar.update(step)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.n = 1  # In a notebook, tqdm leaves an unfinished bar behind, in red.
            self.bar.close()


def check_workers(workers: int, executor: cf.Executor | None) -> int:
    workers = checks.whole("workers", workers, least=1)
    if executor is not None and not isinstance(executor, cf.Executor):
        dask = " For Dask, give client.get_executor()." * hasattr(executor, "get_executor")
        raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}.{dask}")
    if executor is not None and workers != 1:
        raise ValueError("Give workers or executor, not both: an executor brings its own workers.")
    return workers


def as_they_end(futures: Collection[cf.Future[T]]) -> Iterator[cf.Future[T] | None]:
    """Yield each future when it ends, and None after each tick in which none does.

    Unlike a loop round ``cf.wait``, this takes each future's lock only once, at the start.
    """
    ended: queue.SimpleQueue[cf.Future[T]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    left = len(futures)
    while left:
        try:
            future = ended.get(timeout=TICK)
        except queue.Empty:
            yield None
        else:
            left -= 1
            yield future


def run(
    label: str,
    jobs: Sequence[Callable[[Report], T]],
    workers: int = 1,
    executor: cf.Executor | None = None,
) -> list[T]:
    """Run the jobs and return their results in order. The first failure stops them all."""
    done, stop = [0.0] * len(jobs), threading.Event()
    outcome: queue.SimpleQueue[list[T] | BaseException] = queue.SimpleQueue()

    def oversee() -> None:
        try:
            outcome.put(gather(jobs, workers, executor, done, stop))
        except BaseException as error:
            outcome.put(error)

    progress, results = Progress(label), None
    try:
        threading.Thread(target=oversee, name="pdmp_teach", daemon=True).start()
        while results is None:
            with contextlib.suppress(queue.Empty):
                results = outcome.get(timeout=TICK)
            if results is None:
                progress.show(sum(done) / len(done))
    finally:
        stop.set()
        progress.close()
    if isinstance(results, BaseException):
        raise results
    return results


def gather(
    jobs: Sequence[Callable[[Report], T]],
    workers: int,
    executor: cf.Executor | None,
    done: list[float],
    stop: threading.Event,
) -> list[T]:
    """Hand out the jobs and collect their results, noting in ``done`` how far each has got."""

    def report(index: int, fraction: float) -> None:
        if stop.is_set():
            raise cf.CancelledError
        done[index] = fraction

    pool = cf.ThreadPoolExecutor(workers, "pdmp_teach") if executor is None else executor
    local = isinstance(pool, cf.ThreadPoolExecutor)
    futures: dict[cf.Future[T], int] = {}
    try:
        for index, job in enumerate(jobs):
            futures[pool.submit(job, functools.partial(report, index) if local else ignore)] = index
        for ended in as_they_end(futures):
            if stop.is_set():
                raise cf.CancelledError
            if ended is not None:
                ended.result()
                done[futures[ended]] = 1.0
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
