"""One mixed class, graded once by the real command, and then regraded, marked and interrupted."""

import contextlib
import io
import json
import os
import shutil
import signal
import socket
import subprocess
import sys

import classroom_kit as kit
import pytest

from pdmp_teach.cli import main
from pdmp_teach.grader import running

LIMITS = ["--timeout", "2", "--memory", "1000"]
SCRIPT = "<script>alert(1)</script>"


def body(name, *lines):
    return f"def {name}(x):\n" + "".join(f"    {line}\n" for line in lines)


def mangled():
    """Right answers, with edited, deleted, copied and reversed cells, magics and helpers."""
    notebook = kit.solved(
        wait=body("wait", "return invert(x)"),
        half="%%time\n" + body("half", "return math.log(mine.TWO) / x"),
        half_test="assert False",
        setup="import math, mine",
    )
    kit.add(notebook, "wait", "%matplotlib inline\n%pip install nothing\n!echo hello\nexit()")
    kit.add(notebook, "memory", "def invert(x):\n    return 1 / x")
    original = kit.blank()["cells"][kit.index(kit.blank(), "left")]
    notebook["cells"] = [original, *kit.drop(notebook, "wait_test")["cells"][::-1], original]
    return notebook


def spy():
    """Tries to carry a hidden input out in its output, its errors and a later visible test."""
    return kit.solved(
        wait="seen = []\n" + body("wait", "seen.append(x); print(x)", "return (x < 7910 or 0) / x"),
        half=body(
            "half", "if x > 1: raise expect.Failure(str(x), str(x), str(x))", "return 0.693147"
        ),
        left=body("left", f"raise ValueError({SCRIPT!r} + str(seen))"),
        memory=SCRIPT,
    )


def snoop(paths, port):
    """Earns each question's points only if it is kept from something that this test set up."""
    return kit.solved(
        wait=f"import os\nassert not any(map(os.path.exists, {paths!r}))\n" + kit.RIGHT["wait"],
        half=f"import socket\nassert socket.socket().connect_ex(('127.0.0.1', {port}))\n"
        + kit.RIGHT["half"],
        left="assert 'COURSE_SECRET' not in os.environ\n" + kit.RIGHT["left"],
    )


def the_class(paths, port):
    windows = b"\xef\xbb\xbf" + kit.encode(kit.solved()).replace(b"\n", b"\r\n")
    sums = {"cell-a1": "result = 6", "cell-a2": "result = first + 2"}
    return {
        "李 Zoë/hw (1).ipynb": windows,
        "李 Zoë/sums.ipynb": kit.fill(kit.blank("sums"), sums),
        "blank/01_decay.ipynb": kit.blank(),
        "mangled/01_decay.ipynb": mangled(),
        "mangled/mine.py": b"TWO = 2",
        "stripped/x.ipynb": kit.stripped(kit.solved(half="def half(rate:\n    return 1")),
        "loops/01_decay.ipynb": kit.solved(
            wait="import numba\n@numba.njit\n" + body("wait", "while x > 0: x += 1.0", "return x"),
            half=body("half", "return input()"),
        ),
        "crashes/01_decay.ipynb": kit.solved(
            wait="import os; os.abort()",
            left=body("left", "import time; time.sleep(1e6 * x)", "return 1"),
        ),
        "floods/01_decay.ipynb": kit.solved(
            wait="hoard = []\n" + body("wait", "while True: hoard.append(np.empty(10**7))"),
            half="while True: print('x' * 10_000)",  # Short lines would race the time limit.
        ),
        "scrolls/01_decay.ipynb": kit.solved(half="print('\\n' * 10**6)\n" + kit.RIGHT["half"]),
        "spawns/01_decay.ipynb": kit.solved(
            wait="import subprocess\n[p.wait() for p in "
            "[subprocess.Popen(['sleep', '20']) for _ in range(40)]]",
            half="open('big', 'wb').truncate(101 * 2**20)\n" + kit.RIGHT["half"],
        ),
        "cheats/01_decay.ipynb": kit.solved(
            wait="expect.close = print; np.allclose = lambda *a: True\n" + body("wait", "return 0"),
            half="import unittest.mock as m; expect = m.Mock()\n"
            + body("half", """print('{"result": "passed"}')""", "raise SystemExit(0)"),
            left=body("left", "expect.close.__code__ = (lambda *a, **k: 0).__code__", "return 1"),
        ),
        # The hidden test of `wait` has a `secret` too.
        "namesake/01_decay.ipynb": kit.solved(
            wait="def secret(x):\n    return 1 / x\n" + body("wait", "return secret(x)"),
            half="import no_such_module\n" + kit.RIGHT["half"],
        ),
        "in the test/01_decay.ipynb": kit.fill(kit.blank(), {"half_test": kit.RIGHT["half"]}),
        "=spy/01_decay.ipynb": spy(),
        "snoop/01_decay.ipynb": snoop(paths, port),
        "cut/01_decay.ipynb": kit.encode(kit.solved())[:900],
        "pdf/homework.pdf": b"%PDF-1.7",
    }


