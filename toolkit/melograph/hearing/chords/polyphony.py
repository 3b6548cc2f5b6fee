"""Notes in chords, from the model of Basic Pitch (Bittner et al. 2022)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from melograph.hearing.chords.chord_notes import played_notes
from melograph.hearing.chords.piano_roll import trace_notes
from melograph.model.errors import MelographError
from melograph.model.machine.cores import on_all_cores
from melograph.model.machine.networks import WEIGHTS, session
from melograph.model.performance import Contour, Notes
from melograph.model.sound import LEVEL_RMS, Sound, blocks
from melograph.model.transcription import CHROMA_HOP_S
from melograph.model.units import HOP_S, Floats, Ints, hz_to_midi, midi_to_hz

RATE_HZ = 22050
LOWEST_MIDI = 21
# The model hears a window and gives 172 frames, of which those at the edges are unreliable.
WINDOW, FRAME, EDGE, KEPT = 43844, 256, 15, 142
STRIDE = WINDOW - 2 * EDGE * FRAME
BLOCK, CONTEXT = 150, 6  # in windows
FAINT_RMS = 0.012
SCRAP = 3  # frames: anything longer is judged, since it may be the head of a note
_OUTPUTS = [f"StatefulPartitionedCall:{number}" for number in (1, 2, 0)]


@dataclass(frozen=True)
class Polyphony:
    onset: float = 0.5
    sounding: float = 0.3
    shortest_s: float = 0.128
    sifted: bool = False  # of overtones, thumps and false attacks


PUBLISHED = Polyphony()
DEFAULT = Polyphony(shortest_s=0.07, sifted=True)


def hear_chords(
    sound: Sound, fmin_hz: float, fmax_hz: float, method: Polyphony = DEFAULT
) -> tuple[Notes, Contour, Floats]:
    """The notes, the contour of their top line, and the chroma. `sound` is at `RATE_HZ`."""
    count = -(-sound.length // STRIDE)
    lowest, highest = np.rint(hz_to_midi([fmin_hz, fmax_hz])).astype(int) - LOWEST_MIDI
    rows: list[list[float]] = []
    unfinished: dict[int, list[float]] = {}
    chroma, fine = [], []
    for start, stop in blocks(count, BLOCK):
        first, last = max(start - CONTEXT, 0), min(stop + CONTEXT, count)
        sounding, onset, pitch = activations(sound, first, last)
        for values in (sounding, onset):
            values[:, : max(lowest, 0)] = values[:, highest + 1 :] = 0
        base, own = first * KEPT, slice((start - first) * KEPT, (stop - first) * KEPT)
        reaching = {}
        for began, ended, key in _notes(sounding, onset, pitch, method):
            if began < own.start <= ended and key in unfinished:
                row = unfinished[key]
                row[1] = base + ended
            elif own.start <= began < own.stop:
                bend = float(_bend(pitch[began:ended].mean(axis=0, keepdims=True), key)[0])
                strength = float(sounding[began:ended, key].mean())
                rows.append(row := [base + began, base + ended, LOWEST_MIDI + key + bend, strength])
            else:
                continue
            if ended >= own.stop:
                reaching[key] = row
        unfinished = reaching
        chroma.append(
            np.pad(sounding[own], ((0, 0), (9, 11)))
            .reshape(-1, 9, 12)
            .max(axis=1)
            .astype(np.float16)
        )
        bends = [_bend(pitch[own], key) for key in range(88)]
        fine.append(np.rint(100 * np.transpose(bends)).astype(np.int8))
    table = np.array(rows).reshape(-1, 4)
    table[:, :2] = sound.start_s + np.minimum(time_s(table[:, :2]), sound.duration_s)
    notes = _with_melody(table[table[:, 1] > table[:, 0] + 0.02])
    frame_s = time_s(np.arange(count * KEPT))
    wanted_s = np.arange(0, sound.duration_s, CHROMA_HOP_S)
    strengths = np.concatenate(chroma)[_nearest(frame_s, wanted_s)]
    return notes, _top_contour(notes, sound, np.concatenate(fine), frame_s), strengths


def _notes(sounding: Floats, onset: Floats, pitch: Floats, method: Polyphony) -> list[list[int]]:
    shortest = round(method.shortest_s * RATE_HZ / FRAME)
    if not method.sifted:
        return trace_notes(sounding, onset, method.onset, method.sounding, shortest)
    traced = trace_notes(sounding, onset, method.onset, method.sounding, min(shortest, SCRAP))
    played = played_notes(traced, sounding, onset, pitch)
    return [note for note in played if note[1] - note[0] > shortest]


def time_s(frame: Floats | Ints) -> Floats:
    window, within = np.divmod(frame, KEPT)
    return (window * STRIDE + within * FRAME) / RATE_HZ


def _nearest(frame_s: Floats, wanted_s: Floats) -> Ints:
    return np.rint(np.interp(wanted_s, frame_s, np.arange(len(frame_s)))).astype(int)


def activations(sound: Sound, first: int, stop: int) -> list[Floats]:
    """Frames by 88 keys of sounding and of onset, and by thirds of a semitone of pitch."""
    path = WEIGHTS / "basic_pitch" / "nmp-widened.onnx"
    if not path.is_file():
        raise MelographError("Basic Pitch's model is missing. Install Melograph again with pip.")
    # Its notes change a little with the level. Keep the recording's own, as Basic Pitch does,
    # unless that is so faint that notes would be lost.
    gain = np.float32(sound.recorded_rms / LEVEL_RMS if sound.recorded_rms > FAINT_RMS else 1)
    model = session(path, threads=1)  # a window on each core is faster than two cores on one

    def hear(window: int) -> list[Floats]:
        start = window * STRIDE - EDGE * FRAME
        samples = sound.read(start, start + WINDOW) * gain
        found = model.run(_OUTPUTS, {"serving_default_input_2:0": samples[None, :, None]})
        # It scales each window to full level, and so would hear notes in silence.
        return [part[0, EDGE:-EDGE] * (samples.std() > 1e-4 * gain) for part in found]

    heard = on_all_cores(hear, range(first, stop))
    return [np.concatenate(parts) for parts in zip(*heard, strict=True)]


def _bend(pitch: Floats, key: int) -> Floats:
    """Semitones from the key, for each frame."""
    near = np.clip(3 * key + 1 + np.arange(-2, 3), 0, pitch.shape[1] - 1)
    weights = np.maximum(pitch[:, near] - 0.1, 1e-3) ** 2
    return (weights @ (np.arange(-2, 3) / 3) / weights.sum(axis=1)).clip(-0.45, 0.45)


def _with_melody(table: Floats) -> Notes:
    """The top line, passing over notes that are only an overtone of a stronger one."""
    table = table[np.lexsort((table[:, 2], table[:, 0]))]
    overtone = np.zeros(len(table), dtype=bool)
    for note, (onset_s, offset_s, midi, strength) in enumerate(table):
        near, middle_s = table[max(note - 24, 0) : note + 12], (onset_s + offset_s) / 2
        above = np.rint(midi - near[:, 2])
        under = (np.isin(above, (12, 19, 24)) | (above >= 28)) & (near[:, 3] > 1.2 * strength)
        overtone[note] = (under & (near[:, 0] < middle_s) & (near[:, 1] > middle_s)).any()
    in_melody = ~overtone
    in_melody[~overtone] = Notes._of(table[~overtone, :3])._with_top_line().in_melody
    return replace(Notes._of(table[:, :3]), in_melody=in_melody)


def _top_contour(notes: Notes, sound: Sound, cents: Ints, frame_s: Floats) -> Contour:
    steps = Contour._of_notes(notes, sound.start_s, sound.start_s + sound.duration_s)
    midi, voiced = np.rint(steps.midi), np.isfinite(steps.f0_hz)
    frame = _nearest(frame_s, np.flatnonzero(voiced) * HOP_S)
    midi[voiced] += cents[frame, midi[voiced].astype(int) - LOWEST_MIDI] / 100
    return replace(steps, f0_hz=midi_to_hz(midi).astype(np.float32))
