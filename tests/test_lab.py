"""A real JupyterLab, started by `pdmp-teach lab` on the loopback address and driven by Chromium."""

import json
import os
import re
import secrets
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from pdmp_teach import cli
from pdmp_teach.course.export import export

pytestmark = pytest.mark.site

HUNG = 180  # seconds
CHAPTER = "01_flickering_gene"
# JupyterLab lays out only the cells in view, and these tests read them all.
SETTINGS = {"@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"}}
PROSE = """() => [...document.querySelectorAll(".jp-MarkdownCell")].map((cell) => {
    const copy = cell.cloneNode(true);
    const others = ".cm-editor, pre, code, .katex, mjx-container";
    copy.querySelectorAll(others).forEach((node) => node.remove());
    return copy.textContent;
}).join(" ")"""
FIGURES_SENT = """() => jupyterapp.shell.currentWidget.content.model.toJSON().cells
    .flatMap((cell) => cell.outputs ?? [])
    .filter((output) => Object.keys(output.data ?? {}).some((type) => /^image|widget/.test(type)))
    .length"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory, chromium):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    assert cli.main(["init", str(home / "a course")]) == 0
    download = export(home / "a course")[f"book/{CHAPTER}"]
    (home / "a course/download.ipynb").write_bytes(download.content)
    for name, settings in SETTINGS.items():
        path = home / f"JUPYTERLAB_SETTINGS_DIR/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings), encoding="utf-8")
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    folders += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    options = "--no-browser --allow-root --ip=127.0.0.1 --port=0 --LabApp.news_url=None"
    options += " --LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
    options += " --LabApp.extension_manager=readonly --expose-app-in-browser"
    server = subprocess.Popen(
        [sys.executable, "-m", "pdmp_teach.cli", "lab", home / "a course", *options.split()],
        env=os.environ | {name: str(home / name) for name in folders} | {"JUPYTER_TOKEN": token},
    )
    try:
        deadline = time.monotonic() + HUNG
        while not list(home.glob("JUPYTER_RUNTIME_DIR/*-open.html")):  # the last file it writes
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        [info] = home.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json")
        address = json.loads(info.read_text("utf-8"))["url"]
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            expect.set_options(timeout=HUNG * 1000)
            yield browser, address, token
            expect.set_options(timeout=None)
    finally:
        server.terminate()
        server.wait()


@pytest.fixture
def visit(lab):
    browser, address, token = lab
    context = browser.new_context(viewport={"width": 1280, "height": 1000})
    context.set_default_timeout(HUNG * 1000)
    context.route(lambda url: not url.startswith(address), lambda route: route.abort())

    def open_notebook(path, myst=True):
        if not myst:  # As in a student's own Jupyter.
            context.route(re.compile("/extensions/jupyterlab-myst/"), lambda route: route.abort())
        page = context.new_page()
        page.goto(f"{address}{path}?token={token}&reset")
        page.locator(".jp-Notebook h1").wait_for()
        return page

    yield open_notebook
    context.close()


def check_reading(page, formula):
    """Only a click shows a solution, with its mathematics set, and no markup shows anywhere."""
    solution = page.locator(".jp-MarkdownCell", has_text="Solution to Exercise 1.1")
    expect(solution).to_be_visible()
    expect(solution.locator(formula).first).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator(formula).first).to_be_visible()
    page.wait_for_function(f"!({PROSE})().includes('$')")  # MathJax takes its time.
    prose = page.evaluate(PROSE)
    assert (
        re.findall(
            r".{0,30}(?:[$`{}]|\*\*|\\[a-z]|\]\(|\b(?:fig|eq|ex)-\w+-|lin2018).{0,30}", prose
        )
        == []
    )
    for phrase in ("Lin and Buchler (2018)", "Fig. 1.1", "(1.1)", "Theorem 1.1", "In this chapter"):
        assert phrase in prose
    assert page.locator(".katex-error, mjx-merror, .myst-equation-number").count() == 0


def test_a_chapter_reads_well_runs_and_has_a_slider_that_redraws_one_figure(visit):
    page = visit(f"lab/tree/notebooks/{CHAPTER}.ipynb")
    expect(page.get_by_text("| Idle")).to_be_visible()
    # A command's name is steadier than the markup of the menu that offers it.
    run_all = "jupyterapp.commands.execute('notebook:run-all-cells')"
    page.evaluate(f"void {run_all}.then(() => {{ window.hasRun = true; }})")
    page.wait_for_function("window.hasRun")  # The [*] prompts can all be gone before then.
    expect(page.locator(".jp-OutputArea img")).to_have_count(page.evaluate(FIGURES_SENT))
    control = page.locator(".jp-OutputArea:has(.noUi-handle)").first
    assert page.locator("[data-mime-type$='stderr'], [data-mime-type$='error']").count() == 0

    check_reading(page, ".katex")

    def figures():
        return page.locator(".jp-OutputArea img").evaluate_all("all => all.map(i => i.src)")

    for key in ("End", "Home"):
        before, old = figures(), control.locator("img").get_attribute("alt")
        control.locator(".noUi-handle").first.press(key)
        expect(control.locator("img")).not_to_have_attribute("alt", old)
        expect(page.get_by_text("| Idle")).to_be_visible()
        assert sum(a != b for a, b in zip(before, figures(), strict=True)) == 1
    assert len(before) >= 6

    page.locator("a[href*='probability.ipynb'][href*='#']").first.click()
    expect(page.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text("probability.ipynb")


def test_the_sites_download_reads_as_well_in_a_jupyter_with_no_myst(visit):
    check_reading(visit("lab/tree/download.ipynb", myst=False), "mjx-container")


def test_a_chapters_source_opens_as_a_notebook(visit):
    page = visit(f"lab/tree/book/{CHAPTER}.md")
    expect(page.locator(".jp-CodeCell").first).to_contain_text("import")
