"""Running the masters before the class: to prove them, and to compile what the class will need."""

import os
import shutil
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

from numba.core import caching

from pdmp_teach import cme, compiled
from pdmp_teach.grader import limits, plan, running
from pdmp_teach.grader.masters import Master
from pdmp_teach.grader.sandbox import Sandbox
from pdmp_teach.grader.session import Place, Session

ALL_KERNELS = "from pdmp_teach.course.warm import warm_up; warm_up()"


def rehearse(
    masters: Sequence[Master], sandbox: Sandbox, allowed: limits.Limits, all_kernels: bool
) -> None:
    """Raise a ValueError unless each master earns full marks in the students' conditions."""
    # First as the instructor's own code, which fills Python's and numba's usual caches for good.
    fonts = {"MPLCONFIGDIR": str(sandbox.warm / "matplotlib-cache")}
    with tempfile.TemporaryDirectory(dir=sandbox.root, ignore_cleanup_errors=True) as folder:
        trusted = Place(Path(folder), dict(os.environ) | fonts)
        for master in masters:
            prove(master, trusted, limits.Limits(600, 65536), "Mend it")
        if all_kernels:
            session = Session(trusted, limits.Limits(600), threading.Event())
            try:
                session.run(ALL_KERNELS, "own")
            finally:
                session.close()
    copy_kernels(sandbox.warm / "numba-cache")
    for master in masters:
        with sandbox.place({}) as place:
            advice = "It passes outside the sandbox and its limits: see --timeout and --memory"
            prove(master, place, allowed, advice)


def prove(master: Master, place: Place, allowed: limits.Limits, advice: str) -> None:
    # Its hidden tests count as visible, so that the instructor reads the whole message.
    steps = plan.rebuild(master.cells, master.cells, master.cells)
    report = running.run(steps, place, allowed, threading.Event())
    for verdict in report.verdicts:
        if verdict.result != limits.PASSED:
            said = "\n".join([verdict.message, *report.notes])
            raise ValueError(
                f"Nothing was graded, because {master.path} fails its own test of "
                f"{verdict.question}. {advice}.\n{said}"
            )


def copy_kernels(cache: Path) -> None:
    """Copy the library's compiled kernels to where numba looks under NUMBA_CACHE_DIR."""
    locator = getattr(caching, "_CacheLocator", None)
    kernel = next(value for value in vars(cme).values() if hasattr(value, "py_func"))
    if locator is None or kernel.stats.cache_path is None:
        return  # Each submission then compiles for itself, off the clock.
    target = cache / locator.get_suitable_cache_subpath(str(Path(cme.__file__).resolve()))
    target.mkdir(parents=True)
    for path in Path(kernel.stats.cache_path).glob(f"*{compiled.DIGEST}*.nb[ic]"):
        shutil.copy(path, target)
