"""The synthetic recordings of docs/study.md, and what its reader does to them in the editor."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from melograph.commands.demo.demo_song import RATE_HZ, sing_demo
from melograph.commands.edit import work
from melograph.commands.edit.server import Server
from tests.helpers import record, rows, tone

SEMITONES = {"take1": 0, "take2": -3, "take3": 2}  # as a tape is played slower or faster
WHISTLE = rows([84], 0.5, start_s=0.3)
# Syllable by syllable. "_" passes a note.
WORDS = (
    "A-las, my love, _ you do me wrong _ to cast me off _ dis-cour-teous-ly, "
    "for I have lov- _ ed you so long, _ de-light- _ ing in _ your com-p'ny."
)


def lay_takes(folder):
    """The demo's song three times. In the first, somebody whistles after the last note."""
    folder.mkdir()
    sung = sing_demo()[0]
    for name, semitones in SEMITONES.items():
        after = 0.3 * tone(WHISTLE, partials=1, rate_hz=RATE_HZ) if name == "take1" else []
        record(folder / f"{name}.wav", np.r_[sung, after], round(RATE_HZ * 2 ** (semitones / 12)))
    (folder / "corpus.csv").write_text(
        "file,session\ntake1.wav,spring\ntake2.wav,spring\ntake3.wav,autumn\n"
    )


def correct(desk):
    name = desk.place.name
    if name == "take1":
        desk.edit({"op": "silence", "start_s": 16.85, "end_s": 17.7})
        for note, text in enumerate(WORDS.replace("-", "- ").split()):
            desk.edit({"op": "syllable", "note": note, "text": text})
    if name == "take2":
        desk.edit({"op": "meter", "meter": "6/8"})
        desk.edit({"op": "tempo", "factor": 0.5})
    for first, last in ((0, 10), (19, 29)) * (name in SEMITONES):
        start_s, end_s = desk.music.notes.onset_s[first], desk.music.notes.offset_s[last]
        desk.edit({"op": "span", "label": "opening", "start_s": start_s, "end_s": end_s})


@contextmanager
def reader_at_the_editor():
    """`melograph edit` then opens no browser, gets the study's edits, and is stopped."""

    class Worked(Server):
        def __init__(self, shelf, port):
            super().__init__(shelf, port)
            self.shelf = shelf

        def run(self):
            self._server.close()
            self._server.task_dispatcher.shutdown()
            for number in range(len(self.shelf.places)):
                correct(self.shelf.desk(number))

    with (
        patch.object(work, "Server", Worked),
        patch("webbrowser.open"),
        patch("signal.signal"),
        patch("secrets.token_urlsafe", return_value="a-long-random-token"),
    ):
        yield
