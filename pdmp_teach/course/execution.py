"""Running the book's pages side by side, into the cache from which Sphinx takes their outputs."""

import asyncio
import concurrent.futures as cf
import contextlib
import hashlib
import os
import pathlib
import re
import sys
import time

import nbformat
import psutil
import zmq
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import (
    MystMetadataParsingError,
    is_myst_markdown_notebook,
    read_myst_markdown_notebook,
)
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from traitlets.config import Config

from pdmp_teach import machine
from pdmp_teach.course.pages import read_yaml, table_of_contents

PACKAGE = pathlib.Path(__file__).parents[1]
UNUSED_BY_PAGES = {"__pycache__", "cli.py", "course", "grader"}
PAGE_MEMORY = 2**30  # bytes: a page's budget
# One thread each, as the pages share the cores between them.
KERNEL_SETTINGS = {"PDMP_TEACH_PROGRESS": "0", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# Without this, every kernel warns that its connection is not encrypted.
ENCRYPTED = Config(KernelManager={"transport_encryption": "auto"} if zmq.has("curve") else {})
# A reader moves the sliders after the whole page has run, so that is when we try them.
LAST_CELL = (
    "if 'pdmp_teach.controls' in __import__('sys').modules:\n"
    "    __import__('pdmp_teach').controls.try_every_slider()"
)


def cache_folder(build: pathlib.Path, package: pathlib.Path = PACKAGE) -> pathlib.Path:
    """A cache for each version of the library, since the cache looks only at a page's own code."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*")):
        name = path.relative_to(package)
        if path.is_file() and not UNUSED_BY_PAGES & set(name.parts):
            digest.update(name.as_posix().encode("utf-8") + path.read_bytes())
    return build / ".jupyter_cache" / digest.hexdigest()[:12]


def execute(root: pathlib.Path, jobs: int | None) -> None:
    """Run each page that is not in the cache. After a failure, no more are started."""
    settings = read_yaml(root / "_config.yml").get("execute") or {}
    if settings.get("execute_notebooks") != "cache":
        return
    cache = get_cache(cache_folder(root / "_build"))
    waiting = {}
    for name, notebook in notebooks(root).items():
        try:
            cache.match_cache_notebook(notebook)
        except KeyError:
            waiting[name] = NotebookClient(
                notebook,
                timeout=settings.get("timeout"),
                allow_errors=bool(settings.get("allow_errors")),
                record_timing=False,
                config=ENCRYPTED,
                resources={"metadata": {"path": str((root / name).parent)}},
            )
    if not waiting:
        return
    total = len(waiting)
    jobs = min(total, jobs or machine.room_for(PAGE_MEMORY, psutil.virtual_memory().available))
    print(f"Running {total} page{'s' * (total > 1)}, {jobs} at a time.", flush=True)
    running: dict[cf.Future[float], tuple[str, NotebookClient]] = {}
    failed: list[str] = []
    finished = 0
    with cf.ThreadPoolExecutor(jobs) as pool:
        try:
            while running or (waiting and not failed):
                while waiting and not failed and len(running) < jobs:
                    name = next(iter(waiting))
                    client = waiting.pop(name)
                    running[pool.submit(run, name, client)] = name, client
                for future in cf.wait(running, timeout=1, return_when=cf.FIRST_COMPLETED).done:
                    name, client = running.pop(future)
                    finished += 1
                    try:
                        seconds = future.result()
                    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
                        failed.append(name)
                        reason = re.sub(r"\x1b\[[\d;]*m", "", str(error))
                        print(f"[{finished}/{total}] {name} failed. {reason}", file=sys.stderr)
                        continue
                    data = {"execution_seconds": seconds}
                    bundle = CacheBundleIn(client.nb, str(root / name), data=data)
                    cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
                    print(f"[{finished}/{total}] {name} ({seconds:.0f} s)", flush=True)
        finally:
            while running:  # Interrupted. A kernel that is just starting needs a second try.
                for _, client in running.values():
                    with contextlib.suppress(AttributeError, OSError):
                        client.km.provisioner.process.kill()
                running = {future: running[future] for future in cf.wait(running, 0.2).not_done}
    if failed:
        raise ValueError(
            f"The code in {' and '.join(failed)} failed, as shown above. Mend it and build again: "
            "the pages that have finished will not be run twice."
        )


def notebooks(root: pathlib.Path) -> dict[str, nbformat.NotebookNode]:
    found = {}
    for page in table_of_contents(root):
        path = root / f"{page}.md"
        text = path.read_text(encoding="utf-8-sig")
        if is_myst_markdown_notebook(text):
            try:
                found[f"{page}.md"] = read_myst_markdown_notebook(text, path=path)
            except MystMetadataParsingError as error:
                raise ValueError(f"{page}.md: {error}") from None
    return found


def run(name: str, client: NotebookClient) -> float:
    started = time.monotonic()
    client.nb.cells.append(nbformat.v4.new_code_cell(LAST_CELL))
    asyncio.run(client.async_execute(env=KERNEL_SETTINGS | dict(os.environ)))
    for output in client.nb.cells.pop().outputs:
        print(f"{name}: {output.get('text', '').strip()}", flush=True)
    return time.monotonic() - started
