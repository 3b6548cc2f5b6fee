"""One part of a MIDI file, as performed notes."""

from __future__ import annotations

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pretty_midi

from melograph.model import limits
from melograph.model.errors import InputError
from melograph.model.performance import Notes
from melograph.model.rhythm import Meter
from melograph.model.units import Floats
from melograph.notation.unfold import TooLongError
from melograph.readers.scores.parts import Candidate, choose_part
from melograph.readers.text import read_bytes


@dataclass(frozen=True)
class MidiPart:
    notes: Notes
    onset_q: Floats  # by the file's own clock, which the player may not have followed
    meter: Meter
    warnings: tuple[str, ...] = ()
    barring: tuple[str, ...] = ()  # warnings that hold only if its own bars are used
    counts_beats: bool = True  # and not frames of film


def read_midi(path: Path, part: str | None) -> MidiPart:
    raw = read_bytes(path, limits.MIDI_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):
            song = pretty_midi.PrettyMIDI(io.BytesIO(raw[raw.find(b"MThd") :]))
    except Exception as error:  # mido raises many kinds
        raise InputError(
            path,
            f"this MIDI file is cut short or damaged ({error or 'it ends early'}). "
            "Export it again.",
        ) from error
    tracks = [track for track in song.instruments if track.notes and not track.is_drum]
    if not tracks:
        return MidiPart(Notes._of([]), np.zeros(0), Meter(4, 4))
    candidates = [
        Candidate(
            (track.name.strip(), pretty_midi.program_to_instrument_name(track.program)),
            [note.pitch for note in track.notes],
            len({round(note.start / 0.04) for note in track.notes}),
        )
        for track in tracks
    ]
    track = tracks[choose_part(path, candidates, part)]
    if len(track.notes) > limits.UNFOLDED_NOTES or track.get_end_time() > limits.DURATION_S:
        raise TooLongError
    rows = np.array([(note.start, note.end, note.pitch) for note in track.notes])
    rows[:, 2] += _bend(track, rows)
    notes = Notes._of(rows[rows[:, 1] > rows[:, 0]])._with_top_line()
    onset_q = np.array([song.time_to_tick(onset_s) for onset_s in notes.onset_s]) / song.resolution
    meters = [
        Meter(sign.numerator, sign.denominator)
        for sign in song.time_signature_changes
        if sign.denominator <= 32
    ] or [Meter(4, 4)]
    changing = (
        (f"its metre changes; the score is barred in {meters[0]} throughout.",)
        if len(set(meters)) > 1
        else ()
    )
    return MidiPart(notes, onset_q, meters[0], barring=changing)


def _bend(track: pretty_midi.Instrument, rows: Floats) -> Floats:
    """Each note's usual bend, in semitones, at the range that the file sets."""
    reach, selected = 2, {}
    for change in track.control_changes:
        selected[change.number] = change.value
        if change.number == 6 and selected.get(100) == selected.get(101) == 0:
            reach = change.value
    time_s = [bend.time for bend in track.pitch_bends]
    amounts = np.array([0, *(bend.pitch for bend in track.pitch_bends)]) * reach / 8192
    probes_s = rows[:, :1] + (rows[:, 1:2] - rows[:, :1]) * np.linspace(0.2, 0.8, 9)
    return np.median(amounts[np.searchsorted(time_s, probes_s, side="right")], axis=1)
