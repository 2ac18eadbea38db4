"""Saving a file so that a full disk or an interruption never leaves half of it."""

import contextlib
import os
import pathlib
import secrets
import shutil


def write_whole(path: pathlib.Path, content: bytes) -> None:
    """Write beside the target and then swap. A file that is replaced keeps its permissions."""
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):  # It is new, or this drive has no permissions.
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_with_folders(path: pathlib.Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content)
