"""What a record offers, but a package above `model` knows how to do.

`Transcription.score` needs `notation`, which needs `Transcription`. So the record declares the
function, and `commands/faces.py` supplies it when Melograph is imported.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, ParamSpec, TypeVar

from melograph.model.sheet import Sheet

if TYPE_CHECKING:
    from music21.stream import Score

P = ParamSpec("P")
R = TypeVar("R")


class Supplied(Generic[P, R]):
    def by(self, function: Callable[P, R]) -> None:
        self._function = function

    def __call__(self, *arguments: P.args, **named: P.kwargs) -> R:
        return self._function(*arguments, **named)


SCORE_OF_SHEET: Supplied[[Sheet], Score] = Supplied()
