"""What to tell the user of corrections that are not used, or not surely the recording's."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from melograph.loading.pairing import Pairing, has_checksum, is_sound
from melograph.model.saved.glance import SAVED, Saved, unsaved_at


def words_on_input(
    pairing: Pairing, path: Path, used: Saved | None, unused: list[Saved]
) -> Iterator[str]:
    if used:
        yield from _doubts(pairing, used, path)
    readings = {work.reading for work in (used, *unused) if work and not work.is_export}
    for work in unused:
        if work.is_export and not work.in_journal and work.reading in readings:
            continue
        if work.in_journal:
            yield _word_on_journal(work)
        elif stretch := pairing.excerpt(work, path):
            yield f"{work.path} corrects only {stretch}, and is not used. Give it for the excerpt."
        elif not used:
            where = " or the folder" * (work.path.parent == path.parent)
            yield f"its corrections are not used. For those, give {work.path}{where}."
        else:
            yield f"{used.path.name} is used, and not the other corrections in {work.path}."
    if not pairing.works_on(path):
        for work in pairing.works_on_copies(path)[:1]:
            yield f"it is a copy of the file that {work.path} corrects, and is read uncorrected."
    yield from words_on_strangers(pairing, path)


def words_on_strangers(pairing: Pairing, path: Path) -> Iterator[str]:
    for work in pairing.strangers_to(path):
        name = f"the journal of {work.path.name}" if work.in_journal else work.path.name
        if has_checksum(work, sound=is_sound(path)):
            unasked = is_sound(path) and not pairing.settings.same_take
            way_out = " If this is a re-encoded copy of that take, say --same-take." * unasked
            yield f"{name} corrects another recording, and is not used.{way_out}"
        else:
            yield f"{name} is not used: {_ambiguity(pairing, work, sound=is_sound(path))}"


def words_on_saved(pairing: Pairing, saved: Saved, recording: Path | None) -> Iterator[str]:
    """For corrections that are an input of their own."""
    if recording:
        yield from _doubts(pairing, saved, recording)
    elif has_checksum(saved, sound=True):
        name = saved.origin.path.name if saved.origin.path else "its recording"
        yield (
            f"it is read without sound, because {name} has moved or changed. Give the recording "
            "too, with --same-take if it is a re-encoded copy."
        )
    elif pairing.namesakes(saved, sound=True):
        yield f"it is read without sound: {_ambiguity(pairing, saved, sound=True)}"
    elif saved.source not in ("score", "notes", "pitch track"):
        yield f"it is read without sound, since it does not name its recording. {_naming(saved)}"
    whole = recording or pairing.owner(saved, sound=False)
    if whole and (stretch := pairing.excerpt(saved, whole)):
        yield f"it holds only {stretch} of {whole.name}."


def words_on_journal_of(saved: Path) -> tuple[str, ...]:
    left = unsaved_at(saved) if saved.suffix == SAVED else None
    return (_word_on_journal(left),) if left else ()


def _word_on_journal(work: Saved) -> str:
    if not work.source:
        return f"{work.path} may be open in the editor. Edits not yet saved there are not used."
    there = work.path if work.path.exists() else work.origin.path or "RECORDING"
    elsewhere = isinstance(there, Path) and there.parent.resolve() != work.path.parent.resolve()
    return (
        f"edits that the editor never saved to {work.path} are not used. To save them, run "
        f"`melograph edit {there}{f' -o {work.path.parent}' * elsewhere}` and stop it."
    )


def _doubts(pairing: Pairing, saved: Saved, path: Path) -> Iterator[str]:
    if not is_sound(path):
        return
    if not has_checksum(saved, sound=True):
        yield (
            f"{saved.path.name} holds no checksum, and is paired with {path.name} by its name "
            f"alone. {_naming(saved, path)}"
        )
    elif pairing.checksum(path) not in saved.origin.checksums:
        yield f"by --same-take, {path.name} stands for the recording of {saved.path.name}."


def _ambiguity(pairing: Pairing, saved: Saved, *, sound: bool) -> str:
    names = " or ".join(path.name for path in pairing.namesakes(saved, sound=sound))
    return f"it does not say whether it corrects {names}. {_naming(saved) * sound}".rstrip()


def _naming(saved: Saved, recording: Path | str = "FILE") -> str:
    return f"To settle that, run `melograph edit {saved.path} --recording {recording}` and stop it."
