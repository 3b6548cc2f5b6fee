"""Results that show themselves in a notebook, and as a score."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar

from melograph.model.errors import InputError, MelographError
from melograph.model.supplied import Supplied

if TYPE_CHECKING:
    from music21.stream import Score

    from melograph.model.transcription import Transcription

T = TypeVar("T")


class Shown:
    """The view is no field, so it is not compared, copied or pickled."""

    __slots__ = ("_view",)
    _view: Callable[[], str]

    def _seen_as(self, view: Callable[[], str]) -> Self:
        object.__setattr__(self, "_view", view)
        return self

    def _repr_html_(self) -> str | None:
        return self._view() if hasattr(self, "_view") else None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__


class Located(Shown):
    """A finding with a stretch of the music. Like the view, that music is no field."""

    __slots__ = ("_music",)
    _music: Callable[[], Transcription]

    if TYPE_CHECKING:  # fields of each subclass
        start_s: float
        end_s: float

    def _found_in(self, music: Callable[[], Transcription]) -> Self:
        object.__setattr__(self, "_music", music)
        return self

    @property
    def score(self) -> Score:
        """Its notes in their bars, as a new music21 score that keeps their performance."""
        if not hasattr(self, "_music"):
            raise MelographError(
                "this result has been parted from its recording, as by pickling. "
                "Use load(input, start_s=..., end_s=...).score."
            )
        return SCORE_BETWEEN(self._music(), self.start_s, self.end_s)

    def __copy__(self) -> Self:
        return self  # it cannot change, and a copy would lose its music

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


SCORE_BETWEEN: Supplied[[Transcription, float, float], Score] = Supplied()


class Results(list[T]):
    """A list of what was found in a corpus, which also says how the run went.

    Attributes:
        inputs: the recordings that were read, in order. Each tune of a tunebook is one.
        failures: an `InputError` for each that could not be used.
        warnings: each with the name of its input.
        files: the paths of all that was written.
    """

    def __init__(self, items: Iterable[T] = ()) -> None:
        super().__init__(items)
        self.inputs: list[str] = []
        self.failures: list[InputError] = []
        self.warnings: list[str] = []
        self.files: list[str] = []
        self._view: Callable[[Sequence[T]], str] | None = None

    def _repr_html_(self) -> str | None:
        return self._view(self) if self._view else None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_view": None}
