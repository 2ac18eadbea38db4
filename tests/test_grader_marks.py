"""Marks for written answers, through regrades and spreadsheets, and stored files of old."""

import csv
import io
import os
import shutil

import classroom_kit as kit
import pytest

from pdmp_teach.cli import main
from pdmp_teach.grader import gradebook, sheets, store
from pdmp_teach.grader.marks import CHANGED, Answer, Marks


def regrade(path, **texts):
    marks = Marks(path)
    answers = [Answer(name, (name, ""), "01", "why", 3, text) for name, text in texts.items()]
    for answer in answers:
        marks.apply(answer)
    marks.save()
    return answers


def type_in(path, separator=",", encoding="utf-8", **changes):
    """Edit the first row, and save the rows in reverse, as a spreadsheet might."""
    rows = kit.table(path)
    rows[0].update(changes)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), delimiter=separator)
    writer.writeheader()
    writer.writerows(rows[::-1])
    path.write_bytes(text.getvalue().encode(encoding, "replace"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "marks.csv"


@pytest.mark.parametrize(
    ("separator", "encoding", "mark"),
    [(",", "utf-8-sig", "1.5"), (";", "cp1252", "1,5"), ("\t", "utf-16", " 1,50")],
)
def test_a_mark_survives_a_spreadsheet(path, separator, encoding, mark):
    regrade(path, 李="a", 王="b")
    type_in(path, separator, encoding, mark=mark, comment="- naïve; but\nfair", TA="me")
    for _ in range(2):
        first, second = regrade(path, 李="a", 王="b")
        assert (first.mark, first.comment, second.mark) == (1.5, "- naïve; but\nfair", None)
    assert kit.table(path)[1]["TA"] == "me"


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such permissions")
def test_marks_that_were_made_private_stay_private(path):
    regrade(path, ada="a")
    path.chmod(0o600)
    regrade(path, ada="a", bo="b")
    assert len(kit.table(path)) == 2
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_mark_outlives_an_absence_and_is_flagged_when_the_answer_changes(path):
    regrade(path, ada="old")
    type_in(path, mark="2")
    regrade(path, bo="")
    assert regrade(path, ada="old")[0].flag == ""
    for _ in range(2):
        [answer] = regrade(path, ada="new")
        assert (answer.mark, answer.flag) == (2, CHANGED)
    type_in(path, flag="")
    assert regrade(path, ada="new")[0].flag == ""


@pytest.mark.parametrize("mark", ["4", "-1", "01-May", "nan", "2/3"])
def test_an_impossible_mark_is_kept_but_not_counted(path, mark):
    regrade(path, ada="a")
    type_in(path, mark=mark)
    [answer] = regrade(path, ada="a")
    assert (answer.mark, "not counted" in answer.flag) == (None, True)
    assert kit.table(path)[0]["mark"].lstrip("'") == mark


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        (b",key,", b",,", "no heading"),
        (b"k1-", b"k2-", "later release"),
        (b",3,,", b",3,1,5,", "lost its key"),
    ],
)
def test_a_spoilt_file_is_refused_and_left_alone(path, old, new, says):
    regrade(path, ada="a")
    path.write_bytes(spoilt := path.read_bytes().replace(old, new))
    with pytest.raises(ValueError, match=says):
        regrade(path, ada="a")
    assert path.read_bytes() == spoilt


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(1)", " =1", "\t=1"])
def test_a_name_is_never_a_formula(name):
    assert sheets.text(["student"], [{"student": name}]).split("\r\n")[1].strip('"') == f"'{name}"


@pytest.mark.parametrize("name", ["..", "a/../b", "C:\\x", "NUL", "李" * 200])
def test_a_feedback_folder_has_a_plain_short_name(name):
    slug = gradebook.slug(name)
    assert not set(slug) & set("/\\:")
    assert slug not in ("", ".", "..", "NUL")
    assert len(slug.encode()) <= 100


def test_the_files_of_format_1_are_still_read(tmp_path, monkeypatch):
    """classroom/format-1 was written by version 0.1.0. Never regenerate it."""
    old = shutil.copytree(kit.FIXTURES / "format-1", tmp_path / "old")
    monkeypatch.setattr(store, "__version__", "0.1.0")  # Another version would grade afresh.
    [result] = old.glob("out/results/*.json")
    assert [verdict.points for verdict in store.load(result).verdicts] == [1, 0, 4]
    arguments = ["grade", old, "--out", old / "out", "--solutions", kit.SOLUTIONS]
    assert main(list(map(str, arguments))) == 0
    [row] = kit.table(old / "out/grades.csv")
    assert (row["score"], row["written"], row["total"], row["notes"]) == ("5", "2.5", "7.5", "")
    result.write_text('{"format": 1, "verd', "utf-8")
    assert store.load(result) is None
