"""The book's sources and its build, with no browser."""

import inspect
import json
import pathlib
import re
import shutil
import subprocess
import sys
from types import FunctionType

import jupytext
import pytest
import toy_book
from bs4 import BeautifulSoup

import pdmp_teach as pt
from pdmp_teach import cli
from pdmp_teach.course import execution
from pdmp_teach.course.repository import binder_address, find_repository
from pdmp_teach.grader import expect

ROOT = pathlib.Path(__file__).parent.parent
PAGES = sorted((ROOT / "book").glob("*.md"))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "{code-cell}" in p.read_text("utf-8")], ids=lambda p: p.stem
)
def test_the_code_in_a_chapter_passes_ruff(page):
    notebook = jupytext.writes(jupytext.read(page), "ipynb")
    # A last line ends in a semicolon, or is a bare name, to control what the notebook shows.
    command = [sys.executable, "-m", "ruff", "check", "--stdin-filename", f"{page.stem}.ipynb"]
    result = subprocess.run(
        command, input=notebook, capture_output=True, encoding="utf-8", cwd=ROOT
    )
    assert result.returncode == 0, result.stdout


def test_the_library_reference_lists_every_public_name():
    reference = (ROOT / "book/library.md").read_text("utf-8").replace("()", "").split()
    for module in (pt, pt.models, pt.plot):
        for name in set(module.__all__) - {"models", "plot"}:
            assert f"{module.__name__}.{name}" in reference


def test_every_public_name_has_an_example_in_its_docstring():
    # pytest runs the examples, so here it is enough that they exist.
    public = [getattr(m, name) for m in (pt, pt.models, pt.plot, expect) for name in m.__all__]
    public = list(filter(callable, public))
    for kind in list(filter(inspect.isclass, public)):
        members = inspect.getmembers(kind, lambda m: isinstance(m, FunctionType | property))
        public += [member for name, member in members if not name.startswith("_")]
    assert pt.Model.species in public
    assert [item for item in public if ">>>" not in (item.__doc__ or "")] == []


def build(course, *options):
    command = [sys.executable, "-m", "pdmp_teach.cli", "build", course, *options]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def page(course, name):
    path = course / f"_build/html/book/{name}.html"
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def give_remote(course, address):
    (course / "binder").mkdir()
    subprocess.run(["git", "init", "--quiet"], cwd=course, check=True)
    if address:
        subprocess.run(["git", "remote", "add", "origin", address], cwd=course, check=True)


def published(course):
    files = [path for path in (course / "_build/html").rglob("*") if path.is_file()]
    return b"".join(path.read_bytes() for path in files)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    course = toy_book.write(tmp_path_factory.mktemp("book") / "a course")
    give_remote(course, "https://someone:s3cret-token@github.com/a-school/genes.git")
    # Each page waits for the other, so they finish only if they run at the same time.
    for name, other in [("01_one", "02_two"), ("02_two", "01_one")]:
        toy_book.add_cells(
            course / f"book/{name}.md",
            f"import pathlib, time\npathlib.Path('{name}.started').touch()\n"
            f"while not pathlib.Path('{other}.started').exists():\n    time.sleep(0.1)",
        )
    result = build(course, "--workers", "2")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "[2/2]" in result.stdout
    return course


def test_the_launch_button_opens_the_pages_notebook_and_hides_the_remotes_token(built):
    [button] = page(built, "02_two").select("a[href*='mybinder']")
    assert button["href"] == (
        "https://mybinder.org/v2/gh/a-school/genes/HEAD?urlpath=lab/tree/notebooks/02_two.ipynb"
    )
    assert b"s3cret" not in published(built)


def test_no_master_reaches_the_site(built):
    assert b"xyzzy" not in published(built)


def test_the_downloaded_notebook_has_the_books_own_numbers(built):
    html = page(built, "front")
    link = html.select_one("a.btn-download-notebook-button")["href"]
    notebook = json.loads((built / "_build/html/book" / link).read_text("utf-8"))
    [line] = [line for line in notebook["cells"][0]["source"] if line.startswith("See ")]
    [sentence] = [p.text for p in html.article.select("p") if p.text.startswith("See ")]
    sentence = " ".join(sentence.split())
    assert re.sub(r"\[(.*?)\]\(.*?\)", r"\1", line).strip() == sentence
    assert sentence == "See Fig. 2.1, (2.1), (2.2), (2), Theorem 2.1, Exercise 2.1."


@pytest.mark.parametrize("name", ["01_one", "assignments"])
def test_an_assignment_can_be_downloaded_from_its_chapter_and_from_the_list(built, name):
    [link] = page(built, name).article.select("a.download")
    download = built / "_build/html/book" / link["href"]
    assert download.read_bytes() == (built / "exercises/01_one.ipynb").read_bytes()
    assert not page(built, "02_two").article.select("a.download")


