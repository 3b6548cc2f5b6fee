"""From a key in the editor to the score engraved again: python -m benchmarks.editor

The song is a real concert recording, repeated from its start to fill five minutes, or an hour.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
from playwright.sync_api import Page

from benchmarks.browser import chromium, editor
from benchmarks.data import DATA, samples, transcribed
from benchmarks.tables import print_table
from melograph.editing.excerpts.cropping import cropped
from melograph.model.performance import Contour, Notes
from melograph.model.spelling import ARRAYS
from melograph.model.transcription import Transcription
from melograph.model.units import RATE_HZ
from melograph.notation.engrave import sheet_of
from melograph.notation.musicxml import musicxml_of
from melograph.pages.media import ENGRAVING
from melograph.render.pages import svg_pages

SONG = DATA / "carnatic/audio/sri-raghuvara.mp3"
LENGTHS_S = {"5 minutes": 300, "an hour": 3600}
KEYS = {
    "move a note": {"key": "ArrowUp"},
    "split a note": {"key": "/"},
    "undo": {"key": "z", "ctrlKey": True},
    "pitch line by an octave": {"key": "ArrowUp", "ctrlKey": True},
    "set a downbeat": {"key": "b"},
    "halve a section's tempo": {"key": "h"},
}
EVERYWHERE = {"op": "meter", "meter": "3/4"}  # the beats of the free sections must be found
TRIES = 3
# Until every line of the score in view is of the new revision, and has been painted.
TIMED = """async (key) => {
  const { link, score } = editor, before = link.state.revision, began = performance.now();
  const fresh = (page) => page.dataset.revision === link.state.revision;
  const drawn = () => [...score.inView].every(fresh);
  const frame = () => new Promise(requestAnimationFrame);
  const pressed = new KeyboardEvent("keydown", { ...key, bubbles: true });
  if (key?.op) editor.inTurn(() => link.edit(key));
  else if (key) document.body.dispatchEvent(pressed);
  await link.last;
  if (key && link.state.revision === before) throw new Error(told.textContent);
  do await frame(); while (!drawn() || (!key && editor.plot.spectrogram.loading));
  await frame();
  return performance.now() - began;
}"""
CHOOSE = """(share) => {
  const long = (note) => MEDIA.offset_s[note] - MEDIA.onset_s[note] > 0.25;
  const weak_s = MEDIA.beats.filter(([, , beat]) => beat > 1).map(([at_s]) => at_s);
  const counted = (note) => weak_s.some((at_s) => Math.abs(at_s - MEDIA.onset_s[note]) < 0.05);
  const fits = (_, note) => note > share * MEDIA.midi.length && long(note) && counted(note);
  editor.choice.set({ notes: [MEDIA.midi.findIndex(fits)] });
  editor.plot.bring(editor.choice.times);
}"""


def lengthened(music: Transcription, length_s: float) -> Transcription:
    """The same performance and reading, over and over."""
    notes, rhythm, line, spelling = (
        music.notes,
        music.rhythm,
        music.contour,
        music._written.spelling,
    )
    bars, count = rhythm._measures, math.ceil(length_s / line.end_s)
    step_q = bars[-1].start_q + bars[-1].length_q - bars[0].start_q
    steps = {"s": line.end_s, "q": step_q, "bar": len(bars), "number": len(bars)}

    def step(name: str) -> float:
        return steps.get(name.rpartition("_")[2], 0) * (not name.startswith(("length", "duration")))

    def arrays(record: object, *names: str) -> dict[str, np.ndarray]:
        return {
            name: np.concatenate([getattr(record, name) + step(name) * n for n in range(count)])
            for name in names
        }

    def records(own: tuple) -> tuple:
        moved = [name for name in own[0]._fields if step(name)]
        return tuple(
            one._replace(**{name: getattr(one, name) + step(name) * n for name in moved})
            for n in range(count)
            for one in own
        )

    keys = tuple((bar + len(bars) * n, key) for n in range(count) for bar, key in spelling.keys)
    long = replace(
        music,
        notes=Notes(
            **arrays(notes, "onset_s", "offset_s", "midi"),
            in_melody=np.tile(notes.in_melody, count),
        ),
        contour=Contour(**arrays(line, "f0_hz", "salience")),
        rhythm=replace(
            rhythm,
            **arrays(rhythm, "onset_q", "duration_q", "bar", "beat_s", "beat_q"),
            _measures=records(bars),
            _passages=records(rhythm._passages),
        ),
        _written=replace(
            music._written, spelling=replace(spelling, **arrays(spelling, *ARRAYS), keys=keys)
        ),
        _heard=replace(music._heard, **arrays(music._heard, "pitch_classes", "attacks")),
    )
    return cropped(long, 0, length_s)


def waits_ms(page: Page, address: str) -> dict[str, float]:
    page.goto(address)
    page.wait_for_selector(".leaf[data-revision]", timeout=120_000)
    waits = {name: [] for name in KEYS}
    for share in np.linspace(0.2, 0.7, TRIES):
        for name, key in KEYS.items():
            page.evaluate(CHOOSE, share)
            page.evaluate(TIMED, None)
            waits[name].append(page.evaluate(TIMED, key))
        page.keyboard.press("Control+z")  # or a section's tempo would be halved again
    waits["one metre throughout"] = [page.evaluate(TIMED, EVERYWHERE)]
    return {f"{name}, ms": round(np.median(own)) for name, own in waits.items()}


def whole_score_ms(music: Transcription) -> int:
    began = time.perf_counter()
    svg_pages(musicxml_of(sheet_of(music)), ENGRAVING)
    return round(1000 * (time.perf_counter() - began))


def main() -> None:
    song, sound, rows = transcribed(SONG), samples(SONG), {}
    sound = np.resize(sound, round(song.contour.end_s * RATE_HZ))
    with TemporaryDirectory() as folder, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        for name, length_s in LENGTHS_S.items():
            music, saved = lengthened(song, length_s), Path(folder, f"{length_s}.melograph")
            music.save(saved)
            soundfile.write(
                saved.with_suffix(".wav"), np.resize(sound, length_s * RATE_HZ), RATE_HZ
            )
            with editor(saved) as running:
                rows[name] = {"notes": len(music.notes)} | waits_ms(page, running.address)
            whole_ms = whole_score_ms(music) if length_s < 3600 else None
            rows[name]["engraving the whole score instead, ms"] = whole_ms
    print_table({one: {name: row[one] for name, row in rows.items()} for one in rows["an hour"]})


if __name__ == "__main__":
    main()
