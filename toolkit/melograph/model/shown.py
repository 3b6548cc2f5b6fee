"""Results that show themselves in a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

from melograph.model.errors import InputError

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
