"""Seeded runs of what a scholar does to a folder, after which no correction is gone or astray."""

import contextlib
import os
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    rule,
    run_state_machine_as_test,
)

import melograph
from melograph.commands.edit.request import EditRequest
from melograph.commands.edit.work import shelf_of
from melograph.editing.edits import apply_edit
from melograph.loading.inputs import find_inputs
from melograph.model.saved.journal import Journal
from melograph.model.settings import Settings
from melograph.running import ledger
from melograph.running.runs import Run
from tests.helpers import record, rows, tone

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FIRST_NOTES = (57, 60, 63, 66)  # by which a take is known
NAMES = st.sampled_from(["a.wav", "a.flac", "b.wav"])
PICK = st.integers(0, 5)


class Killed(BaseException):
    pass


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    for first in FIRST_NOTES:
        record(folder / f"{first}.wav", tone(rows([first, first + 2, first + 4, first], 0.4, 0.05)))
    return folder


class Scholar(RuleBasedStateMachine):
    """Each correction is a span whose label says which take it was made on."""

    def __init__(self, takes):
        super().__init__()
        self.takes, self.cache = takes, takes / "cache"
        self.top = Path(tempfile.mkdtemp(dir=takes))
        self.field, self.out = self.top / "field", self.top / "out"
        self.field.mkdir()
        self.labels, self.remarks, self.take_of = set(), set(), {}
        self.saved_beside = set()  # the takes that the editor has saved whole in `field`
        self.replace("a.wav", 0)

    def teardown(self):
        shutil.rmtree(self.top)

    def _recording(self, pick):
        return self.field / sorted(self.take_of)[pick % len(self.take_of)]

    def _span(self, recording):
        self.labels.add(label := f"{self.take_of[recording.name]}-{len(self.labels)}")
        return {"op": "span", "label": label, "start_s": 0.8, "end_s": 1.2}

    def _transcribe(self, given):
        return melograph.transcribe(given, output=self.out, to="melograph,ly", cache=self.cache)

    def _files(self):
        return {path for path in self.top.rglob("[!.]*") if path.is_file()}

    @rule(name=NAMES, pick=PICK)
    def replace(self, name, pick):
        free = [first for first in FIRST_NOTES if first not in self.take_of.values()]
        self.take_of[name] = free[pick % len(free)]
        shutil.copy(self.takes / f"{self.take_of[name]}.wav", self.field / name)

    @rule(pick=PICK, name=NAMES)
    def rename(self, pick, name):
        old = self._recording(pick)
        old.replace(self.field / name)
        self.take_of[name] = self.take_of.pop(old.name)

    @rule(pick=PICK, name=st.sampled_from(["a", "b", "mine"]))
    def rename_corrections(self, pick, name):
        saved, new = sorted(self.field.glob("*.melograph")), self.field / f"{name}.melograph"
        if saved and not new.exists():
            saved[pick % len(saved)].rename(new)

    @rule(pick=PICK, beside=st.booleans(), end=st.sampled_from(["save", "crash", "excerpt"]))
    def correct(self, pick, beside, end):
        recording = self._recording(pick)
        asked = Settings(start_s=0.7, end_s=1.5) if end == "excerpt" else Settings()
        inputs = find_inputs([str(recording)])
        run = Run(command="edit", inputs=inputs, settings=asked, folder=self.out, cache=self.cache)
        shelf = shelf_of(run, EditRequest(beside=beside))
        desk = shelf.desk(0)
        desk.edit(self._span(recording))
        self._check(desk.music, recording, whole=end != "excerpt")
        if end == "crash":
            desk.history.journal.close(remove=False)
            desk.closing.close()
            return
        assert shelf.close()
        if beside and end == "save":
            self.saved_beside.add(self.take_of[recording.name])

    @rule(pick=PICK)
    def correct_in_python(self, pick):
        music = melograph.load(recording := self._recording(pick), cache=self.cache)
        self._transcribe(apply_edit(music, self._span(recording)))

    @rule(pick=PICK)
    def correct_an_export(self, pick):
        if scores := sorted(self.out.glob("*.ly")):
            self.remarks.add(remark := f"% remark {len(self.remarks)}.")
            with scores[pick % len(scores)].open("a") as file:
                file.write(remark)

    @rule(pick=PICK)
    def transcribe_one(self, pick):
        self._transcribe(self._recording(pick))

    @rule()
    def transcribe_and_rerun(self):
        self._transcribe(self.field)
        before = self._files()
        self._transcribe(self.field)
        assert self._files() == before, "files pile up"

    @rule(at=st.integers(0, 4), moved=st.booleans())
    def kill_a_run(self, at, moved):
        replace, calls = os.replace, Counter()

        def dying(partial, path):
            calls[path.parent] += 1
            last = path.parent == self.out and calls[self.out] > at
            if moved or not last:
                replace(partial, path)
            if last:
                raise Killed

        self._transcribe(self.field)
        before = self._files()
        with patch("os.replace", dying), contextlib.suppress(Killed):
            self._transcribe(self.field)
        self._transcribe(self.field)
        assert self._files() == before, "files pile up"

    @rule(with_hidden=st.booleans())
    def copy_the_output(self, with_hidden):
        """Without its hidden files, it is like a folder that an earlier release wrote."""
        if self.out.exists():
            old, self.out = self.out, self.out.with_name(self.out.name + "2")
            shutil.copytree(old, self.out)
            shutil.rmtree(old)
            if not with_hidden:
                (self.out / ledger.LEDGER).unlink(missing_ok=True)

    def _check(self, music, recording, whole=True):
        take = self.take_of[recording.name]
        astray = [span for span in music.spans if not span.label.startswith(f"{take}-")]
        assert not astray, "corrections are on another recording"
        if whole:
            assert music.written_midi[0] == take, "corrections are on another recording"
            assert len(music.notes) == 4

    @invariant()
    def nothing_is_gone(self):
        found = [melograph.load(path) for path in self.top.rglob("*.melograph")]
        for path in self.top.rglob(".*.journal"):
            journal = Journal(path.with_name(path.name[1:].removesuffix(".journal")))
            found += left.steps[-1:] if (left := journal.unsaved()) else []
            journal.close(remove=False)
        labels = {span.label for music in found for span in music.spans}
        assert self.labels <= labels, "corrections are gone"
        scores = "".join(path.read_text() for path in self.out.glob("*.ly"))
        assert all(remark in scores for remark in self.remarks), "corrections are gone"

    @invariant()
    def each_recording_has_its_own(self):
        corpus = melograph.load_corpus(self.field, cache=self.cache)
        results = dict(zip(map(Path, corpus.inputs), corpus.transcriptions, strict=True))
        for name, take in self.take_of.items():
            self._check(music := results[self.field / name], self.field / name)
            assert bool(music.spans) >= (take in self.saved_beside), "corrections are not used"


def live(takes, examples):
    quick = settings(
        max_examples=examples,
        stateful_step_count=14,
        phases=[Phase.generate],
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(lambda: Scholar(takes), settings=quick)


def test_no_correction_is_gone_or_on_another_recording(takes):
    live(takes, int(os.environ.get("MELOGRAPH_LIVES", 6)))


def test_it_notices_a_broken_rule(takes, monkeypatch):
    monkeypatch.setattr(ledger.Corrections, "give_way_to", lambda *_: True)
    with pytest.raises(AssertionError, match="corrections are gone"):
        live(takes, 40)
