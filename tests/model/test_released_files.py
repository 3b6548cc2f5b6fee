"""What a scholar corrected with release 2b35930 opens whole.

That release's editor made both files from a synthetic tone, with 25 edits of 18 kinds, and for
the saved file a stretch tracked again. as-released.json is what it then read in them. None of the
three may be made again.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import melograph
from melograph.commands.edit.request import EditRequest
from melograph.commands.edit.work import shelf_of
from melograph.loading.inputs import find_inputs
from melograph.model.settings import Settings
from melograph.running.runs import Run
from tests.helpers import record, rows, tone

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "as-released.json").read_text("utf-8"))


def facts(music):
    def rounded(values):
        return np.round(np.asarray(values, float), 3).tolist()

    lines = music.contour, music.corrected_contour
    return {
        "onset_s": rounded(music.notes.onset_s),
        "offset_s": rounded(music.notes.offset_s),
        "midi": rounded(music.notes.midi),
        "written_midi": rounded(music.written_midi),
        "duration_q": rounded(music.rhythm.duration_q),
        "set_notes": np.flatnonzero(music._edits.set_notes).tolist(),
        "lyrics": music.lyrics,
        "spans": [list(span) for span in music._edits.spans],
        "beats": [[round(beat.time_s, 3), beat.bar, beat.beat] for beat in music.beats],
        "key": music.key,
        "meter": music.meter,
        "count": music._edits.count,
        "voiced_frames": [int(np.isfinite(line.f0_hz).sum()) for line in lines],
        "mean_midi": rounded([np.nanmean(line.midi) for line in lines]),
        "automatic_midi": rounded(music.automatic.written_midi),
    }


def test_a_corrected_file_of_version_2_opens_whole_and_is_saved_whole(tmp_path):
    music = melograph.load(HERE / "version-2-corrected.melograph")
    found, released = facts(music), RELEASED["saved"]
    assert music.corrected and found | {"midi": released["midi"]} == released
    # That release overwrote a respelled note's pitch. It is back, or else said to be unmeasured.
    respelled = np.flatnonzero(np.not_equal(found["midi"], released["midi"]))
    assert respelled.tolist() == [3, 9, 20]
    automatic_midi = music.automatic.notes.midi[respelled]
    assert music.notes.midi[respelled] == pytest.approx(automatic_midi, abs=0.01)
    assert np.flatnonzero(~music.measured).tolist() == [5]
    music.save(tmp_path / "again.melograph")
    assert facts(melograph.load(tmp_path / "again.melograph")) == found


@pytest.fixture
def left_open(tmp_path):
    """The recording has other notes than the journal, as it may for a later release's models."""
    shutil.copy(HERE / "release-editor.journal", tmp_path / ".song.melograph.journal")
    song = record(tmp_path / "song.wav", tone(rows([57, 59, 60, 64, 62], 2.4, 0.06)))
    return Run(command="edit", inputs=find_inputs([str(song)]), settings=Settings())


def test_the_edits_of_a_journal_reach_the_notes_that_were_meant(left_open, tmp_path):
    assert shelf_of(left_open, EditRequest()).close()
    found, released = facts(melograph.load(tmp_path / "song.melograph")), RELEASED["journal"]
    # That release moved a respelled note's measurement, which was a fault.
    for name in released.keys() - {"midi", "mean_midi", "voiced_frames", "beats"}:
        assert found[name] == released[name], name
    assert found["beats"][:24] == released["beats"][:24]  # those that were tapped
    untouched = np.setdiff1d(range(len(found["midi"])), released["set_notes"])
    assert np.allclose(*(np.take(own["midi"], untouched) for own in (found, released)), atol=0.05)
    assert not list(tmp_path.glob(".*.journal"))
