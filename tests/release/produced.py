"""What calls produce: JSON fields and their types, files, and the columns of tables."""

import csv
import dataclasses
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

import melograph
from melograph.cli.app import app
from tests.analysis.test_styles import annotated_mixes, singer
from tests.helpers import line, record, rows, tone

PHRASE = [60, 64, 62, 67, 65, 69, 67, 64, 62, 60]
PATTERN = "C4/8 E4/8 D4/8 G4/8 F4/8 A4/8 G4/8 E4/8"
# As the release took them through `**options`.
OPTIONS = {
    "source": "auto", "method": "default", "fmin_hz": 46.0, "fmax_hz": 4500.0,
    "shortest_note_s": None, "tempo_bpm": None, "meter": None, "key": None, "title": None,
    "channel": None, "start_s": 0.0, "end_s": None, "part": None, "tune": None,
    "pitch_track": None, "pitch_unit": None, "time_unit": None, "hop_s": None, "corrections": None,
}  # fmt: skip
EVERY_ANALYSIS = "tonic,search,mine,sets,styles,rumba"
COMMANDS = {
    "transcribe": "transcribe takes/a.wav",
    "transcribe all": "transcribe takes/a.wav --to all",
    "transcribe none": "transcribe takes/a.wav --to none",
    "transcribe a folder": "transcribe mixed missing.wav",
    "transcribe paper": "transcribe takes/a.wav --method paper",
    "search": f"search '{PATTERN}' takes/a.wav",
    "search a corpus": "search phrase.abc takes --group-by raga --truth truth.csv --to {}",
    "tonic": "tonic takes --to csv,musicxml,ly,svg,html",
    "mine": "mine takes",
    "mine a corpus": "mine takes --group-by raga --sargam --to graphml,{}",
    "mine paper": "mine singers/0.csv singers/1.csv singers/2.csv --method paper",
    "mine drums": "mine drums.melograph",
    "sets": "sets jigs.wav",
    "sets all": "sets jigs.wav --tunebook mixed/book.abc --to abc,txt,{}",
    "styles": "styles singers --group-by region",
    "styles all": "styles takes annotated --include-all --clusters 2 --to scl,map,{}",
    "compare": "compare takes",
    "compare all": "compare takes --group-by raga --reference takes/corpus.csv --to all",
    "train-vocal": "train-vocal annotated",
    "rumba": "rumba takes/a.wav",
    "rumba all": "rumba takes/a.wav --palmas --with-original --to all",
    "report": "report takes/a.wav",
    "report all": f"report takes jigs.wav singers/0.csv missing.wav --analyses {EVERY_ANALYSIS} "
    f"--pattern '{PATTERN}' --group-by raga",
    "cache": "cache",
}
SHARED_FORMATS = "musicxml,ly,svg,csv,labels,wav,png,html"  # PDF is slow, and tried for two
CALLS = {
    "load": lambda **more: melograph.load("takes/a.wav", **more),
    "load_corpus": lambda **more: melograph.load_corpus("takes", "missing.wav", **more),
    "transcribe": lambda **more: melograph.transcribe("takes/a.wav", **more),
    "search": lambda **more: melograph.search(PATTERN, "takes/a.wav", **more),
    "tonic": lambda **more: melograph.tonic("takes/a.wav", **more),
    "mine": lambda **more: melograph.mine("takes", **more),
    "sets": lambda **more: melograph.sets("jigs.wav", **more),
    "styles": lambda **more: melograph.styles("singers", **more | {"group_by": "region"}),
    "compare": lambda **more: melograph.compare("takes", **more),
    "rumba": lambda **more: melograph.rumba("takes/a.wav", **more),
    "report": lambda **more: melograph.report("takes/a.wav", **more),
    "adapt_tempo": lambda **more: melograph.adapt_tempo("phrase.abc", **more),
    "adapt_rhythm": lambda **more: melograph.adapt_rhythm("phrase.abc", **more),
    "adapt_harmony": lambda **more: melograph.adapt_harmony("phrase.abc", "Am G F E", **more),
}


