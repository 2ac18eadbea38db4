"""The folder of notebooks that a student works in. A notebook that they have saved is theirs."""

import hashlib
import json
import pathlib

from pdmp_teach.course.export import export
from pdmp_teach.saving import write_with_folders

FOLDER = "notebooks"
RECORD = ".exported.json"  # the digest of each notebook as it was written


def write_notebooks(root: pathlib.Path) -> tuple[list[pathlib.Path], list[pathlib.Path]]:
    """Write the missing notebooks and renew the untouched. Return those, and the ones kept."""
    try:
        record = dict(json.loads((root / FOLDER / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        record = {}
    written, kept = [], []
    for page, notebook in export(root, for_lab=True).items():
        name = pathlib.Path(FOLDER, notebook.name)
        present = digest((root / name).read_bytes()) if (root / name).exists() else None
        if present not in (None, record.get(notebook.name), digest(notebook.content)):
            kept.append(name)
            continue
        record[notebook.name] = digest(notebook.content)
        if present != record[notebook.name]:
            write_with_folders(root / name, notebook.content)
            written.append(name)
            for problem in notebook.problems:
                print(f"The notebook of {page}.md {problem}.")
    write_with_folders(root / FOLDER / RECORD, json.dumps(record, indent=1).encode("utf-8"))
    return written, kept


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
