"""Scenes of speech and music for the speech model: python -m benchmarks.training.speech_data

Real speech is also given a new pace and pitch by Praat. On a reciting tone it is then labelled as
music, and with its own melody narrowed or widened, as speech. So neither words nor Praat's traces
decide.
"""

from __future__ import annotations

import io
import pickle
import subprocess
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from benchmarks import data, speakers
from benchmarks.training.melody import effects
from melograph.hearing.background.speech_features import BINS, STEP, speech_features, speech_spectra
from melograph.model.sound import Sound
from melograph.model.units import HOP, RATE_HZ, Floats, Ints

PAUSE, SPEECH, MUSIC = range(3)
FRAMES, SCENES = 400, 2800
FRAME = STEP * HOP
SIZE = FRAMES * FRAME
SOURCES, FEATURES = data.SCRATCH / "speech-sources.pickle", data.SCRATCH / "speech-scenes.npz"
Sources = dict[str, list[Floats]]
# How often each kind of source is drawn.
SHARES = {
    "speech": 0.23, "altered speech": 0.2, "synthetic speech": 0.04, "recitation": 0.07,
    "field": 0.1, "amateurs": 0.07, "karaoke": 0.07, "mixes": 0.04, "solos": 0.03,
    "quick songs": 0.05, "ornate": 0.06, "instruments": 0.04,
}  # fmt: skip
LANGUAGES = "ar cmn de en fi hi hu id ja pl pt sw ta tr vi".split()
ESPEAK_VOICES = "m1 m2 m3 m4 m7 f1 f2 f3 f4 klatt klatt2 klatt3".split()


def teaching_field() -> list[Path]:
    """Every other field recording of those that have no score."""
    scored = {path.name[:3] for path in data.files("written/field/*.musicxml")}
    return [path for path in data.files("world-singing/*.ogg") if path.stem not in scored][::2]


