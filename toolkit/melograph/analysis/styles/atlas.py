"""A dictionary with the map that it made, saved so that new recordings can be placed on it."""

from __future__ import annotations

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.styles.dictionary import Dictionary
from melograph.analysis.styles.features import NAMES
from melograph.model.saved.arrays import open_saved, write_arrays
from melograph.model.units import Floats, Ints

FORMAT, VERSION = "melograph style dictionary", 1
_LEARNED = [one.name for one in fields(Dictionary) if one.name != "paper"]
_MAPPED = ("vectors", "labels", "centres", "places")
_TOLD = ("names", "descriptions", "stabilities", "structure")


@dataclass(frozen=True, kw_only=True)
class Atlas:
    dictionary: Dictionary
    names: list[str]
    vectors: Floats
    labels: Ints
    centres: Floats
    places: Floats
    descriptions: list[str]
    stabilities: list[float]
    structure: dict[str, Any]

    def save(self, path: Path) -> None:
        index = {
            "format": FORMAT,
            "version": VERSION,
            "method": "paper" if self.dictionary.paper else "default",
        }
        arrays = {name: getattr(self.dictionary, name) for name in _LEARNED}
        write_arrays(
            path,
            index | {name: getattr(self, name) for name in _TOLD},
            arrays | {name: getattr(self, name) for name in _MAPPED},
        )


def open_atlas(path: Path) -> Atlas:
    def build(index: dict[str, Any], arrays: dict[str, Any]) -> Atlas:
        dictionary = Dictionary(index["method"] == "paper", *(arrays[name] for name in _LEARNED))
        atlas = Atlas(
            dictionary=dictionary,
            **{name: index[name] for name in _TOLD},
            **{name: arrays[name] for name in _MAPPED},
        )
        width = (
            dictionary.activations(np.ones((1, len(NAMES)))).shape[1]
            if dictionary.paper
            else dictionary.projection.shape[1]
        )
        count, clusters = len(atlas.names), len(atlas.descriptions)
        shapes = [getattr(atlas, name).shape for name in _MAPPED]
        if shapes != [(count, width), (count,), (clusters, width), (count, 2)] or not all(
            np.isfinite(values).all() for values in arrays.values()
        ):
            raise ValueError("its arrays disagree")
        return atlas

    return open_saved(path, FORMAT, VERSION, build)
