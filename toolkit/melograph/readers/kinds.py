"""What a file holds, going by its content. Names only choose which files of a folder to look at."""

from __future__ import annotations

import re
import stat
import zipfile
from pathlib import Path

from melograph.model.errors import InputError
from melograph.model.saved import store
from melograph.readers.text import decode, read_bytes

RECORDING_ENDINGS = frozenset(
    ".wav .wave .bwf .w64 .rf64 .flac .aif .aiff .aifc .au .caf .mp2 .mp3 .ogg .oga .opus .m4a "
    ".aac .wma .amr .wv .sph .nist .ra .rm .tta .ape .shn .mpc .dsf .ac3 .spx .m4b .voc .oma "
    ".mp4 .m4v .mov .mkv .mka .webm .avi .mpg .mpeg .mts .wmv .3gp "
    ".mxf .dv .m2ts .vob .flv .ogv .asf".split()
)
SCORE_ENDINGS = frozenset(
    ".musicxml .mxl .xml .mscz .mscx .mid .midi .kar .rmi .krn .kern .mei .abc".split()
)
TABLE_ENDINGS = frozenset(
    ".csv .tsv .txt .tab .dat .f0 .pitch .pitchtier .svl .gz .xlsx .xls .ods".split()
)
SCORE_KINDS = ("musicxml", "mxl", "mei", "kern", "musescore")  # of one piece, with its bars
TABLE_KINDS = ("table", "spreadsheet", "praat", "svl", "elan")
NOT_MUSIC = "this is not a recording, pitch track or score in a format that Melograph reads."
_TEXT_KINDS = {
    "musicxml": r"<score-(?:partwise|timewise)\b",
    "mei": r"<(?:\w+:)?mei[\s>]",
    "musescore": r"<museScore\b",
    "kern": r"(?m)^ *(?:\*\*\S+[\t ]+)*\*\*kern\b",
    "praat": r'\A\s*(?:File type = )?"(?:ooTextFile|Praat chronological)',
    "svl": r"<!DOCTYPE sonic-visualiser|<sv>",
    "elan": r"<ANNOTATION_DOCUMENT\b",
    "abc": r"(?m)^\s*(?:%abc|X:\s*\d+\s*(?:%.*)?$|K:\s*(?:[A-G]|none|H[Pp]))",
}


def kind_of(path: Path) -> str:
    """recording, saved, midi, abc, or one of `SCORE_KINDS` or `TABLE_KINDS`."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(path, "this is not a file. Give a recording, pitch track or score.")
        head = read_bytes(path, 2**16, head=True)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        fetch = re.match(r"\w{3,}:[/\\]", str(path))
        raise InputError(
            path,
            "Melograph does not open URLs. Download the file first."
            if fetch
            else "there is no such file.",
        ) from None
    except OSError as error:
        raise InputError(path, f"it cannot be read: {error.strerror}.") from error
    if not head.strip():
        raise InputError(path, "the file is empty.")
    if head.startswith(b"PK\x03\x04"):
        return _kind_of_archive(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return "spreadsheet"
    if b"MThd\0\0\0\6" in head[:256] or head[:4] == b"MThd" or head[8:12] == b"RMID":  # or wrapped
        return "midi"
    if head.startswith(b"ooBinaryFile"):
        return "praat"
    if head.startswith((b"NIST_1A", b"RIFF", b"RF64", b"FORM", b"ID3", b"fLaC", b"OggS")):
        return "recording"
    text = decode(head)
    if len(re.findall(r"[\x00-\x08\x0e-\x19\ufffd]", text)) > len(text) / 100 or not text:
        return "recording"
    return next((kind for kind, mark in _TEXT_KINDS.items() if re.search(mark, text)), "table")


def _kind_of_archive(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile as error:
        raise InputError(
            path, "this packed file is cut short or damaged. Copy it again."
        ) from error
    if store.INDEX in names:
        return "saved"
    if "xl/workbook.xml" in names or "content.xml" in names:
        return "spreadsheet"
    if any(name.endswith(".mscx") for name in names):
        return "musescore"
    if "META-INF/container.xml" in names or path.suffix.lower() == ".mxl":
        return "mxl"
    raise InputError(
        path, "this zip file is no score, spreadsheet or saved transcription. Unpack it first."
    )
