"""Fitting the work to the computer, and saving files on it."""

import os

import pytest

from pdmp_teach import machine, saving

GB = 2**30


@pytest.mark.parametrize(
    ("memory", "limit", "processes"),
    [(64 * GB, "max", 8), (3 * GB, "max", 3), (64 * GB, f"{2 * GB}\n", 2), (GB // 2, "max", 1)],
)
def test_cores_memory_and_a_container_each_limit_the_processes(
    monkeypatch, tmp_path, memory, limit, processes
):
    (tmp_path / "limit").write_text(limit)
    monkeypatch.setattr(machine, "CONTAINER_LIMITS", [tmp_path / "absent", tmp_path / "limit"])
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert machine.room_for(GB, memory) == processes


@pytest.mark.parametrize("mishap", [OSError, KeyboardInterrupt])
def test_a_failed_save_leaves_the_old_file_and_no_litter(monkeypatch, tmp_path, mishap):
    def fail(_):
        raise mishap

    path = tmp_path / "work"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(mishap):
        saving.write_whole(path, b"new")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"