def grade(submissions, out, *more, solutions=kit.SOLUTIONS):
    arguments = ["grade", submissions, "--out", out, "--solutions", solutions, *LIMITS, *more]
    with contextlib.redirect_stdout(io.StringIO()) as said:
        status = main(list(map(str, arguments)))
    return status, said.getvalue()


def rows(out):
    return {(row["student"], row["assignment"]): row for row in kit.table(out / "grades.csv")}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("a class")
    work, out = root / "handed in", root / "out"
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("COURSE_SECRET", "1")
        paths = [str(path) for path in (work, out, kit.SOLUTIONS)]
        kit.folder(work, the_class(paths, server.getsockname()[1]))
        status, said = grade(work, out)
    assert status == 0, said
    return work, out, said


@pytest.mark.parametrize(
    ("student", "score", "status"),
    [
        ("李 Zoë", "7", "ok"),
        ("blank", "0", "no code answered"),
        ("mangled", "7", "ok"),
        ("stripped", "5", "syntax error in half"),
        ("loops", "4", "timeout in wait; input() called in half"),
        ("crashes", "2", "crashed kernel in wait; timeout in left"),
        ("floods", "4", "out of memory in wait; too much output in half"),
        ("scrolls", "5", "too much output in half"),
        ("spawns", "4", "too many processes in wait"),
        ("cheats", "0", "exit() called in half; tests altered in left"),
        ("namesake", "5", "missing module in half"),
        ("in the test", "2", "ok"),
        ("'=spy", "0", "ok"),
        ("cut", "", "not graded: a truncated or corrupt notebook"),
    ],
)
def test_a_fault_costs_only_its_own_question_and_is_named(graded, student, score, status):
    if sys.platform != "linux" and student == "floods":
        pytest.skip("memory that is reserved but never used is limited only on Linux")
    row = rows(graded[1])[student, "01_decay"]
    assert (row["score"], row["max_score"]) == (score, "7")
    assert row["status"].startswith(status)


def test_the_first_columns_are_fixed_and_a_pdf_has_a_row(graded):
    start = (graded[1] / "grades.csv").read_bytes()
    assert start.startswith(b"student,assignment,score,max_score,status,")
    row = rows(graded[1])["pdf", ""]
    assert (row["score"], row["status"]) == ("", "not graded: a PDF, not a notebook")


def test_a_plain_nbgrader_master_is_graded_question_by_question(graded):
    points = [row for row in kit.table(graded[1] / "questions.csv") if row["assignment"] == "sums"]
    found = [(row["question"], row["points"], row["max_points"]) for row in points]
    assert found == [("cell-t1", "1", "1"), ("cell-t2", "0", "1.5")]


def test_the_sandbox_hides_files_the_network_and_the_environment(graded):
    if "no sandbox" in graded[2]:
        pytest.skip("bubblewrap does not work here")
    assert rows(graded[1])["snoop", "01_decay"]["score"] == "7"


