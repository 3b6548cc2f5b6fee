"""All the inputs of a run, of which a few are open at a time."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Lock
from typing import Any

from melograph.commands.edit.desk import Desk
from melograph.commands.edit.places import Place
from melograph.model.machine.files import FileId
from melograph.model.saved.glance import holds_work
from melograph.model.saved.journal import journal_path
from melograph.model.settings import Settings

OPEN_AT_ONCE = 4


@dataclass
class Shelf:
    places: list[Place]
    settings: Settings
    cache: Path | None
    protected: frozenset[FileId]
    warnings: list[str]  # about inputs that cannot be used
    tell: Callable[[str], None]
    _desks: dict[int, Desk] = field(default_factory=dict)  # the last used is last
    _opening: Lock = field(default_factory=Lock)
    _listing: Lock = field(default_factory=Lock)

    def desk(self, number: int) -> Desk:
        if desk := self._used(number):
            return desk
        with self._opening:
            if desk := self._used(number):
                return desk
            desk = Desk(self.places[number], self.settings, self.cache)
            with self._listing:
                self._desks[number] = desk
            self.close(but=OPEN_AT_ONCE)
            return desk

    def _used(self, number: int) -> Desk | None:
        with self._listing:
            if desk := self._desks.pop(number, None):
                self._desks[number] = desk
            return desk

    def rows(self) -> list[dict[str, Any]]:
        """For the folder's page."""
        rows = []
        for number, place in enumerate(self.places):
            desk = self._desks.get(number)
            corrected = holds_work(desk.saved if desk else place.saved) or holds_work(place.source)
            unsaved = desk.history.unsaved if desk else journal_path(place.saved).exists()
            status = "corrected" if corrected else "automatic"
            if unsaved:
                status = "edits not yet saved" if desk else "left open: it may have unsaved edits"
            row = {name: cell for name, cell in place.input.row.items() if name != "file"}
            own = {"name": place.name, "href": f"{number}/", "corrected": corrected}
            rows.append(own | {"status": status, "row": row})
        return rows

    def close(self, but: int = 0) -> bool:
        """Whether all that was edited is saved."""
        saved, words = True, []
        while len(self._desks) > but:
            with self._listing:
                desk = self._desks.pop(number := next(iter(self._desks)))
            try:
                words.append(desk.close())
            except Exception as error:  # whatever befalls one, the others are saved
                saved = False
                words.append(f"{error} The edits are kept: open {desk.place.input.given} again.")
            if desk.history.stamp and not desk.history.unsaved:
                self.places[number] = replace(desk.place, saved=desk.saved, source=desk.saved)
        with suppress(OSError):  # only now, since a terminal that has closed takes no word
            for told in filter(None, words):
                self.tell(told)
        return saved
