"""The rumba on real singers, for both engines.

python -m benchmarks.rumba.quality [train] [sound | envelope]
"""

from __future__ import annotations

import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d
from scipy.signal import welch

from benchmarks import data
from benchmarks.tables import method_name, print_rows
from melograph.analysis.rumba.harmony import accented, bars_of
from melograph.analysis.rumba.plan import Plan, plan_rumba, rumba_method
from melograph.hearing.notes.finding import find_notes
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.model.settings import RANGE_HZ, Settings
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ as HEARD_HZ
from melograph.model.units import Floats, midi_to_hz
from melograph.readers.audio import open_recording
from melograph.render.cover.mixing import SHIFTERS
from melograph.render.cover.placing import RATE_HZ, Singing, placements

SHIFTS = -4, -2, 2, 4  # semitones


def singers(split: str) -> dict[str, list[Path]]:
    makam = data.files("solo-singing/makam/*/*.ogg")[split == "test" :: 6]
    return {
        "SSVD": data.files(f"solo-singing/ssvd/{split}/*.ogg")[::4],
        "vocadito": [one for one in data.files("solo-singing/vocadito/*") if one.suffix != ".csv"],
        "makam": makam,
    }


def on_paper(split: str) -> None:
    rows = []
    paths = (
        data.files(f"solo-singing/ssvd/{split}/*.ogg")
        + singers(split)["vocadito"]
        + singers(split)["makam"]
    )
    for method in ("paper", "default"):
        fitting, kept, within, shifts, worst = [], [], [], [], 1.0
        for path in paths:
            plan = plan_rumba(data.transcribed(path), rumba_method(method))
            sung, on_beat = plan.sung.midi, accented(plan.spans)
            pairs = zip(plan.midi[on_beat], bars_of(plan.spans)[on_beat], strict=True)
            fitting += [midi % 12 in plan.chords[bar].tones for midi, bar in pairs]
            own = (np.diff(sung) * np.diff(plan.midi) > 0)[abs(np.diff(sung)) >= 1]
            kept, worst = [*kept, *own], min(worst, own.mean())
            within.append(sung.min() - 3 <= plan.midi.min() and plan.midi.max() <= sung.max() + 3)
            shifts += abs(plan.midi - sung).tolist()
        shares = [f"{share:.1%}" for share in (np.mean(fitting), np.mean(kept), worst)]
        in_range = f"{sum(within)} of {len(within)}"
        rows.append([method_name(method), *shares, in_range, np.mean(shifts)])
    steps = "steps that keep their direction", "in the worst song"
    print_rows(["Method", "chord tones", *steps, "songs in range", "mean shift, semitones"], rows)


def tracked_again(plan: Plan, voice: Floats) -> tuple[list[bool], list[float]]:
    """Whether each note over 0.1 s is in tune, and how far the nearest onset is from its own."""
    sound = Sound.of(soxr.resample(voice, RATE_HZ, HEARD_HZ))
    contour = track_solo(sound, *RANGE_HZ)
    onsets_s, right, errors_s = find_notes(contour, sound, accompanied=False)[0].onset_s, [], []
    for (start_s, end_s), midi in zip(plan.spans * plan.beat_s, plan.midi, strict=True):
        if end_s - start_s > 0.1:
            line = contour.between(start_s, end_s).midi
            right.append(bool(np.isfinite(line).any() and abs(np.nanmedian(line) - midi) <= 0.5))
            errors_s.append(abs(onsets_s - start_s).min())
    return right, errors_s


def in_sound(split: str) -> None:
    rows = []
    for group, paths in singers(split).items():
        for engine, shift in SHIFTERS.items():
            right, errors_s, spent_s, made_s = [], [], 0.0, 0.0
            for warm, path in enumerate([paths[0], *paths]):
                music = data.transcribed(path)
                plan = plan_rumba(music, rumba_method("default"))
                with open_recording(path, Settings(), RATE_HZ) as sound:
                    began = time.perf_counter()
                    voice = shift(
                        Singing(sound, music.contour),
                        placements(plan, music.contour),
                        round(plan.duration_s * RATE_HZ),
                    )
                if warm:
                    spent_s, made_s = (
                        spent_s + time.perf_counter() - began,
                        made_s + sound.duration_s,
                    )
                    own = tracked_again(plan, voice)
                    right, errors_s = right + own[0], errors_s + own[1]
            in_tune, error_ms = f"{sum(right)} of {len(right)}", 1000 * np.median(errors_s)
            rows.append([group, engine, in_tune, round(error_ms), round(made_s / spent_s)])
    measures = "notes in tune", "median error of onsets, ms", "times real time"
    print_rows(["Singers", "shifter", *measures], rows)


def _envelopes(samples: Floats, width_hz: float) -> tuple[Floats, Floats]:
    """In dB from 100 to 8,000 Hz, without the level: smoothed across partials, and as MFCCs."""
    import librosa

    hz, power = welch(samples, RATE_HZ, nperseg=2048)
    smooth = (
        10
        * np.log10(uniform_filter1d(power.astype(float), round(width_hz / hz[1]) | 1).clip(1e-14))[
            (hz > 100) & (hz < 8000)
        ]
    )
    bands = 10 * np.log10(
        librosa.filters.mel(sr=RATE_HZ, n_fft=2048, n_mels=40, fmax=8000) @ power + 1e-14
    )
    return smooth - smooth.mean(), dct(bands, norm="ortho")[1:13] * np.sqrt(12 / 40)


def envelopes(split: str) -> None:
    errors = defaultdict(list)
    for path in [path for paths in singers(split).values() for path in paths[:5]]:
        music = data.transcribed(path)
        plan = plan_rumba(music, rumba_method("default"))
        placed = [replace(one, cover_s=one.source_s + 1) for one in placements(plan, music.contour)]
        with open_recording(path, Settings(), RATE_HZ) as sound:
            for semitones in SHIFTS:
                shifted = [replace(one, semitones=semitones) for one in placed]
                for engine, shift in SHIFTERS.items():
                    voice = shift(
                        Singing(sound, music.contour), shifted, sound.length + 2 * RATE_HZ
                    )
                    for one in placed:
                        first, stop = (round(time_s * RATE_HZ) for time_s in one.note_s)
                        if stop - first > RATE_HZ // 5:
                            width_hz = float(midi_to_hz(one.midi + max(semitones, 0)))
                            pairs = zip(
                                _envelopes(sound.read(first, stop), width_hz),
                                _envelopes(voice[RATE_HZ:][first:stop], width_hz),
                                strict=True,
                            )
                            errors[engine, semitones].append(
                                [np.sqrt(np.mean((a - b) ** 2)) for a, b in pairs]
                            )
    rows = [
        [engine, *("{:.1f} / {:.1f}".format(*np.mean(errors[engine, n], axis=0)) for n in SHIFTS)]
        for engine in SHIFTERS
    ]
    print_rows(["Shifter", *(f"{n:+d} semitones" for n in SHIFTS)], rows)


if __name__ == "__main__":
    step = envelopes if "envelope" in sys.argv else in_sound if "sound" in sys.argv else on_paper
    step("train" if "train" in sys.argv else "test")
