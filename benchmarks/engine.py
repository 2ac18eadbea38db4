"""Time a cycle of each model, and how soon a run stops when it is interrupted."""

import signal
import statistics
import threading
import time

import pdmp_teach as pt
from pdmp_teach.models import atc, kb, vkbl

WORK = [
    ("ATC", atc(), "cme", 200),
    ("ATC", atc(), "pdmp", 5000),
    ("linearised ATC", pt.linearise(atc()), "pdmp", 200_000),
    ("KB", kb(), "cme", 8),
    ("KB", kb(), "pdmp", 400),
    ("linearised KB", pt.linearise(kb()), "pdmp", 10_000),
    ("VKBL", vkbl(), "cme", 100),
    ("VKBL", vkbl(), "pdmp", 100),
]


def cycle_time(model: pt.Model, method: str, n: int, seed: int) -> float:
    start = time.perf_counter()
    pt.periods(model, method, n, rng=seed, burn_in=0)
    return (time.perf_counter() - start) / n


def stop_time(model: pt.Model, method: str) -> float:
    """Seconds from an interrupt until the call has returned and its worker has ended."""
    main = threading.get_ident()
    threading.Timer(0.5, signal.pthread_kill, (main, signal.SIGINT)).start()
    sent = time.perf_counter() + 0.5
    try:
        pt.ensemble(model, method, 1e12, 1)
    except KeyboardInterrupt:
        for thread in threading.enumerate():
            if thread.name.startswith("pdmp_teach"):
                thread.join()
    return time.perf_counter() - sent


def main() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    for name, model, method, n in WORK:
        pt.simulate(model, method, 1)
        cost = statistics.median(cycle_time(model, method, n, seed) for seed in range(5))
        stop = stop_time(model, method)
        print(f"{name:15} {method:5} {1e3 * cost:8.3g} ms a cycle, stops in {stop:.2f} s")


if __name__ == "__main__":
    main()
