"""What this computer has to offer. In a container such as Binder's, that is less than it seems."""

import contextlib
import functools
import os
import pathlib

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def within_container(memory: int) -> int:
    """So many bytes, or the container's limit if that is lower."""
    for limit in CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # No container, or the word "max".
            memory = min(memory, int(pathlib.Path(limit).read_text(encoding="ascii")))
    return memory


@functools.cache
def installed_memory() -> int:
    """Bytes of memory that this process may use."""
    try:
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf.
        total = 8 * 2**30
    return within_container(total)


def room_for(each: int, memory: int) -> int:
    """How many processes to run at once: one a core, if each can have `each` of these bytes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, within_container(memory) // each))