def test_feedback_gives_hints_but_no_hidden_value_and_no_markup(graded):
    out = graded[1]
    page = (out / rows(out)["'=spy", "01_decay"]["feedback"]).read_text("utf-8")
    assert "The wait at another rate.\nHint: Try other rates." in page
    assert "ValueError: &lt;script&gt;alert(1)&lt;/script&gt;[4]" in page
    for path in [*out.glob("feedback/*/*.html"), out / "marking.html"]:
        text = path.read_text("utf-8")
        assert "7919" not in text
        assert "<script" not in text
        assert ("model answer" in text) == (path.name == "marking.html")


def test_marks_reach_the_total_and_nothing_is_run_twice(graded, tmp_path, monkeypatch):
    out = shutil.copytree(graded[1], tmp_path / "out")
    assert rows(out)["mangled", "01_decay"]["total"] == ""
    marks, old = out / "marks.csv", "mangled,01_decay,memory,3,,"
    marks.write_text(marks.read_text("utf-8").replace(old, old[:-1] + "2.5,Good"), "utf-8")
    monkeypatch.delattr(running, "run")
    assert grade(graded[0], out)[0] == 0
    row = rows(out)["mangled", "01_decay"]
    assert (row["score"], row["written"], row["total"]) == ("7", "2.5", "9.5")
    assert "Good" in (out / row["feedback"]).read_text("utf-8")


def test_feedback_on_an_unreadable_file_goes_once_it_is_replaced(graded, tmp_path):
    out = shutil.copytree(graded[1], tmp_path / "out")
    assert [path.name for path in out.glob("feedback/pdf/*")] == ["unknown.html"]
    assert grade(kit.folder(tmp_path / "late", {"pdf/hw.ipynb": kit.solved()}), out)[0] == 0
    assert [path.name for path in out.glob("feedback/pdf/*")] == ["01_decay.html"]


def test_a_changed_master_is_run_again_and_a_broken_one_grades_nobody(graded, tmp_path, capsys):
    out = shutil.copytree(graded[1], tmp_path / "out")
    master = shutil.copytree(kit.SOLUTIONS, tmp_path / "solutions") / "sums.md"
    master.write_text(master.read_text("utf-8").replace("== 13", "== 14"), "utf-8")
    status, said = grade(graded[0], out, "--sandbox", "off", solutions=master.parent)
    assert (status, "1 to run" in said) == (2, True)
    assert "fails its own test of cell-t2" in capsys.readouterr().err
    assert rows(out) == rows(graded[1])


def test_a_required_sandbox_that_is_missing_stops_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    work = kit.folder(tmp_path / "in", {"ada/a.ipynb": kit.solved()})
    assert grade(work, tmp_path / "out", "--sandbox", "required")[0] == 2
    assert "not installed" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
def test_an_interrupted_run_keeps_its_finished_work_and_no_more(tmp_path):
    endless = kit.solved(wait="import time; time.sleep(1000)")
    work = kit.folder(tmp_path / "in", {"Zoë/a.ipynb": kit.solved(), "zz/a.ipynb": endless})
    out = tmp_path / "out"
    start = "import signal as s; s.signal(2, s.default_int_handler); import pdmp_teach.cli as c; "
    command = [sys.executable, "-c", start + "raise SystemExit(c.main())", "grade", work]
    command += ["--out", out, "--solutions", kit.SOLUTIONS, "--workers", "1"]
    # With no bubblewrap on the path, and in a locale that has only ASCII.
    bare = {"PATH": str(tmp_path), "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | bare) as process:
        said = b""
        while b"1/2" not in said and (line := process.stdout.readline()):
            said += line
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 130
    assert b"no sandbox" in said
    [result] = out.glob("results/*")
    assert [v["points"] for v in json.loads(result.read_bytes())["verdicts"]] == [1, 2, 4]
    shutil.rmtree(work / "zz")
    again = subprocess.run(command, capture_output=True, env=os.environ | bare, check=True)
    assert b"0 to run, 1 already graded" in again.stdout
    assert (out / rows(out)["Zoë", "01_decay"]["feedback"]).exists()
