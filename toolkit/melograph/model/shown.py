"""Results that show themselves in a notebook."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self, TypeVar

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


class ShownList(list[T]):
    def __init__(self, items: list[T], view: Callable[[list[T]], str]) -> None:
        super().__init__(items)
        self._view = view

    def _repr_html_(self) -> str:
        return self._view(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
