"""MuseScore's own files, converted by the user's MuseScore."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

from melograph.model.errors import InputError, UnrelatedFileError
from melograph.model.machine import limits
from melograph.model.machine.files import open_archive
from melograph.readers.text import read_bytes
from melograph.readers.xml import parse_xml

LONGEST_S = 300
# The newest first: it opens the files of the older ones.
_NAMES = (
    "mscore4portable MuseScore4 musescore4 mscore musescore MuseScore3 musescore3 mscore3".split()
)
_PLACES = {
    "darwin": "/Applications/MuseScore {0}.app/Contents/MacOS/mscore",
    "win32": r"%ProgramFiles%\MuseScore {0}\bin\MuseScore{0}.exe",
}


def musescore_program() -> str | None:
    place = os.path.expandvars(_PLACES.get(sys.platform, ""))
    return next(filter(None, map(shutil.which, [place.format(4), *_NAMES, place.format(3)])), None)


def musicxml_from_musescore(path: Path, warnings: list[str]) -> bytes:
    if not (program := musescore_program()):
        raise UnrelatedFileError(path, "this is MuseScore's own format. Export it as MusicXML.")
    score = _score(path)
    root = parse_xml(path, score)  # which also refuses entities
    version = root.get("version", "unknown")
    if any(float(one.text or 0) for one in root.findall(".//Note/tuning")):
        warnings.append("MuseScore does not export the tuning of single notes, only accidentals.")
    with tempfile.TemporaryDirectory() as folder:
        # Only the music is handed over, under a name that cannot be taken for an option.
        source, target = Path(folder, "score.mscx"), Path(folder, "score.musicxml")
        source.write_bytes(score)
        blind = sys.platform == "linux" and not os.environ.get("DISPLAY")
        headless = {"QT_QPA_PLATFORM": "offscreen"} if blind else {}
        try:
            subprocess.run(
                [program, "-o", str(target), str(source)],
                env=os.environ | headless,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=LONGEST_S,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                path, f"MuseScore did not convert it in {LONGEST_S} s. Export it as MusicXML."
            ) from None
        if not target.is_file():
            raise InputError(
                path,
                f"{Path(program).name} did not convert this file, of MuseScore's format "
                f"{version[:10]}. Export it as MusicXML from the MuseScore that saved it.",
            )
        return read_bytes(target, limits.SCORE_BYTES)


def _score(path: Path) -> bytes:
    if not zipfile.is_zipfile(path):
        return read_bytes(path, limits.SCORE_BYTES)
    try:
        with open_archive(path, limits.SCORE_BYTES) as archive:
            names = [name for name in archive.namelist() if name.endswith(".mscx")]
            return archive.read(min(names, key=lambda name: name.count("/")))  # not an excerpt
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(path, "there is no readable score inside it. Save it again.") from error
