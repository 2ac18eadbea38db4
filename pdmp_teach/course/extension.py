"""A Sphinx extension with the few things that the book needs and Jupyter Book lacks."""

import os
import pathlib
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging

from pdmp_teach.course.assignments import add_assignments
from pdmp_teach.course.execution import cache_folder
from pdmp_teach.course.export import export
from pdmp_teach.course.notebooks import FOLDER
from pdmp_teach.course.repository import binder_address, find_repository
from pdmp_teach.saving import write_with_folders

LOGGER = logging.getLogger(__name__)
Context = dict[str, Any]


def cache_by_library(app: Sphinx, config: Config) -> None:
    config.nb_execution_cache_path = str(cache_folder(pathlib.Path(app.outdir).parent))


def mention_assignments(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = add_assignments(pathlib.Path(app.srcdir), page, source[0])


def drop_thebe(app: Sphinx, page: str, template: str, context: Context, tree: Any) -> None:
    """Jupyter Book adds Thebe's scripts, one of them twice, although the book does not use it."""

    def wanted(script: Any) -> bool:
        return "thebe" not in f"{script.filename} {script.attributes}".lower()

    context["script_files"] = list(filter(wanted, context["script_files"]))


def list_citations(app: Sphinx, page: str, template: str, context: Context, tree: Any) -> None:
    """docutils gives them an obsolete role, so a screen reader finds their list empty."""
    if "body" in context:
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')


class Buttons:
    """The download and launch buttons, which lead to a page's plain notebook and not its MyST."""

    def __init__(self) -> None:
        self.repository: str | None = None
        self.hub = self.branch = ""
        self.notebooks: dict[str, str] = {}

    def take_over(self, app: Sphinx, config: Config) -> None:
        options = config.html_theme_options
        setting = options.get("repository_url") or ""
        self.repository = find_repository(pathlib.Path(app.srcdir), setting)
        self.branch = str(options.get("repository_branch") or "")
        self.hub = options.get("launch_buttons", {}).get("binderhub_url")
        options["launch_buttons"] = {}
        options["repository_url"] = f"https://github.com/{self.repository}" * bool(self.repository)
        if self.repository is None:
            LOGGER.info("No launch buttons: for those, give a GitHub repository in _config.yml.")

    def write_notebooks(self, app: Sphinx, environment: Any) -> None:
        if app.builder.format == "html" and pathlib.Path(app.srcdir, "_toc.yml").is_file():
            for page, notebook in export(pathlib.Path(app.srcdir)).items():
                path = pathlib.Path(app.outdir, "_sources", f"{page}.ipynb")
                write_with_folders(path, notebook.content)
                self.notebooks[page] = notebook.name

    def add(self, app: Sphinx, page: str, template: str, context: Context, tree: Any) -> None:
        if page not in self.notebooks:
            return
        context["ipynb_source"] = f"{page}.ipynb"
        if self.repository and self.hub:
            notebook = f"{FOLDER}/{self.notebooks[page]}"
            context["header_buttons"].append(
                {
                    "type": "link",
                    "url": binder_address(self.hub, self.repository, self.branch, notebook),
                    "tooltip": "Open this page as a notebook on Binder",
                    "icon": "fas fa-rocket",
                    "label": "launch-button",
                }
            )


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["PDMP_TEACH_PROGRESS"] = "0"  # Inherited by any kernel that Sphinx starts.
    buttons = Buttons()
    app.connect("config-inited", cache_by_library)
    app.connect("config-inited", buttons.take_over)
    app.connect("source-read", mention_assignments)
    app.connect("env-updated", buttons.write_notebooks)
    # The theme makes its list of buttons at priority 500, and fills it at 501.
    app.connect("html-page-context", buttons.add, priority=500.5)  # type: ignore[arg-type]
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("html-page-context", list_citations)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
