"""Layers (.svl) and sessions (.sv, .ton) of Sonic Visualiser and Tony."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.units import Floats
from melograph.readers.programs.tiers import Tier, notes_of
from melograph.readers.tables.number_table import NumberTable
from melograph.readers.text import read_bytes
from melograph.readers.xml import parse_xml


@dataclass
class _Layer:
    name: str
    kind: str  # notes, regions of a pitch, curve, or other: plain regions, instants and text
    unit: str
    rows: Floats  # start_s, end_s, value
    labels: list[str]

    @property
    def tier(self) -> Tier:
        return Tier(self.name, list(zip(*self.rows[:, :2].T.tolist(), self.labels, strict=True)))


def _layers(path: Path) -> list[_Layer]:
    root = parse_xml(path, read_bytes(path, limits.SCORE_BYTES))
    datasets = {one.get("id"): one for one in root.iter("dataset")}
    names = {
        one.get("model"): one.get("presentationName") or one.get("name")
        for one in root.iter("layer")
        if one.get("name")
    }
    layers = []
    for model in (one for one in root.iter("model") if one.get("type", "sparse") == "sparse"):
        points = datasets.pop(model.get("dataset"), model).findall("point")
        try:
            per_sample_s = 1 / float(model.get("sampleRate", ""))
            rows = np.array(
                [
                    [one.get("frame", ""), one.get("duration", "0"), one.get("value", "nan")]
                    for one in points
                ],
                dtype=float,
            ).reshape(-1, 3)
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(
                path, "a layer lacks its sample rate, or a point its numbers. Export it again."
            ) from error
        rows[:, :2] = rows[:, :2].cumsum(axis=1) * per_sample_s
        subtype, unit = model.get("subtype", ""), model.get("units", "").lower()
        pitched = unit in ("hz", "hertz", "") or "midi" in unit
        kind = "other"
        if subtype.endswith("note") or (model.get("dimensions") == "3" and not subtype):
            kind = "notes"
        elif subtype == "region" and pitched and unit and (rows[:, 2] > 0).any():
            kind = "regions"  # without a unit, their values only number them
        elif pitched and not subtype and np.isfinite(rows[:, 2]).any():
            kind = "curve"
        name = names.get(model.get("id")) or model.get("name", "")
        layers.append(_Layer(name, kind, unit, rows, [one.get("label", "") for one in points]))
    return layers


def read_sv_pitch(path: Path, *, curve_first: bool) -> NumberTable:
    """A Tony session has notes and a pitch curve. Its notes are what its user has corrected."""
    layers = _layers(path)
    pitched = sorted(
        (layer for layer in layers if layer.kind != "other"),
        key=lambda layer: (
            not len(layer.rows),
            (layer.kind == "curve") != curve_first,
            layer.kind == "regions",
            not layer.unit,
        ),
    )
    if not pitched:
        return notes_of(path, [layer.tier for layer in layers])
    layer, pitch = pitched[0], f"pitch {pitched[0].unit}"
    warnings = [f"it has {len(pitched)} layers of pitch; {layer.name or layer.kind!r} is read."]
    warnings *= len(pitched) > 1
    if layer.kind == "curve":
        return NumberTable(["time_s", pitch], layer.rows[:, ::2], warnings)
    return NumberTable(["onset_s", "offset_s", pitch], layer.rows, warnings)


def read_sv_tiers(path: Path) -> list[Tier]:
    layers = _layers(path)
    return [
        layer.tier
        for layer in layers
        if any(layer.labels) or (len(layers) == 1 and layer.kind != "curve")
    ]
