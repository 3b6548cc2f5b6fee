"""What is on the disk when the power, the terminal or the process goes."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from melograph.commands.edit import desk as desks
from melograph.commands.edit import history
from melograph.editing.edits import EditError, apply_edit
from melograph.model.saved.journal import Journal
from melograph.model.saved.store import reopen
from tests.editing.random_edits import random_edit
from tests.editing.test_editing import song
from tests.editor.asking import Tab
from tests.editor.test_server import UP, crashed, first_note, shelf
from tests.model.test_store import assert_same


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        song().save(f"{name}.melograph")


def test_the_file_is_flushed_before_its_rename_and_that_before_the_journal_goes(monkeypatch):
    (desk := shelf("a.melograph").desk(0)).edit(UP)
    steps, rename = [], os.replace

    def note(step):
        assert Path(".a.melograph.journal").exists()
        steps.append(step)

    monkeypatch.setattr(os, "fsync", lambda _: note("flush"))
    monkeypatch.setattr(os, "replace", lambda *paths: (note("rename"), rename(*paths)))
    desk.close()
    assert steps == ["flush", "rename", "flush"][: 2 + (os.name == "posix")]


@pytest.mark.skipif(os.name != "posix", reason="it needs a terminal and its signal")
def test_a_closing_terminal_saves_every_open_recording():
    window, terminal = os.openpty()
    command = [sys.executable, "-m", "melograph", "edit", "--no-browser", "."]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            for number in range(3):
                Tab(address, number).edit(**UP)
        finally:
            os.close(window)
            os.close(terminal)
            process.send_signal(signal.SIGHUP)
            process.send_signal(signal.SIGTERM)
    assert [first_note(f"{name}.melograph") for name in "abc"] == [61] * 3
    assert not list(Path().glob(".*"))


def test_the_journal_gives_back_each_step_as_it_was():
    steps, random = [song()], np.random.default_rng(0)
    while len(steps) < 30:
        try:
            steps.append(apply_edit(steps[-1], random_edit(steps[-1], random)))
        except EditError:
            continue
    journal = Journal(Path("a.melograph"))
    journal.begin(steps, "", unsaved=True)
    for step, back in zip(steps, journal.unsaved().steps, strict=True):
        step.save("step.melograph")
        assert_same(reopen(Path("step.melograph")), back)
    journal.close(remove=True)


def test_no_edit_is_made_again_after_a_crash(monkeypatch):
    (desk := shelf("a.melograph").desk(0)).edit(UP)
    monkeypatch.setattr(desks, "correct", None)
    monkeypatch.setattr(history, "apply_edit", None)
    desk = crashed(desk)
    assert desk.music.written_midi[0] == 61
    desk.close()


def test_no_edit_of_an_old_journal_lands_on_another_note_after_one_that_fails():
    (desk := shelf("a.melograph").desk(0)).edit(UP)
    desk.history.journal.close(remove=False)
    edits = """[{"op": "delete_beat", "time_s": 900}, {"op": "pitch", "notes": [1], "midi": 70},
        {"op": "split", "note": 2, "time_s": 900}, {"op": "pitch", "notes": [4], "midi": 80}]"""
    with closing(sqlite3.connect(".a.melograph.journal")) as base, base:
        base.execute("UPDATE since SET edits = ?", [edits])
    desk = shelf("a.melograph").desk(0)
    assert desk.music.written_midi[:5].tolist() == [61, 70, 64, 65, 67]
    assert (
        "3 of your unsaved edits" in desk.warnings[0] and "80" in Path("a.edits.json").read_text()
    )
    desk.close()
