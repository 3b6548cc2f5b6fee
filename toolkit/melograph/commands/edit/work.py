"""The work of `edit`: serve the inputs until it is stopped, and then save."""

from __future__ import annotations

import signal
import webbrowser
from collections.abc import Callable
from dataclasses import replace
from threading import Thread

from melograph.commands.edit.places import places_of
from melograph.commands.edit.request import EditRequest
from melograph.commands.edit.server import Server
from melograph.commands.edit.shelf import Shelf
from melograph.loading.inputs import Input, input_ids, scores_of
from melograph.model.errors import InputError, MelographError, OptionError, UnrelatedFileError
from melograph.model.machine.files import file_ids
from melograph.model.settings import Settings
from melograph.readers.kinds import TABLE_KINDS, kind_of
from melograph.readers.pitch_track import read_pitch_table
from melograph.running.runs import Run

NOTE_BYTES = 2**16
_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def shelf_of(run: Run, asked: EditRequest) -> Shelf:
    """A single input is opened now, so that the terminal can say what is wrong with it."""
    problems = {number: text for number, one in enumerate(run.inputs) if (text := _problem(one))}
    usable = [one for number, one in enumerate(run.inputs) if number not in problems]
    usable = [one for one in usable if not _is_note(one, run.settings)]
    if not usable:
        nothing = "there are no recordings, pitch tracks or scores among these files."
        raise MelographError(next(iter(problems.values()), nothing))
    places = places_of(usable, run.folder, run.layout, run.settings, beside=asked.beside)
    if recording := asked.recording:
        if len(places) > 1:
            raise OptionError("--recording belongs to one input. Give one.")
        if kind_of(recording) != "recording":
            raise InputError(recording, "--recording needs a recording.")
        places = [replace(places[0], named_recording=recording, warnings=())]
    beside = [recording, run.settings.pitch_track, *scores_of(run.inputs, run.settings)]
    protected = input_ids(run.inputs) | file_ids(beside)
    shelf = Shelf(places, run.settings, run.cache, protected, [*problems.values()], run.tell)
    for warning in shelf.warnings:
        run.tell(warning)
    for warning in shelf.desk(0).warnings if len(places) == 1 else ():
        run.tell(f"{places[0].input.given}: warning: {warning}")
    return shelf


def _problem(one: Input) -> str:
    if one.error:
        return f"{one.given}: {one.error}"
    try:
        kind_of(one.path)
    except InputError as error:
        return str(error)
    return ""


def _is_note(one: Input, settings: Settings) -> bool:
    """A short text that lies in a folder of music. A long one is read only when it is opened."""
    kind = kind_of(one.path)
    if one.walked and kind in TABLE_KINDS and one.path.stat().st_size < NOTE_BYTES:
        try:
            read_pitch_table(one.path, kind, settings)
        except InputError as error:
            return isinstance(error, UnrelatedFileError)
    return False


def serve(shelf: Shelf, asked: EditRequest, say: Callable[[str], None]) -> bool:
    """Whether all that was edited is saved."""
    stops = [getattr(signal, name) for name in _STOPS if hasattr(signal, name)]
    before = {stop: signal.getsignal(stop) for stop in stops}

    def stop_once(*_: object) -> None:
        for stop in stops:  # a closing terminal sends several, and none may break off the saving
            signal.signal(stop, signal.SIG_IGN)
        raise KeyboardInterrupt

    try:
        server = Server(shelf, asked.port)
        for stop in stops:
            if before[stop] in (signal.SIG_DFL, signal.default_int_handler):
                signal.signal(stop, stop_once)
        say(server.guard.address)
        shelf.tell("Open that address in a browser, and keep it private. Ctrl-C saves and stops.")
        if not asked.no_browser:
            address = server.guard.address_for_once()
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()
    finally:
        saved = shelf.close()
        for stop, handler in before.items():
            if handler is not None:
                signal.signal(stop, handler)
    return saved
