"""A long list whose items are made when they are read, so that a corpus is never held whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

T = TypeVar("T")


class Made(Sequence[T]):
    """As `[make(one) for one in sources]`."""

    def __init__(self, make: Callable[[Any], T], sources: Sequence[Any]) -> None:
        self._make, self._sources = make, sources

    def __len__(self) -> int:
        return len(self._sources)

    def __getitem__(self, index: Any) -> Any:
        own = self._sources[index]
        return Made(self._make, own) if isinstance(index, slice) else self._make(own)

    def __iter__(self) -> Iterator[T]:
        return map(self._make, self._sources)