def test_a_rebuild_runs_only_what_changed_and_fails_on_a_warning(built, tmp_path):
    course = shutil.copytree(built, tmp_path / "copy", ignore=shutil.ignore_patterns(".git"))
    toy_book.add_cells(course / "book/02_two.md", "1 + 1")
    with (course / "book/front.md").open("a", encoding="utf-8") as file:
        file.write("\n{ref}`no-such-label`\n")
    result = build(course)
    assert result.returncode != 0
    assert "no-such-label" in result.stderr

    def run(course, name):
        return page(course, name).select_one(".output.stream").text

    assert run(course, "01_one") == run(built, "01_one")
    assert run(course, "02_two") != run(built, "02_two")
    assert not page(course, "01_one").select("a[href*='binder']")  # The copy has no remote.


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        (["1 / 0"], "ZeroDivisionError"),
        (["import os; os._exit(1)"], "Kernel died"),
        (
            [
                "import matplotlib.pyplot as plt, pdmp_teach as pt\nheights = {1: 3, 2: 4}\n"
                "pt.slider(lambda k: plt.figure(figsize=(1, heights[k])), {'k': [1, 2]})",
                "del heights[2]",
            ],
            "KeyError: 2",
        ),
    ],
    ids=["an error", "a crash", "a slider that a later cell breaks"],
)
def test_a_page_that_fails_stops_the_build_and_is_named(tmp_path, capsys, cells, reason):
    course = toy_book.write(tmp_path)
    toy_book.add_cells(course / "book/01_one.md", *cells)
    assert cli.main(["build", str(course), "--workers", "1"]) == 2
    out, err = capsys.readouterr()
    assert reason in err
    assert "The code in book/01_one.md failed" in err
    assert "02_two" not in out


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("_toc.yml", None, "pdmp-teach init"),
        ("_toc.yml", "root: [", "not valid YAML"),
        ("_toc.yml", "root: book/lost", "lists book/lost"),
    ],
)
def test_a_broken_course_is_refused_with_the_reason(tmp_path, capsys, file, text, message):
    (toy_book.write(tmp_path) / file).unlink()
    if text:
        (tmp_path / file).write_text(text, encoding="utf-8")
    assert cli.main(["build", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "matters"),
    [
        ("cme.py", True),
        ("plot/course.mplstyle", True),
        ("grader/expect.py", False),
        ("course/export.py", False),
        ("cli.py", False),
        ("__pycache__/cme.nbi", False),
    ],
)
def test_only_a_change_that_a_chapter_could_see_empties_the_cache(tmp_path, file, matters):
    before = execution.cache_folder(ROOT, tmp_path)
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("changed", encoding="utf-8")
    assert (execution.cache_folder(ROOT, tmp_path) != before) == matters


@pytest.mark.parametrize(
    ("remote", "setting", "repository"),
    [
        ("https://github.com/a-school/genes", "", "a-school/genes"),
        ("https://github.com/a-school/genes.js.git/", "", "a-school/genes.js"),
        ("git@github.com:a-school/genes.git", "", "a-school/genes"),
        ("ssh://git@ssh.github.com:443/a-school/genes.git", "", "a-school/genes"),
        ("https://me:p@ss@github.com/a-school/genes.git", "", "a-school/genes"),
        ("git@github.com:a-school/genes.git", "https://github.com/mine/fork", "mine/fork"),
        ("", "https://token@github.com/mine/fork", "mine/fork"),
        ("", "", None),
        ("https://gitlab.com/a-school/genes.git", "", None),
        ("https://github.com.example.org/a-school/genes", "", None),
        ("https://example.org/github.com/genes", "", None),
        ("/home/me/github.com/a-school/genes", "", None),
        ("git@github.com:a-school/genes.git", "https://example.org/mine/fork", None),
    ],
)
def test_the_repository_comes_from_the_setting_or_the_remote(tmp_path, remote, setting, repository):
    give_remote(tmp_path, remote)
    assert find_repository(tmp_path, setting) == repository


def test_a_remote_that_binder_could_not_open_is_not_used(tmp_path):
    give_remote(tmp_path, "https://github.com/a-school/genes")
    (tmp_path / "inside/binder").mkdir(parents=True)
    assert find_repository(tmp_path / "inside", "") is None
    (tmp_path / "binder").rmdir()
    assert find_repository(tmp_path, "") is None


def test_a_branch_with_a_slash_stays_one_part_of_the_address():
    assert "/a/b/term%2F2?" in binder_address("https://hub.example/", "a/b", "term/2", "c.ipynb")
