"""The user's tunebook, from which tunes get their names."""

from __future__ import annotations

from dataclasses import replace

from melograph.analysis.sets.tunebook import Setting, settings_of
from melograph.loading.inputs import find_inputs
from melograph.loading.loader import load_each
from melograph.model.errors import InputError
from melograph.model.settings import Settings


def read_book(tunebook: str) -> tuple[list[Setting], list[str]]:
    """Its settings, and what was left out."""
    book, warnings = list[Setting](), []
    for one in find_inputs([tunebook]):
        try:
            pieces = [] if one.error else list(load_each(one.path, Settings()))
        except InputError as error:
            pieces, one = [], replace(one, error=error.cause)
        warnings += [f"{one.given}: {one.error}"] * bool(one.error)
        for piece in pieces:
            try:
                book += settings_of(piece.load())
            except InputError as error:
                warnings.append(
                    f"{one.given}: {f'tune {piece.tune}: ' * bool(piece.tune)}{error.cause}"
                )
    if not book:
        cause = warnings[0].removeprefix(f"{tunebook}: ") if warnings else "it holds no tune."
        raise InputError(tunebook, cause)
    return book, warnings
