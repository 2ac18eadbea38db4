"""Which files make up the course. The wheel carries these, and `init` writes them.

hatch_build.py runs this file before anything is installed, so it needs only the standard library.
"""

import pathlib

# A list of what to take, not of what to leave, so that a master cannot slip in.
PATTERNS = ["_config.yml", "_toc.yml", "LICENSE", "book/**/*", "exercises/[0-9]*.ipynb"]
IN_WHEEL = "pdmp_teach/course/files"


def course_files(root: pathlib.Path) -> list[pathlib.Path]:
    """The course's files in a folder, relative to it."""
    found = [path for pattern in PATTERNS for path in sorted(root.glob(pattern)) if path.is_file()]
    names = [path.relative_to(root) for path in found]
    return [name for name in names if not any(p.startswith((".", "__")) for p in name.parts)]
