"""Reading and writing files so that neither an encoding nor an interruption loses anything."""

import codecs
import hashlib
import json
from pathlib import Path
from typing import Any

from pdmp_teach.saving import write_with_folders

MB = 2**20
BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it begins with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(data: bytes) -> tuple[str, bool]:
    """Return the text, and whether Windows-1252 had to be assumed because it is not Unicode."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace"), False
    try:
        return data.decode("utf-8-sig"), False
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True


def write(path: Path, content: str | bytes) -> None:
    """Replace a file all at once, or not at all."""
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        write_with_folders(path, data)
    except PermissionError:
        raise OSError(f"Cannot write {path}. If a spreadsheet has it open, close it.") from None


def fingerprint(*things: Any, length: int = 12) -> str:
    """A short name for some plain data. Stored files hold these, so the recipe must not change."""
    return hashlib.sha256(json.dumps(things, sort_keys=True).encode("ascii")).hexdigest()[:length]