def opening(path: Path, length_s: float = 20, start_s: float = 0) -> Floats:
    with soundfile.SoundFile(path) as file:
        file.seek(min(round(start_s * file.samplerate), file.frames // 3))
        samples = file.read(round(length_s * file.samplerate), "float32", always_2d=True)
        return effects.unit_level(soxr.resample(samples.mean(axis=1), file.samplerate, RATE_HZ))


def repitched(rng: Generator, samples: Floats, *, recited: bool) -> Floats:
    import parselmouth
    from parselmouth.praat import call

    sound = parselmouth.Sound(samples.astype(float), RATE_HZ)
    manipulation = call(sound, "To Manipulation", 0.01, 65, 450)
    tier = call(manipulation, "Extract pitch tier")
    if not call(tier, "Get number of points"):
        return samples
    points = call(call(tier, "Down to TableOfReal", "Hertz"), "To Matrix").values
    time_s = np.arange(0, sound.duration, 0.02)
    said = np.interp(time_s, points[:, 0], 12 * np.log2(points[:, 1]))
    middle = np.median(said)
    if recited:
        moves = np.cumsum(rng.random(len(time_s)) < rng.choice([0.002, 0.02, 0.06]))
        tones = rng.choice([0, 0, 0, 0, 2, -2, -3, 1, 4], moves[-1] + 1)[moves].astype(float)
        wander = gaussian_filter1d(rng.normal(size=len(time_s)), 3) * rng.uniform(0.1, 0.8)
        pitch = middle + rng.uniform(0, 6) + gaussian_filter1d(tones, 1.2) + wander
        pitch += (said - gaussian_filter1d(said, 6)).clip(-3, 3) * rng.uniform(0, 0.22)
    else:
        pitch = middle + rng.uniform(-4, 1) + (said - middle).clip(-9, 9) * rng.uniform(0.45, 1.3)
    tier = call("Create PitchTier", "new", 0, sound.duration)
    for at_s, semitones in zip(time_s[::2], pitch[::2], strict=True):
        call(tier, "Add point", at_s, 2 ** (semitones / 12))
    call([tier, manipulation], "Replace pitch tier")
    pace = call("Create DurationTier", "pace", 0, sound.duration)
    for at_s in time_s[::15]:
        call(pace, "Add point", at_s, np.exp(rng.normal(0.15, 0.25)))
    call([pace, manipulation], "Replace duration tier")
    return effects.unit_level(call(manipulation, "Get resynthesis (overlap-add)").values[0])


def counted_aloud(rng: Generator) -> Floats:
    """Synthetic: numbers, which eSpeak NG can say in any of its languages."""
    text = " ".join(f"{rng.integers(300)}{rng.choice([*',,.?', '', ''])}" for _ in range(8))
    voice = f"{rng.choice(LANGUAGES)}+{rng.choice(ESPEAK_VOICES)}"
    options = ["-v", voice, "-s", str(rng.integers(130, 190)), "-p", str(rng.integers(25, 65))]
    wav = subprocess.run(["espeak-ng", *options, "--stdout", text], capture_output=True, check=True)
    samples, rate_hz = soundfile.read(io.BytesIO(wav.stdout), dtype="float32")
    return effects.unit_level(soxr.resample(samples, rate_hz, RATE_HZ))


def _speech(rng: Generator) -> Sources:
    """The speakers are few, so one of whom there is little is heard several times."""
    size, said = 10 * RATE_HZ, []
    for voice in speakers.teaching_voices():
        clips = [voice[at : at + size] for at in range(0, max(len(voice) - size // 2, 1), size)]
        said += clips * max(4 // len(clips), 1)
    return {
        "speech": said,
        "altered speech": [repitched(rng, samples, recited=False) for samples in said[::2]],
        "synthetic speech": [counted_aloud(rng) for _ in range(40)],
        "recitation": [repitched(rng, samples, recited=True) for samples in said[1::4]],
    }


def _music(rng: Generator) -> Sources:
    karaoke = data.mir1k("train")[::4]
    voice_stems = [opening(path) for path in karaoke]
    ornate = [
        *(opening(path) for path in data.files("solo-singing/makam/[bg]*/*.ogg")),
        *(opening(path, 40, 30) for path in data.files("carnatic/hindustani-stems/*Vox.ogg")[:2]),
        *(opening(path, 60, 30) for path in data.files("pulse/jingju/[08]*.voice.ogg")),
        *(opening(data.files("carnatic/audio/smara*")[0], 20, at_s) for at_s in range(0, 120, 20)),
    ]
    played = data.files("irish/lexington/*.ogg")[1::2] + data.files("instruments/0[12]*.ogg")
    played += data.files("carnatic/hindustani-stems/*[a1dr].ogg") + data.files("pulse/*/0*e.ogg")
    return {
        "field": [opening(path) for path in teaching_field()],
        "amateurs": [opening(path) for path in data.files("sung-patterns/rec*/*[13579]/*.ogg")],
        "karaoke": voice_stems,
        "mixes": [
            stem + rng.uniform(0.3, 1) * opening(data.beside(path, "backing.ogg"))[: len(stem)]
            for stem, path in zip(voice_stems[::2], karaoke[::2], strict=True)
        ],
        "solos": [opening(path, 12) for path in data.files("solo-singing/ssvd/train/*.ogg")],
        "quick songs": [opening(path) for path in data.files("written/pjs/*.ogg")[1::2]],
        "ornate": ornate,
        "instruments": [opening(path, 12, 15) for path in played],
    }


def sources() -> Sources:
    if not SOURCES.exists():
        rng = np.random.default_rng(0)
        SOURCES.write_bytes(pickle.dumps(_speech(rng) | _music(rng)))
    return pickle.loads(SOURCES.read_bytes())


def _drawn(rng: Generator, clips: list[Floats], count: int) -> Floats:
    """At another speed, and so in another voice."""
    clip, speed = clips[rng.integers(len(clips))], np.exp(rng.uniform(-0.26, 0.22))
    first = rng.integers(max(len(clip) - round(count * speed), 1))
    return soxr.resample(clip[first : first + round(count * speed)], speed, 1, "QQ")[:count]


def scene(rng: Generator, found: Sources, noises: list[Floats]) -> tuple[Floats, Ints]:
    """Features and labels of 12 s in which sources take turns, in one room and on one carrier."""
    samples, labels = np.zeros(SIZE, np.float32), np.full(FRAMES, PAUSE)
    frame = int(rng.choice([0, 0, rng.integers(60)]))
    while frame < FRAMES - 30:
        kind = rng.choice(list(SHARES), p=list(SHARES.values()))
        frames = min(rng.integers(50, 400), FRAMES - frame)
        part = _drawn(rng, found[kind], frames * FRAME)
        frames = len(part) // FRAME
        part = part[: frames * FRAME]
        level = part.reshape(frames, FRAME).std(axis=1)
        sounding = maximum_filter1d(level, 5) > 0.06 * level.max()
        labels[frame : frame + frames][sounding] = SPEECH if "speech" in kind else MUSIC
        if "speech" not in kind and rng.random() < 0.15:  # another performer joins in
            other = _drawn(rng, found[rng.choice(["instruments", "field"])], len(part))
            part = part + rng.uniform(0.1, 0.6) * np.resize(other, len(part))
        samples[frame * FRAME :][: len(part)] = part * 10 ** (rng.normal(0, 4) / 20)
        frame += frames + int(rng.choice([rng.integers(2, 15), rng.integers(10, 70)]))
    if rng.random() < 0.6:
        samples = effects.room(rng, samples, rng.uniform(-18, 1))
    samples = effects.unit_level(samples)
    if rng.random() < 0.2:  # an overloaded recorder
        samples = effects.unit_level(np.tanh(samples * rng.uniform(0.3, 1.2)))
    noise = noises[rng.integers(len(noises))]
    samples += np.roll(noise, rng.integers(SIZE)) * 10 ** (rng.uniform(-62, -8) / 20)
    if rng.random() < 0.2:  # a disc's clicks
        samples[rng.integers(SIZE, size=100)] += rng.normal(0, 3, 100)
    spectra = speech_spectra(Sound.of(samples), 0, FRAMES) * _response(rng)
    return speech_features(spectra), labels


def _response(rng: Generator) -> Floats:
    """A microphone's, now and then as narrow as a cylinder's."""
    hz = np.linspace(1, 3600, BINS)
    gain = 10 ** (np.interp(np.log(hz), np.linspace(4.5, 8.2, 7), rng.normal(0, 4, 7)) / 20)
    if rng.random() < 0.35:
        gain /= (1 + (rng.uniform(120, 400) / hz) ** 4) * (1 + (hz / rng.uniform(2e3, 5e3)) ** 6)
    return gain.astype(np.float32)


def main() -> None:
    rng, found = np.random.default_rng(1), sources()
    print({kind: round(sum(map(len, clips)) / RATE_HZ) for kind, clips in found.items()})
    noises = [effects.noise(rng, SIZE) for _ in range(24)]
    time_s = np.arange(SIZE) / RATE_HZ
    for hum_hz in (50, 60, 100, 120):  # what is left of a hum
        hum = sum(rng.random() / n * np.sin(2 * np.pi * n * hum_hz * time_s) for n in range(1, 12))
        noises.append(0.3 * (effects.unit_level(hum) + effects.noise(rng, SIZE)))
    features, labels = zip(*(scene(rng, found, noises) for _ in range(SCENES)), strict=True)
    np.savez(FEATURES, features=np.array(features, np.float16), labels=np.array(labels, np.int8))


if __name__ == "__main__":
    main()