def lay_desk():
    """Synthetic inputs, in the current folder. Returns what the demo, which makes one, produced."""
    for name in ("takes", "singers", "mixed/below"):
        Path(name).mkdir(parents=True)
    rng = np.random.default_rng(0)
    for name, shift in zip("abcd", (0, 0, 1, 1), strict=True):
        own = PHRASE[::-1] if shift else PHRASE
        phrases = [own, rng.integers(57, 70, 10), own]
        notes = [rows(one, 0.3, start_s=0.3 + 3.6 * n) for n, one in enumerate(phrases)]
        held = rows([60], 1.5, start_s=11.1)
        record(Path(f"takes/{name}.wav"), tone(np.concatenate([*notes, held]), vibrato=0.3))
    Path("takes/corpus.csv").write_text(
        "file,raga,tonic_hz\na.wav,x,261.6\nb.wav,x,261.6\nc.wav,y,261.6\nd.wav,y,261.6\n"
    )
    Path("phrase.abc").write_text("X:1\nT:phrase\nM:4/4\nL:1/8\nK:C\nCEDG FAGE|\n")
    Path("truth.csv").write_text("file,pattern,start_s,end_s\ntakes/a.wav,phrase,0.3,2.7\n")
    table = [f"{singer(Path(f'singers/{n}.csv'), n, n % 2).name},{'ab'[n % 2]}" for n in range(14)]
    Path("singers/corpus.csv").write_text("\n".join(["file,region", *table]))
    jig = "M:6/8\nL:1/8\nK:D\n|:" + "DFA dAF|GBd gdB|" * 4 + ":|\n"
    Path("mixed/book.abc").write_text(f"X:1\nT:One\n{jig}\nX:2\nT:Two\n{jig}")
    shutil.copy("takes/a.wav", "mixed/below/take.wav")
    time_s, midi = line(rows(PHRASE))
    f0_hz = np.nan_to_num(440 * 2 ** ((midi - 69) / 12))
    np.savetxt("mixed/take.csv", np.c_[time_s, f0_hz], "%.3f", ",")
    shutil.copy("phrase.abc", "mixed/take.abc")
    drums = dataclasses.replace(melograph.load("takes/a.wav"), percussion=((4.0, 7.0),))
    drums.save("drums.melograph")
    annotated_mixes(Path("annotated"))
    status, document = _printed("demo --json")
    shutil.copy(document["sets"][0]["input"], "jigs.wav")
    return {"status": status, "fields": fields(document)}  # its files are no program's input


def _printed(command):
    done = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    return done.exit_code, json.loads(done.stdout)


def _unnumbered(name):
    """How many clips or motifs are found may change."""
    return re.sub(r"(?<!mp)(?<!sha)(?<!\d)\d+\b", "N", name)


def _walk(value, path):
    if type(value).__name__ in melograph.__all__ and dataclasses.is_dataclass(value):
        yield path, type(value).__name__
        for name in dir(value):
            if name[0] != "_" and name != "melody" and not callable(own := getattr(value, name)):
                yield from _walk(own, f"{path}.{name}")
    elif isinstance(value, dict):
        yield path, "object"
        for name, own in value.items():
            yield from _walk(own, f"{path}.{_unnumbered(str(name))}")
    elif isinstance(value, list | tuple):
        yield path, "list"
        for own in value:
            yield from _walk(own, f"{path}[]")
    elif isinstance(value, bool | np.bool_):
        yield path, "boolean"
    elif isinstance(value, int | float | np.number):
        yield path, "number"
    else:
        yield path, "Path" if isinstance(value, Path) else type(value).__name__
        if dataclasses.is_dataclass(value) and path.endswith(".rhythm"):
            yield from ((f"{path}.{one.name}", "any") for one in dataclasses.fields(value))


def fields(value):
    """The types found at each path, such as `.results[].notes[].midi`."""
    types = {}
    for path, kind in _walk(value, ""):
        types.setdefault(path, set()).add(kind)
    return {path: " ".join(sorted(own)) for path, own in sorted(types.items())}


def _files(folder):
    """Each with its columns or fields, if it has any."""
    found = {}
    for path in sorted(path for path in Path(folder).rglob("[!.]*") if path.is_file()):
        inside = []
        if path.suffix == ".csv":
            with path.open(encoding="utf-8-sig") as file:
                inside = next(csv.reader(file), [])
        elif path.name.endswith(".run.json"):
            inside = list(fields(json.loads(path.read_text("utf-8"))))
        found[_unnumbered(path.relative_to(folder).as_posix())] = ",".join(inside)
    return found


def by_command(name):
    folder, command = f"out/command {name}", COMMANDS[name].format(SHARED_FORMATS)
    status, document = _printed(
        f"{command} --json" + f" -o '{folder}' --jobs 1" * (name != "cache")
    )
    return {"status": status, "fields": fields(document), "files": _files(folder)}


def by_call(name, declared):
    """A function, called with every argument that it is `declared` to take."""
    given = {one: () if own == "()" else own for one, own in declared["keyword"].items()}
    if "**" in declared["starred"]:
        given = OPTIONS | given
    folder = f"out/call {name}"
    given |= {one: own for one, own in {"output": folder, "cache": "cache"}.items() if one in given}
    return {"fields": fields(CALLS[name](**given)), "files": _files(folder)}
