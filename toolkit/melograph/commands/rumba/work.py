"""The work of `rumba`, and its layer of the page."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from melograph.analysis.rumba.lead_sheet import cover_of
from melograph.analysis.rumba.plan import RumbaMethod, plan_rumba, rumba_method
from melograph.commands.analysis import Analysis, Findings
from melograph.commands.rumba.files import Arrangement, write_cover
from melograph.commands.rumba.request import RumbaRequest
from melograph.commands.rumba.results import Covered
from melograph.loading.inputs import Input
from melograph.model.errors import InputError, OptionError
from melograph.model.options import check_choice
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.model.units import Floats
from melograph.pages.layers import Drawn, Layer
from melograph.readers.audio import open_recording
from melograph.readers.kinds import kind_of
from melograph.render.cover import mixing, rubber_band
from melograph.render.cover.placing import RATE_HZ
from melograph.running.batch import Work
from melograph.running.citations import ROIG
from melograph.running.outputs import Outputs
from melograph.running.results import Conclusion, Result

LOOP_S = (0.5, 300.0)


class Rumba(Analysis[RumbaRequest, Covered, Conclusion]):
    name, paper = "rumba", ROIG

    def prepare(self) -> None:
        run, asked = self.run, self.request
        self.method = rumba_method(
            run.settings.method, asked.progression, asked.key, asked.tempo_bpm
        )
        check_choice("--shifter", asked.shifter, tuple(mixing.SHIFTERS))
        if asked.shifter == "rubberband":
            rubber_band.check_installed()
        if asked.accompaniment and self.method.any_key:
            raise OptionError("a recorded accompaniment stays in its key. Name that, not auto.")
        more = ("wav", "musicxml", "ly") * asked.whole + ("wav", "svg") * run.pages
        self.arranged = Arrangement(
            formats=(*self.formats, *more),
            shifter=asked.shifter,
            palmas=asked.palmas,
            with_original=asked.with_original,
            loop=_loop(asked.accompaniment) if asked.accompaniment else None,
            loop_bars=asked.loop_bars,
        )
        self.read += [asked.accompaniment] if asked.accompaniment else []

    def work(self) -> Work[Covered]:
        settings = self.run.settings
        return partial(_cover, method=self.method, arranged=self.arranged, settings=settings)

    def conclude(self, results: list[Result[Covered]]) -> Conclusion:
        return Conclusion()

    def draw(self, found: Findings[Covered, Conclusion]) -> Drawn:
        layers = {
            number: Layer(cover={name: one.outputs.files[name] for name in ("mix", "svg")})
            for number, one in found.numbered.items()
        }
        return Drawn(layers, {})


def _loop(path: Path) -> Floats:
    if kind_of(path) != "recording":
        raise InputError(path, "--accompaniment needs a recording.")
    with open_recording(path, Settings(), RATE_HZ) as sound:
        if not LOOP_S[0] <= sound.duration_s <= LOOP_S[1]:
            raise InputError(
                path, f"a loop lasts {LOOP_S[0]:g} to {LOOP_S[1]:g} s. Cut it to whole bars."
            )
        if sound.recorded_rms < 1e-4:
            raise InputError(path, "it is silent.")
        return sound.read(0, sound.length)


def _cover(
    one: Input,
    music: Transcription,
    outputs: Outputs,
    *,
    method: RumbaMethod,
    arranged: Arrangement,
    settings: Settings,
) -> Covered:
    plan = plan_rumba(music, method)
    cover = cover_of(music, plan, arranged.with_original)
    write_cover(music, plan, cover, arranged, outputs, one.recording, settings)
    return Covered(cover)
