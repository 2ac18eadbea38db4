"""The commands ``init``, ``build`` and ``lab``. Each imports its extra only when it is run."""

import argparse
import os
import pathlib
import subprocess
import sys
import sysconfig
from typing import Any

from pdmp_teach import extras
from pdmp_teach.course.folders import check_course, copy_course

EXPORT_NEEDS = ("markdown_it", "mdit_py_plugins", "yaml", "pybtex")
BOOK_NEEDS = ("jupyter_book", "sphinx_exercise", "sphinx_proof", "sphinx-mathjax-offline", "psutil")


def add_commands(commands: Any) -> None:
    here = {"nargs": "?", "default": ".", "help": "the course's folder (default: this one)"}

    parser = commands.add_parser(
        "init", help="write the book, its notebooks and the assignments", description=init.__doc__
    )
    parser.add_argument("folder", metavar="DIR", type=pathlib.Path, help="new or existing")
    parser.set_defaults(run=init)

    parser = commands.add_parser("build", help="build the book", description=build.__doc__)
    parser.add_argument("folder", metavar="DIR", type=pathlib.Path, **here)
    parser.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="pages to run at once (default: one for each core, as far as memory allows)",
    )
    parser.set_defaults(run=build)

    parser = commands.add_parser(
        "lab", help="open the chapters in JupyterLab", description=lab.__doc__
    )
    parser.add_argument("folder", metavar="DIR", type=pathlib.Path, **here)
    parser.add_argument("options", nargs=argparse.REMAINDER, help="after DIR: for JupyterLab")
    parser.set_defaults(run=lab)


def init(options: argparse.Namespace) -> int:
    """Write the course into a folder. Files that are already there are kept as they are."""
    written, kept = copy_course(options.folder)
    try:
        extras.require("lab", *EXPORT_NEEDS)
    except ImportError as error:
        advice = f"The chapters were not turned into notebooks. {error}"
    else:
        from pdmp_teach.course.notebooks import write_notebooks

        new, changed = write_notebooks(options.folder)
        written, kept = written + new, kept + changed
        advice = "There, `pdmp-teach lab` opens the notebooks; `pdmp-teach build` makes the book."
    print(f"Wrote {len(written)} file{'s' * (len(written) != 1)} in {options.folder.resolve()}.")
    report_kept(kept)
    print(advice)
    return 0


def report_kept(kept: list[pathlib.Path]) -> None:
    if kept:
        print("Kept these as they were. For a new copy of one, rename it and run this again.")
        print("\n".join(f"    {name}" for name in kept))


def build(options: argparse.Namespace) -> int:
    """Run the pages that have changed and write _build/html. A warning counts as an error."""
    if options.workers is not None and options.workers < 1:
        raise ValueError(f"--workers must be 1 or more, not {options.workers}.")
    check_course(options.folder)
    extras.require("book", *BOOK_NEEDS, *EXPORT_NEEDS)
    from pdmp_teach.course.execution import execute

    root = options.folder.resolve()
    execute(root, options.workers)
    # --all rereads every page, so that no warning hides in an old build.
    flags = ["--all", "--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    program = "from jupyter_book.cli.main import main; main()"
    print("Writing the pages.", flush=True)
    return subprocess.call(
        [sys.executable, "-P", "-X", "utf8", "-c", program, "build", *flags, root]
    )


def lab(options: argparse.Namespace) -> int:
    """Write the chapters to notebooks/, keeping any that you have changed, and open JupyterLab."""
    check_course(options.folder)
    extras.require("lab", "jupyterlab", "jupytext", *EXPORT_NEEDS)
    from pdmp_teach.course.notebooks import FOLDER, write_notebooks
    from pdmp_teach.course.pages import table_of_contents

    root = options.folder.resolve()
    report_kept(write_notebooks(root)[1])
    first = pathlib.PurePosixPath(next(iter(table_of_contents(root)))).name
    # So that JupyterLab's terminals find `pdmp-teach check`, in an environment never activated.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    os.chdir(root)
    sys.stdout.flush()
    from jupyterlab.labapp import main

    main(
        [
            f"--LabApp.app_settings_dir={root / 'book' / '_lab'}",
            f"--LabApp.default_url=/lab/tree/{FOLDER}/{first}.ipynb",
            *options.options,
        ]
    )
    return 0
