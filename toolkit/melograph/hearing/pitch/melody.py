"""The lines of a voice and of a leading instrument among others, by two small networks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from melograph.hearing.pitch.melody_features import PITCH_MIDI, PITCHES, STEP, melody_features
from melograph.model.machine.kernels import kernel
from melograph.model.machine.networks import WEIGHTS, in_blocks, releasing, session
from melograph.model.sound import Sound
from melograph.model.units import Bools, Floats, Ints, hz_to_midi


@dataclass(frozen=True)
class MelodyDecoding:
    """Checked on the two validation singers of MIR-1K."""

    slide_cost: float = 0.4  # in log probability, for each quarter tone from frame to frame
    leap_cost: float = 5.0  # the most that any move costs


DEFAULT = MelodyDecoding()
BLOCK = 1500  # frames that a network hears at once
NO_VOICE = 0.04  # the lead network knows a violin or a saxophone for what it is


class VoiceLine(NamedTuple):
    """What the melody network hears every 20 ms: a pitch, and probabilities."""

    midi: Floats
    certainty: Floats  # of that pitch
    melody: Floats  # sung or played
    voice: Floats
    accompanied: Floats
    group: Floats  # several sing
    clear: Floats  # one performer, close to the microphone, with little noise
    # Of the tune's notes, at this frame and 10 ms after it:
    onset: Floats
    later_onset: Floats
    sounding: Floats
    later_sounding: Floats

    def note_chances(self, frames: int) -> tuple[Floats, Floats]:
        """Of an onset and of a sounding note, in each of a contour's frames."""
        onset = np.c_[self.onset, self.later_onset].ravel()
        return onset[:frames], np.c_[self.sounding, self.later_sounding].ravel()[:frames]

    def share(self, chances: Floats) -> float:
        """Their mean, over the time in which somebody sings."""
        sung = self.voice > 0.5
        return float(chances[sung].sum() / max(sung.sum(), 1))


class InstrumentLine(NamedTuple):
    """What the lead network hears. It follows an instrument even while somebody sings."""

    midi: Floats
    certainty: Floats
    played: Floats
    sung: Floats
    accompanied: Floats
    unison: Floats  # several play the same tune
    chords: Floats  # the tune is only the top of equal parts, or of one player's chords
    onset: Floats


def hear(network: str, spectra: Floats, allowed: Bools | bool = True, last: bool = False) -> Floats:
    """Rows with the fields of a `VoiceLine` for "melody", or of an `InstrumentLine` for "lead".

    The `last` call gives back the memory that the networks work in.
    """
    model = session(WEIGHTS / f"{network}.onnx", sharing=True)
    heard = model.run(None, {"spectra": spectra[None]}, releasing() if last else None)[0][0]
    pitch, said = heard[:, :PITCHES] * allowed, heard[:, PITCHES:]
    evidence = np.log(pitch + 1e-6) * (0.1 + said[:, :1])
    path = best_path(evidence, DEFAULT.slide_cost, DEFAULT.leap_cost)
    near = (path[:, None] + np.arange(-2, 3)).clip(0, PITCHES - 1)
    weights = np.take_along_axis(pitch, near, axis=1) + 1e-9
    midi = (weights * PITCH_MIDI[near]).sum(axis=1) / weights.sum(axis=1)
    return np.c_[midi, weights.sum(axis=1), said].astype(np.float32)


def hear_lines(sound: Sound, fmin_hz: float, fmax_hz: float) -> tuple[VoiceLine, InstrumentLine]:
    rows, own = _throughout(sound, ("melody", "lead"), fmin_hz, fmax_hz), len(VoiceLine._fields)
    return VoiceLine(*rows.T[:own]), InstrumentLine(*rows.T[own:])


def hear_voice(sound: Sound, fmin_hz: float, fmax_hz: float) -> VoiceLine:
    return VoiceLine(*_throughout(sound, ("melody",), fmin_hz, fmax_hz).T)


def hear_instrument(sound: Sound, fmin_hz: float, fmax_hz: float) -> InstrumentLine:
    return InstrumentLine(*_throughout(sound, ("lead",), fmin_hz, fmax_hz).T)


def _throughout(sound: Sound, networks: tuple[str, ...], fmin_hz: float, fmax_hz: float) -> Floats:
    low, high = hz_to_midi([fmin_hz, fmax_hz])
    allowed = (low - 0.5 <= PITCH_MIDI) & (high + 0.5 >= PITCH_MIDI)
    count = -(-sound.frame_count // STEP)

    def run(first: int, stop: int) -> Floats:
        spectra = melody_features(sound, first * STEP, stop * STEP)
        last = networks[-1] if BLOCK <= stop == count else None
        return np.hstack([hear(one, spectra, allowed, one == last) for one in networks])

    return in_blocks(run, count, size=BLOCK, context=170, heavy=True)


def best_path(evidence: Floats, slide_cost: float, leap_cost: float) -> Ints:
    """The Viterbi path through frames by pitches."""
    back, totals = np.empty(evidence.shape, dtype=np.int16), np.zeros((2, evidence.shape[1]))
    path = np.empty(len(evidence), dtype=np.int64)
    _viterbi(evidence, slide_cost, leap_cost, back, totals, path)
    return path


@kernel
def _viterbi(
    evidence: Floats, slide_cost: float, leap_cost: float, back: Ints, totals: Floats, path: Ints
) -> None:
    count, pitches = evidence.shape
    reach, best = int(leap_cost / slide_cost), 0
    for frame in range(count):
        before, total, leap, top = totals[frame % 2], totals[1 - frame % 2], best, -np.inf
        for pitch in range(pitches):
            source, score = leap, before[leap] - leap_cost
            for other in range(max(pitch - reach, 0), min(pitch + reach + 1, pitches)):
                if before[other] - slide_cost * abs(other - pitch) > score:
                    source, score = other, before[other] - slide_cost * abs(other - pitch)
            back[frame, pitch], total[pitch] = source, score + evidence[frame, pitch]
            if total[pitch] > top:
                best, top = pitch, total[pitch]
    for frame in range(count - 1, -1, -1):
        path[frame], best = best, back[frame, best]
