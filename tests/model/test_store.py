import io
import json
import zipfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest

import melograph
from tests.helpers import TUNE, abc, hear, pitches, rows, tone


def assert_same(one, other):
    if isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other)
    elif is_dataclass(one):
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        assert one == other


@pytest.mark.parametrize("source", ["solo", "accompanied", "polyphonic", "score"])
def test_everything_comes_back(tmp_path, source):
    if source == "score":
        before = abc(tmp_path, '"G"G|:(3ABc {g}d2:|')
    else:
        before = hear(tmp_path, tone(rows(TUNE)), source=source)
    before.save(tmp_path / "a.melograph")
    assert_same(before, melograph.load(tmp_path / "a.melograph"))


def rewritten(folder, name, change):
    abc(folder, "CDEF|").save(folder / "a.melograph")
    with (
        zipfile.ZipFile(folder / "a.melograph") as source,
        zipfile.ZipFile(folder / "b.melograph", "w") as target,
    ):
        for member in source.namelist():
            content = source.read(member)
            target.writestr(member, change(content) if member == name else content)
    return folder / "b.melograph"


def test_a_newer_version_is_refused(tmp_path):
    path = rewritten(
        tmp_path, "transcription.json", lambda text: json.dumps(json.loads(text) | {"version": 99})
    )
    with pytest.raises(melograph.InputError, match="newer Melograph"):
        melograph.load(path)


def test_pickles_are_refused(tmp_path):
    np.save(pickled := io.BytesIO(), np.array([60, 62, 64, 65], dtype=object))
    with pytest.raises(melograph.InputError, match="damaged"):
        melograph.load(rewritten(tmp_path, "notes/midi.npy", lambda _: pickled.getvalue()))


def test_files_of_version_1_still_open():
    heard, score = (
        melograph.load(Path(__file__).parent / f"version-1-{name}.melograph")
        for name in ("recording", "score")
    )
    assert (heard.title, heard.source, heard.key) == ("Synthetic", "accompanied", "D major")
    assert pitches(heard) == [62, 64, 66, 67, 69, 67, 66]
    assert (len(heard.contour), len(heard.contours)) == (232, 15)
    assert heard._heard.pitch_histogram.shape == (600,)
    assert pitches(score) == [67, 69, 71, 72, 74, 73, 69, 71, 72, 74]
    assert len(score.score.recurse().getElementsByClass("Note")) == 7
