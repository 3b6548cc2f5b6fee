"""An input's entry in the cache: a saved transcription, or the parts that come before one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from melograph.loading.cache import HEARD, used
from melograph.loading.parts import FIELDS, UNTOUCHED, Known, Parts
from melograph.model.errors import InputError
from melograph.model.lead import Lead, Stretch
from melograph.model.machine.files import atomic
from melograph.model.performance import Contour, Notes
from melograph.model.saved.arrays import DAMAGE, read_arrays, write_arrays
from melograph.model.saved.store import reopen, save

_NOTES = ("onset_s", "offset_s", "midi", "in_melody")


def kept_parts(entry: Path) -> Known:
    """Empty if it is absent or damaged."""
    with suppress(OSError, InputError):
        music = reopen(used(entry))
        known = {name: getattr(music, name) for name in FIELDS}
        if music.source == "accompanied" and music.method != "paper" and not music.contours:
            del known["contours"]
        return known
    with suppress(OSError, InputError, *DAMAGE):
        return _unpacked(*read_arrays(used(entry.with_suffix(HEARD)), 1))
    return {}


def keep_parts(entry: Path, parts: Parts) -> None:
    if parts.is_written:
        save(parts.so_far(), entry)
        with suppress(OSError):
            entry.with_suffix(HEARD).unlink()
        return
    found = {name: one for name, one in parts.known.items() if name not in UNTOUCHED}
    with atomic(entry.with_suffix(HEARD)) as partial:
        write_arrays(partial, *_packed(found))


def _packed(known: Known) -> tuple[dict[str, Any], dict[str, Any]]:
    lines, arrays = [known.pop("contour"), *known.get("contours", ())], {}
    for name in ("f0_hz", "salience"):
        arrays[f"melody/{name}"] = getattr(lines[0], name)
        if lines[1:]:
            arrays[f"lines/{name}"] = np.concatenate([getattr(one, name) for one in lines[1:]])
    if "contours" in known:
        known["contours"] = [(one.start_s, len(one)) for one in lines[1:]]
    if (notes := known.pop("notes", None)) is not None:
        arrays |= {f"notes/{name}": getattr(notes, name) for name in _NOTES}
    if known.get("aims"):
        arrays |= {f"aims/{name}": one for name, one in known.pop("aims")._asdict().items()}
    known["lead"] = known["lead"] and asdict(known["lead"])
    arrays |= {name: one for name, one in known.items() if isinstance(one, np.ndarray)}
    plain = {name: one for name, one in known.items() if name not in arrays}
    return {"version": 1, "start_s": lines[0].start_s, "known": plain}, arrays


def _unpacked(index: dict[str, Any], arrays: dict[str, Any]) -> Known:
    known: Known = index["known"] | {name: one for name, one in arrays.items() if "/" not in name}
    known["contour"] = Contour(arrays["melody/f0_hz"], arrays["melody/salience"], index["start_s"])
    known["warnings"] = tuple(known["warnings"])
    if "contours" in known:
        stops = np.cumsum([frames for _, frames in known["contours"]], dtype=int)
        known["contours"] = tuple(
            Contour(arrays["lines/f0_hz"][own], arrays["lines/salience"][own], start_s)
            for (start_s, frames), stop in zip(known["contours"], stops, strict=True)
            for own in [slice(stop - frames, stop)]
        )
    if "percussion" in known:
        known["percussion"] = tuple(map(tuple, known["percussion"]))
    if lead := known["lead"]:
        known["lead"] = Lead(**lead | {"stretches": tuple(Stretch(**s) for s in lead["stretches"])})
    if "notes/midi" in arrays:
        known["notes"] = Notes(*(arrays[f"notes/{name}"] for name in _NOTES))
    if "aims/midi" in arrays:
        from melograph.hearing.notes.aims import Aims

        known["aims"] = Aims(*(arrays[f"aims/{name}"] for name in Aims._fields))
    return known
