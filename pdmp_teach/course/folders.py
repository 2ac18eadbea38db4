"""The folder that holds a course: telling one, and making one from the installed files."""

import pathlib

from pdmp_teach.course.contents import IN_WHEEL, course_files
from pdmp_teach.saving import write_with_folders


def installed_course() -> pathlib.Path:
    """The wheel's copy of the course or, in an editable install, the checkout."""
    top = pathlib.Path(__file__).resolve().parents[2]
    for root in (top / IN_WHEEL, top):
        if (root / "_toc.yml").is_file():
            return root
    raise FileNotFoundError("This installation has lost the course's files. Install it again.")


def check_course(root: pathlib.Path) -> None:
    for name in ("_config.yml", "_toc.yml"):
        if not (root / name).is_file():
            raise ValueError(
                f"There is no course in {root.resolve()}: it has no {name}. Name the course's "
                "folder, or make one with `pdmp-teach init DIR`."
            )


def copy_course(target: pathlib.Path) -> tuple[list[pathlib.Path], list[pathlib.Path]]:
    """Write the files that a folder lacks. Return those, and the ones that it has changed."""
    if target.exists() and not target.is_dir():
        raise ValueError(f"{target} is a file. Name a folder, new or existing, for the course.")
    source = installed_course()
    written, kept = [], []
    for name in course_files(source):
        content, path = (source / name).read_bytes(), target / name
        if not path.exists() and not path.is_symlink():
            write_with_folders(path, content)  # Not a copy, which could inherit a read-only mode.
            written.append(name)
        elif not path.is_file() or path.read_bytes() != content:
            kept.append(name)
    return written, kept
