"""``pdmp-teach grade``: from a class's submissions to grades and feedback."""

import concurrent.futures as cf
import os
import re
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

import psutil
from tqdm import tqdm

from pdmp_teach import machine, tasks
from pdmp_teach.grader import (
    files,
    gradebook,
    masters,
    matching,
    pages,
    plan,
    rehearsal,
    running,
    store,
    submissions,
)
from pdmp_teach.grader.gradebook import Row
from pdmp_teach.grader.limits import Limits
from pdmp_teach.grader.marks import Answer, Marks
from pdmp_teach.grader.sandbox import Sandbox

SOLVER = re.compile(r"\b(simulate|ensemble|periods)\(")


@dataclass(frozen=True)
class Job:
    submissions: Path
    out: Path
    solutions: Path
    allowed: Limits
    workers: int | None
    sandbox: str
    max_mb: float
    regrade: bool


def say(text: str) -> None:
    """Students choose their files' names, so control characters are kept from the terminal."""
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text), flush=True)


def grade(job: Job) -> int:
    if job.out.resolve() in (job.submissions.resolve(), job.solutions.resolve()):
        raise ValueError("--out needs a folder of its own, apart from the submissions and masters.")
    Marks(job.out / "marks.csv")  # A spoilt file should stop the run now, and not at its end.
    known = masters.read_all(job.solutions)
    skip = {job.out, job.solutions}
    found, ignored = submissions.gather(job.submissions, known, job.max_mb, skip)
    job.out.mkdir(parents=True, exist_ok=True)
    for name in ignored[:20]:
        say(f"Ignored {name}.")
    if len(ignored) > 20:
        say(f"Ignored {len(ignored) - 20} more files.")

    rows = [Row(submission, known.get(submission.assignment)) for submission in found]
    waiting: dict[Path, Row] = {}
    for row in rows:
        if row.master and (notebook := row.submission.notebook):
            row.plan = plan.rebuild(row.master.released, row.master.cells, notebook.cells)
            identity = (*row.submission.identity, row.master.name)
            key = store.key(identity, row.plan, row.submission.modules, job.allowed)
            path = job.out / "results" / f"{key}.json"
            row.report = None if job.regrade else store.load(path)
            if row.report is None:
                waiting[path] = row
    kept = sum(row.report is not None for row in rows)
    say(f"{len(rows)} submissions: {len(waiting)} to run, {kept} already graded.")
    if waiting:
        run_all(waiting, job)
    publish(rows, job.out)
    return int(any(row.report is None for row in waiting.values()))


def run_all(waiting: dict[Path, Row], job: Job) -> None:
    with tempfile.TemporaryDirectory(prefix="pdmp-teach-", ignore_cleanup_errors=True) as root:
        used = list({r.master.name: r.master for r in waiting.values() if r.master}.values())
        private = [job.submissions, job.out, job.solutions, *(master.path for master in used)]
        sandbox = Sandbox(Path(root), private, wanted=job.sandbox != "off")
        if sandbox.problem and job.sandbox == "required":
            raise ValueError(f"Nothing was graded: a sandbox is required, but {sandbox.problem}.")
        if sandbox.problem:
            say(
                f"Warning: there is no sandbox, because {sandbox.problem}. Students' code can use "
                "the network, and read or change your files, the masters and the grades among them."
            )
        else:
            say("Students' code runs in a bubblewrap sandbox, with no network.")
        say("Running the masters first. Kernels that are not yet compiled can add a minute.")
        explorers = sum(map(explores, waiting.values()))
        rehearsal.rehearse(used, sandbox, job.allowed, all_kernels=explorers > 2)

        stop = threading.Event()
        room = machine.room_for(job.allowed.memory_mb * files.MB, psutil.virtual_memory().total)
        pool = cf.ThreadPoolExecutor(job.workers or room)
        try:
            rows = {
                pool.submit(run_one, row, path, sandbox, job.allowed, stop): row
                for path, row in waiting.items()
            }
            with tqdm(total=len(rows), desc="Grading", unit="notebook", disable=None) as bar:
                for count, future in enumerate(filter(None, tasks.as_they_end(rows)), start=1):
                    future.result()
                    bar.update()
                    if bar.disable:  # Not a terminal, so a log gets a line for each.
                        say(f"{count}/{len(rows)} {rows[future].submission.student}")
        except KeyboardInterrupt:
            say("What has been graded is saved. Run the same command to carry on.")
            raise
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def explores(row: Row) -> bool:
    """Whether a student calls the library's solvers in cells of their own."""
    steps = row.plan.steps if row.plan else []
    return any(SOLVER.search(step.source) for step in steps if step.role == "own")


def run_one(row: Row, path: Path, sandbox: Sandbox, allowed: Limits, stop: threading.Event) -> None:
    assert row.plan is not None
    try:
        with sandbox.place(row.submission.modules) as place:
            report = running.run(row.plan, place, allowed, stop)
    except Exception as error:  # It is not saved, so the next run tries again.
        row.submission.problem = f"the grader failed, so run it again ({error})"
    else:
        store.save(path, report)
        row.report = report


def written_answers(row: Row) -> list[Answer]:
    s = row.submission
    if not (row.master and row.report and s.notebook):
        return []
    texts = matching.written_answers(row.master.released, s.notebook.cells)
    task = "(A task: see the notebook.)"
    return [
        Answer(
            s.student, s.identity, s.assignment, c.grade_id, c.points, texts.get(c.grade_id, task)
        )
        for c in row.master.having("written", "task")
    ]


def publish(rows: list[Row], out: Path) -> None:
    marks = Marks(out / "marks.csv")  # Read again, in case it was edited during the run.
    for row in rows:
        row.answers = written_answers(row)
    answers = [answer for row in rows for answer in row.answers]
    for answer in sorted(answers, key=lambda answer: (answer.assignment, answer.question)):
        marks.apply(answer)
    gradebook.name_feedback(rows)
    gradebook.write(rows, out)
    # Names are stored as UTF-8 even where the locale could not spell them.
    feedback = {out / os.fsdecode(row.feedback.encode("utf-8")): row for row in rows}
    for path, row in feedback.items():
        files.write(path, pages.feedback(row))
        if (outdated := path.with_name(f"{gradebook.UNKNOWN}.html")) not in feedback:
            outdated.unlink(missing_ok=True)  # It was about a file that has since been replaced.
    files.write(out / "marking.html", pages.marking(rows))
    marks.save()

    for row in rows:
        if row.status != "ok":
            say(f"{row.submission.student}, {row.submission.assignment or '?'}: {row.status}")
        for note in row.submission.notes:
            say(f"{row.submission.student}: {note}")
    for warning in marks.warnings:
        say(f"Warning: {warning}")
    graded = sum(row.report is not None for row in rows)
    say(f"Graded {graded} of {len(rows)}. See {out / 'grades.csv'} and {out / 'feedback'}.")
    if left := sum(answer.mark is None for answer in answers):
        say(
            f"Written answers to mark: {left}. Read {out / 'marking.html'}, fill in "
            f"{out / 'marks.csv'}, and run this command again."
        )
