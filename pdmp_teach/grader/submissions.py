"""From each student's files to one submission for each assignment, or the reason for none."""

import collections
import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pdmp_teach.grader import archives, files, matching, notebooks, students
from pdmp_teach.grader.masters import Master
from pdmp_teach.grader.notebooks import Notebook, Unreadable
from pdmp_teach.grader.students import Student, Upload, suffix

COPY_NUMBER = re.compile(r"(?:\((\d{1,3})\)|-(\d{1,3}))\.\w+$")
NOT_NOTEBOOKS = {".pdf": "a PDF", ".html": "a web page", ".docx": "a Word file", ".py": "a script"}


@dataclass
class Submission:
    """It has either a `notebook` or a `problem`. `student` is unique within the assignment."""

    student: str
    identity: tuple[str, str]
    assignment: str = ""
    file: str = ""
    notebook: Notebook | None = None
    problem: str = ""
    late: bool = False
    modules: dict[str, str] = field(default_factory=dict)
    incidents: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def gather(
    path: Path, masters: Mapping[str, Master], max_mb: float, skip: set[Path]
) -> tuple[list[Submission], list[str]]:
    """Return the submissions in a folder or a zip, and the files that were ignored."""
    with archives.Listing(max_mb, {folder.resolve() for folder in skip}) as listing:
        entries = students.unwrap(listing.of(path), masters, path.stem if path.is_file() else "")
        found = [s for one in students.group(entries, listing.ignored) for s in of(one, masters)]
    if not found:
        raise ValueError(f"{path} holds no submissions: no notebooks, and no students' folders.")
    assignments = {submission.assignment for submission in found} - {""}
    if len(assignments or masters) == 1:
        for submission in found:
            submission.assignment = next(iter(assignments or masters))
    names = collections.Counter((s.student, s.assignment) for s in found)
    for s in found:
        if names[s.student, s.assignment] > 1 and s.identity[1]:
            s.student += f" ({s.identity[1]})"
    found.sort(key=lambda s: (s.assignment, s.student.casefold(), s.student))
    return found, listing.ignored


def recognise(notebook: Notebook, masters: Mapping[str, Master]) -> str:
    def likeness(name: str) -> tuple[float, bool, int]:
        released = masters[name].released
        shared = {cell.digest for cell in released} & {cell.digest for cell in notebook.cells}
        return matching.likeness(released, notebook.cells), name == notebook.assignment, len(shared)

    best = max(masters, key=likeness)
    # A notebook that names another assignment is believed, unless the master was just renamed.
    if likeness(best)[0] >= (0.3 if notebook.assignment in ("", best) else 0.8):
        return best
    return notebook.assignment if notebook.assignment in masters else ""


def guess(upload: Upload, data: bytes, masters: Mapping[str, Master]) -> str:
    """Which assignment an unreadable file was meant to be, if its name or its remains tell."""
    for name, master in masters.items():
        if name in "/".join(upload.entry.parts) or master.released[0].id.encode() in data[:10_000]:
            return name
    return ""


def examine(student: Student, upload: Upload, masters: Mapping[str, Master]) -> Submission | None:
    """Read one file as a would-be submission, or return None if it is a stray."""
    kind, data = suffix(upload.name), b""
    found = Submission(student.name, (student.name, student.id), late=upload.late)
    found.file = "/".join(upload.entry.parts)
    if kind in NOT_NOTEBOOKS:
        found.problem = f"{NOT_NOTEBOOKS[kind]}, not a notebook"
    elif kind in (".ipynb", ".zip", ".txt", ".json", "") and upload.entry.read:
        try:
            data = upload.entry.read()
            notebook = notebooks.read(data)
        except Unreadable as error:
            if kind not in (".ipynb", ".zip"):
                return None
            found.problem = str(error)
        else:
            found.assignment = recognise(notebook, masters)
            if found.assignment:
                found.notebook = notebook
            else:
                found.problem = "a notebook that matches no master"
            return found
    else:
        return None
    found.assignment = guess(upload, data, masters)
    return found


def age(upload: Upload) -> tuple[int, int, int, str]:
    """Sorts the latest attempt last."""
    copy = COPY_NUMBER.search(upload.name)
    return upload.number, upload.entry.modified, int(copy[1] or copy[2]) if copy else 0, upload.name


def of(student: Student, masters: Mapping[str, Master]) -> list[Submission]:
    uploads = sorted(student.uploads, key=age, reverse=True)
    examined = list(filter(None, (examine(student, upload, masters) for upload in uploads)))

    def merit(s: Submission) -> int:
        """Work comes first, then a broken notebook, which may have held work, then a blank."""
        if s.notebook:
            return (
                2 if matching.is_untouched(masters[s.assignment].released, s.notebook.cells) else 0
            )
        return 1 if suffix(s.file) in (".ipynb", ".zip") and "no master" not in s.problem else 3

    chosen: dict[str, Submission] = {}
    for found in sorted(examined, key=lambda s: (not s.assignment, merit(s))):
        if found.assignment not in chosen and (found.assignment or not chosen):
            chosen[found.assignment] = found
            continue
        for other in [chosen[found.assignment]] if found.assignment in chosen else chosen.values():
            if merit(found) == 1 and other.notebook:
                other.incidents.append(f"{found.file} is {found.problem}")
            elif found.notebook:
                other.notes.append(f"Another attempt, {found.file}, was not graded.")
            elif suffix(found.file) != ".py":
                other.notes.append(f"{found.file} was ignored: it is {found.problem}.")
    if not chosen:
        names = ", ".join(upload.name for upload in uploads[:3])
        problem = f"no notebook, only {names}" if uploads else "no notebook (an empty folder)"
        return [Submission(student.name, (student.name, student.id), problem=problem)]
    for found in chosen.values():
        found.modules = modules(uploads) if found.notebook else {}
    return list(chosen.values())


def modules(uploads: list[Upload]) -> dict[str, str]:
    """The student's own .py files, which their notebook may import."""
    found: dict[str, str] = {}
    for upload in uploads:
        name = re.fullmatch(r"(\w{1,80})(-\d+)?\.py", upload.name, re.ASCII)
        if name and upload.entry.read and len(found) < 20:
            with contextlib.suppress(Unreadable):
                if len(data := upload.entry.read()) < files.MB:
                    found.setdefault(f"{name[1]}.py", files.decode(data)[0])
    return found
