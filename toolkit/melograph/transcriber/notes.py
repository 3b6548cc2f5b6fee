"""Notes from a contour: a small network marks onsets and sounding frames."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, Floats, hz_to_midi, runs
from melograph.transcriber.networks import WEIGHTS, in_blocks, session
from melograph.transcriber.note_features import mel_power, note_features


@dataclass(frozen=True)
class NoteDecoding:
    """Chosen on the validation clips of SSVD's training half."""

    onset: float = 0.35  # the probability at which a peak starts a note
    sounding: float = 0.4  # the probability below which a note has ended
    shortest_s: float = 0.04
    unannounced_s: float = 0.1  # a line this long is a note even without an onset


DEFAULT = NoteDecoding()


def find_notes(contour: Contour, sound: Sound | None = None, *, accompanied: bool = False) -> Notes:
    """Segment a contour. With the sound, syllables and attacks split repeated notes."""
    if not np.isfinite(contour.f0_hz).any():
        return Notes._of([])
    hearing = "contour" if sound is None else "accompanied" if accompanied else "solo"
    onset, sounding = note_probabilities(contour, sound, hearing).T
    return decode_notes(contour, onset, sounding)


def note_probabilities(contour: Contour, sound: Sound | None, hearing: str) -> Floats:
    """For each frame, the probability of an onset and of a sounding note."""

    def run(first: int, stop: int) -> Floats:
        power = None if sound is None else mel_power(sound, first, stop)
        midi = hz_to_midi(contour.f0_hz[first:stop])
        spectrum, line = note_features(midi, contour.salience[first:stop], power, hearing)
        inputs = {"spectrum": spectrum[None], "line": line[None]}
        return session(WEIGHTS / "notes.onnx").run(None, inputs)[0][0]

    return in_blocks(run, len(contour), size=6000, context=250)


def decode_notes(
    contour: Contour, onset: Floats, sounding: Floats, decoding: NoteDecoding = DEFAULT
) -> Notes:
    midi = contour.midi
    shortest = round(decoding.shortest_s / HOP_S)
    peaks = (
        find_peaks(np.pad(onset, 1), height=decoding.onset, distance=shortest, prominence=0.1)[0]
        - 1
    )
    on = sounding > decoding.sounding
    for peak in peaks:
        on[peak : peak + shortest] = True
    rows: list[tuple[float, float, float]] = []
    for first, stop in runs(on):
        starts = peaks[np.searchsorted(peaks, first) : np.searchsorted(peaks, stop)].tolist()
        if (starts[0] if starts else stop) - first >= decoding.unannounced_s / HOP_S:
            starts.insert(0, first)
        for start, end in zip(starts, [*starts[1:], stop], strict=False):
            voiced = np.isfinite(midi[start:end])
            if voiced.sum() < shortest - 1:
                continue
            pitch = note_pitch(midi[start:end])
            onset_s, offset_s = (contour.start_s + frame * HOP_S for frame in (start, end))
            resumed = onset[start] < decoding.onset and rows and onset_s - rows[-1][1] < 0.08
            if resumed and abs(pitch - rows[-1][2]) < 0.5:
                rows[-1] = (rows[-1][0], offset_s, rows[-1][2])
            else:
                rows.append((onset_s, offset_s, pitch))
    return Notes._of(rows)


def note_pitch(midi: Floats) -> float:
    """The pitch that a stretch is heard at: its centre, not its scoop or its fall."""
    weight = np.minimum(np.hanning(len(midi) + 2)[1:-1] * 3, 1)[np.isfinite(midi)]
    midi = midi[np.isfinite(midi)]
    order = np.argsort(midi)
    share = np.cumsum(weight[order]) / weight.sum()
    low, median, high = midi[order][np.searchsorted(share, [0.2, 0.5, 0.8])]
    central = (midi >= low) & (midi <= high) & (abs(midi - median) < 2)
    return float(np.average(midi[central], weights=weight[central]))
