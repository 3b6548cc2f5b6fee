"""What comes of a piece of work, for one input and for all of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from melograph.loading.inputs import Input
from melograph.model.transcription import Transcription
from melograph.notation.text import recording_name
from melograph.running.outputs import Outputs

Record = dict[str, Any]  # an object of the JSON, or a row of a table, on its way out
F_co = TypeVar("F_co", covariant=True)
T = TypeVar("T")


@dataclass(frozen=True)
class Result(Generic[F_co]):
    """For one recording, or one tune of a file of several."""

    input: Input
    tune: int | None
    source: str
    found: F_co
    outputs: Outputs  # with its files and its warnings
    music: Transcription | None = None  # where the run keeps it
    corrected: bool = False

    @property
    def name(self) -> str:
        return recording_name(self.input.given, self.tune)

    def finding(self, found: T) -> Result[T]:
        """The same recording and outputs, with something else found."""
        return Result(
            self.input, self.tune, self.source, found, self.outputs, self.music, self.corrected
        )


@dataclass(frozen=True)
class Failure:
    input: str
    error: str  # the cause, and what to do
    tune: int | None = None


class Finding:
    """What an analysis finds in one input."""

    def fields(self) -> Record:
        """What it adds to a result of the JSON."""
        raise NotImplementedError

    def cells(self, leading: bool) -> Record:
        """What it adds to a row of the summary, as the run's first analysis or a later one."""
        raise NotImplementedError


class Conclusion:
    """What an analysis says of all the inputs. This one says nothing."""

    @property
    def paths(self) -> list[str]:
        """Of the files that it wrote."""
        return list(self.fields().get("files", {}).values())

    def fields(self) -> Record:
        """What it adds to the JSON document."""
        return {}

    def cells(self, result: Result[object]) -> Record:
        """What it adds to the end of that row of the summary."""
        return {}
